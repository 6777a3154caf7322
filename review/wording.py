"""Tokens and findings in a musician's words."""

from collections import Counter
from typing import Any

from ..notation.grammar import Token
from ..notation.reader import number
from ..notation.xmlfile import Element
from ..support.tables import decimal, plain_table, printable

_SIGNS = {-2.0: "bb", -1.0: "b", 1.0: "#", 2.0: "##"}
_PHRASES = {
    "rest": "{} rest",
    "dot": "dot",
    "tie": "tie {}",
    "slur": "slur {}",
    "dynamic": "dynamic {}",
    "clef": "{} clef",
    "time": "{} time",
    "tuplet": "tuplet {}",
    "barline": "barline",
    "return": "barline",
    "repeat": "repeat sign",
    "fermata": "fermata",
    "tremolo": "tremolo",
    "stack": "stacked symbols",
}
_SYMBOLS_SHOWN = 4


def symbol_name(token: Token, note: Element | None = None) -> str:
    if token.kind != "note":
        return _PHRASES.get(token.kind, "{}").format(token.value or token.text)
    pitch = None if note is None else note.find("pitch")
    name = "note"
    if pitch is not None:
        name = (
            pitch.findtext("step", "").strip()
            + _SIGNS.get(number(pitch.findtext("alter")), "")
            + pitch.findtext("octave", "").strip()
        )
    return f"{'grace ' if token.grace else ''}{token.value} {name}"


def findings_table(findings: list[dict[str, Any]], top: int) -> str:
    has_scores = any(finding["score"] is not None for finding in findings)
    rows = [
        [finding["part"], finding["measure"], *[decimal(finding["score"], 2)] * has_scores, _details(finding)]
        for finding in findings[: top or None]
    ]
    table = plain_table(["Part", "Measure", *["Score"] * has_scores, "Where to look"], rows)
    return table + (
        f"\n{len(findings) - top} more measures: see them with --top 0 or --html." if 0 < top < len(findings) else ""
    )


def _details(finding: dict[str, Any]) -> str:
    symbols = [each for each in finding["symbols"] if each["token"] != "^"] or finding["symbols"]
    symbols = sorted(symbols, key=lambda each: ("correction" not in each, -each.get("score", 0)))
    named = Counter(each["name"] + (f" ({each['correction']})" if "correction" in each else "") for each in symbols)
    shown = [name if count == 1 else f"{name} x{count}" for name, count in named.items()]
    listed = ", ".join(shown[:_SYMBOLS_SHOWN]) + ", ..." * (len(shown) > _SYMBOLS_SHOWN)
    return "; ".join([*finding["reasons"], listed])


def derived_note(derived: list[str]) -> str:
    return f"The file has no {' or '.join(derived)}, so they were derived by the usual engraving rules."


def _closing_lines(report: dict[str, Any]) -> list[str]:
    written = [f"Wrote {printable(path)}" for path in report["written"]]
    return [*[derived_note(report["derived"])] * bool(report["derived"]), *written]


def describe_check(report: dict[str, Any], top: int) -> str:
    findings = report["findings"]
    marked = sum(len(finding["symbols"]) for finding in findings)
    summary = (
        f"{printable(report['path'])}: {marked:,} of {len(report['tokens']):,} symbols are suspect, "
        f"in {len(findings):,} measures ({report['detector']}, sensitivity {report['sensitivity']:.0%})."
    )
    return "\n".join([summary, *[findings_table(findings, top)] * bool(findings), *_closing_lines(report)])


def describe_diff(report: dict[str, Any], top: int) -> str:
    findings = report["findings"]
    ladder = plain_table(
        ["Symbols counted", "In the reference", "Replaced", "Extra", "Missing", "Symbol error rate"],
        [
            [
                rung,
                *(f"{each[key]:,}" for key in ("reference_tokens", "replace", "extra", "missing")),
                decimal(each["symbol_error_rate"]),
            ]
            for rung, each in report["ladder"].items()
        ],
    )
    lines = [
        f"{printable(report['path'])}: {sum(report['labels']):,} of {len(report['tokens']):,} symbols are errors.",
        ladder,
        "",
    ]
    if report["detector"]:
        counts = ", ".join(f"{name}: {count:,}" for name, count in report["verdicts"].items())
        lines.append(f"{report['detector']} at sensitivity {report['sensitivity']:.0%}: {counts}")
    return "\n".join(
        [*lines, *[findings_table(findings, top)] * bool(findings), *report["warnings"], *_closing_lines(report)]
    )
