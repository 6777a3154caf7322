"""Results and comparisons as text for a terminal."""

from typing import Any

from ..support.tables import decimal, plain_table, printable
from ..support.tables import with_interval as with_interval
from . import comparison_tables
from .editions import seen_editions_note
from .results import CHANT_METRICS, HEADLINE, METRICS, Result
from .tracks import TRANSCRIPTION

BY_MEASURES_NOTE = "Time saved by measures is omrbench's own: the thesis that gave the model applies it to tokens."
_OF_GROUPS = ("error_rate", "ap", "normalized_recall", "precision_at_90", "measure_ap")
_BREAKDOWNS = {
    "by_genre": ("Genre", _OF_GROUPS),
    "by_edition": ("Edition", _OF_GROUPS),
    "by_piece": (
        "Piece",
        (
            "error_rate",
            "ap",
            "normalized_recall",
            "precision_at_90",
            "marked_at_90",
            "time_saved_low",
            "time_saved_high",
        ),
    ),
    "by_class": ("Symbol class", ("error_rate", "ap", "normalized_recall", "recall")),
    "by_operation": ("Operation", ("error_rate", "ap", "normalized_recall", "recall")),
    "ladder": ("Ladder", ("error_rate", "ap", "normalized_recall", "recall")),
}


def time_saved_range(metrics: dict[str, Any], prefix: str) -> str:
    low, high = metrics.get(f"{prefix}time_saved_low"), metrics.get(f"{prefix}time_saved_high")
    return "n/a" if low is None or high is None else _span(100 * min(low, high), 100 * max(low, high))


def _span(low: float, high: float) -> str:
    return f"{abs(low):.0f}-{abs(high):.0f}%" if low > -0.5 else f"{low:.0f} to {high:.0f}%"


def result_notes(result: dict[str, Any]) -> list[str]:
    configs = result["configs"]
    notes = [f"{name}: {note}" for name, each in configs.items() for note in each["notes"]]
    notes += [
        f"{name}: scored with its pages{f', as read by {reader}' if (reader := each.get('reader')) else ''}."
        for name, each in configs.items()
        if each.get("used_pages") and result.get("track") != TRANSCRIPTION
    ]
    checked = Result.model_validate(result)
    notes += [f"{name}: {seen_editions_note(seen)}" for name in configs if (seen := checked.seen_editions(name))]
    notes += [f"{name}: not run. {why}" for name, why in result["not_run"].items()]
    if reason := checked.why_not_ranked():
        notes.append(f"This run is not ranked: {reason}.")
    return list(map(printable, notes))


def size_rows(result: dict[str, Any]) -> list[list[str]]:
    """What each config's figures rest on."""
    configs = result["configs"].values()
    keys = [
        key for key in ("pieces", "works", "tokens", "errors") if all(each.get(key) is not None for each in configs)
    ]
    return [[key.capitalize(), *(f"{each[key]:,}" for each in configs)] for key in keys]


def describe_result(result: dict[str, Any], breakdowns: bool = False) -> str:
    configs = result["configs"]
    headline = [
        [
            name,
            *(with_interval(each["metrics"][key], each["intervals"].get(key)) for key in HEADLINE[:3]),
            each["pieces"],
        ]
        for name, each in configs.items()
    ] + [[name, "not run (see below)"] for name in result["not_run"]]
    rest = [
        [label, *(decimal(each["metrics"].get(key)) for each in configs.values())]
        for key, label in (METRICS | CHANT_METRICS).items()
        if key not in HEADLINE[:3] and any(key in each["metrics"] for each in configs.values())
    ]
    shown = list(_BREAKDOWNS) if breakdowns else ["by_edition"]
    sections = [
        f"{printable(result['detector']['name'])} on the {result['split']} split",
        plain_table(["Config", *(METRICS[key] for key in HEADLINE[:3]), "Pieces"], headline),
        plain_table(["", *configs], rest + size_rows(result)),
        *(_breakdown(name, each, key) for name, each in configs.items() for key in shown if each.get(key)),
        "\n".join(["Brackets are 95% intervals. Time saved is an estimate.", BY_MEASURES_NOTE, *result_notes(result)]),
    ]
    return "\n\n".join(sections)


def _breakdown(config: str, scored: dict[str, Any], key: str) -> str:
    title, columns = _BREAKDOWNS[key]
    counts = ("pieces", "errors") if key in ("by_genre", "by_edition") else ("errors",)
    header = [
        f"{title} ({config})",
        *map(str.capitalize, counts),
        *(METRICS.get(column, column.replace("_", " ").capitalize()) for column in columns),
    ]
    return plain_table(
        header,
        [
            [name, *map(row.get, counts), *(decimal(row[column]) for column in columns)]
            for name, row in scored[key].items()
        ],
    )


def describe_comparison(compared: dict[str, Any]) -> str:
    return comparison_tables.as_text(compared)
