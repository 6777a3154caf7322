"""Measures a reading of real scans against their correct scores."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ...builders.scanned_measures import first_system
from ...builders.sources.scans import ScannedPiece
from ...notation.tokens.classes import LADDER
from ...scans.printed import as_tokens
from ...scans.reading import read_scan
from .accuracy import NOT_CORE, symbol_error_rate


@dataclass(frozen=True)
class ComparedPiece:
    """`found` and `expected` hold each system's staves and measures."""

    piece: ScannedPiece
    reading: list[str]
    reference: list[str]
    found: list[tuple[int, int]]
    expected: list[tuple[int, int]]


def compare_piece(piece: ScannedPiece, recogniser: str | Path | None = None) -> ComparedPiece:
    """The score's system breaks only cut away the neighbouring movements. The reading knows nothing of them.

    `recogniser` is a reader's name or folder.
    """
    score, spans = piece.read()
    systems = read_scan(piece.scan, reader=recogniser).systems
    first = first_system([len(each.measures) for each in systems], list(map(len, spans)))
    systems = systems[first : first + len(spans)]
    return ComparedPiece(
        piece,
        as_tokens([measure.printed for measure in each.measures] for each in systems),
        score.tokens,
        [(each.staves, len(each.measures)) for each in systems],
        [(len(score.staves), len(span)) for span in spans],
    )


def ladder(pairs: Sequence[tuple[list[str], list[str]]], unscored: frozenset[str]) -> dict[str, float]:
    rungs = LADDER | {"core symbols": NOT_CORE}
    return {name: round(symbol_error_rate(pairs, dropped | unscored), 4) for name, dropped in rungs.items()}


def layout_counts(compared: Sequence[ComparedPiece]) -> dict[str, Any]:
    pairs = [pair for each in compared for pair in zip(each.found, each.expected, strict=False)]
    return {
        "systems": sum(len(each.expected) for each in compared),
        "found": sum(found[0] == expected[0] for found, expected in pairs),
        "right_measures": sum(found == expected for found, expected in pairs),
    }
