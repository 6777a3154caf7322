"""`check --scan` and `fix` from a cold start: a five-page movement, and the same ten times over."""

import copy
import tempfile
from pathlib import Path

import pypdfium2
from lxml import etree

from omrbench.builders.sources.scans import msqd_pieces

from measuring import in_new_process, report

COMMAND = "from omrbench.cli import main; main()"
(piece,) = msqd_pieces("validation")
with tempfile.TemporaryDirectory() as folder:
    tree, book = etree.parse(piece.layout_from), pypdfium2.PdfDocument.new()
    for part in tree.iterfind("part"):
        part.extend([copy.deepcopy(measure) for measure in list(part) * 9])
    for _ in range(10):
        book.import_pages(pypdfium2.PdfDocument(piece.scan))
    longer = Path(folder, "longer.xml"), Path(folder, "longer.pdf")
    tree.write(longer[0])
    book.save(longer[1])
    short = piece.layout_from, piece.scan

    def run(command, score, scan):
        out = ["--out", str(Path(folder, "fixed.xml"))] * (command == "fix")
        return in_new_process(COMMAND, command, str(score), "--scan", str(scan), *out)

    turns = [[run(command, *short) for command in ("check", "fix")] for _ in range(3)]
    checked, fixed = map(min, zip(*turns, strict=True))
    tenfold = {
        command: run(command, *longer)[0] / once[0] for command, once in {"check": checked, "fix": fixed}.items()
    }
report("five pages", f"{checked[0]:.1f} s and {checked[1]:.0f} MB", "15 s", checked[0] < 15)
report("fix beside check", f"{fixed[0] / checked[0]:.2f} times the time", "1.3", fixed[0] <= 1.3 * checked[0])
for command, times in tenfold.items():
    report(f"{command} of fifty pages", f"{times:.1f} times the time", "12", times <= 12)
