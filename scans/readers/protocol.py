"""What a reader is."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

from ..recogniser.alphabet import Marking, Symbol
from ..sheet import Sheet
from ..square.glyphs import Glyph
from ..systems import SystemLines


class ReadSystem(NamedTuple):
    """`symbols` are by measure and staff. A staff of square notation is one measure, with `glyphs` on the sheet.

    `markings` are by measure and staff too, unless the reader knows none.
    """

    lines: SystemLines
    symbols: list[list[list[Symbol]]]
    glyphs: tuple[Glyph, ...] = ()
    markings: Sequence[list[list[Marking]]] = ()


@dataclass(frozen=True)
class PageReading:
    """`sheet` is the one given, or that one turned over. Each warning names a cause and its remedy."""

    sheet: Sheet
    systems: list[ReadSystem]
    warnings: list[str] = field(default_factory=list)


class Reader(Protocol):
    """It may declare a `digest`, a text that changes whenever its readings may. Pages are cached only if all do."""

    def suits(self, sheet: Sheet) -> float:
        """From 0, for a page that it cannot read, to 1. The reader of print says 0.5 of any with five-line staves.

        It is asked in another thread, while the page before is read.
        """

    def read(self, sheet: Sheet, exact: bool = False) -> PageReading:
        """An `exact` reading is the same on every processor."""
