"""A tally is all that one piece adds to the metrics of correction or transcription. A result keeps them."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..bootstrap import Works
from ..metrics import Floats, ratio
from ..tracks import OMR_NED, TRACKS
from .markings import marking_metrics
from .metrics import Counts, ExtraMeasures, correction_metrics
from .omr_ned import NedCounts
from .sound import SoundCounts, sound_metrics

# The fields of each kind of counts, and the number of the piece's `work`. A kind that was not measured is absent.
Tally = dict[str, int]


def weighted_metrics(tallies: Sequence[Tally], weights: Floats, track: str) -> dict[str, Floats]:
    """Each row of `weights` says how often each piece counts, and gives one entry of each array."""

    def totals(kind: Any) -> Any:
        return kind(*(weights @ [tally.get(field, 0) for tally in tallies] for field in kind._fields))

    measured = correction_metrics(totals(Counts), totals(ExtraMeasures)) | sound_metrics(totals(SoundCounts))
    tallied = {name for tally in tallies for name in tally}
    measured |= marking_metrics(
        lambda name: weights @ [each.get(name, 0) for each in tallies] if name in tallied else None
    )
    if "omr_symbols" in tallied:
        measured[OMR_NED] = ratio(*totals(NedCounts))
    return {name: values for name, values in measured.items() if name in TRACKS[track].metrics}


def pooled_metrics(tallies: Sequence[Tally], track: str) -> dict[str, Any]:
    return {name: values[0] for name, values in weighted_metrics(tallies, np.ones((1, len(tallies))), track).items()}


def resampled_tallies(tallies: Sequence[Tally], track: str, resamples: int, seed: int) -> dict[str, Floats]:
    """Entry 0 of each array is the split as it is."""
    return weighted_metrics(tallies, _works(tallies).weights(resamples, seed), track)


def sizes_of_works(tallies: Sequence[Tally]) -> list[int]:
    return _works(tallies).sizes([tally["reference_tokens"] for tally in tallies])


def _works(tallies: Sequence[Tally]) -> Works:
    return Works.named(tally["work"] for tally in tallies)
