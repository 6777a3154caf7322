"""The paired difference between two runs."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ..builders.loading import DataSource
from ..support.errors import InputError
from ..support.progress import track
from .bootstrap import Estimate, caution, resampled_metrics
from .correction import scoring as correction
from .correction.handed_in import TokensFile
from .correction.running import handed_in_pieces
from .harness import DEFAULT_RESAMPLES, stored_scores
from .metrics import Floats
from .predictions import Predictions, read_predictions
from .results import CORRECTION, PREDICTIONS, Result, read_result, result_path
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
    source, split = DataSource(data or results[0].data or results[1].data, needs_train=False), results[0].split
    compared = {}
    for name in track(names, "Comparing"):
        stored = source.get(name)
        if stored.digest() != results[0].configs[name].data_digest:
            raise InputError(
                f"These runs used other {name} data than is here now. Give that dataset folder with --data."
            )
        if results[0].track == CORRECTION:
            ours, theirs = (handed_in_pieces(TokensFile(each), name, stored, split)[0] for each in stored_predictions)
            resampled = [correction.resampled_metrics(side, resamples, seed) for side in (ours, theirs)]
            metrics = _differences(resampled[0], resampled[1], correction.sizes_of(ours), np.inf)
        else:
            sides = [stored_scores(each, name, stored, split) for each in stored_predictions]
            metrics = paired_differences(sides[0], sides[1], resamples, seed)
        count = results[0].configs[name].pieces
        compared[name] = {"pieces": count, "notes": list(filter(None, [caution(count)])), "metrics": metrics}
    first_name, second_name = (each.detector.name for each in results)
    return {"first": first_name, "second": second_name, "track": results[0].track, "split": split, "configs": compared}


def paired_differences(
    first: list[ScoredPiece], second: list[ScoredPiece], resamples: int, seed: int
) -> dict[str, Any]:
    ours, theirs = (resampled_metrics(side, resamples, seed) for side in (first, second))
    return _differences(ours, theirs, [len(piece.tokens[0]) for piece in first], 1.0)


def _differences(ours: dict[str, Floats], theirs: dict[str, Floats], sizes: list[int], widest: float) -> dict[str, Any]:
    differences = {}
    for name in ours:
        estimate = Estimate.of_sizes(ours[name] - theirs[name], sizes)
        differences[name] = {
            "first": plain(ours[name][0]),
            "second": plain(theirs[name][0]),
            "difference": plain(ours[name][0] - theirs[name][0]),
            "interval": estimate and estimate.interval(-widest, widest),
            "p_value": estimate and estimate.p_value(),
        }
    return differences


def _shared_configs(runs: list[Path], results: list[Result], named: Sequence[str] | None) -> list[str]:
    first, second = results
    shared = [name for name in first.configs if name in second.configs]
    names = list(named or shared)
    if first.track != second.track:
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


def _predictions_of(run: Path) -> Predictions:
    path = result_path(run).with_name(PREDICTIONS)
    if not path.is_file():
        raise InputError(
            f"{run}: has no {PREDICTIONS}, which a paired test needs. Run `omrbench evaluate --out` again."
        )
    return read_predictions(path)
