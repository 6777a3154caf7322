"""The paired difference between two runs."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ..builders.loading import DataSource
from ..support.errors import InputError
from ..support.progress import track
from .bootstrap import Estimate, Works, caution, resampled_metrics, smallest_p_value
from .correction.tallies import Tally, resampled_tallies, sizes_of_works
from .detection import stored_scores
from .harness import DEFAULT_RESAMPLES, evaluate
from .metrics import Floats
from .predictions import read_predictions
from .results import PREDICTIONS, Result, read_result, result_path
from .scored import ScoredPiece, plain
from .tracks import DETECTION, RANGES, TRANSCRIPTION

_SIGNIFICANCE = 0.05
_OTHER_DATA = "These runs used other {} data than is here now. Give that dataset folder with --data."


def compare(
    first: str | os.PathLike[str],
    second: str | os.PathLike[str],
    configs: Sequence[str] | None = None,
    *,
    data: str | None = None,
    seed: int = 0,
    resamples: int = DEFAULT_RESAMPLES,
) -> dict[str, Any]:
    """For each config that both run folders hold and each metric: first minus second, its 95% interval and p-value."""
    runs = [Path(first), Path(second)]
    results = [read_result(run) for run in runs]
    names = shared_configs(runs, results, configs)
    data = data or results[0].data or results[1].data
    # A corrector's files can be set beside an engine's, by the metrics that both have.
    track_name = results[0].track if results[0].track == results[1].track else TRANSCRIPTION
    if track_name == DETECTION:
        compared = _compare_detectors(runs, results[0], names, data, seed, resamples)
    else:
        sides = [_tallies_of(run, result, names, data) for run, result in zip(runs, results, strict=True)]
        compared = {
            name: _compare_tallies(sides[0][name], sides[1][name], track_name, seed, resamples) for name in names
        }
    for name, config in compared.items():
        config["seen_editions"] = {"first": results[0].seen_editions(name), "second": results[1].seen_editions(name)}
    named = {"first": results[0].detector.name, "second": results[1].detector.name}
    return named | {"track": track_name, "split": results[0].split, "configs": compared}


def _compare_detectors(
    runs: list[Path], result: Result, names: list[str], data: str | None, seed: int, resamples: int
) -> dict[str, Any]:
    predictions = [read_predictions(predictions_path(run)) for run in runs]
    source, compared = DataSource(data, needs_train=False), {}
    for name in track(names, "Comparing"):
        stored = source.get(name)
        if stored.digest() != result.configs[name].data_digest:
            raise InputError(_OTHER_DATA.format(name))
        first, second = (stored_scores(each, name, stored, result.split) for each in predictions)
        compared[name] = _described(
            len(first), Works.of(first).count, paired_differences(first, second, resamples, seed)
        )
    return compared


def paired_differences(
    first: list[ScoredPiece], second: list[ScoredPiece], resamples: int, seed: int
) -> dict[str, Any]:
    sizes = Works.of(first).sizes([len(piece.tokens[0]) for piece in first])
    return _differences(resampled_metrics(first, resamples, seed), resampled_metrics(second, resamples, seed), sizes)


def _tallies_of(run: Path, result: Result, names: list[str], data: str | None) -> dict[str, dict[str, Tally]]:
    """By config and piece. A result with an earlier version of the metrics is scored again from its predictions."""
    if result.has_todays_figures and all(result.configs[name].counts for name in names):
        return {name: result.configs[name].counts for name in names}
    again = evaluate(predictions_path(run), names, split=result.split, data=data, resamples=0)["configs"]
    for name in names:
        if again[name]["data_digest"] != result.configs[name].data_digest:
            raise InputError(_OTHER_DATA.format(name))
    return {name: again[name]["counts"] for name in names}


def _compare_tallies(
    first: dict[str, Tally], second: dict[str, Tally], track_name: str, seed: int, resamples: int
) -> dict[str, Any]:
    """On the pieces that both have, which are fewer than all beside a transcription by people."""
    shared = [piece for piece in first if piece in second]
    if not shared:
        raise InputError("These runs have no piece in common. Evaluate both on the same data.")
    sides = [[side[piece] for piece in shared] for side in (first, second)]
    resampled = [resampled_tallies(side, track_name, resamples, seed) for side in sides]
    sizes = sizes_of_works(sides[0])
    return _described(len(shared), len(sizes), _differences(resampled[0], resampled[1], sizes))


def _described(pieces: int, works: int, metrics: dict[str, Any]) -> dict[str, Any]:
    notes = [caution(pieces, works)]
    if works > 1 and smallest_p_value(works) > _SIGNIFICANCE:
        notes.append(f"With {works} works, no p-value can be under {smallest_p_value(works):g}, whatever the interval.")
    return {"pieces": pieces, "works": works, "notes": [note for note in notes if note], "metrics": metrics}


def _differences(first: dict[str, Floats], second: dict[str, Floats], sizes: list[int]) -> dict[str, Any]:
    differences = {}
    for name in (name for name in first if name in second):
        estimates = [Estimate.of_sizes(each, sizes) for each in (first[name], second[name], first[name] - second[name])]
        interval = p_value = None
        if (of_first := estimates[0]) and (of_second := estimates[1]) and (of_difference := estimates[2]):
            # Each side stays within what its metric can be, and so the difference is bounded too.
            first_low, first_high = of_first.interval(*RANGES[name])
            second_low, second_high = of_second.interval(*RANGES[name])
            interval = of_difference.interval(first_low - second_high, first_high - second_low)
            p_value = of_difference.p_value()
        differences[name] = {
            "first": plain(first[name][0]),
            "second": plain(second[name][0]),
            "difference": plain(first[name][0] - second[name][0]),
            "interval": interval,
            "p_value": p_value,
        }
    return differences


def shared_configs(runs: Sequence[object], results: list[Result], named: Sequence[str] | None) -> list[str]:
    """Those on which two results can be compared. `runs` name them in errors."""
    first, second = results
    shared = [name for name in first.configs if name in second.configs]
    names = [named] if isinstance(named, str) else list(named or shared)
    if (first.track == DETECTION) != (second.track == DETECTION):
        raise InputError(
            f"{runs[0]} is a run of {first.track}, and {runs[1]} of {second.track}. Compare two of one kind."
        )
    if first.split != second.split:
        cause = f"one is on the {first.split} split and one on {second.split}"
    elif not names or set(names) - set(shared):
        cause = f"one has {', '.join(first.configs)} and one has {', '.join(second.configs)}"
    elif differing := [name for name in names if first.configs[name].data_digest != second.configs[name].data_digest]:
        cause = f"their data digests differ for {', '.join(differing)}"
    else:
        return names
    raise InputError(f"{runs[0]} and {runs[1]} are on different data: {cause}. Evaluate both on the same data.")


def stored_predictions(run: Path) -> Path | None:
    """In a run folder, or beside a result file under its name."""
    result = result_path(run)
    return next(
        (path for path in (result.with_suffix(".parquet"), result.with_name(PREDICTIONS)) if path.is_file()), None
    )


def predictions_path(run: Path) -> Path:
    found = stored_predictions(run)
    if found is None:
        raise InputError(
            f"{run}: has no {PREDICTIONS}, which a paired test needs. Run `omrbench evaluate --out` again."
        )
    return found
