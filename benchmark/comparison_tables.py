"""A comparison as text, Markdown, CSV and LaTeX."""

from typing import Any

from ..support.table_formats import LATEX_OPENING, Table
from ..support.tables import csv_table, decimal, with_interval
from .bootstrap import counted_pieces
from .editions import MARK, seen_editions_note
from .tracks import DETECTION, TRACKS

_SIDES = ("first", "second")


def _table(compared: dict[str, Any]) -> Table:
    track, rows = TRACKS[compared.get("track", DETECTION)], []
    notes = ["p-values are two-sided, and not corrected for multiple comparisons."]
    for name, config in compared["configs"].items():
        seen = config.get("seen_editions", {})
        marks = [f" {MARK}" if seen.get(side) else "" for side in _SIDES]
        for key in track.headline:
            figures = config["metrics"].get(key)
            if figures and (figures["first"] is not None or figures["second"] is not None):
                sides = [decimal(figures[side]) + mark for side, mark in zip(_SIDES, marks, strict=True)]
                difference = with_interval(figures["difference"], figures["interval"])
                pieces = counted_pieces(config["pieces"], config.get("works"))
                rows.append([name, track.metrics[key], *sides, difference, _p_value(figures["p_value"]), pieces])
        notes += [f"{name}: {note}" for note in config["notes"]]
        notes += [
            f"{MARK} {compared[side]} on {name}: {seen_editions_note(seen[side])}" for side in _SIDES if seen.get(side)
        ]
    header = ["Config", "Metric", compared["first"], compared["second"], "Difference [95% interval]", "p", "Rests on"]
    title = f"{compared['first']} against {compared['second']}, on the {compared['split']} split"
    return Table(title, header, rows, notes, text_columns=2)


def _p_value(value: float | None) -> str:
    return "< 0.001" if value is not None and value < 0.001 else decimal(value)


def as_text(compared: dict[str, Any]) -> str:
    return _table(compared).as_text()


def as_markdown(compared: dict[str, Any]) -> str:
    return _table(compared).as_markdown()


def as_latex(compared: dict[str, Any]) -> str:
    table = _table(compared)
    return f"{LATEX_OPENING}\n{table.as_latex(f'{table.title} of omrbench.')}"


def as_csv(compared: dict[str, Any]) -> str:
    header = ["config", "metric", "first", "second", "difference", "lower", "upper", "p_value", "pieces", "works"]
    header += [f"{side}_{column}" for column in ("name", "seen_editions") for side in _SIDES]
    lines = (
        [
            *(name, key, figures["first"], figures["second"], figures["difference"]),
            *(figures["interval"] or (None, None)),
            *(figures["p_value"], config["pieces"], config["works"], compared["first"], compared["second"]),
            *(" ".join(config["seen_editions"][side]) for side in _SIDES),
        ]
        for name, config in compared["configs"].items()
        for key, figures in config["metrics"].items()
    )
    return csv_table(header, lines).rstrip("\n")


FORMATS = {"text": as_text, "markdown": as_markdown, "csv": as_csv, "latex": as_latex}
