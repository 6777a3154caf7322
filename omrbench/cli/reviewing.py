"""review."""

import json
from pathlib import Path
from typing import Annotated

import typer

from omrbench.cli.common import PagesChosen, Reader
from omrbench.cli.fixing import Also
from omrbench.support.progress import say


def review(
    score: Annotated[
        Path | None, typer.Argument(metavar="[SCORE]", help="Without one, the scan is transcribed first.")
    ] = None,
    scan: Annotated[
        list[Path] | None, typer.Option(metavar="FILE|DIR", help="The pages: a PDF, a folder, or an image each time.")
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE|DIR", help="Where Save writes. Default: NAME.fixed beside the score.")
    ] = None,
    also: Also = None,
    pages: PagesChosen = None,
    reader: Reader = None,
    pairs: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Where finished work is saved as data. Default: pairs beside the score."),
    ] = None,
    log_times: Annotated[bool, typer.Option("--log-times", help="Note how long each decision takes.")] = False,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Only print the address.")] = False,
    as_json: Annotated[
        bool, typer.Option("--json", help="Print the address as a line of JSON, and what was done as another.")
    ] = False,
) -> None:
    """Go through the changes and doubts in a browser, beside the scan, and save the score."""
    import threading
    import webbrowser

    from omrbench.review.desk.account import describe_review, report_of
    from omrbench.review.desk.opening import Options, open_desk
    from omrbench.review.desk.server import serve

    def announce(url: str) -> None:
        print(json.dumps({"url": url}) if as_json else f"The desk is at {url}", flush=True)
        say("Press Ctrl+C to stop. Decisions are kept as you make them.")
        if not no_browser:
            threading.Thread(target=webbrowser.open, args=[url], daemon=True).start()  # some browsers do not return

    with open_desk(Options(score, scan or [], out, also or [], reader, pages, pairs, log_times)) as desk:
        serve(desk, announce)
        report = report_of(desk)
    print(json.dumps(report) if as_json else describe_review(report))
