"""evaluate, compare and export."""

from pathlib import Path
from typing import Annotated

import typer

from omrbench.cli.common import Configs, Data, Json, Resamples, Seed, report, stdout_to_stderr


def evaluate(
    detector: Annotated[
        str,
        typer.Argument(
            help="A detector or a corrector: a registered name, my_model.py, package.module:name, a checkpoint folder, "
            "a predictions file, or a folder of corrected scores."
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
) -> None:
    """Score a detector or a corrector on the suite, or on the configs named."""
    from omrbench.benchmark import harness, reports
    from omrbench.benchmark.correction import reports as correction_reports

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
        )
    describe = (correction_reports if result["track"] == "correction" else reports).describe_result
    report(result, as_json, lambda content: describe(content, breakdowns))


def compare(
    first: Annotated[Path, typer.Argument(metavar="RUN", help="A folder from `evaluate --out`.")],
    second: Annotated[Path, typer.Argument(metavar="OTHER_RUN")],
    config: Configs = None,
    data: Data = None,
    seed: Seed = 0,
    resamples: Resamples = 1000,
    as_json: Json = False,
) -> None:
    """The paired difference between two runs, with its interval and p-value."""
    from omrbench.benchmark import comparison, reports

    report(
        comparison.compare(first, second, config, data=data, seed=seed, resamples=resamples),
        as_json,
        reports.describe_comparison,
    )


def export(
    out: Annotated[Path, typer.Option(metavar="FILE", help="A .jsonl, .parquet or .csv file.")] = Path("inputs.jsonl"),
    config: Configs = None,
    split: Annotated[
        list[str] | None, typer.Option(help="Default: validation and test. train comes with its labels and references.")
    ] = None,
    data: Data = None,
    as_json: Json = False,
) -> None:
    """Write the tokens and pages for a detector, a corrector or an OMR engine that runs elsewhere."""
    from omrbench.benchmark.export import describe_export, export_inputs

    report(export_inputs(out, config or [], split or ["validation", "test"], data), as_json, describe_export)
