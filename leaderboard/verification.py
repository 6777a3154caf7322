"""Scores entries again and looks for differences."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from ..benchmark.detectors import is_bundled, registered_models
from ..benchmark.harness import evaluate
from ..benchmark.metrics import METRIC_VERSION
from ..benchmark.predictions import SUFFIXES
from ..benchmark.results import LATER_METRICS, PREDICTIONS, Result, read_result, result_path
from ..support.errors import InputError
from ..support.tables import printable
from .board import entry_files
from .evidence import RERUN_TOLERANCE, is_rerun

# The same scores must give the same figures. A network's scores move in their last digits between processors,
# which can carry a token across a threshold, and that shows in the figures for small groups.
PREDICTIONS_TOLERANCE = 1e-9
RERUN_BREAKDOWN_TOLERANCE = 2e-2


def verify(
    names: Sequence[str], board: Path | None, predictions: Path | None, configs: Sequence[str], data: str | None
) -> list[dict[str, Any]]:
    """`names` are entries, run folders or result files; none means the whole board."""
    entries = entry_files(board)
    chosen = []
    for name in names or entries:
        if name not in entries and not Path(name).exists():
            raise InputError(f"{name}: is neither an entry nor a run folder. The entries are: {', '.join(entries)}.")
        chosen.append(entries.get(name) or (result_path(Path(name)), read_result(Path(name))))
    if not chosen or (predictions and len(chosen) > 1):
        raise InputError("There is nothing to verify, or --predictions was given for several entries. Name one entry.")
    return [_verify(path, result, predictions, configs, data) for path, result in chosen]


def _verify(
    path: Path, result: Result, predictions: Path | None, configs: Sequence[str], data: str | None
) -> dict[str, Any]:
    outcome = {"name": result.detector.name, "passed": False, "method": None}
    if result.metric_version != METRIC_VERSION:
        return outcome | {"differences": [f"its metrics are of version {result.metric_version}, not {METRIC_VERSION}"]}
    if predictions is None and not is_rerun(result):  # what the board calls rerun is never taken on a file's word
        predictions = next(
            (each for each in (path.with_suffix(".parquet"), path.with_name(PREDICTIONS)) if each.is_file()), None
        )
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
        scorer, tolerances = spec, (RERUN_TOLERANCE, RERUN_BREAKDOWN_TOLERANCE)
    else:
        return outcome | {"differences": ["it is not a bundled detector, so give its run folder with --predictions"]}
    data = data or (result.data if result.data and Path(result.data).is_dir() else None)
    again = evaluate(scorer, names, split=result.split, data=data, seed=result.seed, resamples=result.resamples)
    if again["track"] != result.track:
        return outcome | {
            "differences": [f"it is a result of {result.track}, and its predictions are of {again['track']}"]
        }
    recorded = result.model_dump(mode="json")["configs"]
    differences = [
        difference
        for name in names
        for key, value in again["configs"][name].items()
        if key not in ("speed", "notes", *["used_pages", "reader"] * (predictions is not None))
        and (key != "reader" or recorded[name][key])
        for difference in _differences(
            recorded[name].get(key), value, f"{name} {key}", tolerances[key not in ("metrics", "intervals")]
        )
    ]
    if predictions is None and again["detector"]["weights_hash"] != result.detector.weights_hash:
        differences.append("its weights are not the bundled ones")
    method = "rerun" if predictions is None else "predictions"
    return outcome | {
        "passed": not differences,
        "method": method,
        "tolerance": tolerances[0],
        "differences": differences,
    }


def _differences(recorded: Any, measured: Any, place: str, tolerance: float) -> Iterator[str]:
    if isinstance(recorded, dict) and isinstance(measured, dict):  # an older result lacks the later metrics
        measured = {key: value for key, value in measured.items() if key in recorded or key not in LATER_METRICS}
    if isinstance(recorded, dict) and isinstance(measured, dict) and recorded.keys() == measured.keys():
        for key in recorded:
            yield from _differences(recorded[key], measured[key], f"{place} {key}", tolerance)
    elif isinstance(recorded, list) and isinstance(measured, list) and len(recorded) == len(measured):
        for index, pair in enumerate(zip(recorded, measured, strict=True)):
            yield from _differences(*pair, f"{place}[{index}]", tolerance)
    elif recorded != measured and not (
        isinstance(recorded, float) and isinstance(measured, float) and abs(recorded - measured) <= tolerance
    ):
        yield f"{place}: recorded {str(recorded)[:70]}, measured {str(measured)[:70]}"


def describe_verification(outcomes: list[dict[str, Any]]) -> str:
    lines = []
    for each in outcomes:
        how = f" (by {each['method']}, tolerance {each['tolerance']:g})" if each["method"] else ""
        lines.append(f"{each['name']}: {'verified' if each['passed'] else 'FAILED'}{how}")
        lines += [f"  {difference}" for difference in each["differences"][:10]]
        lines += [f"  and {len(each['differences']) - 10} more"] * (len(each["differences"]) > 10)
    if any(each["method"] == "predictions" for each in outcomes):
        lines.append(
            "By predictions, this shows only that the figures follow from them. It cannot see whether they used test "
            "labels, test music or rows of another config."
        )
    return "\n".join(map(printable, lines))
