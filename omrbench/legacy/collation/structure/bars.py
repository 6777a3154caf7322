"""The measures of the file and of the page in one form."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from ....notation.differences import bars
from ....notation.differences.bars import Own, rounds_of
from ....notation.differences.cells import Cell
from ..comparison import Seen
from ..placement import Place

SURE = 0.9


def respelled(old: str, text: str) -> str:
    """Another text from the same source."""
    if isinstance(old, Own):
        return Own.of(text, old.at)
    return Seen.of(text, old.symbol, old.place) if isinstance(old, Seen) else text


def plain_clef(clef: str | None) -> str | None:
    """The small 8 of a clef is easily missed, and older editions leave it out."""
    return clef and clef.partition("8v")[0]


def sureness(cell: Cell) -> float:
    """Of a cell of the page."""
    return min((each.symbol.probability for each in cell.texts if isinstance(each, Seen)), default=0.0)


@dataclass(eq=False)
class Bar(bars.Bar):
    """`home` is None on the page, where it has a `place`, and `stated` has the sureness of each sign that it prints."""

    place: Place | None = None
    stated: dict[str, float] = field(default_factory=dict)


def bars_of(tokens: Sequence[str]) -> list[list[Bar]]:
    return rounds_of(tokens, Bar)
