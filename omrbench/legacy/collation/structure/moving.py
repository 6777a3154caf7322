"""Moves cells up or down the staff, for another clef or a transposition."""

from collections.abc import Iterable, Sequence

from ....notation.differences.cells import Cell
from ....notation.differences.pairing import Slot
from ....notation.tokens.cutting import MOMENT
from ....notation.tokens.grammar import parse_token
from ....notation.tokens.transpose import moved
from .bars import respelled

_FOLLOW_THE_STEM = ("note", "slur", "articulation", "dot")


def shifted(cell: Cell, steps: int) -> Cell:
    if cell.kind != MOMENT or not steps:
        return cell
    return Cell(MOMENT, [respelled(text, moved(parse_token(text), cell.positions, steps)) for text in cell.texts])


def agreeing(slots: Iterable[Slot]) -> int:
    """The moments whose notes stand alike."""
    return sum(bool(own and other and own.positions and own.positions == other.positions) for own, other in slots)


def dressed_like(cell: Cell, model: Cell | None) -> Cell:
    """Stems, and the marks that go by them, fall otherwise at another height. Where the notes agree, they follow."""
    if not model or cell.kind != MOMENT or cell.positions != model.positions:
        return cell
    left = list(model.items)
    texts = []
    for text in cell.texts:
        twin = next((each for each in left if _stem_apart(each.text) == _stem_apart(text)), None)
        left = [each for each in left if each is not twin]
        texts.append(respelled(text, str(twin.text)) if twin else text)
    return Cell(MOMENT, _in_order_of(texts, model.texts))


def _stem_apart(text: str) -> object:
    token = parse_token(text)
    if token.kind == "note":
        return token.value, token.beam, token.grace, token.position
    return token.shape if token.kind in _FOLLOW_THE_STEM else str(text)


def _in_order_of(texts: list[str], model: Sequence[str]) -> list[str]:
    if sorted(texts) != sorted(model):
        return texts
    left = list(texts)
    return [left.pop(left.index(each)) for each in model]
