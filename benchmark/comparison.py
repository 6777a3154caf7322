"""The paired difference between two runs."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ..builders.loading import DataSource
from ..support.errors import InputError
from ..support.progress import track
from .bootstrap import Estimate, caution, resampled_metrics
from .harness import DEFAULT_RESAMPLES, stored_scores
from .predictions import Predictions, read_predictions
from .results import PREDICTIONS, Result, read_result, result_path
from .scored import ScoredPiece, plain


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
    names = _shared_configs(runs, results, configs)
    stored_predictions = [_predictions_of(run) for run in runs]
    source, split = DataSource(data or results[0].data or results[1].data), results[0].split
    compared = {}
    for name in track(names, "Comparing"):
        stored = source.get(name)
        if stored.digest() != results[0].configs[name].data_digest:
            raise InputError(
                f"These runs used other {name} data than is here now. Give that dataset folder with --data."
            )
        sides = [stored_scores(each, name, stored, split) for each in stored_predictions]
        note = caution(len(sides[0]))
        compared[name] = {
            "pieces": len(sides[0]),
            "notes": [note] if note else [],
            "metrics": paired_differences(sides[0], sides[1], resamples, seed),
        }
    return {"first": results[0].detector.name, "second": results[1].detector.name, "split": split, "configs": compared}


def paired_differences(
    first: list[ScoredPiece], second: list[ScoredPiece], resamples: int, seed: int
) -> dict[str, Any]:
    ours, theirs = (resampled_metrics(side, resamples, seed) for side in (first, second))
    differences = {}
    for name in ours:
        estimate = Estimate.of(ours[name] - theirs[name], first)
        differences[name] = {
            "first": plain(ours[name][0]),
            "second": plain(theirs[name][0]),
            "difference": plain(ours[name][0] - theirs[name][0]),
            "interval": estimate and estimate.interval(-1.0),
            "p_value": estimate and estimate.p_value(),
        }
    return differences


def _shared_configs(runs: list[Path], results: list[Result], named: Sequence[str] | None) -> list[str]:
    first, second = results
    shared = [name for name in first.configs if name in second.configs]
    names = list(named or shared)
    if first.split != second.split:
        cause = f"one is on the {first.split} split and one on {second.split}"
    elif not names or set(names) - set(shared):
        cause = f"one has {', '.join(first.configs)} and one has {', '.join(second.configs)}"
    elif differing := [name for name in names if first.configs[name].data_digest != second.configs[name].data_digest]:
        cause = f"their data digests differ for {', '.join(differing)}"
    else:
        return names
    raise InputError(f"{runs[0]} and {runs[1]} are on different data: {cause}. Evaluate both on the same data.")


def _predictions_of(run: Path) -> Predictions:
    path = result_path(run).with_name(PREDICTIONS)
    if not path.is_file():
        raise InputError(
            f"{run}: has no {PREDICTIONS}, which a paired test needs. Run `omrbench evaluate --out` again."
        )
    return read_predictions(path)
