"""A score beside its scan: where each measure is on the page, and what the page shows there."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..notation.score import Score
from ..scans.collation.advice import Advice, advise, refocused
from ..scans.collation.comparison import Comparison, compare, is_same_piece, unplaced_ranges
from ..scans.collation.placement import Place
from ..scans.scan import Scan
from .page_words import PageWords

_RANGES_NAMED = 12


@dataclass
class BesidePage:
    """`judged` are the indices of the score's tokens that were compared."""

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
        runs = [first if first == last else f"{first}-{last}" for first, last in self.unplaced()]
        named = ", ".join(runs[:_RANGES_NAMED]) + f" and {len(runs) - _RANGES_NAMED} more" * (len(runs) > _RANGES_NAMED)
        unplaced = f"The page could not be matched or read at measures {named}, so those are judged without it."
        blank = [str(page.number) for page in self.scan.pages_without_music]
        passed_over = f"No staves were found on page{'s' * (len(blank) > 1)} {', '.join(blank)} of the scan."
        return [*[passed_over] * bool(blank), *[unplaced] * bool(runs)]

    def where(self, staff: int, measure: int) -> dict[str, Any]:
        place = self.places.get((staff, measure))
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
