"""The lines of a beam at every level, named as in MusicXML."""

from collections.abc import Sequence
from math import log2

from ..tokens.grammar import QUARTERS

_MOST_LEVELS = 8  # MusicXML's limit


def beam_count(value: str | None) -> int:
    """The flags of a note value: 1 for an eighth, and 0 or less from a quarter up."""
    return min(round(-log2(QUARTERS.get(value or "", 1))), _MOST_LEVELS)


def beam_lines(counts: Sequence[int], are_dotted: Sequence[bool]) -> list[list[str]]:
    """For each chord under one beam, its line at each level. `counts` has each one's `beam_count`."""
    lines = []
    for index, count in enumerate(counts):
        before = counts[index - 1] if index > 0 else 0
        after = counts[index + 1] if index + 1 < len(counts) else 0
        # A hook points into the group, and at the dotted note whose beat it completes.
        points_back = index == len(counts) - 1 or (index > 0 and are_dotted[index - 1])
        lines.append([_line(before >= level, after >= level, points_back) for level in range(1, count + 1)])
    return lines


def _line(comes_in: bool, goes_on: bool, points_back: bool) -> str:
    if comes_in:
        return "continue" if goes_on else "end"
    if goes_on:
        return "begin"
    return "backward hook" if points_back else "forward hook"
