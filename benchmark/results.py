"""The result file, and the run folder that holds it beside the predictions."""

from pathlib import Path
from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator

from ..builders.configs import CONFIGS
from ..support.errors import InputError
from ..support.files import read_versioned_json
from .correction import metrics as correction
from .metrics import METRIC_VERSION
from .suite import NEVER_RANKED, UNSUITED

FORMAT_VERSION = 1
DETECTION, CORRECTION = "detection", "correction"
RESULT, PREDICTIONS = "result.json", "predictions.parquet"
METRICS = {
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
# Results from before version 0.2 lack these.
LATER_METRICS = ("right_measures_flagged",)
CHANT_METRICS = {"ap_by_clicks": "AP, obliques by clicks"}
HEADLINE = ("ap", "normalized_recall", "precision_at_90", "measure_ap")
_REMEDY = "Give a run folder that `omrbench evaluate --out` wrote."

Share = Annotated[float, Field(ge=-1 - 1e-9, le=1 + 1e-9)]
Breakdown = dict[str, dict[str, int | float | None]]


class _Model(BaseModel):
    model_config = ConfigDict(extra="allow", allow_inf_nan=False)


class DetectorRecord(_Model):
    name: str = Field(min_length=1)
    spec: str | None = None
    training_data: list[str] | None = None
    fitted_on_train_split: bool = False
    parameter_count: int | None = None
    weights_hash: str | None = None
    seed: int | None = None


class ConfigResult(_Model):
    data_digest: str
    pieces: int
    tokens: int
    errors: int
    metrics: dict[str, float | None]
    intervals: dict[str, tuple[float, float] | None]
    notes: list[str]
    by_piece: Breakdown
    by_class: Breakdown
    by_operation: Breakdown
    ladder: Breakdown
    curve: dict[Literal["recall", "precision"], list[float | None]]
    speed: dict[str, float] | None
    used_pages: bool = False
    reader: str | None = None  # of the pages; None if none were read, or the result is from before version 0.3

    def check_figures(self, place: str) -> None:
        """Holds for our own version of the metrics. Another may have other names and ranges."""
        if lacking := [name for name in METRICS if name not in (*self.metrics, *LATER_METRICS)]:
            raise ValueError(f"{place}.metrics lacks {', '.join(lacking)}")
        figures = {f"metrics.{name}": [value] for name, value in self.metrics.items()}
        figures |= {f"intervals.{name}": list(ends or ()) for name, ends in self.intervals.items()}
        figures |= {f"curve.{name}": values for name, values in self.curve.items()}
        for name, values in figures.items():
            if any(abs(value or 0) > 1 + 1e-9 for value in values):
                raise ValueError(f"{place}.{name} is not between -1 and 1")

    def check_correction_figures(self, place: str) -> None:
        for name, (lowest, highest) in correction.RANGES.items():
            if name not in self.metrics:
                raise ValueError(f"{place}.metrics lacks {name}")
            if not lowest - 1e-9 <= (self.metrics[name] or 0) <= highest + 1e-9:
                raise ValueError(f"{place}.metrics.{name} is not between {lowest:g} and {highest:g}")


class Result(_Model):
    """In the correction track, `detector` describes the corrector."""

    format_version: int = FORMAT_VERSION
    metric_version: int = METRIC_VERSION
    track: Literal["detection", "correction"] = "detection"
    created: str
    detector: DetectorRecord
    command: str | None
    data: str | None
    dataset_version: str
    split: Literal["validation", "test"]
    seed: int
    resamples: int
    environment: dict[str, str | dict[str, str]]
    ranked: bool = False
    configs: dict[str, ConfigResult] = Field(min_length=1)
    not_run: dict[str, str]

    @model_validator(mode="after")
    def _has_our_metrics(self) -> "Result":
        for name, scored in self.configs.items() if self.metric_version == METRIC_VERSION else ():
            (scored.check_figures if self.track == DETECTION else scored.check_correction_figures)(f"configs.{name}")
        return self

    def why_not_ranked(self) -> str | None:
        """Worked out afresh, since `ranked` in a file is only its author's word."""
        unpinned = [
            name
            for name, each in self.configs.items()
            if name not in CONFIGS or each.data_digest != CONFIGS[name].pinned_digest
        ]
        rankable = [name for name in self.configs if name not in NEVER_RANKED]
        skipped = [name for name, why in self.not_run.items() if why not in UNSUITED]
        reasons = {
            f"its metrics are of another version ({self.metric_version})": self.metric_version != METRIC_VERSION,
            "it is on the validation split": self.split != "test",
            f"it did not run {', '.join(skipped)}": skipped,
            "starter is only a smoke set": not rankable,
            f"the data of {', '.join(unpinned)} is not the pinned data": set(unpinned) & set(rankable),
        }
        return next((reason for reason, applies in reasons.items() if applies), None)


def result_path(run: Path) -> Path:
    return run / RESULT if run.is_dir() else run


def read_result(run: Path) -> Result:
    """From a run folder or a result file."""
    path = result_path(run)
    try:
        return Result.model_validate(read_versioned_json(path, FORMAT_VERSION, _REMEDY))
    except ValidationError as error:
        first = error.errors()[0]
        cause = ": ".join(filter(None, (".".join(map(str, first["loc"])), first["msg"].removeprefix("Value error, "))))
        raise InputError(f"{path}: is not a valid result ({cause}). {_REMEDY}") from error
