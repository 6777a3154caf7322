"""The thesis's nearest-neighbour baseline."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...benchmark.metrics import Floats
from ...builders.rows import Row
from ...support.jit import kernel
from .word2vec import train_embeddings

# Whole-number coordinates make every distance exact, so that neighbours do not depend on the BLAS library.
_COORDINATE_LIMIT = 100
_DISTANCES_AT_ONCE = 4_000_000


class KnnDetector:
    """A token's mean distance to the tokens whose surroundings are most like its own."""

    training_data: Sequence[str] = ()

    def __init__(self, radius: int = 4, neighbours: int = 10) -> None:
        """`radius` tokens on each side make the window. The defaults are the best on the `thesis` validation split."""
        self.radius, self.neighbours = radius, neighbours
        self.fit([])

    def fit(self, train: Iterable[Row]) -> None:
        self.vocabulary, vectors = train_embeddings([row["reference"] for row in train])
        vectors = np.vstack((vectors, np.zeros(vectors.shape[1])))  # for tokens that no correct score has
        self.vectors = np.rint(vectors * _COORDINATE_LIMIT / max(np.abs(vectors).max(), 1e-9)).astype(np.float32)

    def predict(self, tokens: Sequence[str]) -> Floats:
        count, radius = len(tokens), self.radius
        if count < 2:
            return np.zeros(count)
        vectors = self.vectors[[self.vocabulary.get(token, -1) for token in tokens]]
        padded = np.pad(vectors, ((radius, radius), (0, 0)))
        windows = np.hstack([padded[start : start + count] for start in range(2 * radius + 1) if start != radius])
        # One product gives the squared distance, less a term that is the same for all of a row's candidates.
        candidates = np.vstack((-2 * windows.T, (windows**2).sum(1)))
        queries = np.hstack((windows, np.ones((count, 1), np.float32)))
        step, neighbours = max(1, _DISTANCES_AT_ONCE // count), min(self.neighbours, count - 1)
        nearest = np.vstack(
            [_nearest(queries[start : start + step] @ candidates, start, neighbours) for start in range(0, count, step)]
        )
        return np.asarray(
            np.linalg.norm(vectors[nearest] - vectors[:, None], axis=2).mean(1) / _COORDINATE_LIMIT, float
        )


@kernel
def _nearest(distances: NDArray[Any], first_row: int, count: int) -> NDArray[Any]:
    """The columns of each row's smallest values, without the row's own; the earliest win ties."""
    nearest = np.zeros((len(distances), count), np.int64)
    for row in range(len(distances)):
        values, best = distances[row], np.full(count, np.inf, np.float32)
        values[first_row + row] = np.inf
        worst = best[-1]
        for column in range(len(values)):
            if values[column] < worst:
                at = count - 1
                while at and best[at - 1] > values[column]:
                    best[at], nearest[row, at] = best[at - 1], nearest[row, at - 1]
                    at -= 1
                best[at], nearest[row, at] = values[column], column
                worst = best[-1]
    return nearest
