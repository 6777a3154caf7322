"""What `leaderboard.tables` offered. `leaderboard.writing` now writes the tables of every track."""

from collections.abc import Sequence

from ..benchmark.tracks import DETECTION
from ..leaderboard.board import Standing
from ..leaderboard.columns import columns_of, figure_cells, label, places
from ..leaderboard.overview import Overview
from ..leaderboard.writing import FORMATS, as_csv, as_latex, as_markdown, as_text, markdown_rows
from ..support.table_formats import LATEX_OPENING, latex_table, written

__all__ = [
    "FORMATS",
    "HEADER",
    "LATEX_OPENING",
    "as_csv",
    "as_latex",
    "as_markdown",
    "as_text",
    "figures",
    "label",
    "latex_table",
    "markdown_overview",
    "markdown_rows",
    "places",
]

HEADER = [column.title for column in columns_of([], DETECTION)]


def figures(
    rows: list[Standing], keys: Sequence[str], bold: str, lower_is_better: Sequence[str] = ()
) -> list[list[str]]:
    """The first metric has its interval. `bold` is a format for the best value of each metric."""
    columns = [figure_cells(rows, key, key == keys[0], key in lower_is_better) for key in keys]
    return [[written(cells[index], str, bold) for cells in columns] for index in range(len(rows))]


def markdown_overview(summary: Overview) -> str:
    return summary.table().markdown_rows()
