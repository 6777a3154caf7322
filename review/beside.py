"""A score beside its scan: where each measure is on the page, and what the page shows there."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..notation.reasons import Reason
from ..notation.score import Score
from ..scans.readers.handwriting import NAME as HANDWRITING
from ..scans.scan import Place, Scan
from .wording import unplaced_notes

_BY_HAND = "The scan is handwritten. That is misread more often than print, so compare each place with the page."


class StructuralFinding(NamedTuple):
    """A fault that starts in the measure of the token `at`, and reaches to the measure `last`."""

    kind: str
    at: int
    last: int
    suggestion: str
    place: Place | None


def is_handwritten(scan: Scan) -> bool:
    return HANDWRITING in scan.reader.split(", ")


def scan_notices(scan: Scan) -> list[str]:
    blank = [str(page.number) for page in scan.pages_without_music if not page.warnings]
    passed_over = f"No staves were found on page{'s' * (len(blank) > 1)} {', '.join(blank)} of the scan."
    return [*scan.warnings, *[_BY_HAND] * is_handwritten(scan), *[passed_over] * bool(blank)]


def on_page(scan: Scan, place: Place | None) -> dict[str, Any]:
    system = place and scan.systems[place.system]
    return {
        "page": system and system.page,
        "box": place and system and list(system.measures[place.measure].boxes[place.staff]),
    }


@dataclass
class Beside:
    """What each way of comparing gives to `check`. `judged` are the indices of the tokens that may be marked."""

    score: Score
    scan: Scan
    judged: list[int]

    @property
    def is_same_piece(self) -> bool:
        raise NotImplementedError

    @cached_property
    def places(self) -> dict[tuple[int, int], Place]:
        """By the score's staff and measure."""
        raise NotImplementedError

    @cached_property
    def suggestions(self) -> dict[int, str]:
        """By the index of the score's token."""
        raise NotImplementedError

    def unplaced(self) -> list[list[str]]:
        """The printed numbers of the first and last measure of each run that was not found on the page."""
        raise NotImplementedError

    @cached_property
    def structural_findings(self) -> list[StructuralFinding]:
        return []

    def explains(self, reason: Reason) -> bool:
        """Whether a structural finding is the cause."""
        return False

    def decisions_followed(self) -> int:
        """How many of its changes a person has decided on."""
        return 0

    def refocused(self, scores: NDArray[np.float64]) -> NDArray[np.float64]:
        """A detector's scores of the judged tokens, with the marks on what to mend."""
        return scores

    def not_compared(self) -> list[str]:
        return ["text", "chord symbols", "hairpins", "volta brackets"]

    def notice(self) -> list[str]:
        return [*scan_notices(self.scan), *self._differences_noticed()]

    def _differences_noticed(self) -> list[str]:
        return unplaced_notes(self.score.unit, self.unplaced())

    def where(self, staff: int, measure: int) -> dict[str, Any]:
        return self.on_page(self.places.get((staff, measure)))

    def on_page(self, place: Place | None) -> dict[str, Any]:
        return on_page(self.scan, place)
