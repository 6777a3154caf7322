"""A score beside its scan: where each measure is on the page, and what the page shows there."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ...review.beside import Beside
from ...review.beside import StructuralFinding as StructuralFinding
from ..collation.advice import Advice, advise, refocused
from ..collation.comparison import Comparison, compare, is_same_piece, unplaced_ranges
from ..collation.placement import Place
from .page_words import PageWords


@dataclass
class BesidePage(Beside):
    """As the first collator compares them."""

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
