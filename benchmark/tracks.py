"""The three things that are scored, and the metrics of each."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from .correction import markings, sound
from .correction import metrics as tokens

DETECTION, CORRECTION, TRANSCRIPTION = "detection", "correction", "transcription"
DETECTION_METRICS = {
    "ap": "AP",
    "normalized_recall": "Normalized recall",
    "mcc": "MCC",
    "precision_at_80": "Precision at 80",
    "precision_at_90": "Precision at 90",
    "precision_at_95": "Precision at 95",
    "precision_at_99": "Precision at 99",
    "marked_at_90": "Marked at 90",
    "time_saved_low": "Time saved, low",
    "time_saved_high": "Time saved, high",
    "measure_ap": "Measure AP",
    "measure_time_saved_low": "Time saved by measures, low",
    "measure_time_saved_high": "Time saved by measures, high",
    "calibrated_precision": "Calibrated precision",
    "calibrated_recall": "Calibrated recall",
    "right_measures_flagged": "Right measures flagged",
}
OMR_NED = "omr_ned"


@dataclass(frozen=True)
class Track:
    """`metrics` has the title of each key. A table shows the `headline` ones that it has, and ranks by the first.

    `savings` has the title of each range of time saved, by the prefix of its two keys.
    """

    name: str
    entrant: str
    metrics: Mapping[str, str]
    headline: tuple[str, ...]
    savings: Mapping[str, str] = field(default_factory=dict)


_OF_FILES = sound.METRICS | tokens.METRICS | {OMR_NED: "OMR-NED"} | markings.METRICS
# A result has these only if they were asked for, or if its references record such markings.
OPTIONAL = (OMR_NED, *markings.METRICS)
_OF_ENGINES = ("wrong_measures", "note_error_rate", "symbol_error_rate", OMR_NED)
TRACKS = {
    track.name: track
    for track in (
        Track(
            DETECTION,
            "Detector",
            DETECTION_METRICS,
            ("ap", "normalized_recall", "precision_at_90", "measure_ap"),
            {"": "Time saved, tokens", "measure_": "Time saved, measures"},
        ),
        Track(
            CORRECTION,
            "Corrector",
            _OF_FILES,
            (*sound.METRICS, *tokens.HEADLINE, OMR_NED),
            {"proofreading_": "Proofreading time saved"},
        ),
        Track(TRANSCRIPTION, "Engine", {key: _OF_FILES[key] for key in (*_OF_ENGINES, *markings.METRICS)}, _OF_ENGINES),
    )
}
LOWER_IS_BETTER = (*sound.LOWER_IS_BETTER, *tokens.LOWER_IS_BETTER, OMR_NED, markings.SYLLABLE_ERROR_RATE)
# The lowest and the highest value that each metric can take.
RANGES = (
    dict.fromkeys(DETECTION_METRICS, (0.0, 1.0))
    | {"mcc": (-1.0, 1.0)}
    | sound.RANGES
    | tokens.RANGES
    | markings.RANGES
    | {OMR_NED: (0.0, 1.0)}
)
