"""evaluate, compare and export."""

from pathlib import Path
from typing import Annotated

import typer

from omrbench.cli.common import (
    Board,
    Configs,
    Data,
    Json,
    OmrNed,
    Resamples,
    Seed,
    Style,
    Track,
    report,
    stdout_to_stderr,
)


def evaluate(
    detector: Annotated[
        str,
        typer.Argument(
            help="A detector, a corrector or an engine: a registered name, my_model.py, package.module:name, a "
            "checkpoint folder, a predictions file, or a folder of scores."
        ),
    ],
    config: Configs = None,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Write result.json and the predictions here.")] = None,
    split: Annotated[str, typer.Option(help="test, or validation while you develop.")] = "test",
    data: Data = None,
    name: Annotated[str | None, typer.Option(help="The detector's name in the result.")] = None,
    training_data: Annotated[
        list[str] | None, typer.Option(help="Declare what it learned from; repeat it for more.")
    ] = None,
    breakdowns: Annotated[
        bool, typer.Option("--breakdowns", help="Also print results by piece, class, operation and rung.")
    ] = False,
    seed: Seed = 0,
    resamples: Resamples = 1000,
    as_json: Json = False,
    track: Annotated[
        Track | None, typer.Option(help="transcription scores a folder as an engine's own files, not as corrections.")
    ] = None,
    sound: Annotated[bool, typer.Option(help="Also write a corrector's files, and score how they sound.")] = True,
    omr_ned: OmrNed = False,
) -> None:
    """Score a detector, a corrector or an OMR engine on the suite, or on the configs named."""
    from omrbench.benchmark import harness, reports

    with stdout_to_stderr():
        result = harness.evaluate(
            detector,
            config,
            split=split,
            data=data,
            out=out,
            name=name,
            training_data=training_data,
            seed=seed,
            resamples=resamples,
            track=track,
            sound=sound,
            omr_ned=omr_ned,
        )
    report(result, as_json, lambda content: reports.describe_result(content, breakdowns))


def compare(
    first: Annotated[
        str, typer.Argument(metavar="RUN", help="A folder from `evaluate --out`, or a board entry's name.")
    ],
    second: Annotated[str, typer.Argument(metavar="OTHER_RUN")],
    config: Configs = None,
    data: Data = None,
    seed: Seed = 0,
    resamples: Resamples = 1000,
    as_json: Json = False,
    style: Style = "text",
    board: Board = None,
) -> None:
    """The paired difference between two runs, with its interval and p-value."""
    from omrbench.benchmark.comparison_tables import FORMATS
    from omrbench.leaderboard import comparing

    compared = comparing.compare(first, second, config, data=data, seed=seed, resamples=resamples, board=board)
    report(compared, as_json, FORMATS[style])


def export(
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A .jsonl, .parquet or .csv file. Default: inputs.jsonl.")
    ] = None,
    config: Configs = None,
    split: Annotated[
        list[str] | None, typer.Option(help="Default: validation and test. train comes with its labels and references.")
    ] = None,
    data: Data = None,
    as_json: Json = False,
    files: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Write a folder for each row instead, with its OMR file and its pages."),
    ] = None,
) -> None:
    """Write the tokens or the files, with the pages, for a model or an OMR engine that runs elsewhere."""
    from omrbench.benchmark.export import describe_export, export_inputs
    from omrbench.benchmark.export_files import describe_files, export_files
    from omrbench.support.errors import InputError

    chosen = config or [], split or ["validation", "test"], data
    if files is None:
        report(export_inputs(out or Path("inputs.jsonl"), *chosen), as_json, describe_export)
    elif out is None:
        report(export_files(files, *chosen), as_json, describe_files)
    else:
        raise InputError("--out writes tokens and --files writes scores. Give one of them at a time.")
