"""A score's differences from its page, once its structure is settled."""

from collections.abc import Container, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ...notation.differences.measure import Difference, MeasureDifferences, differences_of
from ...scans.scan import Scan
from ...support.collector import collector_paused
from .comparison import NOT_COMPARED
from .placement import Place
from .structure.bars import Bar
from .structure.pairs import Pair
from .structure.reconciling import Structure, reconcile


@dataclass(eq=False)
class Compared:
    """One staff's measure beside the page's, at this `row` and `staff` of the mended score, from its token `start`."""

    pair: Pair
    seen: Bar
    row: int
    staff: int
    start: int
    found: MeasureDifferences


@dataclass
class Collation:
    """A model fills in all but the first two, and signs with `weighed_by`.

    `helps` is the probability that the score is better with a difference settled for the page, and `is_exact` that it
    is then just right there. `scores` are those of the file's tokens, and `mended_scores` of the mended score's.
    """

    structure: Structure
    measures: list[Compared]
    helps: dict[Difference, float] = field(default_factory=dict)
    is_exact: dict[Difference, float] = field(default_factory=dict)
    scores: NDArray[np.float64] = field(default_factory=lambda: np.zeros(0))
    mended_scores: NDArray[np.float64] = field(default_factory=lambda: np.zeros(0))
    logits: NDArray[np.float64] = field(default_factory=lambda: np.zeros(0))  # a token-only detector's, on the latter
    weighed_by: str = ""

    @cached_property
    def places(self) -> dict[tuple[int, int], Place]:
        """Where on the pages each of the file's measures and staves lies, if it was found."""
        return {
            home: each.seen.place
            for each in reversed(self.measures)
            if (home := each.pair.ours.home) and each.seen.place
        }

    @cached_property
    def differences(self) -> list[Difference]:
        return [each for measure in self.measures for each in measure.found.differences]

    def mixed(self, chosen: Container[Difference]) -> list[str]:
        """The mended score, with these differences settled for the page."""
        return self.structure.tokens_with(
            {
                each.pair: each.found.mixed(taken)
                for each in self.measures
                if (taken := [one for one in each.found.differences if one in chosen])
            }
        )


@collector_paused()
def collation_of(tokens: Sequence[str], scan: Scan) -> Collation:
    """The scan keeps the last one, which a detector and a report both ask for."""
    last = scan.last_comparison
    if isinstance(last, Collation) and list(last.structure.original) == list(tokens):
        return last
    structure = reconcile(tokens, scan)
    measures = [
        Compared(pair, pair.theirs, row, staff, structure.starts[pair], found)
        for row, pairs in enumerate(structure.rows)
        for staff, pair in enumerate(pairs)
        if pair.theirs and pair.ours.home
        for found in [differences_of(pair.ours.cells, pair.theirs.cells, NOT_COMPARED)]
    ]
    scan.last_comparison = collation = Collation(structure, measures)
    return collation
