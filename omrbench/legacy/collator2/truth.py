"""Which of a score's differences from the page its correct version bears out."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray
from rapidfuzz.distance.Levenshtein import distance

from ...notation.comparing.alignment import align
from ...notation.differences.cells import texts_of
from ...notation.differences.measure import Difference, MeasureDifferences
from ...notation.tokens.classes import without
from ...notation.tokens.layout import locate
from ..collation.comparison import NOT_COMPARED
from ..collation.differing import Collation, Compared
from ..collation.structure.bars import bars_of

_FURTHEST = 0.6  # of a measure's tokens: a correct one that no mix comes nearer to is another measure
UNKNOWN = -1


def correct_measures(collation: Collation, reference: Sequence[str]) -> Iterator[tuple[Compared, list[str]]]:
    rounds, (_, round_of) = bars_of(reference), locate(reference)
    votes: defaultdict[int, Counter[int]] = defaultdict(Counter)
    for version in (collation.structure.tokens, collation.mixed(set(collation.differences))):
        row_of = locate(version)[1]
        for operation, at, there in align(version, reference).steps():
            if operation == "match" and at is not None and there is not None:
                votes[row_of[at]][round_of[there]] += 1
    for each in collation.measures:
        bars = rounds[votes[each.row].most_common(1)[0][0]] if votes[each.row] else []
        yield each, without(texts_of(bars[each.staff].cells), NOT_COMPARED) if each.staff < len(bars) else []


def targets_of(collation: Collation, reference: Sequence[str]) -> NDArray[np.int8]:
    """For each difference, whether taking it helps and whether it is exact: 1, 0 or UNKNOWN."""
    targets = [
        each for measure, true in correct_measures(collation, reference) for each in _judged(measure.found, true)
    ]
    return np.array(targets, np.int8).reshape(-1, 2)


def _judged(found: MeasureDifferences, true: list[str]) -> Iterator[tuple[int, int]]:
    """Each is judged with the others at their best."""
    mixes: dict[frozenset[Difference], list[str]] = {}

    def mix(taken: frozenset[Difference]) -> list[str]:
        if taken not in mixes:
            mixes[taken] = without(found.mixed(each for each in found.differences if each in taken), NOT_COMPARED)
        return mixes[taken]

    def cost(taken: frozenset[Difference]) -> int:
        return distance(mix(taken), true)

    if not found.differences:
        return
    best = min(frozenset(), frozenset(found.differences), key=cost)
    for each in found.differences * 2:
        best = min(best, best ^ {each}, key=cost)
    for each in found.differences:
        taken, left = best | {each}, best - {each}
        gain = cost(left) - cost(taken)
        if cost(best) > _FURTHEST * len(true):
            yield UNKNOWN, UNKNOWN
        else:
            yield int(gain > 0) if gain else UNKNOWN, int(0 < gain == distance(mix(left), mix(taken)))
