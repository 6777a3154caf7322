"""What MusicXML's elements for signs, barlines and marks say."""

import re
from collections.abc import Iterator
from functools import lru_cache
from math import isfinite

from ..formats.xmlfile import Element
from ..music.events import Barline, Clef, Key, Mark, Shift, Sign
from ..music.pitch import STEPS, key_alterations

# The playing techniques that are printed as articulations are.
TECHNIQUES = frozenset({"up-bow", "down-bow", "harmonic", "open-string", "stopped", "snap-pizzicato", "thumb-position"})
BAR_STYLES = {"light-light": "double", "light-heavy": "final"} | {
    style: style for style in ("dotted", "dashed", "heavy", "heavy-light", "heavy-heavy", "tick", "short", "none")
}
_NOT_ORNAMENTS = ("wavy-line", "accidental-mark")
_CURVES = {"tied": "tie", "tie": "tie", "slur": "slur"}
_CURVE_ENDS = ("start", "stop", "let-ring")


@lru_cache(maxsize=4096)  # a file has few different ones, and each very often
def number(text: str | None, default: float = 0.0) -> float:
    try:
        value = float(text or "")
    except ValueError:
        return default
    return value if isfinite(value) and abs(value) < 1e12 else default


def whole_number(text: str | None, lowest: int, highest: int, default: int = 0) -> int:
    return min(max(int(number(text, default)), lowest), highest)


def meter_text(text: str) -> str:
    return re.sub(r"[^0-9+/.]", "", text.replace(",", "."))


def read_sign(element: Element, onset: int, order: int) -> Sign:
    """Of a <clef>, <key> or <time>."""
    value: Clef | Key | str
    if element.tag == "clef":
        line, change = element.findtext("line"), element.findtext("clef-octave-change")
        value = Clef(element.findtext("sign", "").strip(), whole_number(line, 0, 9), whole_number(change, -3, 3))
    elif element.tag == "key":
        value = Key(dict(key_alterations(int(number(element.findtext("fifths"))))), element.find("cancel") is not None)
        for step, alter in zip(element.iterfind("key-step"), element.iterfind("key-alter"), strict=False):
            value.alterations[STEPS.get((step.text or "").strip(), 0)] = number(alter.text)
    else:
        pairs = zip(element.iterfind("beats"), element.iterfind("beat-type"), strict=False)
        value = meter_text("+".join(f"{beats.text}/{unit.text}" for beats, unit in pairs))
    return Sign(onset, order, element, element.tag, value, element.get("print-object") == "no")


def read_shift(element: Element) -> Shift:
    steps = whole_number(element.get("size"), 1, 22, 8) - 1
    return Shift(element.get("number", "1"), {"down": steps, "up": -steps}.get(element.get("type")))


def dynamic_names(element: Element) -> list[str]:
    return [child.tag for child in element if isinstance(child.tag, str)]


def read_barline(element: Element) -> Barline:
    directions = [repeat.get("direction") for repeat in element.iterfind("repeat")]
    opens = "forward" in directions
    return Barline(
        element,
        # Some programs leave the side out, although a repeat that they open there belongs on the left.
        element.get("location") or ("left" if opens else "right"),
        BAR_STYLES.get(element.findtext("bar-style", "").strip(), "regular"),
        opens,
        "backward" in directions,
        element.find("ending") is not None,
    )


def read_marks(element: Element) -> Iterator[Mark]:
    """Of a child of <notations>, or a <tie>."""
    tag = element.tag
    if tag in _CURVES:
        if (end := element.get("type")) in _CURVE_ENDS:
            yield Mark(_CURVES[tag], end, element, None, element.get("number", "1"))
    elif tag in ("articulations", "technical", "ornaments"):
        for child in element:
            name = child.tag
            if not isinstance(name, str) or child.get("print-object") == "no":
                continue
            if name == "tremolo":
                if child.get("type") != "stop":
                    yield Mark(name, "pair" * (child.get("type") == "start") + str(int(number(child.text, 3))), child)
            elif tag == "ornaments":
                if name not in _NOT_ORNAMENTS:
                    yield Mark("ornament", name, child)
            elif tag == "articulations" or name in TECHNIQUES:
                yield Mark("articulation", name, child, child.get("placement"))
    elif tag == "fermata":
        yield Mark(tag, "inverted" if element.get("type") == "inverted" else "upright", element)
    elif tag == "dynamics":
        yield from (Mark("dynamic", name, element) for name in dynamic_names(element))
