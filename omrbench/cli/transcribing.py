"""transcribe."""

from pathlib import Path
from typing import Annotated

import typer

from omrbench.cli.common import Json, PagesChosen, Reader, report_each, stdout_to_stderr
from omrbench.cli.scores import Top
from omrbench.support.collector import collect_seldom


def transcribe(
    files: Annotated[
        list[Path], typer.Argument(metavar="FILE...", help="A PDF, page images, or a folder of pages or of scans.")
    ],
    out: Annotated[
        Path | None, typer.Option(metavar="FILE|DIR", help="The score. Default: NAME.musicxml beside the scan.")
    ] = None,
    html: Annotated[
        Path | None, typer.Option(metavar="FILE|DIR", help="Write a page with each doubted measure beside the scan.")
    ] = None,
    pages: PagesChosen = None,
    reader: Reader = None,
    top: Top = 20,
    as_json: Json = False,
) -> None:
    """Make a score from its scan alone."""
    from omrbench.review.transcribing import files as transcribing
    from omrbench.review.transcribing.account import describe_transcription

    collect_seldom()
    with stdout_to_stderr():
        reports = transcribing.transcribe(files, out=out, html=html, reader=reader, pages=pages)
    report_each(reports, as_json, lambda each: describe_transcription(each, top))
