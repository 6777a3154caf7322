"""What kind of difference it is, from its own symbols alone."""

from typing import NamedTuple

from ...notation.differences.cells import Item
from ...notation.differences.measure import Difference
from ...notation.tokens.cutting import SOUNDING

CLASSES = (
    *("note", "grace", "rest", "accidental", "dot", "tie", "slur", "staccato", "tuplet"),
    *("ornament", "tremolo", "fermata", "clef", "time", "barline", "other"),
)
WAYS = ("extra", "missing", "order", "stray", "class", "height", "value", "beam", "stem")


class Kind(NamedTuple):
    symbol_class: str
    way: str


def class_of(item: Item) -> str:
    return item.token.symbol_class if item.token.symbol_class in CLASSES else CLASSES[-1]


def kind_of(difference: Difference) -> Kind:
    ours, theirs = difference.heads
    return Kind(class_of((ours or theirs)[0]), _way(difference))


def _way(difference: Difference) -> str:
    ours, theirs = difference.heads
    if not (ours and theirs):
        return "extra" if ours else "missing"
    if len({slot for slot, _ in difference.ours + difference.theirs}) > 1:
        return "stray"
    if difference.only_reorders:
        return "order"
    own, other = ours[0].token, theirs[0].token
    if own.symbol_class != other.symbol_class:
        return "class"
    if own.kind not in SOUNDING:
        return "height" if own.shape == other.shape and len(ours) == len(theirs) else "value"
    if own.position != other.position:
        return "height"
    return (
        "value"
        if (own.value, own.grace) != (other.value, other.grace)
        else "stem"
        if own.stem != other.stem
        else "beam"
    )
