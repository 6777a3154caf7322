"""Scores the bundled models named (default: all) on the configs that suit them, and puts them on the board.

With --config, it scores only those and keeps the rest of each entry. It needs `pip install ".[musicdiff]"` and
`pip install ./extras/handwriting`.
"""

import argparse
import json
import tempfile
from pathlib import Path

import omrbench
from omrbench.benchmark.correction.omr_ned import require_musicdiff
from omrbench.benchmark.detectors import is_bundled, registered_models
from omrbench.benchmark.results import RESULT
from omrbench.benchmark.suite import ANY_PAGES, SUITE, WITH_PAGES
from omrbench.leaderboard.board import add_entry
from omrbench.scans.readers.choice import Choice
from omrbench.support.files import write_json

BOARD = Path(__file__).parents[1] / "leaderboard" / "results"
COMMON_NOTATION = [*SUITE, "lieder", *WITH_PAGES]
CHANT = ["salzinnes", "salzinnes-scans"]
MODERN_PAGES = [name for name in ANY_PAGES if name not in CHANT]
CONFIGS = {
    "chant": CHANT,
    "chant-collator": ["salzinnes-scans"],
    **{name: [*SUITE, "lieder", *MODERN_PAGES] for name in ("proofreader-2", "proofreader-3")},
    **dict.fromkeys(("collator", "collator-2", "twins", "page", "mender", "mender-2"), MODERN_PAGES),
    "transcriber": ["audiveris", "msqd-scans"],
    **dict.fromkeys(("audiveris", "photoscore", "openscore")),  # recorded files name their own configs
    **{name: ["msqd", "collabscore", *MODERN_PAGES] for name in ("unchanged", "guesser", "music21-omr")},
    **{name: [*COMMON_NOTATION, "salzinnes"] for name in ("random", "prior", "knn")},
}

# OMR-NED takes minutes for each entry and config, so it is measured only where it can be set beside published ones.
WITH_OMR_NED = ("audiveris", "photoscore", "openscore", "mender", "mender-2", "transcriber")

# What is lacking should show now, and not at the end of a long run.
require_musicdiff()
Choice.of("handwriting")

models = [name for name, point in registered_models().items() if is_bundled(point)]
parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("names", nargs="*", metavar="NAME")
parser.add_argument("--config", action="append")
arguments = parser.parse_args()
only = arguments.config
for name in arguments.names or models:
    with tempfile.TemporaryDirectory() as run:
        omrbench.evaluate(name, only or CONFIGS.get(name, COMMON_NOTATION), out=run, omr_ned=name in WITH_OMR_NED)
        if only:
            old, new = (json.loads(each.read_bytes()) for each in (BOARD / f"{name}.json", Path(run, RESULT)))
            assert old["detector"]["weights_hash"] == new["detector"]["weights_hash"]
            write_json(Path(run, RESULT), new | {"configs": old["configs"] | new["configs"]})
        print(add_entry(Path(run), BOARD, None, replace=True), flush=True)
