"""The board as text, Markdown, CSV and LaTeX."""

from collections.abc import Callable, Sequence

from ..benchmark import published
from ..benchmark.reports import time_saved_range, with_interval
from ..benchmark.results import CHANT_METRICS, HEADLINE, LATER_METRICS, METRICS
from ..support.tables import csv_table, decimal, latex_text, markdown_table, markdown_text, plain_table, printable
from . import evidence
from .board import Standing, sections
from .overview import NOTE as OVERVIEW_NOTE
from .overview import Overview, overview

Tables = dict[str, list[Standing]]
HEADER = [
    "Rank",
    "Detector",
    *(METRICS[key] for key in HEADLINE),
    METRICS["right_measures_flagged"],
    "Time saved, tokens",
    "Time saved, measures",
    "Evidence",
]
LATEX_OPENING = r"% Needs \usepackage{booktabs}"
# New columns go last in CSV, so that the released ones keep their places.
_ADDED_METRICS = (*LATER_METRICS, *CHANT_METRICS)
_FIRST_METRICS = [key for key in METRICS if key not in LATER_METRICS]


def label(row: Standing) -> str:
    return row.name if row.status == "ranked" else f"{row.name} ({row.status})"


def places(row: Standing) -> int:
    return 2 if row.status == "published" else 3


def figures(
    rows: list[Standing], keys: Sequence[str], bold: str, lower_is_better: Sequence[str] = ()
) -> list[list[str]]:
    """`bold` is a format for the best value of each metric among the ranked rows. The first has its interval."""
    best = {
        key: (min if key in lower_is_better else max)((row.metrics[key] or 0 for row in rows if row.rank), default=None)
        for key in keys
    }

    def figure(row: Standing, key: str) -> str:
        value = row.metrics.get(key)
        shown = with_interval(value, row.intervals.get(key) if key == keys[0] else None, places(row))
        number, _, interval = shown.partition(" ")
        return f"{bold.format(number) if row.rank and value == best[key] else number} {interval}".strip()

    return [[figure(row, key) for key in keys] for row in rows]


def _cells(rows: list[Standing], text: Callable[[str], str], bold: str) -> list[list[str]]:
    return [
        [
            str(row.rank or ""),
            text(label(row)),
            *own,
            decimal(row.metrics.get("right_measures_flagged")),
            *(text(time_saved_range(row.metrics, prefix)) for prefix in ("", "measure_")),
            row.evidence or "",
        ]
        for row, own in zip(rows, figures(rows, HEADLINE, bold), strict=True)
    ]


def _notes(tables: Tables) -> list[str]:
    has_published = any(row.status == "published" for rows in tables.values() for row in rows)
    by_clicks = [
        f"{row.name} {decimal(row.metrics[key])}"
        for rows in tables.values()
        for row in rows
        for key in CHANT_METRICS
        if key in row.metrics
    ]
    return [
        "Brackets are 95% intervals. Right measures flagged is at 90% of the wrong ones. Time saved is an estimate.",
        *[f"AP on square notation, with obliques weighted by their clicks: {', '.join(by_clicks)}."] * bool(by_clicks),
        evidence.NOTE,
        *[published.NOTE] * has_published,
    ]


def _overview_cells(summary: Overview, text: Callable[[str], str]) -> tuple[list[str], list[list[str]]]:
    return ["Detector", *summary.titles], [[text(name), *summary.cells(name)] for name in summary.rows]


def markdown_overview(summary: Overview) -> str:
    return markdown_table(*_overview_cells(summary, markdown_text))


def as_text(tables: Tables) -> str:
    parts = [f"{config}\n{plain_table(HEADER, _cells(rows, str, '{}'))}" for config, _, rows in sections(tables)]
    if summary := overview(tables):
        parts.insert(0, f"Overview\n{plain_table(*_overview_cells(summary, str))}\n{OVERVIEW_NOTE}")
    return "\n\n".join([*parts, "\n".join(map(printable, _notes(tables)))])


def markdown_rows(rows: list[Standing]) -> str:
    return markdown_table(HEADER, _cells(rows, markdown_text, "**{}**"))


def as_markdown(tables: Tables) -> str:
    parts = [f"### {markdown_text(config)}\n\n{markdown_rows(rows)}" for config, _, rows in sections(tables)]
    if summary := overview(tables):
        parts.insert(0, f"### Overview\n\n{markdown_overview(summary)}\n\n{OVERVIEW_NOTE}")
    return "\n\n".join([*parts, *map(markdown_text, _notes(tables))])


def as_csv(tables: Tables) -> str:
    header = [
        "config",
        "rank",
        "detector",
        "status",
        "parameter_count",
        *_FIRST_METRICS,
        *(f"{key}_{end}" for key in HEADLINE for end in ("lower", "upper")),
        "note",
        "evidence",
        *_ADDED_METRICS,
        "used_pages",
    ]
    lines = (
        [
            config,
            row.rank,
            row.name,
            row.status,
            row.parameter_count,
            *(row.metrics.get(key) for key in _FIRST_METRICS),
            *(end for key in HEADLINE for end in row.intervals.get(key) or (None, None)),
            published.NOTE if row.status == "published" else row.reason,
            row.evidence,
            *(row.metrics.get(key) for key in _ADDED_METRICS),
            row.used_pages,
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
        "Right meas. flagged",
        "Saved (tok.)",
        "Saved (meas.)",
        "Evidence",
    ]
    parts = (
        latex_table(
            "rllccccccl",
            [short, *_cells(rows, latex_text, r"\textbf{{{}}}")],
            " ".join([f"omrbench results on the test split of {config}.", *_notes({config: rows})]),
        )
        for config, _, rows in sections(tables)
    )
    return "\n".join([LATEX_OPENING, *parts])


def latex_table(alignment: str, rows: list[list[str]], caption: str) -> str:
    """The first row is the header."""
    header, *body = (" & ".join(cells) + r" \\" for cells in rows)
    opening = [r"\begin{table*}", r"\centering\footnotesize", rf"\begin{{tabular}}{{{alignment}}}", r"\toprule"]
    closing = [r"\bottomrule", r"\end{tabular}", rf"\caption{{{latex_text(caption)}}}", r"\end{table*}"]
    return "\n".join([*opening, header, r"\midrule", *body, *closing])


FORMATS = {"text": as_text, "markdown": as_markdown, "csv": as_csv, "latex": as_latex}
