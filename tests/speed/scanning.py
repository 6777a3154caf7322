"""`read_scan` from a cold start on 10 and 100 pages, beside rendering the same pages with PDFium alone."""

import tempfile
from pathlib import Path

import pypdfium2

from omrbench.builders.sources.scans import msqd_pieces
from omrbench.scans.pages import list_pages

from measuring import in_new_process, report, seconds

source = pypdfium2.PdfDocument(msqd_pieces("validation")[0].scan)
taken = {}
with tempfile.TemporaryDirectory() as folder:
    for count in (10, 100):
        book, path = pypdfium2.PdfDocument.new(), Path(folder, f"{count}.pdf")
        for _ in range(count // len(source)):
            book.import_pages(source)
        book.save(path)
        taken[count] = in_new_process("import omrbench, sys; omrbench.read_scan(sys.argv[1])", str(path))
    rendering = seconds(lambda: [page.load().size for page in list_pages(Path(folder, "10.pdf"))]) / 10
(short, small), (long, large) = taken.values()
report(
    "a page, in a hundred", f"{long / 100:.2f} s, {long / 100 / rendering:.0f} times its rendering", "1.5 s", long < 150
)
report("ten pages", f"{short:.1f} s and {small:.0f} MB", "15 s", short < 15)
report("a hundred pages", f"{long / short:.1f} times the time, {large / small:.2f} times the memory", "10, 1")
