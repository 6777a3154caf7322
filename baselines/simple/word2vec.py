"""Skip-gram embeddings with negative sampling (Mikolov et al., 2013), the same on every run."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...benchmark.metrics import Floats
from ...support.jit import kernel

DIMENSIONS = 5
_PAIRS, _NEGATIVES, _REACH, _FIRST_RATE = 1_000_000, 5, 5, 0.05


def train_embeddings(pieces: Sequence[Sequence[str]]) -> tuple[dict[str, int], Floats]:
    vocabulary: dict[str, int] = {}
    ids = np.array([vocabulary.setdefault(token, len(vocabulary)) for piece in pieces for token in piece], np.int32)
    random = np.random.RandomState(0)  # the legacy generator, whose streams NumPy keeps
    vectors = (random.random_sample((len(vocabulary), DIMENSIONS)) - 0.5) / DIMENSIONS
    if len(ids):
        count = min(_PAIRS, 20 * len(ids))
        centres = random.randint(len(ids), size=count)
        contexts = centres + random.randint(1, _REACH + 1, size=count) * random.choice((-1, 1), count)
        noise = np.bincount(ids) ** 0.75
        negatives = random.choice(len(noise), (count, _NEGATIVES), p=noise / noise.sum())
        _descend(vectors, ids[centres], np.column_stack((ids[contexts % len(ids)], negatives)))
    return vocabulary, vectors


@kernel
def _descend(vectors: Floats, centres: NDArray[Any], targets: NDArray[Any]) -> None:
    """Each row of `targets` is a true neighbour of its centre, and then noise."""
    outputs = np.zeros(vectors.shape)
    for step, centre in enumerate(centres):
        rate = _FIRST_RATE * (1 - step / len(centres))
        for column in range(targets.shape[1]):
            target, logit = targets[step, column], 0.0
            for at in range(DIMENSIONS):
                logit += vectors[centre, at] * outputs[target, at]
            pull = rate * ((column == 0) - 1 / (1 + np.exp(-logit)))
            for at in range(DIMENSIONS):
                before = outputs[target, at]
                outputs[target, at] += pull * vectors[centre, at]
                vectors[centre, at] += pull * before
