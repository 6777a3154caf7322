"""`check --scan` from a cold start: a five-page movement, and the same ten times over."""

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
    once, tenfold = (
        in_new_process(COMMAND, "check", str(score), "--scan", str(scan))
        for score, scan in ((piece.layout_from, piece.scan), longer)
    )
report("five pages", f"{once[0]:.1f} s and {once[1]:.0f} MB", "15 s", once[0] < 15)
report("fifty pages", f"{tenfold[0] / once[0]:.1f} times the time", "12", tenfold[0] <= 12 * once[0])
