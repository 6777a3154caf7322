import re
import shutil
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from omrbench import read_score, read_scores, tokenize
from omrbench.notation.formats.text_formats import as_mei
from omrbench.notation.musicxml.writer import as_musicxml
from omrbench.notation.reasons import find_reasons
from omrbench.support.errors import InputError

from running import CASES, cli
from scores import write
from tunes import CORPUS, agree, by_abc2midi, by_music21, by_omrbench, tunes_of

HEADER = "X:1\nM:2/4\nL:1/4\nK:C\n"


def tune(body, header=HEADER):
    return write(header + body + "\n", "a.abc")


def brief(path):
    text = " ".join(tokenize(path)).replace("barline.regular", "|").replace(" barline.return-to-top", "")
    return re.sub(
        r"\.noBeam|\.up\b|\.down\b|pos|barline\.|quarter\.noBeam\.\w+\.|^clef.treble (timeSig.2/4 )?", "", text
    )


def reasons(path):
    return [(each.measure + 1, each.text) for each in find_reasons(read_score(path))]


def pitches(path):
    return [pitch for pitch, _ in by_omrbench(read_score(path))]


CASE_TOKENS = {
    "no_last_barline": "-2 0 | 2 0 |",
    "key_line": "-2 0 | accid.sharp.8 accid.sharp.5 1 3 final",
    "key_inline": "-2 0 | accid.sharp.8 accid.sharp.5 1 3 final",
    "voice_key_clef": "0 2 final clef.bass accid.sharp.6 accid.sharp.3 timeSig.2/4 4 6 final",
    "chord_length": "2 0 | half.-2 ^ half.0 | -1 -2 final",
    "triplet": "2 0 | -2 -1 ^ tuplet.3 0 | -1 -2 final",
    "triplet_pqr": "2 0 | half.-2 ^ tuplet.3 0 | -1 -2 final",
    "overlay": "2 0 | 0 ^ 5 2 ^ 7 | -1 -2 final",
    "chord_tie": "2 -2 ^ 0 tie.start.-2 ^ tie.start.0 | tie.end.-2 ^ tie.end.0 -2 ^ 0 2 final",
    "multirest": "2 0 | clef.treble timeSig.2/4 rest.whole | 1 3 | rest.whole | -1 -2 final -3 -2 final",
    "comment_music_line": "2 0 | -1 -2 final",
    "comment_voice_line": "2 0 | -1 -2 final",
    "comment_key_line": "clef.bass timeSig.2/4 7 5 | 4 3 final",
    "book_bad_tune": "2 0 | -1 -2 final",
}


@pytest.mark.parametrize("name", CASE_TOKENS)
def test_cases(name):
    assert (brief(CASES / f"abc_{name}.abc"), reasons(CASES / f"abc_{name}.abc")) == (CASE_TOKENS[name], [])


SPELLED = {
    "E>F|E<<F|": "0 duration.dot.1 eighth.1 | 16th.0 1 duration.dot.1 duration.dot.1 |",
    "E/F/ G/`A/|": "eighth.start.0 eighth.stop.1 eighth.start.2 eighth.stop.3 |",
    "E/ F/ G/ A/|": "eighth.0 eighth.1 eighth.2 eighth.3 |",
    "E/z/G/ x/|": "eighth.start.0 rest.eighth eighth.stop.2 |",
    "E/\\\nF/ G|": "eighth.start.0 eighth.stop.1 2 |",
    "{/F}E{GF}E|": "acciaccatura.eighth.1 0 appoggiatura.16th.start.2 appoggiatura.16th.stop.1 0 |",
    "(E(F)|GA)|": "0 slur.start.0 slur.end.1 1 slur.start.1 | 2 slur.end.3 3 |",
    ".E!f!TF|": "articulation.staccato.-1 ^ 0 dynamics.f ^ 1 ^ ornament.trill-mark |",
    '[U:W=!fermata!]"Am"WE2|': "half.0 ^ fermata.upright |",
    "+E2G2+|+f+E2|": "half.0 ^ half.2 | dynamics.f ^ half.0 |",
    "|:E2|1F2:|2G2||A2::": "repeat.start half.0 | half.1 repeat-end half.2 double half.3 repeat-end",
    "E2|\n|:F2:|\n|:G2:|": "half.0 repeat-start half.1 repeat-both half.2 repeat-end",
    "E2|[M:3/4][L:1/8]E6|": "half.0 | timeSig.3/4 half.0 duration.dot.1 |",
    "E[K:bass]E,|": "0 clef.bass 5 |",
    "E5/4 z3/4|": "0 tie.start.0 tie.end.0 16th.0 rest.eighth duration.dot.5 |",
    "E2/3 F2/3 G2/3|": "0 1 2 |",
    "(3E/F/G/A/ B/|": "eighth.start.0 eighth.continue.1 ^ tuplet.3 eighth.continue.2 eighth.stop.3 eighth.4 |",
    "E/(3F/G/ A/ B/|": "eighth.start.0 eighth.continue.1 eighth.stop.2 ^ tuplet.3 eighth.3 eighth.4 |",
    "E2|\n% a comment\nN:a note\n+:on two lines\n%%begintext\nabc|\n%%endtext\nF2|\n\nfaded words": "half.0 | half.1 |",
}


@pytest.mark.parametrize("body", SPELLED)
def test_spelling_and_its_way_back_through_musicxml(body):
    assert brief(tune(body)) == SPELLED[body]
    if "beams" not in (copy := read_score(write(as_musicxml(read_score("a.abc"))))).derived:
        assert copy.tokens == tokenize("a.abc")


@pytest.mark.parametrize(
    ("key", "signature"),
    [
        ("F#m", "sharp.8 sharp.5 sharp.9"),
        ("Bb major", "flat.4 flat.7"),
        ("A Dorian", "sharp.8"),
        ("DMix=f^c", "sharp.5"),
        ("D exp _b _e ^f", "flat.4 flat.7 sharp.8"),
        ("D Phr ^f", "flat.4 flat.7 sharp.8"),
        ("Hp", "sharp.8 sharp.5"),
        ("HP", ""),
        ("none", ""),
        ("G clef=treble transpose=-2 m=B", "sharp.8"),
    ],
)
def test_keys(key, signature):
    assert re.findall(r"accid\.(\S+)", brief(tune("z2|", HEADER.replace("K:C", f"K:{key}")))) == signature.split()


def test_what_accidentals_clefs_and_octaves_make_a_note_sound():
    assert pitches(tune("^F/F/f/=F/|F^c-|cc|")) == [66, 66, 78, 65, 65, 73, 72]
    assert pitches(tune("%%propagate-accidentals octave\n^F/F/f|")) == [66, 66, 77]
    assert (pitches(tune("[K:treble-8]c2|")), brief("a.abc")) == ([60], "clef.treble8vb timeSig.2/4 half.5 |")
    assert pitches(tune("[K:bass middle=d]d2|[K:octave=-1]d2|")) == [50, 62]


@pytest.mark.parametrize(("meter", "eighths"), [("M:2/4\n", 4), ("M:3/4\n", 8), ("M:C|\n", 8), ("", 8)])
def test_the_usual_unit_follows_the_meter(meter, eighths):
    assert by_omrbench(read_score(tune("E8|", f"X:1\n{meter}K:C\n"))) == [(64, eighths / 2)]


def test_what_is_wrong_stays_wrong():
    assert reasons(tune("EF|EFG|EF|E|EF|E-F|(EF|EF|]")) == [
        (2, "3 beats in 2/4"),
        (4, "1 beat in 2/4"),
        (6, "a tie between different pitches"),
        (7, "a slur that never ends"),
    ]
    assert reasons(tune("E|:FG|1AB-:|2A:|E|FG|A|]")) == []
    assert reasons(tune("EF|EFG|E|EF|", HEADER.replace("2/4", "none"))) == []


@pytest.mark.parametrize(
    ("body", "plain"),
    [
        ("ce|d2|\n&& (E2|F)G|AB|", "ce & (E2|d2 & F)G|AB|"),
        ("ce|d2 && E2|FG|AB|", "ce & E2|d2 & FG|AB|"),
        ("ce|d2|\n& FG|]", "ce|d2 & FG|]"),
        ("ce|d2| && E2|F2| && C2|D2|: AB:|", "ce & E2 & C2|d2 & F2 & D2|: AB:|"),
        ("ce|d2| && E2|F2-|ce|d2| && F2|G2|", "ce & E2|d2 & F2-|ce & F2|d2 & G2|"),
        ("ce|[K:G]d2| && F2|[K:G]F2|AB|", "ce & F2|[K:G]d2 & F2|AB|"),
        ("ce|1d2:|2c2 &&& E2|1F2:|2G2|]", "ce & E2|1d2 & F2:|2c2 & G2|]"),
        ("ce|d2|c2 &&& E2", "ce & E2|d2|c2|"),
        ("(&ce|d2 & E2|FG &)|AB|", "ce & E2|d2 & FG|AB|"),
        ("(&ce|d2| & E2|FG| & C2|D2| &) AB|", "ce & E2 & C2|d2 & FG & D2|AB|"),
        ("AB|c (&e|^d & E|F &) d|", "AB|ce & xE|^dd & F|"),
        ("(&ce|d2 & E2|FG|AB & C2|", "ce & E2|d2 & FG|AB & C2|"),
    ],
)
def test_an_overlay_may_reach_over_barlines(body, plain):
    def read(text):
        score = read_score(tune(text))
        return score.tokens, pitches("a.abc"), reasons("a.abc"), score.document.warnings

    assert read(body) == read(plain)
    assert not any(read(body)[2:])


def test_an_overlay_with_nowhere_to_go_is_named():
    assert "& on line 5, &) on line 5" in read_score(tune("ce| && E2|FG &)|")).document.warnings[0]


@given(st.lists(st.sampled_from(["&", "&", "(&", "&)", "|", "|", ":|2", "E", "(F-", "G)", "(3", "Z2", "[K:G]", "{A}"])))
def test_no_mix_of_overlays_loses_a_note(symbols):
    body = " ".join(["c", *symbols])
    try:
        score = read_score(tune(body))
    except InputError as error:
        assert "the limit" in str(error)
    else:
        notes = [note for bar in score.staves[0].bars for note in bar.notes if note.pitch is not None]
        assert len(notes) == len(re.findall("[cAEF]|G\\)", body))


def test_voices_share_staves_and_braces_as_the_directive_says():
    header = 'X:1\nM:2/4\nL:1/4\n%%score {(a b) c} d\nV:d name="Fl\\^ute"\nV:a nm=Piano\nV:c bass\nK:C\n'
    score = read_score(tune("[V:a]ce|[V:b]E2|[V:c]C,2|[V:d]g2|\nV:a\nde|\nV:c\nD,2|\nV:d\nf2|", header))
    assert [(each.part_name, each.part, [len(bar.notes) for bar in each.bars]) for each in score.staves] == [
        ("Piano", 0, [3, 2]),
        ("Piano", 0, [1, 1]),
        ("Flûte", 1, [1, 1]),
    ]


def test_lyrics_and_symbol_lines_find_their_notes():
    score = read_score(tune("EF|Gz|AB|\nw:sun-ny_|a~b *\nw:*two|\n+:three\ns:!f! * | T"))
    sung = re.findall(
        r'<lyric number="(\d)">\s*<syllabic>(\w+)</syllabic>\s*<text>([^<]*)', as_musicxml(score).decode()
    )
    assert [" ".join(each) for each in sung] == [
        "1 begin sun",
        "1 end ny",
        "2 single two",
        "2 single three",
        "1 single a b",
    ]
    assert brief("a.abc").startswith("dynamics.f ^ 0 1 | 2 ^ ornament.trill-mark")


def test_a_book_shares_its_header_and_a_bad_tune_keeps_its_number():
    path = write("M:2/4\nL:1/4\n\nX:7\nK:C\n{EF|\n\nSome words.\nX:8\nT:Second\nK:C\nEF|\n", "book.abc")
    (score,) = read_scores(path)
    assert (score.movement, score.title, brief(path)) == (2, "Second", "0 1 |")
    assert read_score(path, 2).tokens == score.tokens
    with pytest.raises(InputError, match=r"book.abc: tune 1 \(X:7\), line 6: the \{ before grace notes is not closed"):
        read_score(path, 1)
    assert "tune 1 (X:7), line 6" in cli("tokenize", path).stderr


def test_what_is_not_read_is_named():
    warnings = read_score(tune("E k F|\n\nGA|")).document.warnings
    assert "k on line 5" in warnings[0] and "from line 7 on is not read" in warnings[1]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("X:1\nT:Only a title\n", "no K: line"),
        ("X:1\nK:H\nEF|", "line 2: K:H names no key"),
        ("X:1\nL:1/0\nK:C\nEF|", "no note length"),
        (HEADER, "no notes"),
        (HEADER + "E0", "whole notes long"),
        (HEADER + "E" + "9" * 5000, "no note length"),
        (HEADER + "e" + "'" * 40, "ten octaves"),
        (HEADER + "Z999999999999", "limit of 10,000 measures"),
        (HEADER + "(3(4(5(6(7E", "nested deeper"),
        (HEADER + "(0E", "not from 1 to 99"),
        (HEADER + "E&" * 20, "overlays"),
        (HEADER + "E|F|" + "&&E|F|" * 9, "overlays"),
        (HEADER + "(&" + "E|F&" * 10, "overlays"),
        (HEADER + "".join(f"[V:{each}]E" for each in range(99)), "64 voices"),
    ],
    ids=lambda value: value[-20:],
)
def test_a_tune_that_cannot_be_read(text, cause):
    with pytest.raises(InputError, match=f"a.abc: tune 1, .*{cause}"):
        tokenize(write(text, "a.abc"))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("newline", ["\r\n", "\r", " \n"])
def test_however_it_is_saved(encoding, newline):
    score = read_score(
        write((HEADER.replace("M:", "T:Séan\nM:") + "EF|\n").replace("\n", newline).encode(encoding), "a.abc")
    )
    assert (score.title, brief("a.abc")) == ("Séan", "0 1 |")


@given(st.lists(st.tuples(st.sampled_from("CEGce"), st.integers(1, 15), st.integers(1, 12)), min_size=1, max_size=8))
def test_any_length_is_kept(notes):
    path = tune(" ".join(f"{letter}{above}/{below}" for letter, above, below in notes if below != 11) + " z")
    lengths = [Fraction(above, below) for _, above, below in notes if below != 11]
    assert [length for _, length in by_omrbench(read_score(path))] == pytest.approx(lengths)


def test_verovio_draws_the_mei():
    import verovio

    toolkit, path = verovio.toolkit(), tune("|:(3E/F/G/ {A}[EG]-|1[EG]2:|2Z2|]\nw:a b c")
    assert toolkit.loadData(as_mei(path.read_bytes(), "abc", path).decode())
    assert toolkit.renderToSVG().count('class="note"') == 8


def real_tunes():
    books = (CORPUS / "essenFolksong/kinder0.abc", CORPUS / "oneills1850/0101-0200.abc")
    return [each for path in books for each in tunes_of(path)[::10]] + [
        tunes_of(path)[0] for path in sorted((CORPUS / "ryansMammoth").glob("*.abc"))[::60]
    ]


def test_real_tunes_agree_with_abc2midi():
    if not shutil.which("abc2midi"):
        pytest.skip("needs abc2midi")
    verdicts = [agree(by_omrbench(read_score(write(each, "a.abc"))), by_abc2midi(each)) for each in real_tunes()]
    assert len(verdicts) > 40 and sum(verdicts) >= 0.97 * len(verdicts)


def test_real_tunes_agree_with_music21():
    """It holds an accidental for one note only, so only lengths are compared."""
    for each in real_tunes()[:8]:
        ours = by_omrbench(read_score(write(each, "a.abc")))
        assert [length for _, length in ours] == pytest.approx([length for _, length in by_music21(each)])
