"""The share of symbols that a reader misreads: the edits of `align`, over the reference's tokens.

The benchmark's symbol error rate counts the fewest edits instead, and is a little lower.
"""

from collections.abc import Collection, Iterable, Sequence

import numpy as np

from ...notation.comparing.alignment import align
from ...notation.comparing.operations import MATCH
from ...notation.tokens.classes import without

# What is left without these is what every version of a score records alike.
NOT_CORE = frozenset({"stack", "barline", "dynamic", "accent", "articulation"})


def symbol_error_rate(pairs: Iterable[tuple[Sequence[str], Sequence[str]]], dropped: Collection[str]) -> float:
    """Pooled over pairs of a reading and its reference, without the classes named."""
    edits = length = 0
    for reading, reference in pairs:
        kept = without(reference, dropped)
        edits += int(np.count_nonzero(align(without(reading, dropped), kept).path != MATCH))
        length += len(kept)
    return edits / max(length, 1)
