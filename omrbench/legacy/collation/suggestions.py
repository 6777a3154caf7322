"""What the page has in place of a symbol, where the recogniser is sure of that. The rules were chosen on validation."""

from collections.abc import Iterable
from dataclasses import dataclass

from ...notation.tokens.grammar import STACK, Token, parse_token
from ...notation.tokens.layout import StaffMeasure
from .comparison import Comparison, Seen

SURE = 0.95  # the least probability of a symbol that a suggestion names, and of the notes and rests in its measure
TIMED = ("note", "rest", "dot")
_CONTEXT = 2
# Left out: a clef may stand on either side of a barline, and the recogniser takes one ornament for another.
_KINDS_NAMED = (*TIMED, "accidental", "articulation", "slur", "tie", "tuplet", "fermata", "time")


@dataclass(frozen=True)
class Suggestion:
    """`operation` is `replace`, `extra` or `missing`, and `partner` the index of the page's token, if any.

    It is said of the score's token `at`: for a missing symbol, the note that lacks it.
    """

    operation: str
    at: int
    partner: int | None = None


def symbol_suggestions(comparison: Comparison, measure: StaffMeasure, seen: StaffMeasure) -> dict[int, Suggestion]:
    """By the token that takes the blame. `seen` is the page's measure, and only plain differences are named."""
    if not are_sure(comparison.page[seen.start : seen.stop]):
        return {}
    inside = range(measure.start, measure.stop)
    agreeing = {
        int(comparison.partner[at]): at for at in inside if comparison.compared[at] and not comparison.differs(at)
    }
    found = {
        at: _difference(comparison, at, seen) if comparison.differs(at) else _lack(comparison, at, seen, agreeing)
        for at in range(max(measure.start - 1, 0), measure.stop)
        if at in inside or not comparison.differs(at)
    }
    return {at: each for at, each in found.items() if each}


def are_sure(tokens: Iterable[str]) -> bool:
    """Of the notes, rests and dots among them."""
    timed = (each for each in tokens if isinstance(each, Seen) and parse_token(each).kind in TIMED)
    return all(each.symbol.probability >= SURE for each in timed)


def _unrest(comparison: Comparison, at: int) -> list[Token]:
    tokens = comparison.layout.tokens
    around = range(max(0, at - _CONTEXT), min(len(tokens), at + _CONTEXT + 1))
    return [tokens[each] for each in around if each != at and comparison.differs(each) and tokens[each].text != STACK]


def _can_be_named(seen: str) -> bool:
    """Not a tie, since the recogniser takes slurs for ties."""
    kind = parse_token(seen).kind
    return isinstance(seen, Seen) and seen.symbol.probability >= SURE and kind in _KINDS_NAMED and kind != "tie"


def _lack(comparison: Comparison, at: int, seen: StaffMeasure, agreeing: dict[int, int]) -> Suggestion | None:
    """A mark or a chord's note that is missing after this token, from a note that the score has right."""
    lacking = next((each for each in comparison.missing.get(at, ()) if comparison.page[each] != STACK), None)
    if lacking is None or not _can_be_named(comparison.page[lacking]) or len(_unrest(comparison, at)) > 1:
        return None
    tokens = comparison.page_layout.tokens
    notes = [note for moment in seen.moments if moment.start <= lacking < moment.stop for note in moment.notes]
    if tokens[lacking].kind == "accidental":
        notes = [note for note in notes if tokens[note].position == tokens[lacking].position]
    owners = [agreeing[note] for note in notes if note in agreeing and tokens[note].kind == "note"]
    return Suggestion("missing", owners[0], lacking) if owners else None


def _difference(comparison: Comparison, at: int, seen: StaffMeasure) -> Suggestion | None:
    ours, partner, unrest = comparison.layout.tokens[at], int(comparison.partner[at]), _unrest(comparison, at)
    if partner < 0:
        return Suggestion("extra", at) if ours.kind in _KINDS_NAMED and not unrest else None
    theirs = comparison.page_layout.tokens[partner]
    if ours.kind != theirs.kind or not seen.start <= partner < seen.stop or not _can_be_named(comparison.page[partner]):
        return None
    if ours.kind == "note":
        if (ours.value, ours.position) == (theirs.value, theirs.position) and ours.stem != theirs.stem:
            return None  # a file may be right and still turn its stems otherwise than the page
        unrest = [each for each in unrest if each.kind in ("note", "rest")]  # a note's own marks move with it
    return Suggestion("replace", at, partner) if len(unrest) < 2 else None
