"""What the page has in place of a symbol, where the recogniser is sure of that."""

from dataclasses import dataclass

from ...notation.grammar import STACK, parse_token
from .comparison import Comparison, Seen

SURE = 0.9  # the least probability of a symbol that a suggestion names
_CONTEXT = 2
_MOST_MISSING = 2
_NOT_WORTH_SAYING = ("stack", "barline", "return")


@dataclass(frozen=True)
class Suggestion:
    """`operation` is `replace`, `extra` or `missing`. `partner` is the index of the page's token, if any."""

    operation: str
    partner: int | None = None


def _is_sure(token: str) -> bool:
    return not isinstance(token, Seen) or token.symbol.probability >= SURE


def _is_agreed(comparison: Comparison, at: int) -> bool:
    return not comparison.compared[at] or not comparison.differs(at)


def suggestion_at(comparison: Comparison, at: int) -> Suggestion | None:
    """Only where every other reading agrees that something is wrong, and the difference is plain enough to name."""
    if not comparison.compared[at] or comparison.doubt[at] < 0.99:
        return None
    token, page, partner = comparison.layout.tokens[at], comparison.page, int(comparison.partner[at])
    around = range(max(0, at - _CONTEXT), min(len(comparison.tokens), at + _CONTEXT + 1))
    unrest = sum(not _is_agreed(comparison, each) and comparison.tokens[each] != STACK for each in around if each != at)
    if not comparison.differs(at):
        lacking = [each for each in comparison.missing.get(at, ()) if page[each] != STACK]
        is_plain = 0 < len(lacking) <= _MOST_MISSING and not unrest and all(_is_sure(page[each]) for each in lacking)
        return Suggestion("missing", lacking[0]) if is_plain and _is_worth_saying(page[lacking[0]]) else None
    if token.kind in _NOT_WORTH_SAYING:
        return None
    if partner < 0:
        return Suggestion("extra") if not unrest else None
    seen = parse_token(page[partner])
    is_same_symbol = seen.kind == token.kind and (seen.position == token.position or seen.value == token.value)
    is_plain = is_same_symbol if token.kind == "note" else not unrest
    is_plain = is_plain and (seen.position == token.position or unrest < 2)
    return (
        Suggestion("replace", partner)
        if is_plain and _is_sure(page[partner]) and _is_worth_saying(page[partner])
        else None
    )


def _is_worth_saying(token: str) -> bool:
    return isinstance(token, Seen) and parse_token(token).kind not in _NOT_WORTH_SAYING
