"""The command line. Commands import what they need when they run, so that `--help` is quick."""

import io
import sys
from typing import Annotated

import typer

from omrbench.cli import benchmarking, data, fixing, leaderboard, reviewing, scans, scores, training, transcribing
from omrbench.cli.common import add_command
from omrbench.support.errors import OmrbenchError
from omrbench.support.version import VERSION

app = typer.Typer(
    help="A dataset and benchmark for finding and correcting errors in optical music recognition output.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (
    scores.check,
    fixing.fix,
    reviewing.review,
    transcribing.transcribe,
    scans.scan,
    scores.diff,
    scores.tokenize,
    benchmarking.evaluate,
    benchmarking.compare,
    benchmarking.export,
    data.build,
    data.publish,
    training.train,
    training.trials,
):
    add_command(app, command)
add_command(app, data.list_all, "list")
app.add_typer(leaderboard.app, name="leaderboard", short_help=leaderboard.app.info.help)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"omrbench {VERSION}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    """Holds the options that come before a command."""


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a part's name may not fit the terminal's encoding
    try:
        app(prog_name="omrbench")
    except (OmrbenchError, OSError) as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(1)
