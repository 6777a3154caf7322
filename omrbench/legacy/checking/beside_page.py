"""A score beside its scan: where each measure is on the page, and what the page shows there."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...notation.reasons import Reason
from ...notation.score import Score
from ...review.wording import unplaced_notes
from ...scans.readers.handwriting import NAME as HANDWRITING
from ...scans.scan import Scan
from ..collation.advice import Advice, advise, refocused
from ..collation.comparison import Comparison, compare, is_same_piece, unplaced_ranges
from ..collation.placement import Place
from .page_words import PageWords

_BY_HAND = "The scan is handwritten. That is misread more often than print, so compare each place with the page."


class StructuralFinding(NamedTuple):
    """A fault that starts in the measure of the token `at`, and reaches to the measure `last`."""

    kind: str
    at: int
    last: int
    suggestion: str
    place: Place | None


@dataclass
class BesidePage:
    """For a detector that only scores tokens. `judged` are the indices of the score's tokens that were compared."""

    score: Score
    scan: Scan
    judged: list[int]

    @cached_property
    def comparison(self) -> Comparison:
        return compare([self.score.tokens[at] for at in self.judged], self.scan)

    @property
    def is_same_piece(self) -> bool:
        return is_same_piece(self.comparison, self.scan)

    @cached_property
    def places(self) -> dict[tuple[int, int], Place]:
        """By the score's staff and measure."""
        found = self.comparison.places()
        return {
            (self.score.staff[at], self.score.measure[at]): place
            for each in self.comparison.layout.measures
            for at in [self.judged[each.start]]
            if (place := found[each.staff, each.measure])
        }

    def unplaced(self) -> list[list[str]]:
        """The printed numbers of the first and last measure of each run that was not found on the page."""
        rounds, numbers = self.comparison.layout.by_round(), self.score.measure_numbers[0]
        return [
            [numbers[self.score.measure[self.judged[rounds[at][0].start]]] for at in run]
            for run in unplaced_ranges(self.comparison)
        ]

    def notice(self) -> list[str]:
        blank = [str(page.number) for page in self.scan.pages_without_music if not page.warnings]
        passed_over = f"No staves were found on page{'s' * (len(blank) > 1)} {', '.join(blank)} of the scan."
        by_hand = [_BY_HAND] * (HANDWRITING in self.scan.reader.split(", "))
        return [*self.scan.warnings, *by_hand, *[passed_over] * bool(blank), *self._differences_noticed()]

    def _differences_noticed(self) -> list[str]:
        return unplaced_notes(self.score.unit, self.unplaced())

    @cached_property
    def structural_findings(self) -> list[StructuralFinding]:
        return []

    def explains(self, reason: Reason) -> bool:
        """Whether a structural finding is the cause."""
        return False

    def where(self, staff: int, measure: int) -> dict[str, Any]:
        return self.on_page(self.places.get((staff, measure)))

    def on_page(self, place: Place | None) -> dict[str, Any]:
        system = place and self.scan.systems[place.system]
        return {
            "page": system and system.page,
            "box": place and system and list(system.measures[place.measure].boxes[place.staff]),
        }

    @cached_property
    def _advice(self) -> Advice:
        return advise(self.comparison)

    @cached_property
    def suggestions(self) -> dict[int, str]:
        """By the index of the score's token."""
        return PageWords(self.score, self.comparison, self.judged).by_token(self._advice)

    def refocused(self, scores: NDArray[np.float64]) -> NDArray[np.float64]:
        """Of the judged tokens."""
        return refocused(self.comparison, self._advice, scores)
