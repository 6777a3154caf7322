"""Crops of real scans, labelled from the correct score by its system breaks."""

from collections.abc import Sequence
from dataclasses import dataclass

from ..notation.tokens.classes import without
from ..scans.frame import Ink
from ..scans.pages import list_pages
from ..scans.printed import as_printed, holds_music
from ..scans.scan import cut_system, survey
from .sources.scans import ScannedPiece


@dataclass(frozen=True)
class ScannedMeasure:
    """`tokens` are as printed, without the classes that the score does not record."""

    ink: Ink
    tokens: list[str]


def first_system(found: Sequence[int], expected: Sequence[int]) -> int:
    """Where a movement starts among a scan's systems, from both counts of measures. Pages hold its neighbours too."""

    def agreement(offset: int) -> float:
        return sum(1 / (1 + abs(one - other)) for one, other in zip(found[offset:], expected, strict=False))

    return max(range(max(1, len(found) - len(expected) + 1)), key=agreement)


def scanned_measures(piece: ScannedPiece) -> list[ScannedMeasure]:
    """Only from systems with the expected staves and measures."""
    score, spans = piece.read()
    printed = as_printed(score, {span.start for span in spans})
    systems = [
        list(cut_system(sheet.ink, system)) for sheet, found in map(survey, list_pages(piece.scan)) for system in found
    ]
    offset = first_system(list(map(len, systems)), list(map(len, spans)))
    return [
        ScannedMeasure(crop, without(staff[index], piece.unscored))
        for span, system in zip(spans, systems[offset:], strict=False)
        if (len(system), len(system[0])) == (len(span), len(printed))
        for index, crops in zip(span, system, strict=True)
        for crop, staff in zip(crops, printed, strict=True)
        if holds_music(staff[index])
    ]
