"""A `fix` report as text for a terminal."""

from typing import Any

from ...support.tables import decimal, plain_table, printable
from ..wording import counted, heading, not_compared_lines

_PARTS_SHOWN, _OTHERS_SHOWN = 3, 8


def _short(description: str) -> str:
    parts = description.split("; ")
    return "; ".join(parts[:_PARTS_SHOWN]) + f"; and {len(parts) - _PARTS_SHOWN} more" * (len(parts) > _PARTS_SHOWN)


def _more(count: int, shown: int) -> list[str]:
    return [f"{count - shown:,} more: see them with --top 0, --html or --json."] * (0 < shown < count)


def _section(title: str, entries: list[dict[str, Any]], top: int) -> list[str]:
    shown = min(top, _OTHERS_SHOWN)
    lines = [
        printable(f"  {each['part']}, measure {each['measure']}: {_short(each['description'])}")
        for each in entries[: shown or None]
    ]
    return [
        f"{title} in {counted(len(entries), 'measure')}:",
        *lines,
        *(f"  {each}" for each in _more(len(entries), shown)),
    ] * bool(entries)


def describe_fix(report: dict[str, Any], top: int) -> str:
    changes = report["changes"]
    rows = [
        [each["id"], each["part"], each["measure"], decimal(each["confidence"], 2), _short(each["description"])]
        for each in changes[: top or None]
    ]
    outcome = f"made {counted(len(changes), 'change')}" if changes else "changed nothing"
    return "\n".join(
        [
            f"{heading(report)}: {outcome} ({report['corrector']}).",
            *[plain_table(["Id", "Part", "Measure", "Confidence", "Change"], rows)] * bool(rows),
            *_more(len(changes), top),
            *_section("To mend by hand", report["undone"], top),
            *_section("May still be wrong", report["doubts"], top),
            *[f"Left out as asked: {', '.join(report['skipped'])}."] * bool(report["skipped"]),
            *not_compared_lines(report),
            *map(printable, report["warnings"]),
            *(f"Wrote {printable(path)}" for path in report["written"]),
        ]
    )
