"""The columns of one of the board's tables, on any track."""

from collections.abc import Sequence
from dataclasses import dataclass

from ..benchmark.editions import MARK
from ..benchmark.reports import time_saved_range
from ..benchmark.tracks import DETECTION, LOWER_IS_BETTER, TRACKS
from ..support.table_formats import Best, Cell
from ..support.tables import decimal, with_interval
from .board import Standing

# A paper has less room. These are LaTeX, by the key of a metric or the prefix of a range of time saved.
_SHORT_METRICS = {
    "normalized_recall": r"$R_\mathrm{norm}$",
    "precision_at_90": "P@90",
    "right_measures_flagged": "Right meas. flagged",
    "wrong_measures": "Wrong meas.",
    "note_error_rate": "NER",
    "wrong_notes_removed": "Notes mended",
    "right_measures_harmed": "Meas. harmed",
    "symbol_error_rate": "SER",
    "wrong_measures_mended": "Meas. mended",
    "right_measures_broken": "Meas. broken",
}
_SHORT_SAVINGS = {"": "Saved (tok.)", "measure_": "Saved (meas.)", "proofreading_": "Time saved"}


@dataclass(frozen=True)
class Column:
    title: str
    cells: Sequence[Cell]
    latex_title: str | None = None  # if it differs


def columns_of(rows: Sequence[Standing], track: str) -> list[Column]:
    described = TRACKS[track]
    columns = [
        Column("Rank", [str(row.rank or "") for row in rows]),
        Column(described.entrant, [label(row) for row in rows]),
    ]
    for index, (key, title) in enumerate(headline_of(rows, track).items()):
        cells = figure_cells(rows, key, shows_interval=index == 0, lower_is_better=key in LOWER_IS_BETTER)
        columns.append(Column(title, cells, _SHORT_METRICS.get(key)))
    if track == DETECTION:
        key = "right_measures_flagged"
        cells = [decimal(row.metrics.get(key)) for row in rows]
        columns.append(Column(described.metrics[key], cells, _SHORT_METRICS[key]))
    for prefix, title in described.savings.items():
        columns.append(Column(title, [time_saved_range(row.metrics, prefix) for row in rows], _SHORT_SAVINGS[prefix]))
    columns.append(Column("Pieces", ["n/a" if row.pieces is None else str(row.pieces) for row in rows]))
    columns.append(Column("Evidence", [row.evidence or "" for row in rows]))
    return columns


def headline_of(rows: Sequence[Standing], track: str) -> dict[str, str]:
    """The title of each headline metric. Correctors and engines get only those that any of the rows has."""
    described = TRACKS[track]
    return {
        key: described.metrics[key]
        for key in described.headline
        if track == DETECTION or any(row.metrics.get(key) is not None for row in rows)
    }


def figure_cells(rows: Sequence[Standing], key: str, shows_interval: bool, lower_is_better: bool) -> list[Cell]:
    """Each row's value of one metric. The best among the ranked rows is marked."""
    ranked = [value for row in rows if row.rank and (value := row.metrics.get(key)) is not None]
    best = min(ranked, default=None) if lower_is_better else max(ranked, default=None)
    cells: list[Cell] = []
    for row in rows:
        value = row.metrics.get(key)
        shown = with_interval(value, row.intervals.get(key) if shows_interval else None, places(row))
        figure, _, interval = shown.partition(" ")
        cells.append(Best(figure, interval) if row.rank and value is not None and value == best else shown)
    return cells


def label(row: Standing) -> str:
    name = row.name if row.status == "ranked" else f"{row.name} ({row.status})"
    return f"{name} {MARK}" if row.seen_editions else name


def places(row: Standing) -> int:
    return 2 if row.status == "published" else 3
