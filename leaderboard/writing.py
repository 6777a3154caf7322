"""The board of any track as text, Markdown, CSV and LaTeX."""

from collections.abc import Sequence

from ..benchmark import published
from ..benchmark.correction import metrics as token_metrics
from ..benchmark.results import CHANT_METRICS, LATER_METRICS
from ..benchmark.tracks import CORRECTION, DETECTION, TRACKS, TRANSCRIPTION
from ..support.table_formats import LATEX_OPENING, Table
from ..support.tables import csv_table, markdown_text, printable
from .board import Standing, sections
from .columns import columns_of
from .notes import closing_notes, row_notes
from .overview import overview

Tables = dict[str, list[Standing]]  # by config
_TITLES = {DETECTION: "{}", CORRECTION: "Correcting {}", TRANSCRIPTION: "Transcribing {}"}
_ABBREVIATIONS = "NER is the note error rate, and SER the symbol error rate."


def table_of(section: str, rows: Sequence[Standing], track: str = DETECTION) -> Table:
    columns = columns_of(rows, track)
    return Table(
        title=_TITLES[track].format(section),
        header=[column.title for column in columns],
        rows=list(zip(*(column.cells for column in columns), strict=True)),
        notes=row_notes(rows),
        latex_header=[column.latex_title or column.title for column in columns],
        text_columns=2,
    )


def _tables_and_notes(tables: Tables, track: str) -> tuple[list[Table], list[str]]:
    parts = [table_of(section, rows, track) for section, _, rows in sections(tables, track)]
    if track == DETECTION and (summary := overview(tables)):
        parts.insert(0, summary.table())
    return parts, closing_notes([row for rows in tables.values() for row in rows], track)


def as_text(tables: Tables, track: str = DETECTION) -> str:
    parts, notes = _tables_and_notes(tables, track)
    return "\n\n".join([*(table.as_text() for table in parts), "\n".join(map(printable, notes))])


def as_markdown(tables: Tables, track: str = DETECTION) -> str:
    parts, notes = _tables_and_notes(tables, track)
    return "\n\n".join([*(table.as_markdown() for table in parts), *map(markdown_text, notes)])


def markdown_rows(rows: list[Standing], track: str = DETECTION) -> str:
    """One table, with no title and no notes."""
    return table_of("", rows, track).markdown_rows()


def as_latex(tables: Tables, track: str = DETECTION) -> str:
    """Each caption has all the notes, since a paper may take one table alone."""
    parts = [LATEX_OPENING]
    for section, _, rows in sections(tables, track):
        table = table_of(section, rows, track)
        if track == DETECTION:
            opening = f"omrbench results on the test split of {table.title}."
        else:
            opening = f"{table.title}: omrbench results on the test split. {_ABBREVIATIONS}"
        parts.append(table.as_latex(" ".join([opening, *closing_notes(rows, track)])))
    return "\n".join(parts)


def as_csv(tables: Tables, track: str = DETECTION) -> str:
    header = _csv_header(track)
    records = (_csv_record(config, row, track) for config, rows in tables.items() for row in rows)
    return csv_table(header, ([record.get(column) for column in header] for record in records)).rstrip("\n")


def _csv_header(track: str) -> list[str]:
    """Each release added its columns at the end, so that the earlier ones keep their places."""
    described = TRACKS[track]

    def with_intervals(keys: list[str]) -> list[str]:
        return [*keys, *(f"{key}_{end}" for key in keys if key in described.headline for end in ("lower", "upper"))]

    if track == DETECTION:
        first = [key for key in described.metrics if key not in LATER_METRICS]
        added = [*LATER_METRICS, *CHANT_METRICS, "used_pages"]
    else:
        first = list(token_metrics.METRICS if track == CORRECTION else described.metrics)
        added = ["used_pages", *with_intervals([key for key in described.metrics if key not in first])]
    opening = ["config", "rank", described.entrant.lower(), "status", "parameter_count"]
    return [*opening, *with_intervals(first), "note", "evidence", *added, "pieces", "works", "seen_editions"]


def _csv_record(config: str, row: Standing, track: str) -> dict[str, object]:
    """By the name of the column."""
    record: dict[str, object] = dict(row.metrics)
    for key, interval in row.intervals.items():
        record[f"{key}_lower"], record[f"{key}_upper"] = interval or (None, None)
    return record | {
        "config": config,
        "rank": row.rank,
        TRACKS[track].entrant.lower(): row.name,
        "status": row.status,
        "parameter_count": row.parameter_count,
        "note": published.NOTE if row.status == "published" else row.reason,
        "evidence": row.evidence,
        "used_pages": row.used_pages,
        "pieces": row.pieces,
        "works": row.works,
        "seen_editions": " ".join(row.seen_editions),
    }


FORMATS = {"text": as_text, "markdown": as_markdown, "csv": as_csv, "latex": as_latex}
