"""The editor, with no model: judged by its tokens, by music21 and by the schema."""

from collections import Counter

import pytest
from lxml import etree

import omrbench
from omrbench.builders.generators.stream import Stream
from omrbench.legacy.collator2.gross import GROSS, with_gross_error
from omrbench.notation.differences.bars import Bar, rounds_of
from omrbench.notation.editing import plan
from omrbench.notation.editing.curves import Curves
from omrbench.notation.editing.editor import edit
from omrbench.notation.editing.layouts import transposed

from other_readers import schema_errors, sounding_measures
from running import CASES, ROOT
from scores import attributes, backup, direction, note, random_piece, score, write

MINUET, PIANO = ROOT / "examples" / "minuet_corrected.musicxml", CASES / "pages" / "piano.ok.mxl"
C, D, E, G = (note(pitch) for pitch in ("C5", "D5", "E5", "G4"))
WHOLE = note("C5", "whole")
START, STOP = ('<tied type="start"/>', '<tied type="stop"/>')
CHORD = "<harmony><root><root-step>C</root-step></root><kind>major</kind></harmony>"


def edited(source, tokens, name="edited.musicxml"):
    result = edit(omrbench.read_score(source), tokens)
    return write(result.xml, name), result


def sung(xml, text):
    return xml.replace("</note>", f"<lyric><text>{text}</text></lyric></note>")


def texts_of(path):
    tags = ("text", "words", "root-step", "fingering", "work-title", "part-name")
    return Counter(each.text for each in omrbench.read_score(path).document.root.iter(*tags))


def triplet(*pitches):
    marks = ('<tuplet type="start"/>', "", '<tuplet type="stop"/>')
    beams = ("begin", "continue", "end")
    return "".join(
        note(each, "eighth", beam=beam, marks=mark, triplet=True)
        for each, beam, mark in zip(pitches, beams, marks, strict=True)
    )


def eighths(*pitches):
    return note(pitches[0], "eighth", beam="begin") + note(pitches[1], "eighth", beam="end")


SHARP = note("F#5", accidental="sharp")
LOWER = note("C4", "half", "down", voice=2)
CLEF = "<attributes><clef><sign>F</sign><line>4</line></clef></attributes>"
REPEAT = '<barline location="right"><bar-style>light-heavy</bar-style><repeat direction="backward"/></barline>'
PAIRS = {
    "pitch": ([C + D + E + G], [C + E + E + G]),
    "accidental, as far as it reaches": (
        [note("F5") * 3 + note("F5", marks=START), note("F5", marks=STOP) + SHARP + C + C],
        [SHARP + note("F#5") * 2 + note("F#5", marks=START), note("F#5", marks=STOP) + SHARP + C + C],
    ),
    "length and dot": ([C + D + E + G + note("G4", "eighth")], [note("C5", dots=1) + note("D5", "eighth") + E + G]),
    "rest": ([C + note(None) + E + G], [C + D + note(None) + G]),
    "chord": ([C + note("E5", chord=True) + D + E + G], [note("E5") + D + note("F5", chord=True) + E + G]),
    "tie": ([C + C + E + G], [note("C5", marks=START) + note("C5", marks=STOP) + E + G]),
    "slur and staccato": (
        [C + D + E + G, WHOLE],
        [
            note("C5", marks="<articulations><staccato/></articulations>")
            + D
            + E
            + note("G4", marks='<slur type="start"/>'),
            note("C5", "whole", marks='<slur type="stop"/>'),
        ],
    ),
    "tuplet": ([eighths("C5", "D5") + E + G + G], [triplet("C5", "D5", "E5") + E + G + G]),
    "second voice": ([C + D + E + G], [C + D + E + G + backup(4) + LOWER * 2]),
    "grace note": ([C + D + E + G], [C + note("E5", "eighth", grace="yes") + D + E + G]),
    "clef": ([C + D + note("E5") + note("G5"), WHOLE], [C + D + CLEF + note("G3") + note("B3"), note("E3", "whole")]),
    "barline": ([WHOLE, WHOLE], [WHOLE + REPEAT, WHOLE]),
    "lost barline": ([C + D + E + G + G + E + D + C, WHOLE], [C + D + E + G, G + E + D + C, WHOLE]),
    "extra barline": ([C + D, E + G, WHOLE], [C + D + E + G, WHOLE]),
}
# The one way back that the editor refuses, since it will not make a full measure wrong.
UNDONE_ON_THE_WAY_BACK = {"length and dot": {(1, 0): "it would have left 4 1/2 beats in 4/4"}}


@pytest.mark.parametrize("name", PAIRS)
def test_each_kind_of_change_and_its_reverse(name, mirror):
    first, second = [
        write(score([attributes() + SHARP + eighths("G4", "A4") + G + G, *own]), f"{at}.xml")
        for at, own in enumerate(PAIRS[name])
    ]
    for source, target, undone in ((first, second, {}), (second, first, UNDONE_ON_THE_WAY_BACK.get(name, {}))):
        path, result = edited(source, omrbench.tokenize(target))
        expected = source if undone else target
        assert result.undone == undone
        assert result.score.tokens == omrbench.tokenize(expected)
        assert sounding_measures(path) == sounding_measures(expected) and not schema_errors(path)


@pytest.mark.parametrize("source", [MINUET, PIANO, CASES / "cross_staff.musicxml", CASES / "lead_sheet.musicxml"])
def test_with_nothing_to_change_the_content_stays(source):
    path, _ = edited(source, omrbench.tokenize(source))
    before, after = (
        etree.canonicalize(omrbench.read_score(each).document.root, strip_text=True) for each in (source, path)
    )
    assert before == after


def test_a_measure_written_anew_keeps_its_words_with_their_notes():
    fingered = note("D5", marks="<technical><fingering>3</fingering></technical>")
    wrong = (
        sung(C, "one")
        + sung(fingered, "two")
        + sung(note("F5", "eighth"), "three")
        + CHORD
        + direction("<words>dolce</words>")
        + sung(E, "four")
        + G
    )
    right = eighths("C5", "D5") + note("F5") + E + G
    source = write(score([attributes() + WHOLE, wrong]))
    path, result = edited(source, omrbench.tokenize(write(score([attributes() + WHOLE, right]), "right.xml")))
    measure = result.score.document.root.find("part/measure[2]")
    assert [each.findtext("lyric/text") for each in measure.iterfind("note")] == ["one", "two", "three", "four", None]
    assert [each.tag for each in measure][3:6] == ["harmony", "direction", "note"] and texts_of(path) == texts_of(
        source
    )


def test_a_change_that_spoils_a_full_measure_is_undone():
    source = write(score([attributes() + WHOLE, C + D + E + G, C + D + E + G]))
    _, result = edited(
        source, omrbench.tokenize(write(score([attributes() + WHOLE, C + D + E + G + G, C + C + E + G]), "x.xml"))
    )
    assert result.undone == {(1, 0): "it would have left 5 beats in 4/4"}
    assert result.score.tokens == omrbench.tokenize(
        write(score([attributes() + WHOLE, C + D + E + G, C + C + E + G]), "y.xml")
    )


@pytest.mark.parametrize("name", [each for each in GROSS if each != "lost staff"])
def test_a_fault_of_structure_goes_in_and_comes_out(name):
    right = omrbench.tokenize(PIANO)
    wrong, _ = edited(PIANO, with_gross_error(right, name, Stream(2)).tokens, "wrong.xml")
    path, result = edited(wrong, right)
    assert result.score.tokens == right != omrbench.tokenize(wrong) and sounding_measures(path) == sounding_measures(
        PIANO
    )
    assert result.score.measure_numbers[0] == [str(each) for each in range(1, 25)]


def test_long_gaps_in_a_long_score_are_planned_without_comparing_all_measures(monkeypatch):
    whole = rounds_of(omrbench.tokenize(write(random_piece(1, measures=300))), Bar)
    kept, compared, unlike = [at for at in range(300) if not 40 <= at % 100 < 70], [], plan._unlike
    monkeypatch.setattr(plan, "_unlike", lambda *pair: compared.append(pair) or unlike(*pair))
    steps = plan.plan_of([whole[at] for at in kept], whole).steps
    assert [each.new for each in steps if each.old] == [(at,) for at in kept] and len(compared) < 8000


def test_slurs_of_one_number_in_two_voices_keep_their_own_ends():
    def voice(pitches, stem, number, last):
        marks = {0: '<slur type="start" number="1"/>', last: '<slur type="stop" number="1"/>'}
        return "".join(note(each, stem=stem, voice=number, marks=marks.get(at, "")) for at, each in enumerate(pitches))

    both = voice(("C5", "D5", "E5", "F5"), "up", 1, 2) + backup(4) + voice(("C4", "D4", "E4", "F4"), "down", 2, 3)
    staves = omrbench.read_score(write(score([attributes() + both]))).staves
    pairs = [(one.findtext("../../voice"), other) for one, other in Curves.of(staves).partners.items()]
    assert len(pairs) == 4 and all(other is not None and other.findtext("../../voice") == own for own, other in pairs)


def test_signs_that_are_right_keep_what_has_no_token():
    later = (
        attributes(fifths=-1).replace("</key>", "<mode>minor</mode></key>").replace("<time>", '<time symbol="common">')
    )
    source, right = (
        write(score([attributes(fifths=each, time="2/2") + WHOLE, later + WHOLE]), f"{each}.xml") for each in (0, 2)
    )
    _, result = edited(source, omrbench.tokenize(right))
    assert result.score.tokens == omrbench.tokenize(right) and b"minor" in result.xml and b"common" in result.xml


def test_a_lost_key_is_mended_in_the_sound_too():
    path, _ = edited(CASES / "pages" / "piano.lost_key.mxl", omrbench.tokenize(PIANO))
    assert (
        sounding_measures(path) == sounding_measures(PIANO) != sounding_measures(CASES / "pages" / "piano.lost_key.mxl")
    )


def test_a_spread_instrument_is_joined_and_a_lost_staff_comes_back():
    rest, first = note(None, "whole"), attributes() + C + D + E + G
    spread = write(
        score([attributes() + rest, direction("<words>rit.</words>") + sung(G, "la") * 4, rest], [first, rest, WHOLE])
    )
    right = write(score([first, G * 4, WHOLE]), "right.xml")
    path, result = edited(spread, omrbench.tokenize(right))
    assert sounding_measures(path) == sounding_measures(right) and len(result.score.staves) == 1
    assert texts_of(spread) - texts_of(path) == Counter(["Voice 1"])
    upper = write(etree.tostring(etree.fromstring(random_piece(3, staves=1).encode())), "upper.xml")
    for staves in (2, 3):
        whole = write(random_piece(3, staves=staves), "whole.xml")
        assert sounding_measures(edited(upper, omrbench.tokenize(whole))[0]) == sounding_measures(whole)


def test_octave_lines_transpositions_and_a_timewise_file_keep_their_meaning():
    line, stop = (direction(f'<octave-shift type="{each}" size="8"/>') for each in ("down", "stop"))
    clarinet = attributes().replace("</attributes>", "<transpose><chromatic>-2</chromatic></transpose></attributes>")

    def piece(second):
        return score([clarinet + line + note("C6") + second + note("E6", "half") + stop, WHOLE])

    root, right = etree.fromstring(piece(note(None)).encode()), write(piece(note("D6")), "right.xml")
    transposed(root)
    _, result = edited(write(etree.tostring(root)), omrbench.tokenize(right))
    assert result.score.document.root.tag == "score-timewise" and b"<chromatic>-2" in result.xml
    assert [each.pitch for each in result.score.staves[0].bars[0].notes] == [42, 43, 44]


@pytest.mark.parametrize("seed", range(12))
def test_a_corrupted_score_edited_back_sounds_as_it_did_and_has_lost_no_text(seed):
    root = omrbench.read_score((MINUET, PIANO)[seed % 2]).document.root
    for at, each in enumerate(root.findall(".//note[pitch]")[::3]):
        etree.SubElement(etree.SubElement(each, "lyric"), "text").text = f"syllable {at}"
        each.addprevious(etree.fromstring(direction(f"<words>word {at}</words>"))) if each.find(
            "chord"
        ) is None else None
    source = write(etree.tostring(root))
    right = omrbench.tokenize(source)
    wrong, _ = edited(source, omrbench.corrupt(right, "structured", seed, rate=1.5).tokens, "wrong.xml")
    path, _ = edited(wrong, right)
    assert omrbench.tokenize(wrong) != right and sounding_measures(path) == sounding_measures(source)
    assert texts_of(path) == texts_of(source)


def test_any_corruption_of_the_test_suite_is_written_and_stays_valid(mirror):
    valid = 0
    for path in sorted(mirror.glob("cuthbertLab/*/*/xmlFiles/*xml"))[::2]:
        try:
            tokens = omrbench.tokenize(path)
        except omrbench.OmrbenchError:
            continue
        written, _ = edited(path, omrbench.corrupt(tokens, "varied", rate=3).tokens)
        valid += not schema_errors(path)
        assert schema_errors(path) or not schema_errors(written), path.name
    assert valid > 40


def tokens_of(*parts):
    return omrbench.tokenize(write(score(*parts), "right.xml"))


def tune(*order):
    """Measures that are much alike, each with its own syllable."""
    return [attributes() * (not at) + sung(C, each) + D + E + note(f"{each}4") for at, each in enumerate(order)]


@pytest.mark.parametrize("order", ["ACBDEF", "AEDCBF", "BACDFE", "BCDEFA"])
def test_measures_out_of_order_are_moved_with_their_lyrics(order):
    _, result = edited(write(score(tune(*order))), tokens_of(tune(*"ABCDEF")))
    assert [each.text for each in result.score.document.root.iter("text")] == list("ABCDEF")


def test_a_measure_that_only_becomes_like_another_is_not_moved():
    _, result = edited(write(score(tune(*"ABCDE"))), tokens_of(tune(*"AFCBE")))
    assert result.plan.keeps_measures()


def test_a_measure_is_moved_out_from_under_an_octave_line():
    line, stop = (direction(f'<octave-shift type="{each}" size="8"/>') for each in ("down", "stop"))
    first, high, low = (
        attributes() + line + note("C6", "whole"),
        note("A6", "half") * 2 + stop,
        sung(C, "la") + D + E + G,
    )
    _, result = edited(write(score([first, low, high, WHOLE])), tokens_of([first, high, low, WHOLE]))
    assert result.score.document.root.findtext("part/measure[3]/note/lyric/text") == "la"


def test_a_note_never_gets_two_syllables_of_one_verse():
    source = write(score([attributes() + WHOLE, sung(C, "one") + sung(D, "two") + sung(note("E5", "half"), "three")]))
    path, result = edited(source, tokens_of([attributes() + WHOLE, note("C5", "half") + note("E5", "half")]))
    verses = [
        [one.get("number", "1") for one in each.iter("lyric")] for each in result.score.document.root.iter("note")
    ]
    assert all(len(each) == len(set(each)) for each in verses) and texts_of(path) == texts_of(source)


@pytest.mark.parametrize(
    ("had", "numbers", "wanted"),
    [
        ("ABDEF", "1 2 4 5 6", "1 2 3 4 5 6"),
        ("ABDEF", "1 2 3 4 5", "1 2 3 4 5 6"),
        ("BCDEF", "2 3 4 5 6", "1 2 3 4 5 6"),
        ("BCDEF", "18 19 20 21 22", "17 18 19 20 21 22"),
        ("AEBCDF", "1 5 2 3 4 6", "1 2 3 4 5 6"),
        ("BACDEF", "2 1 3 4 5 6", "1 2 3 4 5 6"),
        ("ABCCDEF", "1 2 3 3 4 5 6", "1 2 3 4 5 6"),
        ("ACDEF", "0 1 X1 2 2", "0 1 2 X1 3 3"),
        ("ACDEF", "1 2 1 2 9", "1 2 3 1 2 9"),
    ],
)
def test_numbers_run_on_over_a_change_and_otherwise_keep_their_way(had, numbers, wanted):
    root = etree.fromstring(score(tune(*had)).encode())
    for measure, number in zip(root.iter("measure"), numbers.split(), strict=True):
        measure.set("number", number)
    _, result = edited(write(etree.tostring(root)), tokens_of(tune(*"ABCDEF")))
    assert result.score.measure_numbers[0] == wanted.split()


def test_a_lost_pickup_comes_back_as_measure_0():
    _, result = edited(write(score(tune(*"AB"))), tokens_of([attributes() + G, *tune(*"CAB")[1:]]))
    assert result.score.measure_numbers[0] == ["0", "1", "2"]


@pytest.mark.parametrize("kept", [(0, 2, 3), (0, 1, 3), (0, 1, 1, 2, 3), (0, 1, 2, 2, 3)])
def test_repeats_come_out_right_beside_a_lost_or_doubled_measure(kept):
    right = tune(*"ABCD")
    right[1:3] = '<barline location="left"><repeat direction="forward"/></barline>' + right[1], right[2] + REPEAT
    _, result = edited(write(score([right[at] for at in kept])), tokens_of(right))
    assert result.score.tokens == tokens_of(right) and result.xml.count(b"<repeat") == 2


def hidden(pitch, value="quarter", **options):
    return note(pitch, value, attribute=' print-object="no"', **options)


@pytest.mark.parametrize("pitches", [("E3", "A3"), ("C5", "F#5")])
def test_hidden_notes_follow_the_printed_ones_into_another_clef(pitches):
    def piece(clef, fifths, shown, unseen):
        return [attributes(clef, fifths) + note(shown) * 3 + hidden(unseen), hidden(unseen, "whole")]

    right = piece("G2", 1, "C5", "F#5")
    _, result = edited(write(score(piece("F4", 1, *pitches))), tokens_of(right))
    unseen = [(each.pitch, each.alter) for bar in result.score.staves[0].bars for each in bar.unprinted]
    assert unseen == [(38, 1)] * 2


def test_a_measure_written_anew_keeps_its_hidden_notes_and_gives_a_shared_dot_to_the_right_voice():
    def piece(value):
        upper = note("G4", dots=1) + note("A4", "eighth") + hidden("B4") + hidden("D5", chord=True) + C
        lower = note("G4", value, "down", voice=2) + note("E4", "half", "down", voice=2)
        return score([attributes() + WHOLE, upper + backup(4) + lower])

    right = write(piece("half"), "right.xml")
    path, result = edited(write(piece("quarter")), omrbench.tokenize(right))
    assert sounding_measures(path) == sounding_measures(right) and result.xml.count(b'print-object="no"') == 2


@pytest.mark.parametrize(
    ("name", "kept", "parts"), [("Piano", 1, [0, 1, 1]), ("Pianoforte", 2, [0, 1, 1]), ("Viola", 1, [0, 1, 2])]
)
def test_a_keyboards_lost_hand_comes_back_into_its_part(name, kept, parts):
    staves = [[attributes() + WHOLE], [attributes() + C + D + E + G], [attributes("F4") + note("C3", "half") * 2]]
    source = write(score(staves[0], staves[kept], names=["Voice", name]))
    path, result = edited(source, tokens_of(*staves))
    assert [each.part for each in result.score.staves] == parts and result.score.tokens == tokens_of(*staves)
    assert sounding_measures(path) == sounding_measures("right.xml")
    assert (b"<score-instrument" in result.xml) == (name == "Viola")
