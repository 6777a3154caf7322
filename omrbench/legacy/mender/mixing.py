"""Chooses which of a score's differences to settle for the page, so that its measures come out well formed."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import combinations, groupby
from math import log, prod

from ...notation.differences.bars import length_of
from ...notation.differences.cells import cells_of, texts_of
from ...notation.differences.measure import Difference
from ...notation.tokens.grammar import meter_length
from ..collation.differing import Collation, Compared
from ..collation.structure.pairs import Pair

_MOST_DOUBTS, _MOST_FLIPS = 7, 3
_HEARD = ("note", "rest", "dot", "accidental")
_TIMED, _CURVES = ("note", "rest", "dot", "tuplet", "tremolo"), ("tie", "slur")

Taken = frozenset[Difference]


@dataclass(frozen=True)
class Weights:
    """In log-odds, but for the cautions. They were chosen on validation by `tools/tune_mender.py`.

    `caution` is the number of errors that a change must be expected to remove, in a measure that is otherwise right,
    for each unit of the chance that it breaks that measure. `caution_with_marks` is that where no note changes.
    """

    full_measure: float = 1.5
    closed_curve: float = 1.0
    caution: float = 3.0
    caution_with_marks: float = 12.0


@dataclass
class Mixer:
    collation: Collation
    weights: Weights = Weights()
    taken: dict[Pair, Taken] = field(default_factory=dict)

    def choose(self) -> dict[Pair, Taken]:
        helps, measures = self.collation.helps, self.collation.measures
        for each in measures:
            self.taken[each.pair] = frozenset(one for one in each.found.differences if helps[one] > 0.5)
            if not self._fill(each) and not self._is_worth_it(each):
                self.taken[each.pair] = frozenset()
        for _, lane in groupby(sorted(measures, key=lambda each: each.staff), key=lambda each: each.staff):
            self._close_curves(list(lane))
        return self.taken

    def _odds(self, difference: Difference) -> float:
        helps = min(max(self.collation.helps[difference], 1e-4), 1 - 1e-4)
        return log(helps / (1 - helps))

    def _texts(self, measure: Compared, taken: Taken) -> list[str]:
        return measure.found.mixed(each for each in measure.found.differences if each in taken)

    def _doubts(self, measure: Compared, kinds: Sequence[str], dearest: float) -> list[Difference]:
        """The differences in these kinds of symbol that cost least to decide the other way."""
        own = [
            each
            for each in measure.found.differences
            if abs(self._odds(each)) < dearest and any(item.token.kind in kinds for _, item in each.ours + each.theirs)
        ]
        return sorted(own, key=lambda each: abs(self._odds(each)))[:_MOST_DOUBTS]

    def _fill(self, measure: Compared) -> bool:
        """Takes the likeliest mix of the right length, if that is not too unlikely. Says whether that took more."""
        doubts, taken = self._doubts(measure, _TIMED, self.weights.full_measure), self.taken[measure.pair]
        meter = measure.pair.ours.meter or measure.seen.meter
        others = [pair.theirs for pair in self.collation.structure.rows[measure.row] if pair.theirs] if doubts else []
        lengths = {length_of(texts_of(each.cells), meter) for each in others}
        wanted = lengths.pop() if len(others) > 1 and len(lengths) == 1 else meter_length(meter or "")
        flips = [frozenset(each) for count in range(_MOST_FLIPS + 1) for each in combinations(doubts, count)]
        costs = {each: sum(abs(self._odds(one)) for one in each) for each in flips}
        for each in sorted(flips, key=costs.__getitem__) if doubts else ():
            is_affordable = costs[each] < self.weights.full_measure
            if is_affordable and abs(length_of(self._texts(measure, taken ^ each), meter) - wanted) < 0.01:
                self.taken[measure.pair] = taken ^ each
                return bool(each - taken)
        return False

    def _is_worth_it(self, measure: Compared) -> bool:
        helps, taken = self.collation.helps, self.taken[measure.pair]
        is_right = prod(1 - helps[each] for each in _one_of_each_kind(measure, helps))
        gain = sum((2 * helps[each] - 1) * max(len(each.ours), len(each.theirs)) for each in taken)
        sounds = any(item.token.kind in _HEARD for each in taken for _, item in each.ours + each.theirs)
        return gain > (self.weights.caution if sounds else self.weights.caution_with_marks) * is_right

    def _close_curves(self, lane: list[Compared]) -> None:
        """Decides a tie or slur the other way where that leaves fewer loose ends, and is not too unlikely."""
        for at, measure in enumerate(lane):
            near = lane[max(at - 2, 0) : at + 3]
            for each in self._doubts(measure, _CURVES, self.weights.closed_curve + 1):
                before, taken = self._loose_ends(near), self.taken[measure.pair]
                self.taken[measure.pair] = taken ^ {each}
                cost = self._odds(each) if each in taken else -self._odds(each) + (not taken)
                if self.weights.closed_curve * (before - self._loose_ends(near)) <= max(cost, 0):
                    self.taken[measure.pair] = taken

    def _loose_ends(self, measures: list[Compared]) -> int:
        loose, opened = 0, Counter[object]()
        for cell in (cell for each in measures for cell in cells_of(self._texts(each, self.taken[each.pair]))):
            for token in (each.token for each in cell.items if each.token.kind in _CURVES):
                key = token.position if token.kind == "tie" else token.kind
                loose += token.value == "end" and not opened[key]
                opened[key] = max(opened[key] + (1 if token.value == "start" else -1), 0)
        return loose + opened.total()


def _one_of_each_kind(measure: Compared, helps: dict[Difference, float]) -> Iterator[Difference]:
    """The likeliest. Like differences in one measure are mostly right or wrong together."""
    kinds: set[object] = set()
    for each in sorted(measure.found.differences, key=lambda each: -helps[each]):
        kind = tuple(tuple(item.token.kind for item in side[:1]) for side in each.heads)
        yield from [each] * (kind not in kinds)
        kinds.add(kind)
