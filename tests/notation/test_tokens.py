import re

import pytest

from omrbench import read_score, tokenize

from running import CASES
from scores import attributes, backup, direction, note, score, write

END = "barline.regular barline.return-to-top"


def spelled(*measures, start=None):
    """The tokens of one staff, after its clef and time signature and before its last barline."""
    tokens = " ".join(tokenize(write(score([(start or attributes()) + measures[0], *measures[1:]]))))
    return re.sub(r"^clef\.\w+ timeSig\.\S+ ", "", tokens).removesuffix(" " + END)


def test_a_measure_in_reading_order():
    marks = '<tied type="start"/><articulations><staccato/></articulations>'
    music = (
        direction("<dynamics><pp/></dynamics>")
        + note("G#4", "eighth", beam="begin", dots=1, accidental="sharp", marks=marks)
        + note("G#4", "16th", beam="end", marks='<tied type="stop"/><fermata/>')
        + note(None, "half", dots=1)
    )
    assert spelled(music) == (
        "accid.sharp.pos2 dynamics.pp ^ articulation.staccato.pos1 ^ eighth.start.up.pos2 duration.dot.pos3 "
        "tie.start.pos2 tie.end.pos2 16th.stop.up.pos2 ^ fermata.upright rest.half duration.dot.pos5"
    )


def test_chords_and_voices_go_bottom_to_top():
    upper = (
        note("E5", "eighth", beam="begin") + note("C5", "eighth", None, chord=True) + note("F5", "eighth", beam="end")
    )
    assert spelled(upper + backup(1) + note("E4", stem="down", voice=2)) == (
        "quarter.noBeam.down.pos0 ^ eighth.start.up.pos5 ^ eighth.start.up.pos7 eighth.stop.up.pos8"
    )


def test_a_slur_is_the_same_whichever_chord_note_carries_it():
    slur = '<slur type="start"/>'
    low_first, high_first = (
        note("E4", marks=slur) + note("G4", chord=True),
        note("G4", marks=slur) + note("E4", chord=True),
    )
    assert (
        spelled(low_first) == spelled(high_first) == "quarter.noBeam.up.pos0 ^ quarter.noBeam.up.pos2 slur.start.pos0"
    )


def test_grace_notes_ornaments_and_tuplets():
    triplet = "".join(
        note("E4", "eighth", beam=beam, triplet=True, marks=f'<tuplet type="{kind}"/>' * bool(kind))
        for beam, kind in (("begin", "start"), ("continue", ""), ("end", "stop"))
    )
    ornamented = note("F4", marks="<ornaments><trill-mark/><tremolo>2</tremolo></ornaments>")
    assert spelled(note("A4", "eighth", grace="yes") + note("G4", "half", grace="no") + ornamented + triplet) == (
        "acciaccatura.eighth.noBeam.up.pos3 appoggiatura.half.noBeam.up.pos2 quarter.noBeam.up.pos1 ^ tremolo.2 ^ "
        "ornament.trill-mark eighth.start.up.pos0 eighth.continue.up.pos0 ^ tuplet.3 eighth.stop.up.pos0"
    )


@pytest.mark.parametrize(
    ("clef", "name", "fifths", "positions"),
    [
        ("G2", "treble", 7, [8, 5, 9, 6, 3, 7, 4]),
        ("G2", "treble", -7, [4, 7, 3, 6, 2, 5, 1]),
        ("F4", "bass", 3, [6, 3, 7]),
        ("C3", "alto", -3, [3, 6, 2]),
        ("C4", "tenor", 4, [2, 6, 3, 7]),
    ],
)
def test_key_signatures_stand_where_they_are_engraved(clef, name, fifths, positions):
    signature = [f"accid.{'sharp' if fifths > 0 else 'flat'}.pos{position}" for position in positions]
    assert tokenize(write(score([attributes(clef, fifths, "3/4")])))[:-2] == [f"clef.{name}", *signature, "timeSig.3/4"]


def test_a_change_to_c_major_prints_naturals_and_a_restated_clef_nothing():
    change = "<attributes><key><fifths>0</fifths></key><clef><sign>G</sign><line>2</line></clef></attributes>"
    assert spelled("", change, start=attributes(fifths=1)).endswith(f"{END} accid.natural.pos8")


def test_a_clef_inside_a_measure_moves_the_other_voice_too():
    clef = "<attributes><clef><sign>F</sign><line>4</line></clef></attributes>"
    lower = note("A3", stem="down", voice=2) * 2
    assert spelled(note("C4") + clef + note("C4") + backup(2) + lower) == (
        "quarter.noBeam.down.pos-4 ^ quarter.noBeam.up.pos-2 "
        "clef.bass quarter.noBeam.down.pos8 ^ quarter.noBeam.up.pos10"
    )


def test_an_octave_shift_moves_notes_to_where_they_are_printed():
    start, stop = (direction(f'<octave-shift type="{kind}" size="8"/>') for kind in ("down", "stop"))
    assert re.findall(r"pos(\d+)", spelled(start + note("E6"), note("E6") + stop + note("E6"))) == ["7", "7", "14"]


def test_piano_staves_take_turns_and_tokens_keep_their_source():
    start = attributes(more="<staves>2</staves>").replace(
        "</attributes>", '<clef number="2"><sign>F</sign><line>4</line></clef></attributes>'
    )
    read = read_score(
        write(
            score(
                [start + note("E4", staff=1) + backup(1) + note("G2", staff=2, voice=2), note("B2", staff=2)],
                names=["Piano"],
            )
        )
    )
    assert " ".join(read.tokens) == (
        "clef.treble timeSig.4/4 quarter.noBeam.up.pos0 barline.regular clef.bass timeSig.4/4 quarter.noBeam.up.pos0 "
        f"{END} barline.regular quarter.noBeam.up.pos2 {END}"
    )
    assert read.staff == [0] * 4 + [1] * 5 + [0] + [1] * 3
    assert read.measure == [0] * 9 + [1] * 4
    assert read.elements[6].findtext("pitch/step") == "G"
    assert read.staff_names == ["Piano, staff 1", "Piano, staff 2"]


def test_what_is_not_printed_gives_no_token():
    hidden = note("C5", attribute=' print-object="no"') + "<forward><duration>24</duration></forward>"
    assert spelled(hidden + note("E4")) == "quarter.noBeam.up.pos0"


def test_measure_rests_and_whole_notes_are_spelled_one_way():
    for rest in ('<rest measure="yes"/>', "<rest/>"):
        assert spelled(f"<note>{rest}<duration>72</duration></note>", start=attributes(time="3/4")) == "rest.whole"
    assert spelled(note("C5", "whole", "up")) == spelled(note("C5", "whole", None)) == "whole.noBeam.down.pos5"


def test_barlines_and_repeats():
    forward, backward = (
        f'<barline location="{side}"><repeat direction="{way}"/></barline>'
        for side, way in (("left", "forward"), ("right", "backward"))
    )
    final = "<barline><bar-style>light-heavy</bar-style></barline>"
    tokens = spelled(forward + note(None) + backward, forward + backward, "", forward + final).split()
    assert [token for token in tokens if token != "barline.return-to-top"] == [
        "repeat.start", "rest.quarter",
        "barline.repeat-both", "barline.repeat-end", "barline.repeat-start", "barline.final",
    ]  # fmt: skip


def test_a_forward_repeat_on_the_right_opens_the_next_measure():
    forward = '<barline location="right"><repeat direction="forward"/></barline>'
    tokens = spelled(note(None), note(None) + forward, note(None)).split()[:5]
    assert tokens[1::3] == ["barline.regular", "barline.repeat-start"]


def test_a_file_without_accidentals_beams_or_stems_gets_them_by_rule():
    pitches = [
        ("F#4", "eighth"),
        ("F4", "eighth"),
        ("F4", "16th"),
        ("Bb5", "16th"),
        ("D5", "eighth"),
        (None, "eighth"),
        ("F#4", "eighth"),
    ]
    read = read_score(write(score([attributes(fifths=1, time="3/4") + "".join(note(*each, None) for each in pitches)])))
    assert " ".join(read.tokens[3:-2]) == (
        "eighth.start.up.pos1 accid.natural.pos1 eighth.stop.up.pos1 16th.start.down.pos1 accid.flat.pos11 "
        "16th.continue.down.pos11 eighth.stop.down.pos6 rest.eighth accid.sharp.pos1 eighth.noBeam.up.pos1"
    )
    assert read.derived == ["accidentals", "beams", "stems"]


def test_a_file_with_some_accidentals_and_beams_is_left_as_it_is():
    music = (
        note("F#4", "eighth", beam="begin", accidental="sharp")
        + note("G#4", "eighth")
        + note("A4", "eighth", beam="end")
    )
    assert spelled(music) == "accid.sharp.pos1 eighth.start.up.pos1 eighth.noBeam.up.pos2 eighth.stop.up.pos3"
    assert read_score("score.musicxml").derived == []


@pytest.mark.parametrize(
    "damage",
    [
        lambda xml: re.sub(r"<divisions>.*?</divisions>", "", xml),
        lambda xml: re.sub(r"<type>.*?</type>", "", xml),
        lambda xml: re.sub(r"<duration>(24|36)</duration>", "", xml),
        lambda xml: xml.replace('<part id="P0">', '<part id="other">'),
        lambda xml: xml.replace(backup(2.5), backup(40)),
        lambda xml: xml.replace("<pitch>", "<!-- a comment --><pitch>"),
    ],
)
def test_untidy_content_reads_like_the_tidy(damage):
    xml = score([attributes() + note("C5") + note("D5", dots=1) + backup(2.5) + note("E4", "half", "down", voice=2)])
    assert damage(xml) != xml
    assert tokenize(write(damage(xml), "damaged.xml")) == tokenize(write(xml))


def test_broken_music_stays_broken():
    never_closed = note("E4", "eighth", beam="begin", marks='<tied type="start"/><slur type="start"/>')
    read = read_score(write(score([note("E4") * 5], [never_closed, ""])))
    assert " ".join(read.tokens) == (
        f"{'quarter.noBeam.up.pos0 ' * 5}barline.regular eighth.start.up.pos0 tie.start.pos0 ^ slur.start.pos0 {END} "
        f"barline.regular {END}"
    )


def test_a_barline_stated_on_the_left_or_in_the_middle_is_where_it_is_printed():
    assert next(each for each in tokenize(CASES / "left_bar.musicxml") if "barline" in each) == "barline.double"
    tokens = tokenize(CASES / "mid_repeat.musicxml")
    assert tokens[tokens.index("repeat.end") :][1:3] == ["quarter.noBeam.up.pos2", "barline.regular"]


def test_octave_shifts_that_overlap_are_matched_by_number():
    assert {each for each in tokenize(CASES / "shift2.musicxml") if ".pos" in each} == {"quarter.noBeam.up.pos2"}


def test_a_dot_that_is_not_printed_has_no_token():
    assert not [each for each in tokenize(CASES / "print_dot.musicxml") if "dot" in each]


def test_a_fractional_meter_keeps_its_point():
    assert "timeSig.2.5/4" in tokenize(CASES / "frac.musicxml")


def test_parts_without_a_name_of_their_own_are_told_by_clef_and_place():
    parts = [[attributes(clef) + note("C4")] for clef in ("G2", "C3", "F4", "F4")]
    assert read_score(write(score(*parts, names=["Oboe", "", "Bass", "Bass"]))).staff_names == [
        "Oboe",
        "Part 2 (alto clef, staff 2 of 4)",
        "Bass (bass clef, staff 3 of 4)",
        "Bass (bass clef, bottom staff)",
    ]
