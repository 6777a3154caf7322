"""k-medoids by eager swaps, after Schubert and Rousseeuw's FasterPAM (Information Systems 101, 2021)."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...support.jit import kernel

_MOST_PASSES = 100


def cluster(distances: NDArray[Any], count: int, seed: int = 0) -> NDArray[np.int64]:
    """For each point, its cluster's medoid. No single swap would lower the sum of the distances to those."""
    order = np.random.default_rng(seed).permutation(len(distances))
    table, medoids = np.ascontiguousarray(distances, np.float32), order[:count].copy()
    if len(medoids) == 1:
        return np.full(len(table), table.sum(axis=1).argmin())
    _swap(table, medoids, order)
    labels: NDArray[np.int64] = medoids[table[medoids].argmin(axis=0)]
    labels[medoids] = medoids
    return labels


@kernel
def _swap(distances: NDArray[np.float32], medoids: NDArray[np.int64], order: NDArray[np.int64]) -> None:
    size, count = len(distances), len(medoids)
    nearest, first, second = np.zeros(size, np.int64), np.zeros(size), np.zeros(size)
    stale, removal = np.ones(size, np.bool_), np.zeros(count)
    has_changed, unchanged = True, 0
    for step in range(_MOST_PASSES * size):
        if has_changed:
            removal[:] = 0
            for point in range(size):
                if stale[point]:
                    first[point] = second[point] = np.inf
                    for at in range(count):
                        distance = distances[point, medoids[at]]
                        if distance < first[point]:
                            nearest[point], first[point], second[point] = at, distance, first[point]
                        elif distance < second[point]:
                            second[point] = distance
                removal[nearest[point]] += second[point] - first[point]
        # What taking the candidate in gains whichever medoid goes, and what each medoid's going then costs.
        candidate, shared, cost = order[step % size], 0.0, removal.copy()
        for point in range(size):
            distance = distances[candidate, point]
            if distance < first[point]:
                shared += distance - first[point]
                cost[nearest[point]] += first[point] - second[point]
            elif distance < second[point]:
                cost[nearest[point]] += distance - second[point]
        worst = cost.argmin()
        has_changed = cost[worst] + shared < -1e-6
        unchanged = 0 if has_changed else unchanged + 1
        if unchanged == size:
            return
        if has_changed:
            for point in range(size):
                stale[point] = min(distances[medoids[worst], point], distances[candidate, point]) <= second[point]
            medoids[worst] = candidate
