"""The generated blocks of generators.md."""

import json

from omrbench.builders.card import FIGURES
from omrbench.support.tables import decimal, markdown_table


def realism():
    measured = json.loads(FIGURES.read_text(encoding="utf-8"))["realism"]
    classes = ("note", "rest", "barline", "accidental", "slur")
    rows = (
        [
            name,
            decimal(each["error_rate"]),
            decimal(each["mean_run"], 2),
            *(decimal(value, 2) for value in (*each["operations"].values(), *map(each["classes"].get, classes))),
        ]
        for name, each in measured.items()
    )
    return markdown_table(
        ["Errors", "Rate", "Mean run", "Replace", "Extra", "Missing", *(f"Rate on {name}s" for name in classes)], rows
    )
