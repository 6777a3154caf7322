"""The result file, and the run folder that holds it beside the predictions."""

from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator

from ..builders.configs import CONFIGS
from ..support.errors import InputError
from ..support.files import read_versioned_json
from .metrics import METRIC_VERSION
from .suite import NEVER_RANKED

FORMAT_VERSION = 1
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
}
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
    metrics: dict[str, Share | None]
    intervals: dict[str, tuple[Share, Share] | None]
    notes: list[str]
    by_piece: Breakdown
    by_class: Breakdown
    by_operation: Breakdown
    ladder: Breakdown
    curve: dict[Literal["recall", "precision"], list[Share | None]]
    speed: dict[str, float] | None

    @field_validator("metrics")
    @classmethod
    def _complete(cls, metrics: dict[str, Any]) -> dict[str, Any]:
        if lacking := [name for name in METRICS if name not in metrics]:
            raise ValueError(f"lacks {', '.join(lacking)}")
        return metrics


class Result(_Model):
    format_version: int = FORMAT_VERSION
    metric_version: int = METRIC_VERSION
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

    def why_not_ranked(self) -> str | None:
        """Worked out afresh, since `ranked` in a file is only its author's word."""
        unpinned = [
            name
            for name, each in self.configs.items()
            if name not in CONFIGS or each.data_digest != CONFIGS[name].pinned_digest
        ]
        rankable = [name for name in self.configs if name not in NEVER_RANKED]
        reasons = {
            "it is on the validation split": self.split != "test",
            f"it did not run {', '.join(self.not_run)}": self.not_run,
            "starter is only a smoke set": not rankable,
            f"the data of {', '.join(unpinned)} is not the pinned data": set(unpinned) & set(rankable),
            "its metrics are of another version": self.metric_version != METRIC_VERSION,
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
        raise InputError(
            f"{path}: is not a valid result ({'.'.join(map(str, first['loc']))}: {first['msg']}). {_REMEDY}"
        ) from error
