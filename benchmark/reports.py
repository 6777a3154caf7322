"""Results and comparisons as text for a terminal."""

from typing import Any

from ..support.tables import decimal, plain_table, printable
from .correction import metrics as correction
from .results import CHANT_METRICS, CORRECTION, HEADLINE, METRICS, Result

_BREAKDOWNS = {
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


def with_interval(value: float | None, interval: Any, places: int = 3) -> str:
    return decimal(value, places) + (f" [{interval[0]:.{places}f}, {interval[1]:.{places}f}]" if interval else "")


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
        if each.get("used_pages")
    ]
    notes += [f"{name}: not run. {why}" for name, why in result["not_run"].items()]
    if reason := Result.model_validate(result).why_not_ranked():
        notes.append(f"This run is not ranked: {reason}.")
    return list(map(printable, notes))


def describe_result(result: dict[str, Any], breakdowns: bool = False) -> str:
    configs = result["configs"]
    headline = [
        [name, *(with_interval(each["metrics"][key], each["intervals"].get(key)) for key in HEADLINE[:3])]
        for name, each in configs.items()
    ] + [[name, "not run (see below)"] for name in result["not_run"]]
    rest = [
        [label, *(decimal(each["metrics"].get(key)) for each in configs.values())]
        for key, label in (METRICS | CHANT_METRICS).items()
        if key not in HEADLINE[:3] and any(key in each["metrics"] for each in configs.values())
    ]
    sizes = [
        [key.capitalize(), *(f"{each[key]:,}" for each in configs.values())] for key in ("pieces", "tokens", "errors")
    ]
    sections = [
        f"{printable(result['detector']['name'])} on the {result['split']} split",
        plain_table(["Config", *(METRICS[key] for key in HEADLINE[:3])], headline),
        plain_table(["", *configs], rest + sizes),
        *(_breakdown(name, each, key) for name, each in configs.items() for key in _BREAKDOWNS if breakdowns),
        "\n".join(
            ["Brackets are 95% intervals. Time saved is an estimate, by tokens and by measures.", *result_notes(result)]
        ),
    ]
    return "\n\n".join(sections)


def _breakdown(config: str, scored: dict[str, Any], key: str) -> str:
    title, columns = _BREAKDOWNS[key]
    header = [
        f"{title} ({config})",
        "Errors",
        *(METRICS.get(column, column.replace("_", " ").capitalize()) for column in columns),
    ]
    return plain_table(
        header,
        [[name, row["errors"], *(decimal(row[column]) for column in columns)] for name, row in scored[key].items()],
    )


def describe_comparison(compared: dict[str, Any]) -> str:
    corrects = compared.get("track") == CORRECTION
    rows = [
        [
            name,
            (correction.METRICS if corrects else METRICS)[key],
            decimal(each["first"]),
            decimal(each["second"]),
            with_interval(each["difference"], each["interval"]),
            _p_value(each["p_value"]),
        ]
        for name, config in compared["configs"].items()
        for key in (correction.HEADLINE if corrects else HEADLINE)
        for each in [config["metrics"][key]]
    ]
    header = ["Config", "Metric", compared["first"], compared["second"], "Difference [95% interval]", "p"]
    notes = [f"{name}: {note}" for name, config in compared["configs"].items() for note in config["notes"]]
    return "\n".join(
        [plain_table(header, rows), "", "p-values are two-sided, and not corrected for multiple comparisons.", *notes]
    )


def _p_value(value: float | None) -> str:
    return "< 0.001" if value is not None and value < 0.001 else decimal(value)
