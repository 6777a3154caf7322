"""How soon the commands answer, beside importing PyTorch or an earlier release: `answering.py FOLDER [checks] [suite]`.

Put the release in the folder with `pip install --no-deps --target FOLDER CHECKOUT`. A shared machine changes its
pace, so the two sides take turns, and each figure is the median of the turns' ratios.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np

from omrbench.builders.sources.msqd import SOURCE
from omrbench.builders.sources.scans import msqd_pieces

from measuring import in_new_process, report

COMMAND = "from omrbench.cli import main; main()"
OLD, CACHED = {"PYTHONPATH": sys.argv[1]}, {"OMRBENCH_PAGE_CACHE_MB": "200"}


def in_turns(what, ours, theirs, most, turns, unit="s"):
    figures = np.array([(ours(), theirs()) for _ in range(turns)])
    (own, other), ratios = np.median(figures, 0), figures[:, 0] / figures[:, 1]
    said = (
        f"{own:.2f} {unit} beside {other:.2f}: {np.median(ratios):.2f} times ({min(ratios):.2f} to {max(ratios):.2f})"
    )
    report(what, said, f"{most:.2f}", np.median(ratios) <= most)


def seconds_of(*arguments):
    in_new_process(*arguments, **CACHED)  # compiles kernels, and fills the cache
    return lambda: in_new_process(*arguments, **CACHED)[0]


def checks(folder):
    (longest,), (piece,) = SOURCE.fetch(["3_op44i/C0/3_op44i_4_omr.musicxml"]), msqd_pieces("validation")
    with_scan, importing = (piece.layout_from, "--scan", piece.scan), seconds_of("import torch")
    in_turns("check, beside importing PyTorch", seconds_of(COMMAND, "check", longest), importing, 1, 9)
    in_turns("check --scan of pages read before", seconds_of(COMMAND, "check", *with_scan), importing, 1.7, 9)


def suite(folder):
    def first_run(environment):
        with tempfile.TemporaryDirectory(dir=folder) as cache:
            arguments = "evaluate", "random", "--out", folder / "run"
            return in_new_process(COMMAND, *arguments, OMRBENCH_CACHE=cache, **environment)[0]

    in_turns("the first evaluate of random", lambda: first_run({}), lambda: first_run(OLD), 0.5, 1)


for section in (checks, suite):
    if section.__name__ in sys.argv[2:] or len(sys.argv) == 2:
        with tempfile.TemporaryDirectory() as scratch:
            section(Path(scratch))
