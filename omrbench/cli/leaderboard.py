"""leaderboard show, add, verify, site and curves."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

import typer

from omrbench.cli.common import Board, Configs, Data, Json, OmrNed, Style, Track, add_command, report

app = typer.Typer(help="Show, add to and verify the leaderboard.", no_args_is_help=True, rich_markup_mode=None)


def show(
    config: Configs = None,
    style: Style = "text",
    board: Board = None,
    as_json: Json = False,
    track: Annotated[
        Track | None, typer.Option(help="Default: all in text, and detection in JSON and the other formats.")
    ] = None,
) -> None:
    """Print a table per config."""
    from omrbench.leaderboard.showing import show_board

    shown, text = show_board(board, config, track, style)
    report({name: list(map(asdict, rows)) for name, rows in shown.items()}, as_json, lambda _: text)


def add(
    run: Annotated[Path, typer.Argument(help="A folder from `evaluate --out`, or its result file.")],
    name: Annotated[str | None, typer.Option(help="The entry's name. Default: the detector's.")] = None,
    replace: Annotated[bool, typer.Option("--replace", help="Replace an entry of that name.")] = False,
    board: Board = None,
    as_json: Json = False,
) -> None:
    """Validate a run and add it."""
    from omrbench.leaderboard.board import add_entry

    def describe(added: dict[str, Any]) -> str:
        return f"Added {added['path']}" + (f"\nIt is not ranked: {added['reason']}." if added["reason"] else "")

    report(add_entry(run, board, name, replace), as_json, describe)


def verify(
    names: Annotated[list[str] | None, typer.Argument(metavar="[ENTRY|RUN]...", help="Default: every entry.")] = None,
    predictions: Annotated[Path | None, typer.Option(help="The entry's run folder or predictions file.")] = None,
    config: Configs = None,
    data: Data = None,
    board: Board = None,
    as_json: Json = False,
    omr_ned: OmrNed = False,
) -> None:
    """Score entries again, and fail on any difference."""
    from omrbench.leaderboard import verification

    outcomes = verification.verify(names or [], board, predictions, config or [], data, omr_ned)
    report(outcomes, as_json, verification.describe_verification)
    if not all(outcome["passed"] for outcome in outcomes):
        raise typer.Exit(1)


def site(
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where index.html goes.")] = Path("site"),
    board: Board = None,
    as_json: Json = False,
) -> None:
    """Write the board as a page that needs no network."""
    from omrbench.leaderboard.board import entry_files
    from omrbench.leaderboard.site import write_site

    entries = {name: result for name, (_, result) in entry_files(board).items()}
    report({"path": str(write_site(entries, out))}, as_json, lambda written: f"Wrote {written['path']}")


def curves(
    config: Annotated[str, typer.Option("--config", "-c", metavar="NAME")],
    names: Annotated[
        list[str] | None, typer.Argument(metavar="[ENTRY|RUN]...", help="Default: every detector on the board.")
    ] = None,
    out: Annotated[Path, typer.Option(metavar="FILE", help="A .svg, .pdf or .png file.")] = Path("curves.pdf"),
    board: Board = None,
    as_json: Json = False,
) -> None:
    """Draw detectors' precision against recall, for a paper."""
    from omrbench.leaderboard.curves import write_curves

    drawn = write_curves(names or [], config, out, board)
    report({"path": str(out), "detectors": drawn}, as_json, lambda written: f"Wrote {written['path']}")


for command in (show, add, verify, site, curves):
    add_command(app, command)
