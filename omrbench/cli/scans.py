"""scan."""

from pathlib import Path
from typing import Annotated

import typer

from omrbench.cli.common import Json, PagesChosen, Reader, report
from omrbench.support.errors import InputError
from omrbench.support.files import make_folder


def scan(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="A PDF, page images, or a folder of them.")],
    html: Annotated[Path | None, typer.Option(metavar="FILE", help="Write the pages with their boxes.")] = None,
    recogniser: Annotated[Path | None, typer.Option(metavar="DIR", help="The same as --reader DIR.")] = None,
    as_json: Json = False,
    reader: Reader = None,
    pages: PagesChosen = None,
) -> None:
    """Find and read the measures on scanned pages."""
    if html and (html.suffix.lower() not in (".html", ".htm") or html.resolve() in map(Path.resolve, files)):
        raise InputError(f"{html}: --html writes an .html file, and never over an input. Give such a name.")
    if html:
        make_folder(html.parent)

    from omrbench.review.scan_page import describe_scan, report_of_scan, write_scan_page
    from omrbench.scans.reading import read_scan

    read = read_scan(files, recogniser, reader=reader, pages=pages)
    if html:
        write_scan_page(read, html)
    report(report_of_scan(read) | {"written": [str(html)] * bool(html)}, as_json, describe_scan)
