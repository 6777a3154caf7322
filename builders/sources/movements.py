"""Cuts files that hold a whole work into movements."""

import re
import sys
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import NamedTuple

from ...notation.formats.convert import open_document
from ...notation.formats.xmlfile import Document
from ...notation.music.events import Bar, Staff
from ...notation.score import movements_of
from ...support.collector import collector_paused

SHORTEST_MOVEMENT = 4
_NUMERALS = ("I", "II", "III", "IV", "V", "VI", "VII")
_HEADING = re.compile(rf"({'|'.join(_NUMERALS[1:])})(\.|$)")


class Movements(NamedTuple):
    """`first_number` is the movement that the file says it holds, or 1."""

    first_number: int
    tokens: list[list[str]]


@collector_paused()  # until the scores are freed, so that they are never walked
def cut_into_movements(
    path: Path,
    known_starts: Mapping[str, list[int]] | None = None,
    open_file: Callable[[Path], Document] = open_document,
) -> Movements:
    """`known_starts` gives measure indices by file name, for files that do not mark their movements."""
    scores = movements_of(
        open_file(path), lambda staves: (known_starts or {}).get(path.name) or find_movement_starts(staves)
    )
    numeral = scores[0].document.root.findtext("movement-number", "").strip()
    return Movements(
        _NUMERALS.index(numeral) + 1 if numeral in _NUMERALS else 1,
        [list(map(sys.intern, score.tokens)) for score in scores],  # one string per distinct token in a corpus
    )


def find_movement_starts(staves: list[Staff]) -> list[int]:
    starts = [0]
    for index, bar in enumerate(staves[0].bars):
        if index - starts[-1] >= SHORTEST_MOVEMENT and (bar.number in ("0", "1") or _has_heading(bar)):
            starts.append(index)
    return starts[1:]


def _has_heading(bar: Bar) -> bool:
    """A Roman numeral alone may be a string to play on, so ask for a new page and a time signature too."""
    return (
        any(sign.kind == "time" for sign in bar.signs)
        and bar.element.find("print[@new-page='yes']") is not None
        and any(_HEADING.match((words.text or "").strip()) for words in bar.element.iter("words"))
    )
