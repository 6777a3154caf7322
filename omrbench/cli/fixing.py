"""fix."""

from pathlib import Path
from typing import Annotated

import typer

from omrbench.cli.common import Json, PagesChosen, Reader, report_each, stdout_to_stderr
from omrbench.cli.scores import Top, share
from omrbench.support.collector import collect_seldom

Also = Annotated[
    list[Path] | None,
    typer.Option(metavar="SCORE", help="Another engine's file of the same music, as a further opinion. Repeat it."),
]


def fix(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="Scores, or folders of them.")],
    scan: Annotated[
        list[Path] | None,
        typer.Option(
            metavar="FILE|DIR",
            help="The pages: a PDF, a folder, or an image each time. For several scores, "
            "a folder of scans that are named as they are.",
        ),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE|DIR", help="The corrected score. Default: NAME.fixed beside the input.")
    ] = None,
    html: Annotated[
        Path | None, typer.Option(metavar="FILE|DIR", help="Write a page that shows each change beside the scan.")
    ] = None,
    min_confidence: Annotated[
        float | None,
        typer.Option(
            parser=share, metavar="SHARE", help="Leave out changes that are less likely to be right: 0.9 or 90%."
        ),
    ] = None,
    skip: Annotated[
        list[str] | None, typer.Option(metavar="ID", help="Leave this change out. Repeat it, or use commas.")
    ] = None,
    mark: Annotated[
        bool, typer.Option("--mark", help="Colour the changed notes, and write each doubt into the score.")
    ] = False,
    corrector: Annotated[
        str | None,
        typer.Option(help="A registered name or a Python file. Default: mender-2; guesser with nothing to compare."),
    ] = None,
    reader: Reader = None,
    top: Top = 20,
    as_json: Json = False,
    pages: PagesChosen = None,
    also: Also = None,
    only: Annotated[
        str | None,
        typer.Option(metavar="notes", help="Leave lyrics, chord symbols, dynamics and other markings alone."),
    ] = None,
) -> None:
    """Correct a score from its scan, and write it back with nothing else changed."""
    collect_seldom()
    from omrbench.review.fixing import files as fixing
    from omrbench.review.fixing.account import describe_fix

    with stdout_to_stderr():
        reports = fixing.fix(
            files,
            corrector,
            scan=scan or None,
            out=out,
            html=html,
            min_confidence=min_confidence,
            skip=skip or (),
            mark=mark,
            reader=reader,
            pages=pages,
            also=also or (),
            only=only,
        )
    report_each(reports, as_json, lambda each: describe_fix(each, top))
