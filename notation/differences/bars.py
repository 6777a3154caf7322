"""Measures as cells, each with the clef, key and meter that hold in it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import takewhile
from typing import TypeVar

from ..tokens.cutting import key_after
from ..tokens.grammar import REGULAR_BARLINE, RETURN_TO_TOP, meter_length, parse_token
from ..tokens.layout import StaffMeasure, locate, time_measure
from .cells import KEY, Cell, cells_of, texts_of

SIGNS = ("clef", KEY, "time")


class Own(str):
    """A token that remembers its index in the file."""

    at: int

    @classmethod
    def of(cls, text: str, at: int) -> "Own":
        own = cls(text)
        own.at = at
        return own


@dataclass(eq=False)
class Bar:
    """One staff's measure. `clef`, `key` and `meter` hold after the signs that open it, and are None if not known.

    `home` is its measure and staff in the tokens that it came from.
    """

    cells: list[Cell]
    clef: str | None
    key: int | None
    meter: str | None
    home: tuple[int, int] | None = None

    @property
    def signs(self) -> list[Cell]:
        return list(takewhile(lambda cell: cell.kind in SIGNS, self.cells))

    @property
    def body(self) -> list[Cell]:
        return self.cells[len(self.signs) :]

    @property
    def notes(self) -> int:
        return sum(len(cell.positions) for cell in self.cells)

    @property
    def barline(self) -> str:
        return self.cells[-1].texts[0] if self.cells and self.cells[-1].kind == "barline" else REGULAR_BARLINE

    def with_clefs(self) -> Iterator[tuple[Cell, str | None]]:
        clef = self.clef
        for cell in self.cells:
            clef = cell.value if cell.kind == "clef" else clef
            yield cell, clef

    @property
    def last_clef(self) -> str | None:
        return next((cell.value for cell in reversed(self.cells) if cell.kind == "clef"), self.clef)

    @property
    def last_key(self) -> int | None:
        return next((cell.fifths for cell in reversed(self.body) if cell.kind == KEY and len(cell.items) > 1), self.key)

    @property
    def last_meter(self) -> str | None:
        return next((cell.value for cell in reversed(self.cells) if cell.kind == "time"), self.meter)

    def fill(self, meter: str | None) -> float:
        """Its length over that of a full measure."""
        return length_of(texts_of(self.cells), meter) / (meter_length(meter or "") or 4)


def length_of(texts: Sequence[str], meter: str | None) -> float:
    return _length(tuple(map(str, texts)), meter)


@lru_cache(maxsize=1 << 14)
def _length(texts: tuple[str, ...], meter: str | None) -> float:
    tokens = [token for token in map(parse_token, texts) if token.kind != "time"]
    measure = StaffMeasure(0, 0, 0, len(tokens), meter)
    time_measure(tokens, measure)
    return measure.length


AnyBar = TypeVar("AnyBar", bound=Bar)


def rounds_of(tokens: Sequence[str], kind: type[AnyBar]) -> list[list[AnyBar]]:
    """By measure and staff."""
    texts: list[list[list[str]]] = []
    for at, (text, staff, measure) in enumerate(zip(tokens, *locate(tokens), strict=True)):
        texts += [[]] if measure == len(texts) else []
        texts[-1] += [[]] if staff == len(texts[-1]) else []
        if text != RETURN_TO_TOP:
            texts[-1][-1].append(Own.of(text, at))
    rounds: list[list[AnyBar]] = []
    before: dict[int, Bar] = {}
    for measure, staves in enumerate(texts):
        rounds.append([])
        for staff, own in enumerate(staves):
            last = before.get(staff, Bar([], None, 0, None))
            bar = kind(cells_of(own), last.last_clef, last.last_key, last.last_meter, (measure, staff))
            for cell in bar.signs:
                bar.clef = cell.value if cell.kind == "clef" else bar.clef
                bar.meter = cell.value if cell.kind == "time" else bar.meter
                if cell.kind == KEY:
                    bar.key = key_after([each.token for each in cell.items], bar.key, bar.clef, is_opening=True)
            before[staff] = bar
            rounds[-1].append(bar)
    return rounds


def tokens_of(rounds: Sequence[Sequence[Bar]]) -> list[str]:
    return [
        str(text) for bars in rounds for text in (*texts_of(cell for bar in bars for cell in bar.cells), RETURN_TO_TOP)
    ]
