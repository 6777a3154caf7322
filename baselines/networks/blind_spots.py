"""Two things that the real training pairs teach wrongly, put right for people who check a score.

Mendelssohn's correctors deleted dynamics and accents, so networks learn to distrust them. PhotoScore pads and cuts
measures to length, so networks hardly meet one that does not add up. The benchmark scores networks as they are.
"""

from collections.abc import Sequence

import numpy as np

from ...benchmark.metrics import Floats
from ...builders.sources.msqd import UNSCORED
from ...notation.tokens.classes import kept_indices
from ...notation.tokens.faults import wrong_lengths
from ...notation.tokens.layout import parse_tokens


def without_unrecorded(tokens: Sequence[str], scores: Floats) -> Floats:
    covered, kept = np.zeros(len(scores)), kept_indices(tokens, UNSCORED)
    covered[kept] = scores[kept]
    return covered


def cover_blind_spots(tokens: Sequence[str], scores: Floats, typical_error: float) -> Floats:
    """Both, for a caller that has tokens alone. `check` has the score, and takes wrong lengths from that."""
    covered = without_unrecorded(tokens, scores)
    layout = parse_tokens(tokens)
    for fault in wrong_lengths(layout):
        span = range(fault.index, fault.index + fault.count)
        timed = [at for at in span if layout.tokens[at].kind in ("note", "rest", "dot")] or span
        likeliest = max(timed, key=covered.__getitem__)
        covered[likeliest] = max(covered[likeliest], typical_error)
    return covered
