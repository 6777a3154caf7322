"""Prints what `mender` and `guesser` do on validation at each of a few settings.

Each ships with the one that removes most errors while it breaks under 2% of the right measures of MSQD.
"""

from itertools import product

import numpy as np

from omrbench.baselines.correctors.guesser import Guesser, Limits
from omrbench.benchmark.correction.metrics import Counts, correction_metrics
from omrbench.benchmark.correction.scoring import CorrectedPiece
from omrbench.builders.cache import get_config
from omrbench.builders.configs import CONFIGS
from omrbench.builders.pages import scan_of
from omrbench.legacy.collator2.model import READER, load_collator
from omrbench.legacy.mender.mixing import Weights
from omrbench.legacy.mender.model import Mender


def figures(config, corrected):
    counts = [CorrectedPiece.of(row, tokens, CONFIGS[config].unscored).counts for row, tokens in corrected]
    measured = correction_metrics(Counts(*np.sum(counts, 0)))
    return f"{config}: removed {measured['errors_removed']:.4f}, broken {measured['right_measures_broken']:.4f}"


collator = load_collator()
scanned = {
    name: [(row, scan_of(row, READER)) for row in stored.read("validation", stored.columns)]
    for name in ("msqd-scans", "mozart-scans")
    for stored in [get_config(name)]
}
for weights in (
    Weights(*each)
    for each in [*product((0, 1.5, 3), (0, 1), [3], [12]), *product([1.5], [1], (0, 1.5, 3, 6), (6, 9, 12))]
):
    mender = Mender(collator, weights)
    corrected = {
        name: [(row, mender.correct(row["tokens"], scan)) for row, scan in own] for name, own in scanned.items()
    }
    print(weights, *(figures(*each) for each in corrected.items()), sep="; ", flush=True)
for limits in (Limits(*each) for each in product((0.6, 0.8, 0.95), (0.1, 0.3, 0.5))):
    guesser = Guesser(limits)
    corrected = {
        name: [(row, guesser.correct(row["tokens"])) for row in get_config(name).read("validation")]
        for name in ("msqd", "collabscore", "mozart-scans")
    }
    print(limits, *(figures(*each) for each in corrected.items()), sep="; ", flush=True)
