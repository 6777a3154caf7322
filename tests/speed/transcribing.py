"""`transcribe` beside release 0.3.0's `scan`, and its memory at 10 and 100 pages: `transcribing.py FOLDER`.

Make the folder with `pip install --no-deps --target FOLDER CHECKOUT`.
"""

import sys
import tempfile
from itertools import cycle, islice
from pathlib import Path

import pypdfium2

from omrbench.builders.sources.scans import mozart_pieces, msqd_pieces

from measuring import in_new_process, report

COMMAND = "from omrbench.cli import main; main()"


def book_of(scans, count, path):
    book = pypdfium2.PdfDocument.new()
    pages = [(scan, index) for scan in map(pypdfium2.PdfDocument, scans) for index in range(len(scan))]
    for scan, index in islice(cycle(pages), count):
        book.import_pages(scan, [index])
    book.save(path)
    return path


def transcribed(book):
    with tempfile.TemporaryDirectory() as out:
        return in_new_process(COMMAND, "transcribe", book, "--out", out)


with tempfile.TemporaryDirectory() as folder:
    for name, pieces in (("quartet", msqd_pieces), ("piano", mozart_pieces)):
        scans = [piece.scan for piece in pieces("validation")]
        book = book_of(scans, 10, Path(folder, "10.pdf"))
        # In turns, since a shared machine changes its pace. The first also compiles the kernels.
        turns = [(in_new_process(COMMAND, "scan", book, PYTHONPATH=sys.argv[1]), transcribed(book)) for _ in range(2)]
        (theirs, _), (ours, small) = map(min, zip(*turns, strict=True))
        report(f"ten {name} pages", f"{ours:.1f} s, {ours / theirs:.2f} times", "1.3", ours <= 1.3 * theirs)
    _, large = transcribed(book_of(scans, 100, Path(folder, "100.pdf")))
    report("memory at a hundred pages", f"{large:.0f} MB, {large / small:.2f} times", "1.5", large <= 1.5 * small)
