"""check, diff and tokenize."""

from pathlib import Path
from typing import Annotated

import typer

from omrbench.cli.common import Json, OmrNed, PagesChosen, Reader, report, report_each, stdout_to_stderr
from omrbench.support.collector import collect_seldom
from omrbench.support.progress import say


def share(text: str) -> float:
    try:
        value = float(str(text).strip().removesuffix("%").replace(",", "."))
    except ValueError:
        raise typer.BadParameter("give a share such as 0.9, or a percentage such as 90%") from None
    return value / 100 if value > 1 or str(text).endswith("%") else value


_SENSITIVITY = "The share of errors to catch on the validation data: 0.9 or 90%."
Sensitivity = Annotated[float, typer.Option(parser=share, metavar="SHARE", help=_SENSITIVITY)]
Out = Annotated[Path | None, typer.Option(metavar="FILE|DIR", help="Write the score with the marked symbols coloured.")]
Html = Annotated[Path | None, typer.Option(metavar="FILE|DIR", help="Write a page with the engraved score.")]
Top = Annotated[int, typer.Option(min=0, help="How many measures to list; 0 for all.")]


def check(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="Scores, or folders of them.")],
    detector: Annotated[
        str | None,
        typer.Option(
            help="A registered name, a Python file or a checkpoint folder. Default: proofreader-2; mender-2 with "
            "--scan; chant for square notation."
        ),
    ] = None,
    sensitivity: Annotated[
        float | None,
        typer.Option(parser=share, metavar="SHARE", help=f"{_SENSITIVITY} Default: 70%; 93% with --scan."),
    ] = None,
    out: Out = None,
    html: Html = None,
    top: Top = 20,
    as_json: Json = False,
    scan: Annotated[
        list[Path] | None,
        typer.Option(
            metavar="FILE|DIR", help="Compare the score with its pages: a PDF, a folder, or an image each time."
        ),
    ] = None,
    reader: Reader = None,
    pages: PagesChosen = None,
) -> None:
    """Show where the errors in OMR output probably are."""
    collect_seldom()
    from omrbench.review import checking
    from omrbench.review.wording import describe_check

    with stdout_to_stderr():
        reports = checking.check(
            files, detector, sensitivity=sensitivity, out=out, html=html, scan=scan or None, reader=reader, pages=pages
        )
    report_each(reports, as_json, lambda each: describe_check(each, top))


def diff(
    omr: Path,
    reference: Path,
    detector: Annotated[
        str | None, typer.Option(help="Also show this detector's hits, misses and false alarms.")
    ] = None,
    sensitivity: Sensitivity = 0.7,
    out: Out = None,
    html: Html = None,
    top: Top = 20,
    as_json: Json = False,
    movement: Annotated[int | None, typer.Option(min=1, help="Which one, in a file of several.")] = None,
    before: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="What OMR was corrected from, to see what was mended and harmed."),
    ] = None,
    omr_ned: OmrNed = False,
) -> None:
    """Show the true errors of an OMR file, its symbol error rate and what sounds wrong."""
    from omrbench.review import diffing
    from omrbench.review.wording import describe_diff

    with stdout_to_stderr():
        compared = diffing.diff(
            omr,
            reference,
            detector,
            sensitivity=sensitivity,
            out=out,
            html=html,
            movement=movement,
            before=before,
            omr_ned=omr_ned,
        )
    report(compared, as_json, lambda content: describe_diff(content, top))


def tokenize(file: Path, as_json: Json = False) -> None:
    """Print a score's tokens: a line for each measure of each staff, or a JSON list."""
    from omrbench.notation.score import read_scores
    from omrbench.review.wording import derived_note

    scores = read_scores(file)
    notes = [
        each for score in scores for each in (*score.document.warnings, score.derived and derived_note(score.derived))
    ]
    for note in dict.fromkeys(filter(None, notes)):
        say(str(note))
    report(
        [token for score in scores for token in score.tokens],
        as_json,
        lambda tokens: "".join(
            token + ("\n" if token.startswith(("barline.", "break.")) else " ") for token in tokens
        ).rstrip(),
    )
