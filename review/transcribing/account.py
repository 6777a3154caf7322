"""`transcribe`'s reports as text for a terminal."""

from typing import Any

from ...support.tables import decimal, plain_table, printable
from ..wording import counted, heading, listed


def describe_transcription(report: dict[str, Any], top: int) -> str:
    doubts, unit = report["doubts"], report["unit"]
    shown = doubts[: top or None]
    rows = [
        [each["measure"], each["part"], each["page"], decimal(each["confidence"], 2), each["description"]]
        for each in shown
    ]
    staves = f" on {report['staves']} staves" * (report["staves"] > 1)
    lines = [f"{heading(report)}: read {counted(report['length'], unit)}{staves} ({report['reader']})."]
    if doubts:
        lines.append(f"It doubts {counted(len(doubts), unit)}. Others may be wrong too.")
        lines.append(plain_table([unit.capitalize(), "Part", "Page", "Chance wrong", "Why"], rows))
    else:
        lines.append(f"It doubts no {unit}, though some may be wrong.")
    if len(shown) < len(doubts):
        lines.append(f"{len(doubts) - len(shown):,} more: see them with --top 0, --html or --json.")
    lines += [f"It does not read {listed(report['not_read'])}.", *map(printable, report["warnings"])]
    return "\n".join([*lines, *(f"Wrote {printable(path)}" for path in report["written"])])
