"""leaderboard show, add, verify and site."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from omrbench.cli.common import Configs, Data, Json, add_command, report

app = typer.Typer(help="Show, add to and verify the leaderboard.", no_args_is_help=True, rich_markup_mode=None)
Board = Annotated[
    Path | None,
    typer.Option(metavar="DIR", help="A folder of result files. Default: the bundled ones and ./leaderboard/results."),
]


def show(
    config: Configs = None,
    style: Annotated[Literal["text", "markdown", "csv", "latex"], typer.Option("--format")] = "text",
    board: Board = None,
    as_json: Json = False,
    track: Annotated[
        Literal["detection", "correction"] | None,
        typer.Option(help="Default: both in text, and detection in JSON and the other formats."),
    ] = None,
) -> None:
    """Print a table per config."""
    from omrbench.leaderboard import correction_tables, tables
    from omrbench.leaderboard.board import correction_standings, entry_files, standings

    entries = {name: result for name, (_, result) in entry_files(board).items()}
    detectors, correctors = (
        {name: each for name, each in entries.items() if each.track == own} for own in ("detection", "correction")
    )
    track = track or ("correction" if correctors and not detectors else None)
    if track == "correction":
        shown, formats = correction_standings(correctors, config), correction_tables.FORMATS
    else:
        shown, formats = standings(detectors, config), tables.FORMATS
    texts = [formats[style](shown)]
    others = {name: rows for name, rows in correction_standings(correctors).items() if not config or name in config}
    texts += [correction_tables.as_text(others)] if others and not track and style == "text" else []
    report({name: list(map(asdict, rows)) for name, rows in shown.items()}, as_json, lambda _: "\n\n".join(texts))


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
) -> None:
    """Score entries again, and fail on any difference."""
    from omrbench.leaderboard import verification

    outcomes = verification.verify(names or [], board, predictions, config or [], data)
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


for command in (show, add, verify, site):
    add_command(app, command)
