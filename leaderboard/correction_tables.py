"""The boards of correctors and of engines as text, Markdown, CSV and LaTeX."""

from collections.abc import Sequence

from ..benchmark.correction import metrics as tokens
from ..benchmark.reports import time_saved_range
from ..benchmark.tracks import CORRECTION, LOWER_IS_BETTER, TRACKS, TRANSCRIPTION
from ..support.table_formats import LATEX_OPENING, Cell, Table
from ..support.tables import csv_table, markdown_text, printable
from . import evidence
from .board import Standing, sections
from .tables import CSV_BASIS, Tables, basis_of, figure_cells, label, row_notes

# The columns of a table of correctors on a config that has no score files.
HEADER = [
    *("Rank", "Corrector", *(tokens.METRICS[key] for key in tokens.HEADLINE)),
    *("Proofreading time saved", "Pieces", "Evidence"),
]
NOTE = "Brackets are 95% intervals. Doing nothing removes 0, and harm is negative. Time saved is an estimate."
NOTES = {
    CORRECTION: f"{NOTE} Wrong measures, the two figures of notes and measures harmed are of how the file sounds.",
    TRANSCRIPTION: "Brackets are 95% intervals. Lower is better. A missing file is wholly wrong.",
}
_VERBS = {CORRECTION: "Correcting", TRANSCRIPTION: "Transcribing"}
_SHORT_TITLES = {
    "wrong_measures": "Wrong meas.",
    "note_error_rate": "NER",
    "wrong_notes_removed": "Notes mended",
    "right_measures_harmed": "Meas. harmed",
    "symbol_error_rate": "SER",
    "wrong_measures_mended": "Meas. mended",
    "right_measures_broken": "Meas. broken",
    "Proofreading time saved": "Time saved",
}


def columns_of(rows: Sequence[Standing], track: str) -> dict[str, str]:
    """The title of each headline metric that any of the rows has."""
    described = TRACKS[track]
    return {
        key: described.metrics[key]
        for key in described.headline
        if any(row.metrics.get(key) is not None for row in rows)
    }


def table_of(title: str, rows: list[Standing], track: str = CORRECTION) -> Table:
    columns = columns_of(rows, track)
    savings = ["Proofreading time saved"] if track == CORRECTION else []
    cells: list[list[Cell]] = [
        [
            *(str(row.rank or ""), label(row), *figures),
            *(time_saved_range(row.metrics, "proofreading_") for _ in savings),
            *(str(row.pieces), row.evidence or ""),
        ]
        for row, figures in zip(rows, figure_cells(rows, list(columns), LOWER_IS_BETTER), strict=True)
    ]
    opening, closing = ["Rank", TRACKS[track].entrant], ["Pieces", "Evidence"]
    short = [_SHORT_TITLES.get(key, columns.get(key, key)) for key in (*columns, *savings)]
    header, latex_header = [*opening, *columns.values(), *savings, *closing], [*opening, *short, *closing]
    return Table(f"{_VERBS[track]} {title}", header, cells, row_notes(rows), latex_header, text_columns=2)


def _tables(tables: Tables, track: str) -> list[Table]:
    return [table_of(title, rows, track) for title, _, rows in sections(tables, track)]


def as_text(tables: Tables, track: str = CORRECTION) -> str:
    parts = [table.as_text() for table in _tables(tables, track)]
    return "\n\n".join([*parts, "\n".join(map(printable, (NOTES[track], evidence.NOTE)))])


def markdown_rows(rows: list[Standing]) -> str:
    return table_of("", rows).markdown_rows()


def as_markdown(tables: Tables, track: str = CORRECTION) -> str:
    parts = [table.as_markdown() for table in _tables(tables, track)]
    return "\n\n".join([*parts, *map(markdown_text, (NOTES[track], evidence.NOTE))])


def as_csv(tables: Tables, track: str = CORRECTION) -> str:
    """New columns go last, so that the released ones keep their places."""
    described = TRACKS[track]
    first = list(tokens.METRICS if track == CORRECTION else described.metrics)
    later = [key for key in described.metrics if key not in first]

    def header_of(keys: list[str]) -> list[str]:
        return [*keys, *(f"{key}_{end}" for key in keys if key in described.headline for end in ("lower", "upper"))]

    def figures_of(row: Standing, keys: list[str]) -> list[float | None]:
        intervals = (row.intervals.get(key) or (None, None) for key in keys if key in described.headline)
        return [*map(row.metrics.get, keys), *(end for interval in intervals for end in interval)]

    header = ["config", "rank", described.entrant.lower(), "status", "parameter_count", *header_of(first)]
    header += ["note", "evidence", "used_pages", *header_of(later), *CSV_BASIS]
    lines = (
        [
            *(config, row.rank, row.name, row.status, row.parameter_count, *figures_of(row, first)),
            *(row.reason, row.evidence, row.used_pages, *figures_of(row, later), *basis_of(row)),
        ]
        for config, rows in tables.items()
        for row in rows
    )
    return csv_table(header, lines).rstrip("\n")


def as_latex(tables: Tables, track: str = CORRECTION) -> str:
    legend = "NER is the note error rate, and SER the symbol error rate."
    parts = (
        table.as_latex(f"{table.title}: omrbench results on the test split. {legend} {NOTES[track]} {evidence.NOTE}")
        for table in _tables(tables, track)
    )
    return "\n".join([LATEX_OPENING, *parts])


FORMATS = {"text": as_text, "markdown": as_markdown, "csv": as_csv, "latex": as_latex}
