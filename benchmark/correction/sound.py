"""The metrics of how a file sounds. Each is a function of counts that add up over pieces.

`notation/comparing/sound.py` says what a note and a measure are, and how measures are aligned.
"""

from typing import Any, NamedTuple

import numpy as np

from ...notation.comparing.sound import SoundComparison
from ..metrics import ratio
from .metrics import share_removed

METRICS = {
    "wrong_measures": "Wrong measures",
    "note_error_rate": "Note error rate",
    "wrong_notes_removed": "Wrong notes removed",
    "right_measures_harmed": "Right measures harmed",
}
LOWER_IS_BETTER = ("wrong_measures", "note_error_rate", "right_measures_harmed")
# Extra measures and notes can take the first two above 1.
RANGES = {
    "wrong_measures": (0.0, np.inf),
    "note_error_rate": (0.0, np.inf),
    "wrong_notes_removed": (-np.inf, 1.0),
    "right_measures_harmed": (0.0, 1.0),
}


class SoundCounts(NamedTuple):
    """Numbers for one piece, or arrays for many resamples."""

    reference_measures: Any
    reference_notes: Any
    wrong_notes_before: Any
    wrong_notes_after: Any
    wrong_measures_after: Any
    right_measures_before: Any
    harmed_measures: Any


def sound_counts(before: SoundComparison, after: SoundComparison) -> SoundCounts:
    """From a corrector's input and its output, each beside the same reference."""
    return SoundCounts(
        reference_measures=after.reference_measures,
        reference_notes=after.reference_notes,
        wrong_notes_before=before.wrong_notes,
        wrong_notes_after=after.wrong_notes,
        wrong_measures_after=after.wrong_measures,
        right_measures_before=len(before.right_measures),
        harmed_measures=len(before.right_measures - after.right_measures),
    )


def sound_metrics(counts: SoundCounts) -> dict[str, Any]:
    """NaN where there is nothing to take a share of."""
    has_notes = counts.reference_notes > 0
    return {
        "wrong_measures": ratio(counts.wrong_measures_after, counts.reference_measures),
        "note_error_rate": np.where(has_notes, ratio(counts.wrong_notes_after, counts.reference_notes), np.nan),
        "wrong_notes_removed": share_removed(counts.wrong_notes_before, counts.wrong_notes_after),
        "right_measures_harmed": ratio(counts.harmed_measures, counts.right_measures_before),
    }
