"""Options and output that the commands share."""

import atexit
import ctypes
import json
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from omrbench.support.progress import say

Reader = Annotated[
    str | None,
    typer.Option(
        metavar="NAME|DIR",
        help="What reads the pages: a name from `omrbench list`, or a trained folder. Default: by what they hold.",
    ),
]
PagesChosen = Annotated[
    str | None, typer.Option("--pages", metavar="RANGE", help="Read only these pages of the scan: 3, 2-5 or 1,4-.")
]
Json = Annotated[bool, typer.Option("--json", help="Print JSON, and nothing else, on standard output.")]
Configs = Annotated[
    list[str] | None, typer.Option("--config", "-c", metavar="NAME", help="A config; repeat it for more.")
]
Data = Annotated[
    str | None, typer.Option(metavar="FOLDER|HUB_ID", help="Take the data from a dataset folder or the Hub.")
]
Seed = Annotated[int, typer.Option(min=0, max=2**32 - 2, help="Seeds everything that is random.")]
Resamples = Annotated[int, typer.Option(min=0, max=100_000, help="Bootstrap resamples.")]
Track = Literal["detection", "correction", "transcription"]
Style = Annotated[Literal["text", "markdown", "csv", "latex"], typer.Option("--format")]
Board = Annotated[
    Path | None,
    typer.Option(metavar="DIR", help="A folder of result files. Default: the bundled ones and ./leaderboard/results."),
]
OmrNed = Annotated[bool, typer.Option("--omr-ned", help="Also measure OMR-NED. It needs musicdiff, and is slow.")]
Device = Annotated[str, typer.Option(help="A PyTorch device, such as cpu, cuda or mps.")]


def add_command(app: typer.Typer, command: Callable[..., None], name: str | None = None) -> None:
    """With its whole summary in the list of commands, which would otherwise cut it to one line."""
    app.command(name, short_help=(command.__doc__ or "").partition("\n")[0])(command)


def report(content: Any, as_json: bool, describe: Callable[[Any], str]) -> None:
    print(json.dumps(content, allow_nan=False) if as_json else describe(content))


@contextmanager
def stdout_to_stderr() -> Iterator[None]:
    """Keeps whatever a detector prints, from Python, C or a child process, out of the report."""
    sys.stdout.flush()
    saved = os.dup(1)
    os.dup2(2, 1)
    try:
        with redirect_stdout(sys.stderr):
            yield
    finally:
        sys.stdout.flush()
        with suppress(OSError, AttributeError):  # C's own buffer would otherwise empty into the report
            ctypes.CDLL("ucrtbase" if os.name == "nt" else None).fflush(None)
        os.dup2(saved, 1)
        os.close(saved)
        atexit.register(_close_the_report)


def _close_the_report() -> None:
    """Exit handlers run last in, first out, so this comes before a detector's, and before C++ empties its buffers."""
    with suppress(OSError, ValueError):
        sys.stdout.flush()
        os.dup2(2, 1)


def report_each(reports: list[dict[str, Any]], as_json: bool, describe: Callable[[dict[str, Any]], str]) -> None:
    """Of several files, some of which may have failed."""
    errors = [each["error"] for each in reports if each["error"]]
    if as_json or len(errors) < len(reports):
        report(reports, as_json, lambda _: "\n\n".join(describe(each) for each in reports if not each["error"]))
    for error in errors:
        say(f"Error: {error}")
    if errors:
        raise typer.Exit(1)
