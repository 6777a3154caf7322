"""The board of correctors as text, Markdown, CSV and LaTeX."""

from collections.abc import Callable

from ..benchmark.correction.metrics import HEADLINE, LOWER_IS_BETTER, METRICS
from ..benchmark.reports import time_saved_range
from ..support.tables import csv_table, latex_text, markdown_table, markdown_text, plain_table, printable
from . import evidence
from .board import Standing, sections
from .tables import LATEX_OPENING, Tables, figures, label, latex_table

HEADER = ["Rank", "Corrector", *(METRICS[key] for key in HEADLINE), "Proofreading time saved", "Evidence"]
NOTE = "Brackets are 95% intervals. Doing nothing removes 0, and harm is negative. Time saved is an estimate."


def _cells(rows: list[Standing], text: Callable[[str], str], bold: str) -> list[list[str]]:
    shown = figures(rows, HEADLINE, bold, LOWER_IS_BETTER)
    return [
        [
            str(row.rank or ""),
            text(label(row)),
            *own,
            text(time_saved_range(row.metrics, "proofreading_")),
            row.evidence or "",
        ]
        for row, own in zip(rows, shown, strict=True)
    ]


def as_text(tables: Tables) -> str:
    parts = [
        f"Correcting {title}\n{plain_table(HEADER, _cells(rows, str, '{}'))}" for title, _, rows in sections(tables)
    ]
    return "\n\n".join([*parts, "\n".join(map(printable, (NOTE, evidence.NOTE)))])


def markdown_rows(rows: list[Standing]) -> str:
    return markdown_table(HEADER, _cells(rows, markdown_text, "**{}**"))


def as_markdown(tables: Tables) -> str:
    parts = [f"### Correcting {markdown_text(title)}\n\n{markdown_rows(rows)}" for title, _, rows in sections(tables)]
    return "\n\n".join([*parts, *map(markdown_text, (NOTE, evidence.NOTE))])


def as_csv(tables: Tables) -> str:
    ends = [f"{key}_{end}" for key in HEADLINE for end in ("lower", "upper")]
    header = [
        "config",
        "rank",
        "corrector",
        "status",
        "parameter_count",
        *METRICS,
        *ends,
        "note",
        "evidence",
        "used_pages",
    ]
    lines = (
        [
            *(config, row.rank, row.name, row.status, row.parameter_count),
            *map(row.metrics.get, METRICS),
            *(end for key in HEADLINE for end in row.intervals.get(key) or (None, None)),
            *(row.reason, row.evidence, row.used_pages),
        ]
        for config, rows in tables.items()
        for row in rows
    )
    return csv_table(header, lines).rstrip("\n")


def as_latex(tables: Tables) -> str:
    short = ["Rank", "Corrector", "Errors removed", "SER", "Meas. mended", "Meas. broken", "Time saved", "Evidence"]
    parts = (
        latex_table(
            "rllccccl",
            [short, *_cells(rows, latex_text, r"\textbf{{{}}}")],
            f"omrbench results of correction on the test split of {title}. {NOTE} {evidence.NOTE}",
        )
        for title, _, rows in sections(tables)
    )
    return "\n".join([LATEX_OPENING, *parts])


FORMATS = {"text": as_text, "markdown": as_markdown, "csv": as_csv, "latex": as_latex}
