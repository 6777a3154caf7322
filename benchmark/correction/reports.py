"""A corrector's result as text for a terminal."""

from typing import Any

from ...support.tables import decimal, plain_table, printable
from ..reports import result_notes, time_saved_range, with_interval
from .metrics import HEADLINE, METRICS

_BREAKDOWNS = {"by_piece": "Piece", "by_class": "Symbol class", "by_operation": "Operation", "ladder": "Ladder"}


def describe_result(result: dict[str, Any], breakdowns: bool = False) -> str:
    configs = result["configs"].values()
    rows = [
        *(
            [METRICS[key], *(with_interval(each["metrics"][key], each["intervals"][key]) for each in configs)]
            for key in HEADLINE
        ),
        ["Proofreading time saved", *(time_saved_range(each["metrics"], "proofreading_") for each in configs)],
        *([key.capitalize(), *(f"{each[key]:,}" for each in configs)] for key in ("pieces", "tokens", "errors")),
    ]
    sections = [
        f"{printable(result['detector']['name'])} as a corrector, on the {result['split']} split",
        plain_table(["", *result["configs"]], rows),
        *(_breakdown(name, each, key) for name, each in result["configs"].items() for key in _BREAKDOWNS if breakdowns),
        "\n".join(["Brackets are 95% intervals. Time saved is an estimate.", *result_notes(result)]),
    ]
    return "\n\n".join(sections)


def _breakdown(config: str, scored: dict[str, Any], key: str) -> str:
    return plain_table(
        [f"{_BREAKDOWNS[key]} ({config})", "Errors before", "After", METRICS["errors_removed"]],
        [
            [name, row["errors"], row["errors_left"], decimal(row["errors_removed"])]
            for name, row in scored[key].items()
        ],
    )
