"""A flat page and a 12-megapixel photograph, beside an earlier release: `reading_pages.py FOLDER`.

Make the folder with `pip install --no-deps --target FOLDER CHECKOUT`.
"""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import cv2
import numpy as np

sys.path.append(str(Path(__file__).parents[1] / "helpers"))

from omrbench.builders.sources.scans import mozart_pieces, msqd_pieces
from omrbench.scans.pages import list_pages

import camera
from measuring import report

TIMED = """
import json, sys, timeit, omrbench
print(json.dumps([min(timeit.repeat(lambda: omrbench.read_scan(each), number=1, repeat=2)) for each in sys.argv[1:]]))
"""


def timed(paths, release=""):
    environment = os.environ | {"PYTHONPATH": release}
    finished = subprocess.run(
        [sys.executable, "-P", "-c", TIMED, *paths], env=environment, capture_output=True, check=True
    )
    return json.loads(finished.stdout)


with tempfile.TemporaryDirectory() as folder:
    for name, pieces in (("MSQD", msqd_pieces), ("Mozart", mozart_pieces)):
        pdf, flat, photograph = pieces("validation")[0].scan, f"{folder}/flat.png", f"{folder}/photograph.jpg"
        page = list_pages(pdf)[1].load()
        taken = camera.WAYS["on a table"](page)
        scale = (12e6 / taken.size) ** 0.5
        cv2.imwrite(flat, page)
        cv2.imwrite(photograph, cv2.cvtColor(cv2.resize(taken, None, fx=scale, fy=scale), cv2.COLOR_GRAY2BGR))
        # In turns, since a shared machine changes its pace.
        turns = [(timed([pdf, flat], sys.argv[1]), timed([pdf, flat, photograph])) for _ in range(3)]
        old, new = (np.min(each, 0) for each in zip(*turns, strict=True))
        for what, ours, theirs, most in (
            ("a PDF", new[0], old[0], 1),
            ("a flat page", new[1], old[1], 1),
            ("a photograph, against the flat page", new[2], old[1], 3),
        ):
            report(f"{name}, {what}", f"{ours:.2f} s, {ours / theirs:.2f} times", str(most), ours <= most * theirs)
