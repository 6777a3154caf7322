"""Made-up faults of structure. Each gives the faulty tokens, and the kind and first measure that should be found."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from ...builders.generators.stream import Stream
from ...notation.differences.bars import tokens_of
from ...notation.differences.cells import KEY, Cell
from ...notation.music.pitch import bottom_line_of
from ..collation.structure import faults
from ..collation.structure.bars import Bar, bars_of
from ..collation.structure.moving import shifted
from ..collation.structure.signatures import key_texts

Rounds = list[list[Bar]]
SHORTEST = 12  # measures


class Gross(NamedTuple):
    tokens: list[str]
    kind: str
    measure: int


def _plain_stretch(rounds: Rounds, count: int, stream: Stream) -> int | None:
    """The start of some measures with notes and no signs, inside the piece."""

    def is_plain(bars: list[Bar]) -> bool:
        has_signs = any(cell.kind in ("clef", KEY, "time") for bar in bars for cell in bar.cells)
        return not has_signs and any(bar.notes for bar in bars)

    starts = [at for at in range(2, len(rounds) - count - 2) if all(map(is_plain, rounds[at : at + count]))]
    return stream.pick(starts) if starts else None


def _lost(count: int) -> Callable[[Rounds, Stream], Gross | None]:
    def lose(rounds: Rounds, stream: Stream) -> Gross | None:
        at = _plain_stretch(rounds, count, stream)
        return Gross(tokens_of(rounds[:at] + rounds[at + count :]), faults.MISSING, at - 1) if at else None

    return lose


def _doubled(rounds: Rounds, stream: Stream) -> Gross | None:
    at = _plain_stretch(rounds, 1, stream)
    return Gross(tokens_of(rounds[: at + 1] + rounds[at:]), faults.EXTRA, at + 1) if at else None


def _swapped(rounds: Rounds, stream: Stream) -> Gross | None:
    if not (at := _plain_stretch(rounds, 6, stream)):
        return None
    swapped = rounds[:at] + rounds[at + 3 : at + 6] + rounds[at : at + 3] + rounds[at + 6 :]
    return Gross(tokens_of(swapped), faults.REORDERED, at)


def _lost_key(rounds: Rounds, stream: Stream) -> Gross | None:
    for bar in rounds[0]:
        bar.cells = [cell for cell in bar.signs if cell.kind != KEY] + bar.body
    return Gross(tokens_of(rounds), faults.KEY, 0) if rounds[0][0].key else None


def _wrong_clef(keeps_pitch: bool) -> Callable[[Rounds, Stream], Gross | None]:
    def misread(rounds: Rounds, stream: Stream) -> Gross | None:
        staff = stream.below(len(rounds[0]))
        first = rounds[0][staff]
        clef = "bass" if first.clef == "treble" else "treble"
        steps, signs = keeps_pitch * (bottom_line_of(first.clef) - bottom_line_of(clef)), first.signs
        first.cells, moved = first.body, 0
        for bar in (bars[staff] for bars in rounds):
            stop = next((at for at, cell in enumerate(bar.cells) if cell.kind == "clef"), None)
            moved += sum(bool(cell.positions) for cell in bar.cells[:stop])
            bar.cells[:stop] = [
                Cell(KEY, key_texts(cell.fifths, 0, clef)) if cell.kind == KEY else shifted(cell, steps)
                for cell in bar.cells[:stop]
            ]
            if stop is not None:
                break
        opening = [Cell("clef", [f"clef.{clef}"]), Cell(KEY, key_texts(first.key or 0, 0, clef))]
        first.cells[:0] = opening + [cell for cell in signs if cell.kind == "time"]
        return Gross(tokens_of(rounds), faults.CLEF, 0) if moved > 4 else None

    return misread


def _wrong_meter(rounds: Rounds, stream: Stream) -> Gross | None:
    wrong = Cell("time", ["timeSig.2/4" if rounds[0][0].meter in ("3/4", "6/8") else "timeSig.3/4"])
    for bar in rounds[0]:
        bar.cells = [wrong if cell.kind == "time" else cell for cell in bar.cells]
    return Gross(tokens_of(rounds), faults.TIME, 0) if rounds[0][0].meter else None


def _lost_staff(rounds: Rounds, stream: Stream) -> Gross | None:
    return Gross(tokens_of([bars[:-1] for bars in rounds]), faults.MISSING_STAFF, 0) if len(rounds[0]) > 1 else None


GROSS: dict[str, Callable[[Rounds, Stream], Gross | None]] = {
    "lost system": _lost(5),
    "lost measure": _lost(1),
    "doubled measure": _doubled,
    "swapped measures": _swapped,
    "lost key signature": _lost_key,
    "wrong clef, positions kept": _wrong_clef(False),
    "wrong clef, pitches kept": _wrong_clef(True),
    "wrong time signature": _wrong_meter,
    "lost staff": _lost_staff,
}


def with_gross_error(tokens: Sequence[str], name: str, stream: Stream) -> Gross | None:
    """None if the piece has nothing that could go wrong in this way."""
    rounds = bars_of(tokens)
    is_regular = len(rounds) >= SHORTEST and len(set(map(len, rounds))) == 1
    return GROSS[name](rounds, stream) if is_regular else None
