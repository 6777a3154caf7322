"""The metrics of a file's markings. `notation/comparing/markings.py` says when two markings are the same."""

from collections import Counter
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from ...notation.comparing.markings import COUNTED, MarkingCounts
from ...notation.music.markings import CODA, LYRIC, REHEARSAL, SEGNO, VOLTA
from ..metrics import ratio

SYLLABLE_ERROR_RATE = "syllable_error_rate"
METRICS = {SYLLABLE_ERROR_RATE: "Syllable error rate"} | {f"{kind}_f1": f"{kind.capitalize()} F1" for kind in COUNTED}
RANGES = dict.fromkeys(METRICS, (0.0, 1.0)) | {SYLLABLE_ERROR_RATE: (0.0, np.inf)}
_KINDS = (LYRIC, *COUNTED)
_RARE = (VOLTA, SEGNO, CODA, REHEARSAL)
_SPARSEST = 20  # measures to a marking of any other kind
TALLIED = tuple(f"{kind}_{count}" for kind in _KINDS for count in MarkingCounts._fields)


def marking_tallies(
    counts: Mapping[str, MarkingCounts], editions: Mapping[str, object], measures: Mapping[str, int]
) -> dict[str, dict[str, int]]:
    """By piece. An edition whose references have only a stray few of a kind does not record it, so it is left out."""
    recorded = {}
    for edition in {editions[piece] for piece in counts}:
        pieces = [piece for piece in counts if editions[piece] == edition]
        wanted = sum((counts[piece].wanted for piece in pieces), Counter[str]())
        least = sum(measures[piece] for piece in pieces) / _SPARSEST
        recorded[edition] = {kind for kind, count in wanted.items() if kind in _RARE or count >= least}
    return {
        piece: {
            f"{kind}_{name}": count[kind]
            for kind in _KINDS
            for name, count in own._asdict().items()
            if kind in recorded[editions[piece]]
        }
        for piece, own in counts.items()
    }


def marking_metrics(total: Callable[[str], Any]) -> dict[str, Any]:
    """`total` sums one entry of the pieces' tallies, or gives None if none has it."""
    measured = {}
    for kind in (kind for kind in _KINDS if total(f"{kind}_wanted") is not None):
        found, wanted, shared, wrong = (total(f"{kind}_{count}") for count in MarkingCounts._fields)
        if kind == LYRIC:
            # With no syllable to find it is undefined, even if the file has stray ones.
            measured[SYLLABLE_ERROR_RATE] = ratio(np.where(wanted > 0, wrong, 0), wanted)
        else:
            measured[f"{kind}_f1"] = ratio(2 * shared, found + wanted)
    return measured
