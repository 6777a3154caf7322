"""Scores entries again and looks for differences."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..benchmark.comparison import stored_predictions
from ..benchmark.correction import markings
from ..benchmark.correction.omr_ned import NedCounts
from ..benchmark.detectors import is_bundled, registered_engines, registered_models
from ..benchmark.harness import evaluate
from ..benchmark.metrics import METRIC_VERSION
from ..benchmark.predictions import SUFFIXES
from ..benchmark.results import LATER_METRICS, PREDICTIONS, Result, read_result, result_path
from ..benchmark.tracks import OMR_NED
from ..support.errors import InputError
from ..support.tables import printable
from .board import entry_files
from .evidence import RERUN_TOLERANCE, is_rerun

# The same scores must give the same figures. A network's scores move in their last digits between processors,
# which can carry a token across a threshold, and that shows in the figures for small groups.
PREDICTIONS_TOLERANCE = 1e-9
RERUN_BREAKDOWN_TOLERANCE = 2e-2
# What version 2 of the metrics works out otherwise, or added.
_MOVED_SINCE_VERSION_1 = {"intervals", "proofreading_time_saved_low", "proofreading_time_saved_high"}
_MOVED_SINCE_VERSION_1 |= {"works", "by_edition", "by_genre", "counts"}


def verify(
    names: Sequence[str],
    board: Path | None,
    predictions: Path | None,
    configs: Sequence[str],
    data: str | None,
    omr_ned: bool = False,
) -> list[dict[str, Any]]:
    """`names` are entries, run folders or result files; none means the whole board. OMR-NED is checked if asked for."""
    entries = entry_files(board)
    chosen = []
    for name in names or entries:
        if name not in entries and not Path(name).exists():
            raise InputError(f"{name}: is neither an entry nor a run folder. The entries are: {', '.join(entries)}.")
        chosen.append(entries.get(name) or (result_path(Path(name)), read_result(Path(name))))
    if not chosen or (predictions and len(chosen) > 1):
        raise InputError("There is nothing to verify, or --predictions was given for several entries. Name one entry.")
    return [_verify(path, result, predictions, configs, data, omr_ned) for path, result in chosen]


def _verify(
    path: Path, result: Result, predictions: Path | None, configs: Sequence[str], data: str | None, omr_ned: bool
) -> dict[str, Any]:
    outcome = {"name": result.detector.name, "passed": False, "method": None}
    if result.metric_version > METRIC_VERSION:
        return outcome | {"differences": [f"its metrics are of version {result.metric_version}, not {METRIC_VERSION}"]}
    if predictions is None and not is_rerun(result):  # what the board calls rerun is never taken on a file's word
        predictions = stored_predictions(path)
    spec = result.detector.spec or ""
    names = [name for name in result.configs if not configs or name in configs]
    if not names:
        return outcome | {"differences": [f"it has no results for {', '.join(configs)}"]}
    if predictions is not None:
        scorer, tolerances = (
            str(predictions / PREDICTIONS if predictions.is_dir() else predictions),
            (PREDICTIONS_TOLERANCE,) * 2,
        )
        if not scorer.lower().endswith(SUFFIXES):
            raise InputError(f"{predictions}: is not a predictions file or a run folder.")
    elif spec in registered_models() and is_bundled(
        registered_models()[spec]
    ):  # a result file never gets to run other code
        # An engine's name would give way to a folder or a file that is called the same.
        scorer = registered_engines()[spec].load() if spec in registered_engines() else spec
        tolerances = RERUN_TOLERANCE, RERUN_BREAKDOWN_TOLERANCE
    else:
        return outcome | {"differences": ["it is not a bundled detector, so give its run folder with --predictions"]}
    data = data or (result.data if result.data and Path(result.data).is_dir() else None)
    recorded = result.model_dump(mode="json")["configs"]
    measured = {key for name in names for key, value in recorded[name]["metrics"].items() if value is not None}
    again = evaluate(
        scorer,
        names,
        split=result.split,
        data=data,
        seed=result.seed,
        resamples=result.resamples,
        track=result.track if predictions is None else None,
        sound="wrong_measures" in measured,
        omr_ned=omr_ned and OMR_NED in measured,
    )
    if again["track"] != result.track:
        return outcome | {
            "differences": [f"it is a result of {result.track}, and its predictions are of {again['track']}"]
        }
    passed_over = {"speed", "notes"}
    if predictions is not None:
        passed_over |= {"used_pages", "reader"}
    if not omr_ned:
        passed_over |= {OMR_NED, *NedCounts._fields}
    is_older = result.metric_version < METRIC_VERSION
    if is_older:
        passed_over |= _MOVED_SINCE_VERSION_1
    differences: list[str] = []
    for name in names:
        for key, value in again["configs"][name].items():
            if key not in passed_over and (key != "reader" or recorded[name][key]):
                check = _Check(tolerances[key not in ("metrics", "intervals")], passed_over, is_older)
                differences += check.differences(recorded[name].get(key), value, f"{name} {key}")
    if predictions is None and again["detector"]["weights_hash"] != result.detector.weights_hash:
        differences.append("its weights are not the bundled ones")
    method = "rerun" if predictions is None else "predictions"
    return outcome | {
        "passed": not differences,
        "method": method,
        "tolerance": tolerances[0],
        "differences": differences,
        "not_checked": _not_checked(is_older, OMR_NED in measured and not omr_ned),
    }


def _not_checked(is_older: bool, skips_omr_ned: bool) -> list[str]:
    reasons = {
        "its intervals and any proofreading time saved, which version 1 of the metrics worked out otherwise.": is_older,
        "OMR-NED, which is slow. Pass --omr-ned.": skips_omr_ned,
    }
    return [reason for reason, applies in reasons.items() if applies]


@dataclass(frozen=True)
class _Check:
    """`passed_over` are keys that are not compared, at any depth. A result that `is_older` may lack figures."""

    tolerance: float
    passed_over: set[str]
    is_older: bool

    def differences(self, recorded: Any, measured: Any, place: str) -> Iterator[str]:
        if isinstance(recorded, dict) and isinstance(measured, dict):
            may_lack = measured if self.is_older else (*LATER_METRICS, *markings.METRICS, *markings.TALLIED)
            for key in {**recorded, **measured}:
                if key not in self.passed_over and (key in recorded or key not in may_lack):
                    yield from self.differences(
                        recorded.get(key, "nothing"), measured.get(key, "nothing"), f"{place} {key}"
                    )
        elif isinstance(recorded, list) and isinstance(measured, list) and len(recorded) == len(measured):
            for index, (before, now) in enumerate(zip(recorded, measured, strict=True)):
                yield from self.differences(before, now, f"{place}[{index}]")
        elif recorded != measured and not self._is_close(recorded, measured):
            yield f"{place}: recorded {str(recorded)[:70]}, measured {str(measured)[:70]}"

    def _is_close(self, recorded: Any, measured: Any) -> bool:
        return (
            isinstance(recorded, float) and isinstance(measured, float) and abs(recorded - measured) <= self.tolerance
        )


def describe_verification(outcomes: list[dict[str, Any]]) -> str:
    lines = []
    for each in outcomes:
        how = f" (by {each['method']}, tolerance {each['tolerance']:g})" if each["method"] else ""
        lines.append(f"{each['name']}: {'verified' if each['passed'] else 'FAILED'}{how}")
        lines += [f"  Not checked: {what}" for what in each.get("not_checked", ())]
        lines += [f"  {difference}" for difference in each["differences"][:10]]
        lines += [f"  and {len(each['differences']) - 10} more"] * (len(each["differences"]) > 10)
    if any(each["method"] == "predictions" for each in outcomes):
        lines.append(
            "By predictions, this shows only that the figures follow from them. It cannot see whether they used test "
            "labels, test music or rows of another config."
        )
    return "\n".join(map(printable, lines))
