"""`check --scan` and `fix` from a cold start: a five-page movement, and the same ten times over.

`checking_scans.py FOLDER` has release 0.3.0 there. Make it with `pip install --no-deps --target FOLDER CHECKOUT`.
"""

import sys
import tempfile
from pathlib import Path

from omrbench.builders.sources.scans import msqd_pieces

from measuring import in_new_process, repeated, report

# Without the extra `text`, as 0.3.0 was. reading_text.py times that.
COMMAND = "import sys; sys.modules['rapidocr'] = None; from omrbench.cli import main; main()"
(piece,) = msqd_pieces("validation")
with tempfile.TemporaryDirectory() as folder:
    longer = repeated(piece.layout_from, piece.scan, 10, folder)
    short = piece.layout_from, piece.scan

    def run(command, score, scan, **environment):
        out = ["--out", str(Path(folder, "fixed.xml"))] * (command == "fix")
        return in_new_process(COMMAND, command, str(score), "--scan", str(scan), *out, **environment)

    turns = [(run("check", *short), run("fix", *short), run("check", *short, PYTHONPATH=sys.argv[1])) for _ in range(3)]
    checked, fixed, released = map(min, zip(*turns, strict=True))
    tenfold = {
        command: run(command, *longer)[0] / once[0] for command, once in {"check": checked, "fix": fixed}.items()
    }
report("five pages", f"{checked[0]:.1f} s, {checked[0] / released[0]:.2f} times 0.3.0's", "1", checked <= released)
report("fix beside check", f"{fixed[0] / checked[0]:.2f} times the time", "1.2", fixed[0] <= 1.2 * checked[0])
for command, times in tenfold.items():
    report(f"{command} of fifty pages", f"{times:.1f} times the time", "11", times <= 11)
