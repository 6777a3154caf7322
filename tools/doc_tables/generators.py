"""The generated blocks of generators.md."""

import json

from omrbench.builders.card import FIGURES
from omrbench.support.tables import decimal, markdown_table

from ._records import recorded


def realism():
    return _errors_table(json.loads(FIGURES.read_text(encoding="utf-8"))["realism"])


def misreading_realism():
    return _errors_table(recorded("misreading")["realism"])


def misreading_readers():
    readers = recorded("misreading")["readers"]
    rows = ([f"`{name}`", *(f"{rate:.1%}" for rate in rates.values())] for name, rates in readers.items())
    return markdown_table(["Reader", *(f"{wear.capitalize()} wear" for wear in readers["early"])], rows)


def misreading_repeats():
    counts = recorded("misreading")["repeats"]
    return (
        f"Of {counts['rows']} rows, {counts['same rows']} come out the same, and of their {counts['tokens']:,} tokens, "
        f"{counts['other tokens']:,} differ."
    )


def _errors_table(measured):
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
