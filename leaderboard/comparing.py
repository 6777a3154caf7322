"""Compares two runs, either of which may be an entry of the board."""

import os
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ..benchmark import comparison
from ..benchmark.harness import DEFAULT_RESAMPLES, evaluate
from ..benchmark.results import DETECTION, Result
from ..support.progress import say
from .board import find_runs
from .evidence import is_rerun


def compare(
    first: str | os.PathLike[str],
    second: str | os.PathLike[str],
    configs: Sequence[str] | None = None,
    *,
    data: str | None = None,
    seed: int = 0,
    resamples: int = DEFAULT_RESAMPLES,
    board: str | os.PathLike[str] | None = None,
) -> dict[str, Any]:
    """For each config that both have and each metric: first minus second, its 95% interval and its p-value.

    Each is a run folder, a result file or the name of an entry on the board. A bundled detector is run again.
    """
    runs = find_runs([first, second], None if board is None else Path(board))
    names = comparison.shared_configs([first, second], [result for _, result in runs], configs)
    with tempfile.TemporaryDirectory() as folder:
        paths = [
            _with_predictions(path, result, names, data, Path(folder, str(side)))
            for side, (path, result) in enumerate(runs)
        ]
        return comparison.compare(paths[0], paths[1], names, data=data, seed=seed, resamples=resamples)


def _with_predictions(path: Path, result: Result, configs: list[str], data: str | None, scratch: Path) -> Path:
    """A paired test of detectors needs each token's score, and the board keeps none."""
    if result.track != DETECTION or comparison.stored_predictions(path) or not is_rerun(result):
        return path
    say(f"Running {result.detector.name} again for its scores")
    evaluate(
        result.detector.spec, configs, data=data, out=scratch, name=result.detector.name, seed=result.seed, resamples=0
    )
    return scratch
