"""What the pages share for the figures that are recorded in docs/data."""

import json
from pathlib import Path

from omrbench.support.tables import markdown_table

ROOT = Path(__file__).parents[2]


def recorded(name):
    return json.loads((ROOT / "docs" / "data" / f"{name}.json").read_text(encoding="utf-8"))


def share(counts, part, whole, places=1):
    return f"{counts.get(part, 0) / counts[whole]:.{places}%}" if counts.get(whole) else ""


def table_of_columns(corner, columns):
    titles = next(iter(columns.values()))
    return markdown_table([corner, *columns], ([title, *(own[title] for own in columns.values())] for title in titles))
