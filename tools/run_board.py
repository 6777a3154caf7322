"""Scores the bundled detectors named (default: all) on the configs that suit them, and puts them on the board."""

import sys
import tempfile
from pathlib import Path

import omrbench
from omrbench.benchmark.detectors import is_bundled, registered
from omrbench.benchmark.suite import SUITE, WITH_PAGES
from omrbench.leaderboard.board import add_entry

BOARD = Path(__file__).parents[1] / "leaderboard" / "results"
COMMON_NOTATION = [*SUITE, "lieder", *WITH_PAGES]
CONFIGS = {
    "chant": ["salzinnes"],
    **{name: list(WITH_PAGES) for name in ("collator", "twins")},
    **{name: [*COMMON_NOTATION, "salzinnes"] for name in ("random", "prior", "knn")},
}

for name in sys.argv[1:] or [name for name, point in registered().items() if is_bundled(point)]:
    with tempfile.TemporaryDirectory() as run:
        omrbench.evaluate(name, CONFIGS.get(name, COMMON_NOTATION), out=run)
        print(add_entry(Path(run), BOARD, None, replace=True), flush=True)
