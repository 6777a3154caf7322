"""How soon the commands answer, beside release 0.2.0: `answering.py FOLDER [checks] [pages] [suite]`.

Make the folder with `pip install --no-deps --target FOLDER CHECKOUT`. A shared machine changes its pace, so the two
sides take turns, and each figure is the median of the turns' ratios.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np

from omrbench.builders.sources.msqd import SOURCE
from omrbench.builders.sources.scans import mozart_pieces, msqd_pieces

from measuring import in_new_process, report

COMMAND = "from omrbench.cli import main; main()"
OLD, CACHED = {"PYTHONPATH": sys.argv[1]}, {"OMRBENCH_PAGE_CACHE_MB": "200"}
READING = """
import sys, time, omrbench
omrbench.read_scan(sys.argv[1])
started = time.perf_counter()
pages = len(omrbench.read_scan(sys.argv[1]).pages)
open(sys.argv[2], "w").write(str((time.perf_counter() - started) / pages))
"""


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
    old = min(in_new_process(COMMAND, "check", *with_scan, **OLD)[1] for _ in range(2))
    for command, *more in (["check"], ["fix", "--out", folder / "fixed.musicxml"]):
        peak = max(in_new_process(COMMAND, command, *with_scan, *more)[1] for _ in range(2))
        report(f"peak memory of {command} --scan", f"{peak:.0f} MB beside {old:.0f}", "no more", peak <= old)


def pages(folder):
    def a_page(scan, environment):
        in_new_process(READING, scan, folder / "seconds", **environment)
        return float((folder / "seconds").read_text())

    for name, pieces in (("a quartet's", msqd_pieces), ("a piano piece's", mozart_pieces)):
        ours, theirs = (
            lambda each=each, pieces=pieces: a_page(pieces("validation")[0].scan, each) for each in ({}, OLD)
        )
        in_turns(f"{name} page, PDF to tokens", ours, theirs, 0.5, 5)


def suite(folder):
    def first_run(detector, environment):
        with tempfile.TemporaryDirectory(dir=folder) as cache:
            arguments = "evaluate", detector, "--out", folder / "run"
            return in_new_process(COMMAND, *arguments, OMRBENCH_CACHE=cache, **environment)[0]

    for detector in ("random", "proofreader-2"):
        ours, theirs = (lambda each=each, detector=detector: first_run(detector, each) for each in ({}, OLD))
        in_turns(f"the first evaluate of {detector}", ours, theirs, 1 / 3, 1)


for section in (checks, pages, suite):
    if section.__name__ in sys.argv[2:] or len(sys.argv) == 2:
        with tempfile.TemporaryDirectory() as scratch:
            section(Path(scratch))
