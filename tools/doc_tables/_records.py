"""What the pages share for the figures that are recorded in docs/data."""

import json
from pathlib import Path

from omrbench.support.tables import markdown_table

ROOT = Path(__file__).parents[2]


def recorded(name):
    """The content of docs/data/NAME.json."""
    return json.loads((ROOT / "docs" / "data" / f"{name}.json").read_text(encoding="utf-8"))


def share(counts, part, whole, places=1):
    """One count as a percentage of another, or an empty cell if there is nothing to divide by."""
    return f"{counts.get(part, 0) / counts[whole]:.{places}%}" if counts.get(whole) else ""


def table_of_columns(corner, columns):
    """A table from a dict of columns, each of which maps the titles of the rows to its cells."""
    titles = next(iter(columns.values()))
    rows = [[title, *(column[title] for column in columns.values())] for title in titles]
    return markdown_table([corner, *columns], rows)
