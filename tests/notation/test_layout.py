import pytest
from hypothesis import given
from hypothesis import strategies as st

from omrbench import parse_token, parse_tokens
from omrbench.notation.differences.bars import Bar, rounds_of
from omrbench.notation.differences.cells import cells_of
from omrbench.notation.tokens.cutting import MOMENT
from omrbench.notation.tokens.faults import find_faults
from omrbench.notation.tokens.spellings import from_thesis_spelling, to_thesis_spelling
from omrbench.notation.tokens.transpose import transpose

from shorthand import any_tokens, tokens


def test_a_token_is_taken_apart():
    note = parse_token("acciaccatura.16th.start.down.pos-2")
    assert (note.kind, note.grace, note.value, note.beam, note.stem, note.position) == (
        "note",
        "acciaccatura",
        "16th",
        "start",
        "down",
        -2,
    )
    assert parse_token("articulation.strong accent.pos4").value == "strong-accent"
    assert parse_token("rest.half tied to eighth (2 1/2 total ql)").duration == 2.5
    assert parse_token("timeSig.3+2/8").duration == 2.5
    assert parse_token("SEQ_UNK").kind == "unknown"


def onsets(text):
    layout = parse_tokens(tokens(text))
    return [round(moment.onset, 3) for measure in layout.measures for moment in measure.moments]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("4/4 q . e h |", [0, 1.5, 2]),
        ("4/4 q . . s h |", [0, 1.75, 2]),
        ("4/4 H ^ q q h |", [0, 1, 2]),
        ("2/4 g q q |", [0, 0, 1]),
        ("2/4 [ = ^ 3 ] q |", [0, 0.333, 0.667, 1]),
        ("4/4 q q ^ 3 q h |", [0, 0.667, 1.333, 2]),
        ("2/4 [ = ] q |", [0, 0.333, 0.667, 1]),
        ("6/8 [ = ] [ = ] e |", [0, 0.5, 1, 1.5, 2, 2.5, 3]),
    ],
)
def test_onsets(text, expected):
    assert onsets(text) == expected


def test_staves_measures_and_signs_in_force():
    layout = parse_tokens(tokens("clef.bass accid.flat.pos2 3/4 R | 3/4 h . | / accid.sharp.pos2 q | q"))
    assert layout.staff == [0] * 5 + [1] * 5 + [0] * 3 + [1]
    assert layout.measure == [0] * 10 + [1] * 4
    assert [(each.clef, each.key, each.meter, each.length) for each in layout.by_staff()[0]] == [
        ("bass", -1, "3/4", 3),
        ("bass", -1, "3/4", 1),
    ]


@pytest.mark.parametrize(
    ("text", "reasons"),
    [
        ("3/4 q | / h . | / h . e | / h . | /", ["3 1/2 beats in 3/4"]),
        ("6/8 h . | / h | / R | /", ["4 beats in 6/8"]),
        ("2/4 q | / [ = ] q | / q barline.final /", []),
        ("2/4 h | 2/4 h | / q | q | / q | q | / h | h | /", []),
        ("2/4 h | / | / h | /", ["an empty measure"]),
        ("h | h | q | /", ["1 quarter notes, where the other staves have 2"]),
        ("2/4 [ e q | /", ["a beam that never ends"]),
        ("2/4 = ] q | /", ["a beam that never starts"]),
        ("2/4 q e [ | / ] e q | /", []),
        ("2/4 h tie.start.pos2 | / tie.end.pos2 h | /", []),
        ("2/4 h tie.start.pos2 | / h | /", []),
        ("2/4 h tie.start.pos2 | / R | /", ["a tie that never ends"]),
        ("2/4 q slur.start.pos2 q | /", ["a slur that never ends"]),
        ("2/4 q slur.end.pos2 q | /", ["a slur that never starts"]),
    ],
)
def test_faults(text, reasons):
    assert [fault.reason for fault in find_faults(parse_tokens(tokens(text)))] == reasons


@given(any_tokens)
def test_any_sequence_has_a_layout(sequence):
    layout = parse_tokens(sequence)
    assert len(layout.staff) == len(layout.measure) == len(layout.onset) == len(sequence)
    assert [at for each in layout.measures for at in range(each.start, each.stop)] == list(range(len(sequence)))
    assert all(fault.index + fault.count <= len(sequence) for fault in find_faults(layout))


@given(st.text())
def test_any_text_is_a_token(text):
    assert parse_token(text).text == text


def test_transposing_keeps_the_key_and_the_spaces():
    music = tokens("accid.flat.pos4 2/4 articulation.staccato.pos1 ^ q . tie.start.pos2 r |")
    assert transpose(music, 1) == tokens(
        "accid.flat.pos4 2/4 articulation.staccato.pos1 ^ quarter.noBeam.up.pos3 . tie.start.pos3 r |"
    )
    assert transpose(transpose(music, -1), 1) == music


def test_the_thesis_spelling():
    ours = tokens("articulation.staccato.pos1 ^ q . slur.start.pos2 |")
    theirs = tokens("articulation.staccato.pos2 ^ q duration.dot.pos2 |")
    assert to_thesis_spelling(ours) == theirs
    assert from_thesis_spelling(theirs) == [*ours[:4], ours[-1]]


@pytest.mark.parametrize(
    ("opening", "key", "own"),
    [
        ("accid.sharp.pos8 accid.sharp.pos5", 2, 0),
        ("accid.sharp.pos8 accid.sharp.pos5 accid.sharp.pos5", 2, 1),
        ("accid.sharp.pos8 accid.natural.pos5", 1, 1),
        ("accid.sharp.pos5", 0, 1),
    ],
)
def test_a_key_is_told_from_the_accidental_of_a_first_note_on_its_line(opening, key, own):
    sequence = ["clef.treble", *opening.split(), "whole.noBeam.down.pos5", "barline.regular"]
    (measure,) = parse_tokens(sequence).measures
    assert (measure.key, measure.moments[0].stop - measure.moments[0].start - 1) == (key, own)
    assert rounds_of(sequence, Bar)[0][0].key == key


@given(any_tokens)
def test_moments_and_cells_hold_the_same_notes(sequence):
    layout = parse_tokens(sequence)
    for measure in layout.measures:
        cells = [each for each in cells_of(sequence[measure.start : measure.stop]) if each.kind == MOMENT]
        in_moments = [[sequence[at] for at in moment.notes] for moment in measure.moments]
        assert in_moments == [[each.text for each in cell.sounding] for cell in cells]
