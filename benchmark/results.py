"""The result file, and the run folder that holds it beside the predictions."""

from collections.abc import Iterable
from pathlib import Path
from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator

from ..builders.configs import CONFIGS
from ..support.errors import InputError
from ..support.files import read_versioned_json
from .correction import metrics as correction
from .editions import seen_editions
from .metrics import METRIC_VERSION
from .suite import NEVER_RANKED, UNSUITED, WITH_SOUND
from .tracks import CORRECTION as CORRECTION
from .tracks import DETECTION as DETECTION
from .tracks import DETECTION_METRICS, OPTIONAL, RANGES, TRACKS

FORMAT_VERSION = 1
RESULT, PREDICTIONS = "result.json", "predictions.parquet"
METRICS = DETECTION_METRICS
# Results from before version 0.2 lack these.
LATER_METRICS = ("right_measures_flagged",)
CHANT_METRICS = {"ap_by_clicks": "AP, obliques by clicks"}
HEADLINE = TRACKS[DETECTION].headline
# Between versions 1 and 2 of the metrics, a detector's intervals moved and its figures did not.
_RANKED_VERSIONS_OF_DETECTION = (1, METRIC_VERSION)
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
    by_people: bool = False  # a second transcription, which shows how far people agree


class ConfigResult(_Model):
    """`works` and the breakdowns by edition and genre came with version 2 of the metrics.

    Outside detection, `counts` has what each piece adds to the metrics, which is all that a comparison needs.
    """

    data_digest: str
    pieces: int
    works: int | None = None
    tokens: int
    errors: int
    metrics: dict[str, float | None]
    intervals: dict[str, tuple[float, float] | None]
    notes: list[str]
    by_piece: Breakdown
    by_class: Breakdown
    by_operation: Breakdown
    ladder: Breakdown
    by_edition: Breakdown = {}
    by_genre: Breakdown = {}
    counts: dict[str, dict[str, int]] = {}
    missing_pieces: list[str] = []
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

    def check_correction_figures(self, place: str, names: Iterable[str] = correction.METRICS) -> None:
        for name in names:
            lowest, highest = RANGES[name]
            if name not in self.metrics:
                raise ValueError(f"{place}.metrics lacks {name}")
            if not lowest - 1e-9 <= (self.metrics[name] or 0) <= highest + 1e-9:
                raise ValueError(f"{place}.metrics.{name} is not between {lowest:g} and {highest:g}")


class Result(_Model):
    """In the other tracks, `detector` describes the corrector or the engine."""

    format_version: int = FORMAT_VERSION
    metric_version: int = METRIC_VERSION
    track: Literal["detection", "correction", "transcription"] = "detection"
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
        for name, scored in self.configs.items() if self.has_todays_figures else ():
            if self.track == DETECTION:
                scored.check_figures(f"configs.{name}")
            else:
                names = [key for key in TRACKS[self.track].metrics if key not in OPTIONAL or key in scored.metrics]
                scored.check_correction_figures(f"configs.{name}", names)
        return self

    @property
    def has_todays_figures(self) -> bool:
        """Whether today's metrics would give the same, intervals apart."""
        return self.metric_version in (_RANKED_VERSIONS_OF_DETECTION if self.track == DETECTION else (METRIC_VERSION,))

    def seen_editions(self, config: str) -> list[str]:
        """The editions in that config's scored split of which the model learned other pieces."""
        model = self.detector
        return seen_editions(config, model.training_data, model.fitted_on_train_split, self.configs[config].reader)

    def why_not_ranked(self) -> str | None:
        """Worked out afresh, since `ranked` in a file is only its author's word."""
        unpinned = [
            name
            for name, each in self.configs.items()
            if name not in CONFIGS or each.data_digest != CONFIGS[name].pinned_digest
        ]
        rankable = [name for name in self.configs if name not in NEVER_RANKED]
        skipped = [name for name, why in self.not_run.items() if why not in UNSUITED]
        incomplete = [name for name in rankable if self._lacks_pieces(self.configs[name])]
        unheard = [name for name in rankable if self._lacks_sound(name)]
        reasons = {
            f"its metrics are of another version ({self.metric_version})": not self.has_todays_figures,
            "it shows how far two transcriptions by people agree": self.detector.by_people,
            "it is on the validation split": self.split != "test",
            f"it did not run {', '.join(skipped)}": skipped,
            "starter is only a smoke set": not rankable,
            f"the data of {', '.join(unpinned)} is not the pinned data": set(unpinned) & set(rankable),
            f"pieces of {', '.join(incomplete)} are missing": incomplete,
            f"how it sounds on {', '.join(unheard)} was not scored": unheard,
        }
        return next((reason for reason, applies in reasons.items() if applies), None)

    def _lacks_pieces(self, scored: ConfigResult) -> bool:
        """A missing piece costs a corrector nothing. An engine pays for it, so one that crashes at times is ranked."""
        allowed = 0 if self.track == CORRECTION else scored.pieces // 2
        return len(scored.missing_pieces) > allowed

    def _lacks_sound(self, name: str) -> bool:
        is_scored = self.configs[name].metrics.get("wrong_measures") is not None
        return not is_scored and name in WITH_SOUND.get(self.track, ())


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
