"""The README's `fix` with an empty cache, beside the same once more with its page unread. They differ by compiling."""

import tempfile
from pathlib import Path
from statistics import median

from measuring import in_new_process, report

COMMAND, EXAMPLES = "from omrbench.cli import main; main()", Path(__file__).parents[2] / "examples"


def first_and_second_run():
    with tempfile.TemporaryDirectory() as folder:
        inputs = EXAMPLES / "minuet_omr.musicxml", "--scan", EXAMPLES / "minuet_scan.png"
        outputs = "--out", f"{folder}/minuet.musicxml", "--html", f"{folder}/changes.html"
        return [
            in_new_process(COMMAND, "fix", *inputs, *outputs, OMRBENCH_CACHE=f"{folder}/cache")[0] for _ in range(2)
        ]


first, second = map(median, zip(*(first_and_second_run() for _ in range(3)), strict=True))
report("the first fix", f"{first:.1f} s, {first / second:.1f} times {second:.1f} s", "2 times", first <= 2 * second)
