"""The board as text, Markdown, CSV and LaTeX."""

from collections.abc import Sequence

from ..benchmark import published
from ..benchmark.bootstrap import FEW_PIECES, counted_pieces
from ..benchmark.editions import MARK, seen_editions_note
from ..benchmark.reports import BY_MEASURES_NOTE, time_saved_range
from ..benchmark.results import CHANT_METRICS, HEADLINE, LATER_METRICS, METRICS
from ..support.table_formats import LATEX_OPENING, Best, Cell, Table, written
from ..support.table_formats import latex_table as latex_table
from ..support.tables import csv_table, decimal, markdown_text, printable, with_interval
from . import evidence
from .board import BY_PEOPLE, Standing, sections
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
    "Pieces",
    "Evidence",
]
_LATEX_HEADER = [
    *("Rank", "Detector", "AP", r"$R_\mathrm{norm}$", "P@90", "Measure AP", "Right meas. flagged"),
    *("Saved (tok.)", "Saved (meas.)", "Pieces", "Evidence"),
]
CSV_BASIS = ("pieces", "works", "seen_editions")
# New columns go last in CSV, so that the released ones keep their places.
_ADDED_METRICS = (*LATER_METRICS, *CHANT_METRICS)
_FIRST_METRICS = [key for key in METRICS if key not in LATER_METRICS]


def label(row: Standing) -> str:
    name = row.name if row.status == "ranked" else f"{row.name} ({row.status})"
    return f"{name} {MARK}" if row.seen_editions else name


def places(row: Standing) -> int:
    return 2 if row.status == "published" else 3


def figure_cells(rows: list[Standing], keys: Sequence[str], lower_is_better: Sequence[str] = ()) -> list[list[Cell]]:
    """The first metric has its interval. The best value of each among the ranked rows is marked."""
    best = {}
    for key in keys:
        values = [value for row in rows if row.rank and (value := row.metrics.get(key)) is not None]
        best[key] = (min if key in lower_is_better else max)(values, default=None)

    def cell(row: Standing, key: str) -> Cell:
        value = row.metrics.get(key)
        shown = with_interval(value, row.intervals.get(key) if key == keys[0] else None, places(row))
        figure, _, interval = shown.partition(" ")
        return Best(figure, interval) if row.rank and value is not None and value == best[key] else shown

    return [[cell(row, key) for key in keys] for row in rows]


def figures(
    rows: list[Standing], keys: Sequence[str], bold: str, lower_is_better: Sequence[str] = ()
) -> list[list[str]]:
    """As text. `bold` is a format for the best value of each metric."""
    return [[written(cell, str, bold) for cell in cells] for cells in figure_cells(rows, keys, lower_is_better)]


def basis_of(row: Standing) -> tuple[int | None, int | None, str]:
    """The cells under `CSV_BASIS`."""
    return row.pieces, row.works, " ".join(row.seen_editions)


def row_notes(rows: Sequence[Standing]) -> list[str]:
    """What the rows of one table rest on, and what its marks mean."""
    measured = [row for row in rows if row.pieces]
    notes = []
    if whole := max(measured, key=lambda row: (row.pieces, row.works or 0), default=None):
        few = (whole.works or whole.pieces or 0) < FEW_PIECES
        pieces = counted_pieces(whole.pieces or 0, whole.works)
        notes.append(f"It rests on {pieces}{', too few for an interval to mean much' if few else ''}.")
    if seen := sorted({edition for row in rows for edition in row.seen_editions}):
        notes.append(f"{MARK} {seen_editions_note(seen)}")
    if any(row.status == BY_PEOPLE for row in rows):
        notes.append("Human agreement is another transcription by people, on the pieces that it covers.")
    if older := [row.name for row in measured if row.works is None]:
        notes.append(f"The intervals of {', '.join(older)} resample movements and not works, and may be too narrow.")
    return notes


def _table(title: str, rows: list[Standing]) -> Table:
    cells: list[list[Cell]] = [
        [
            *(str(row.rank or ""), label(row), *own),
            decimal(row.metrics.get("right_measures_flagged")),
            *(time_saved_range(row.metrics, prefix) for prefix in ("", "measure_")),
            *(str(row.pieces or "n/a"), row.evidence or ""),
        ]
        for row, own in zip(rows, figure_cells(rows, HEADLINE), strict=True)
    ]
    return Table(title, HEADER, cells, row_notes(rows), _LATEX_HEADER, text_columns=2)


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
        BY_MEASURES_NOTE,
        *[f"AP on square notation, with obliques weighted by their clicks: {', '.join(by_clicks)}."] * bool(by_clicks),
        evidence.NOTE,
        *[published.NOTE] * has_published,
    ]


def _overview_table(summary: Overview) -> Table:
    rows = [[name, *summary.cells(name)] for name in summary.rows]
    return Table("Overview", ["Detector", *summary.titles], [*rows, ["Pieces", *summary.pieces]], [OVERVIEW_NOTE])


def markdown_overview(summary: Overview) -> str:
    return _overview_table(summary).markdown_rows()


def _tables(tables: Tables) -> list[Table]:
    parts = [_table(title, rows) for title, _, rows in sections(tables)]
    return [_overview_table(summary), *parts] if (summary := overview(tables)) else parts


def as_text(tables: Tables) -> str:
    return "\n\n".join([*(table.as_text() for table in _tables(tables)), "\n".join(map(printable, _notes(tables)))])


def markdown_rows(rows: list[Standing]) -> str:
    return _table("", rows).markdown_rows()


def as_markdown(tables: Tables) -> str:
    return "\n\n".join([*(table.as_markdown() for table in _tables(tables)), *map(markdown_text, _notes(tables))])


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
        *CSV_BASIS,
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
            *basis_of(row),
        ]
        for config, rows in tables.items()
        for row in rows
    )
    return csv_table(header, lines).rstrip("\n")


def as_latex(tables: Tables) -> str:
    parts = (
        _table(title, rows).as_latex(
            " ".join([f"omrbench results on the test split of {title}.", *_notes({title: rows})])
        )
        for title, _, rows in sections(tables)
    )
    return "\n".join([LATEX_OPENING, *parts])


FORMATS = {"text": as_text, "markdown": as_markdown, "csv": as_csv, "latex": as_latex}
