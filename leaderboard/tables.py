"""The board as text, Markdown, CSV and LaTeX."""

from collections.abc import Callable

from ..benchmark import published
from ..benchmark.reports import time_saved_range, with_interval
from ..benchmark.results import HEADLINE, METRICS
from ..support.tables import csv_table, latex_text, markdown_table, markdown_text, plain_table
from . import evidence
from .board import Standing

Tables = dict[str, list[Standing]]
HEADER = [
    "Rank",
    "Detector",
    *(METRICS[key] for key in HEADLINE),
    "Time saved, tokens",
    "Time saved, measures",
    "Evidence",
]


def label(row: Standing) -> str:
    return row.name if row.status == "ranked" else f"{row.name} ({row.status})"


def places(row: Standing) -> int:
    return 2 if row.status == "published" else 3


def _cells(rows: list[Standing], text: Callable[[str], str], bold: str, intervals: tuple[str, ...]) -> list[list[str]]:
    """`bold` is a format for the best value of each metric among the ranked rows."""
    best = {key: max((row.metrics[key] or 0 for row in rows if row.rank), default=None) for key in HEADLINE}

    def figure(row: Standing, key: str) -> str:
        value = row.metrics.get(key)
        shown = with_interval(value, row.intervals.get(key) if key in intervals else None, places(row))
        number, _, interval = shown.partition(" ")
        return f"{bold.format(number) if row.rank and value == best[key] else number} {interval}".strip()

    return [
        [
            str(row.rank or ""),
            text(label(row)),
            *(figure(row, key) for key in HEADLINE),
            *(text(time_saved_range(row.metrics, prefix)) for prefix in ("", "measure_")),
            row.evidence or "",
        ]
        for row in rows
    ]


def _notes(tables: Tables) -> list[str]:
    has_published = any(row.status == "published" for rows in tables.values() for row in rows)
    return ["Brackets are 95% intervals. Time saved is an estimate.", evidence.NOTE, *[published.NOTE] * has_published]


def as_text(tables: Tables) -> str:
    parts = [f"{config}\n{plain_table(HEADER, _cells(rows, str, '{}', ('ap',)))}" for config, rows in tables.items()]
    return "\n\n".join([*parts, "\n".join(_notes(tables))])


def markdown_rows(rows: list[Standing]) -> str:
    return markdown_table(HEADER, _cells(rows, markdown_text, "**{}**", ("ap",)))


def as_markdown(tables: Tables) -> str:
    return "\n\n".join(
        [*(f"### {markdown_text(config)}\n\n{markdown_rows(rows)}" for config, rows in tables.items()), *_notes(tables)]
    )


def as_csv(tables: Tables) -> str:
    header = [
        "config",
        "rank",
        "detector",
        "status",
        "parameter_count",
        *METRICS,
        *(f"{key}_{end}" for key in HEADLINE for end in ("lower", "upper")),
        "note",
        "evidence",
    ]
    lines = (
        [
            config,
            row.rank,
            row.name,
            row.status,
            row.parameter_count,
            *(row.metrics.get(key) for key in METRICS),
            *(end for key in HEADLINE for end in row.intervals.get(key) or (None, None)),
            published.NOTE if row.status == "published" else row.reason,
            row.evidence,
        ]
        for config, rows in tables.items()
        for row in rows
    )
    return csv_table(header, lines).rstrip("\n")


def as_latex(tables: Tables) -> str:
    short = [
        "Rank",
        "Detector",
        "AP",
        r"$R_\mathrm{norm}$",
        "P@90",
        "Measure AP",
        "Saved (tok.)",
        "Saved (meas.)",
        "Evidence",
    ]
    parts = [r"% Needs \usepackage{booktabs}"]
    for config, rows in tables.items():
        header, *body = (
            " & ".join(cells) + r" \\" for cells in (short, *_cells(rows, latex_text, r"\textbf{{{}}}", ("ap",)))
        )
        caption = latex_text(" ".join([f"omrbench results on the {config} test split.", *_notes({config: rows})]))
        parts += [
            r"\begin{table*}",
            r"\centering\footnotesize",
            r"\begin{tabular}{rllcccccl}",
            r"\toprule",
            header,
            r"\midrule",
            *body,
        ]
        parts += [r"\bottomrule", r"\end{tabular}", rf"\caption{{{caption}}}", r"\end{table*}"]
    return "\n".join(parts)


FORMATS = {"text": as_text, "markdown": as_markdown, "csv": as_csv, "latex": as_latex}
