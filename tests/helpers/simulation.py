"""Made-up splits, on which the truth about two detectors is known."""

import numpy as np

from omrbench.benchmark.comparison import paired_differences
from omrbench.benchmark.scored import ScoredPiece


def two_detectors(seed, pieces, advantage=0.0):
    """Pieces differ in size, error rate and difficulty, and each suits one detector better by chance."""
    random = np.random.default_rng(seed)
    sides = ([], [])
    for _ in range(pieces):
        size = int(random.lognormal(5, 0.6)) + 20
        labels = random.random(size) < random.uniform(0.1, 0.4)
        row = {"labels": labels, "scored": np.ones(size), "staff": np.zeros(size), "measure": np.arange(size) // 8}
        ease, shared = random.normal(1.2, 0.3), random.normal(size=size)
        for side, extra in zip(sides, (advantage, 0), strict=True):
            side.append(
                ScoredPiece.of(
                    row, labels * (ease + extra + random.normal(0, 0.25)) + shared + random.normal(0, 0.5, size)
                )
            )
    return sides


def rejection_rate(pieces, trials, advantage=0.0):
    """How often `compare` calls the difference in AP significant at 5%."""
    tests = (
        paired_differences(*two_detectors(seed, pieces, advantage), resamples=100, seed=seed) for seed in range(trials)
    )
    return sum(each["ap"]["p_value"] < 0.05 for each in tests) / trials
