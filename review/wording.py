"""Tokens and findings in a musician's words."""

from collections import Counter
from typing import Any

from ..notation.formats.xmlfile import Element
from ..notation.music.events import Note
from ..notation.music.pitch import pitch_name
from ..notation.musicxml.reader import read_pitch
from ..notation.tokens.grammar import Token
from ..support.tables import decimal, plain_table, printable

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
    "chant-clef": "{} clef",
    "break": "end of the line",
}
_SYMBOLS_SHOWN, _SUGGESTIONS_SHOWN, _RANGES_NAMED = 4, 2, 12


def symbol_name(token: Token, note: Note | Element | None = None) -> str:
    """A note is named by its pitch if its event, or its MusicXML element, is given."""
    if token.kind in ("neume", "custos"):
        pitch = f" {pitch_name(note.pitch, 0).lower()}" if isinstance(note, Note) and note.pitch is not None else ""
        return f"{token.value if token.kind == 'neume' else token.kind}{pitch}"
    if token.kind != "note":
        return _PHRASES.get(token.kind, "{}").format(token.value or token.text)
    name = "note"
    if isinstance(note, Note):
        name = name if note.pitch is None or note.is_unpitched else pitch_name(note.pitch, note.alter)
    elif note is not None and (pitch := note.find("pitch")) is not None:
        name = pitch_name(*read_pitch(pitch))
    return f"{'grace ' if token.grace else ''}{token.value} {name}"


def findings_table(findings: list[dict[str, Any]], top: int, unit: str = "measure") -> str:
    has_scores = any(finding["score"] is not None for finding in findings)
    has_pages = any(finding.get("page") for finding in findings)
    rows = [
        [
            finding["part"],
            finding["measure"],
            *[finding.get("page") or ""] * has_pages,
            *[decimal(finding["score"], 2)] * has_scores,
            _details(finding),
        ]
        for finding in findings[: top or None]
    ]
    table = plain_table(
        ["Part", unit.capitalize(), *["Page"] * has_pages, *["Score"] * has_scores, "Where to look"], rows
    )
    return table + (
        f"\n{len(findings) - top} more {unit}s: see them with --top 0 or --html." if 0 < top < len(findings) else ""
    )


def _details(finding: dict[str, Any]) -> str:
    symbols = [each for each in finding["symbols"] if each["token"] != "^"] or finding["symbols"]
    symbols = sorted(symbols, key=lambda each: ("correction" not in each, -each.get("score", 0)))
    said = suggestions_of(symbols)
    unexplained = [each for each in symbols if "suggestion" not in each]
    named = Counter(each["name"] + (f" ({each['correction']})" if "correction" in each else "") for each in unexplained)
    shown = [name if count == 1 else f"{name} x{count}" for name, count in named.items()]
    listed = ", ".join(shown[:_SYMBOLS_SHOWN]) + ", ..." * (len(shown) > _SYMBOLS_SHOWN)
    if listed and not said and "page" in finding and not any("correction" in each for each in symbols):
        listed = _to_compare(named)
    rest = "..." if len(said) > _SUGGESTIONS_SHOWN else f"also see {listed}" if said and listed else listed
    return "; ".join(filter(None, [*finding["reasons"], *said[:_SUGGESTIONS_SHOWN], rest]))


def _to_compare(named: Counter[str]) -> str:
    """For suspect symbols of which the page's reading says nothing certain."""
    if list(named) == [_PHRASES["stack"]]:
        return "check on the page which symbols stand above each other"
    names = [f"the {name}" + f" x{count}" * (count > 1) for name, count in named.items()]
    if len(names) > _SYMBOLS_SHOWN:
        names[_SYMBOLS_SHOWN - 1 :] = [f"{sum(list(named.values())[_SYMBOLS_SHOWN - 1 :])} more"]
    return f"compare {listed(names)} with the page"


def suggestions_of(symbols: list[dict[str, Any]]) -> list[str]:
    """Each once. A symbol may have several, and a run of symbols shares one."""
    return list(
        dict.fromkeys(said for each in symbols if "suggestion" in each for said in each["suggestion"].split("; "))
    )


def derived_note(derived: list[str]) -> str:
    return f"The file has no {' or '.join(derived)}, so they were derived by the usual engraving rules."


def _closing_lines(report: dict[str, Any]) -> list[str]:
    written = [f"Wrote {printable(path)}" for path in report["written"]]
    return [*map(printable, report["warnings"]), *[derived_note(report["derived"])] * bool(report["derived"]), *written]


def heading(report: dict[str, Any]) -> str:
    return printable(report["path"]) + (f", movement {report['movement']}" if report["movement"] else "")


def listed(names: list[str]) -> str:
    return " and ".join(filter(None, (", ".join(names[:-1]), names[-1])))


def counted(number: int, noun: str, plural: str = "") -> str:
    return f"{number} {noun if number == 1 else plural or noun + 's'}"


def with_article(name: str) -> str:
    return f"{'an' if name[0] in 'aeiou8F' else 'a'} {name}"


def key_name(fifths: Any) -> str:
    return counted(abs(fifths), "sharp" if fifths > 0 else "flat") if fifths else "no sharps or flats"


def sound_note(differences: list[dict[str, Any]], top: int) -> str:
    places: dict[str, list[str]] = {}
    for each in differences:
        place = printable(f"{each['part']}, measure {each['measure']}")
        places.setdefault(place, []).append(f"{each['sounds']} should sound {each['should_sound']}")
    lines = [
        f"  {place}: {', '.join(names[:_SYMBOLS_SHOWN])}{', ...' * (len(names) > _SYMBOLS_SHOWN)}"
        for place, names in places.items()
    ]
    count = len(differences)
    opening = f"{count:,} note{'s print' if count > 1 else ' prints'} alike but sound{'s' * (count == 1)} different."
    more = [f"  and {len(lines) - top} more measures"] * (0 < top < len(lines))
    return "\n".join([f"{opening} The symbol error rate does not count that.", *lines[: top or None], *more])


def unplaced_notes(unit: str, ranges: list[list[str]]) -> list[str]:
    """A notice, if there are any. Each range has the printed numbers of its first and last measure or line."""
    runs = [first if first == last else f"{first}-{last}" for first, last in ranges]
    named = ", ".join(runs[:_RANGES_NAMED]) + f" and {len(runs) - _RANGES_NAMED} more" * (len(runs) > _RANGES_NAMED)
    is_one = len(ranges) == 1 and ranges[0][0] == ranges[0][1]
    where = f"{unit} {named}, so that is" if is_one else f"{unit}s {named}, so those are"
    return [f"The page could not be matched or read at {where} judged without it."] * bool(runs)


def not_compared_note(names: list[str]) -> str:
    return f"Not compared: {listed(names)}."


def not_compared_lines(report: dict[str, Any]) -> list[str]:
    return [printable(not_compared_note(report["not_compared"]))] if report.get("not_compared") else []


def describe_check(report: dict[str, Any], top: int) -> str:
    findings = report["findings"]
    marked = sum(len(finding["symbols"]) for finding in findings)
    places = f"{len(findings):,} {report['unit']}{'s' * (len(findings) != 1)}"
    summary = (
        f"{heading(report)}: {marked:,} of {len(report['tokens']):,} symbols are suspect, in {places} "
        f"({report['detector']}, sensitivity {report['sensitivity']:.0%})."
    )
    table = [findings_table(findings, top, report["unit"])] * bool(findings)
    return "\n".join([summary, *table, *not_compared_lines(report), *_closing_lines(report)])


def _sound_lines(report: dict[str, Any], top: int) -> list[str]:
    sound, lines = report.get("sound"), [""]
    if sound is None:
        return []
    wrong = sound["wrong"]
    lines.append(
        f"Wrong measures, as it sounds: {decimal(report['wrong_measures'])} ({len(wrong):,} for the reference's "
        f"{sound['measures']:,}). Note error rate: {decimal(report['note_error_rate'])} ({sound['wrong_notes']:,} for "
        f"{sound['notes']:,})."
    )
    kinds = {
        "Sound different": [each["measure"] for each in wrong if each["measure"] and each["reference_measure"]],
        "Extra": [each["measure"] for each in wrong if each["reference_measure"] is None],
        "Missing, by the reference's numbers": [each["reference_measure"] for each in wrong if each["measure"] is None],
        "Were right before, by the reference's numbers": [e["reference_measure"] for e in wrong if e["was_right"]],
    }
    for title, numbers in kinds.items():
        if numbers:
            more = f" and {len(numbers) - top:,} more" if 0 < top < len(numbers) else ""
            lines.append(f"  {title}: {printable(', '.join(numbers[: top or None]))}{more}")
    titles = {"wrong_notes_removed": "Wrong notes removed", "right_measures_harmed": "Right measures harmed"}
    for key, title in (titles | {"omr_ned": "OMR-NED"}).items():
        if report.get(key) is not None:
            lines.append(f"{title}: {decimal(report[key])}")
    return lines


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
        f"{heading(report)}: {sum(report['labels']):,} of {len(report['tokens']):,} symbols are errors.",
        ladder,
        *_sound_lines(report, top),
        *([sound_note(report["sound_differences"], top)] if report["sound_differences"] else []),
        *not_compared_lines(report),
        "",
    ]
    if report["detector"]:
        counts = ", ".join(f"{name}: {count:,}" for name, count in report["verdicts"].items())
        lines.append(f"{report['detector']} at sensitivity {report['sensitivity']:.0%}: {counts}")
    return "\n".join(
        [*lines, *[findings_table(findings, top, report["unit"])] * bool(findings), *_closing_lines(report)]
    )
