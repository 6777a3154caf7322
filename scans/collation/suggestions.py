"""What the page has in place of a symbol, where the recogniser is sure of that. The rules were chosen on validation."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import takewhile

from ...notation.grammar import STACK, Token, parse_token
from .comparison import Comparison, Seen

SURE = 0.95  # the least probability of a symbol that a suggestion names, and of the notes and rests in its measure
_CONTEXT = 2
_TIMED = ("note", "rest", "dot")
_NOT_WORTH_SAYING = ("stack", "barline", "return")
# A clef may stand on either side of a barline, and the recogniser takes slurs for ties and one ornament for another.
_OFTEN_MISTAKEN = ("clef", "ornament")
_OFTEN_SEEN_WRONGLY = (*_OFTEN_MISTAKEN, "tie")


@dataclass(frozen=True)
class Suggestion:
    """`operation` is `replace`, `extra` or `missing`. `partner` is the index of the page's token, if any."""

    operation: str
    partner: int | None = None


def suggestion_at(comparison: Comparison, at: int) -> Suggestion | None:
    """Only where the difference is plain enough to name, with little else wrong around it."""
    if not comparison.compared[at]:
        return None
    tokens, page, partner = comparison.layout.tokens, comparison.page, int(comparison.partner[at])
    around = range(max(0, at - _CONTEXT), min(len(tokens), at + _CONTEXT + 1))
    unrest = [tokens[each] for each in around if each != at and comparison.differs(each) and tokens[each].text != STACK]
    if not comparison.differs(at):
        lacking = [each for each in comparison.missing.get(at, ()) if page[each] != STACK]
        is_plain = lacking and len(unrest) < 2 and _can_be_named(page, lacking[0])
        return Suggestion("missing", lacking[0]) if is_plain else None
    if tokens[at].kind in (*_NOT_WORTH_SAYING, *_OFTEN_MISTAKEN):
        return None
    if partner < 0:
        beside = next((int(each) for each in comparison.partner[at:] if each >= 0), None)
        return Suggestion("extra") if not unrest and beside is not None and _is_well_read(page, beside) else None
    is_plain = _is_plain(tokens[at], parse_token(page[partner]), unrest) and _can_be_named(page, partner)
    return Suggestion("replace", partner) if is_plain else None


def _is_plain(ours: Token, seen: Token, unrest: list[Token]) -> bool:
    if ours.kind != seen.kind:
        return not unrest
    if ours.kind != "note":
        return len(unrest) < 2
    if (ours.value, ours.position) == (seen.value, seen.position) and ours.stem != seen.stem:
        return False  # a file may be right and still turn its stems otherwise than the page
    return sum(each.kind in ("note", "rest") for each in unrest) < 2  # a note's own marks move with it


def _can_be_named(page: list[str], index: int) -> bool:
    seen = page[index]
    return (
        isinstance(seen, Seen)
        and seen.symbol.probability >= SURE
        and parse_token(seen).kind not in (*_NOT_WORTH_SAYING, *_OFTEN_SEEN_WRONGLY)
        and _is_well_read(page, index)
    )


def _is_well_read(page: list[str], index: int) -> bool:
    """Of the measure that holds this token."""
    sides = (range(index - 1, -1, -1), range(index, len(page)))
    inside = (at for side in sides for at in takewhile(lambda at: not page[at].startswith("barline."), side))
    return are_sure(page[at] for at in inside)


def are_sure(tokens: Iterable[str]) -> bool:
    """Of the notes, rests and dots among them."""
    timed = (each for each in tokens if isinstance(each, Seen) and parse_token(each).kind in _TIMED)
    return all(each.symbol.probability >= SURE for each in timed)
