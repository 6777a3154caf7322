"""Approximate translations between our tokens and those published with de Reuse's thesis.

They serve fitting and training, where one body of music has to teach both spellings. Labels never depend on them.
"""

from collections.abc import Sequence

from .classes import without
from .grammar import QUARTERS, REGULAR_BARLINE, Token, space_at_or_above
from .layout import parse_tokens
from .spelling import nearest_space

_NOT_IN_THESIS = ("slur", "tuplet", "ornament", "tremolo", "fermata")
_MEASURE_RESTS = {
    1.5: ("rest.quarter", "duration.dot.pos5"),
    2.0: ("rest.half",),
    3.0: ("rest.half", "duration.dot.pos5"),
    6.0: ("rest.whole", "duration.dot.pos5"),
}


def _with_nearest_notes(tokens: Sequence[str]) -> list[tuple[Token, Token | None]]:
    layout = parse_tokens(tokens)
    nearest: list[Token | None] = [None] * len(tokens)
    for moment in (moment for measure in layout.measures for moment in measure.moments):
        notes = [layout.tokens[at] for at in moment.notes if layout.tokens[at].kind == "note"]
        for at in range(moment.start, moment.stop) if notes else ():
            position = layout.tokens[at].position or 0
            nearest[at] = min(notes, key=lambda note: abs((note.position or 0) - position))
    return list(zip(layout.tokens, nearest, strict=True))


def from_thesis_spelling(tokens: Sequence[str]) -> list[str]:
    """Token for token: dots and articulations move to spaces, and names that we never write become ones we do."""
    return [_our_text(token, note) for token, note in _with_nearest_notes(tokens)]


def _our_text(token: Token, note: Token | None) -> str:
    if token.kind == "dot":
        return token.at(space_at_or_above(note.position or 0) if note else 5)
    if token.kind == "articulation":
        position = nearest_space(note.position or 0, note.stem == "up") if note else (token.position or 0) | 1
        return f"articulation.{token.value}.pos{position}"
    if token.kind == "rest" and token.value not in QUARTERS:
        first = (token.value or "").partition(" ")[0]
        return f"rest.{first if first in QUARTERS else 'quarter'}"
    return token.text.replace(".partial.", ".noBeam.")


def to_thesis_spelling(tokens: Sequence[str]) -> list[str]:
    """Drops what the thesis does not record, and puts dots and articulations on lines."""
    spelled: list[str] = []
    kept = without(tokens, _NOT_IN_THESIS)
    dropped = False
    for at, (token, note) in enumerate(_with_nearest_notes(kept)):
        ends_chain = token.shape == "tie.end" and f"tie.start.pos{token.position}" not in kept[at : at + 6]
        dropped = token.kind == "repeat" or ends_chain or (dropped and token.kind == "stack")
        if not dropped:
            spelled.append(_thesis_text(token, note))
    return spelled


def _thesis_text(token: Token, note: Token | None) -> str:
    if note and token.kind in ("dot", "articulation"):
        position = note.position or 0
        return token.at(position + position % 2 if token.kind == "dot" else position - position % 2)
    if token.kind == "barline" and "repeat" in token.text:
        return REGULAR_BARLINE
    return token.text.replace("appoggiatura", "acciaccatura")


def with_measure_rests_written_out(tokens: Sequence[str]) -> list[str]:
    """The thesis's correct scores give an empty measure a rest of the meter's length, where print has a whole rest."""
    spelled: list[str] = []
    for measure in parse_tokens(tokens).measures:
        rest = _MEASURE_RESTS.get(measure.expected_length) if len(measure.moments) == 1 else None
        for text in tokens[measure.start : measure.stop]:
            spelled += rest if rest and text == "rest.whole" else (text,)
    return spelled
