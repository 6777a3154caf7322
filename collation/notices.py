"""Differences between a score and a reading that are no errors. Staves and measures are indices in the score."""

from collections.abc import Iterable
from dataclasses import dataclass


@dataclass(frozen=True)
class PageOrder:
    pages: tuple[int, ...]


@dataclass(frozen=True)
class RepeatedPage:
    page: int
    twin: int


@dataclass(frozen=True)
class NotScanned:
    """The reading lacks this stretch of the music."""

    measures: tuple[int, ...]


@dataclass(frozen=True)
class PartOfScore:
    """The score has only these of the reading's `count` staves."""

    staves: tuple[int, ...]
    count: int


@dataclass(frozen=True)
class UnscannedStaves:
    staves: tuple[int, ...]


@dataclass(frozen=True)
class StaffOrder:
    """The score has its staves in another order."""


@dataclass(frozen=True)
class Transposed:
    """These staves are written so many staff `steps` and `semitones` above the reading."""

    staves: tuple[int, ...]
    steps: int
    semitones: int


Notice = PageOrder | RepeatedPage | NotScanned | PartOfScore | UnscannedStaves | StaffOrder | Transposed


def runs_of(numbers: Iterable[int]) -> list[tuple[int, int]]:
    """The first and last of each stretch of consecutive numbers."""
    runs: list[tuple[int, int]] = []
    for number in numbers:
        if runs and 0 <= number - runs[-1][1] <= 1:
            runs[-1] = runs[-1][0], number
        else:
            runs.append((number, number))
    return runs
