"""Rewrites a drawing of Verovio's so that a browser shows it several times sooner.

A browser builds a tree of its own for each `use`, paints each transformed shape apart, and styles the whole page anew
for each style sheet. So glyphs become plain paths, like shapes are joined, and the page's own style sheet serves all.
"""

import re
from functools import cache
from typing import Any

from fontTools.pens.recordingPen import RecordingPen
from fontTools.svgLib.path import parse_path
from lxml import etree

from ...notation.formats.xmlfile import Element

_SVG = "{http://www.w3.org/2000/svg}"
_PLACED = re.compile(r"translate\(([-\d.]+), ([-\d.]+)\) scale\(([-\d.]+), ([-\d.]+)\)")
_COMMANDS = {"moveTo": "m", "lineTo": "l", "qCurveTo": "q", "curveTo": "c"}
_KEPT = {"system", "ending", "fing", "reh", "tempo", "dir", "dynam", "mNum"}  # desk.css styles the words of most


def lightened(page: Element) -> str:
    """The page is used up. Groups with a `data-handle` stay."""
    outlines = {f"#{glyph.get('id')}": _outline_of(glyph) for glyph in page.iterfind(f"{_SVG}defs/*")}
    for use in list(page.iter(f"{_SVG}use")):
        outline, place = outlines.get(use.get("href")), _PLACED.fullmatch(use.get("transform", ""))
        if outline and place and set(use.keys()) == {"href", "transform"}:
            x, y, across, down = place.groups()
            use.clear()
            use.tag = f"{_SVG}path"
            use.set("d", f"M{x} {y}{_relative(outline, float(across), -float(down))}")
    if page.find(f".//{_SVG}use") is None:
        etree.strip_elements(page, f"{_SVG}defs")
    for style in page.findall(f"{_SVG}style"):
        if "@font-face" not in (style.text or ""):  # which it has only if some text holds a musical sign
            page.remove(style)
    _dissolve_groups(page)
    for parent in list(page.iter(f"{_SVG}g")):
        _join_lines(parent)
    return str(etree.tostring(page, encoding="unicode"))


def _outline_of(glyph: Element) -> str | None:
    """Only of a glyph that is one path, upside down as a font has it."""
    is_plain = len(glyph) == 1 and glyph[0].get("transform") == "scale(1,-1)"
    return str(glyph[0].get("d")) if is_plain else None


@cache
def _relative(outline: str, across: float, down: float) -> str:
    """The outline at this scale, as steps from wherever the pen is."""
    pen: Any = RecordingPen()
    parse_path(outline, pen)
    steps, here, start = [], (0, 0), (0, 0)
    for command, points in pen.value:
        if command not in _COMMANDS:
            steps.append("z")
            here = start
            continue
        scaled = [(round(x * across), round(y * down)) for x, y in points]
        steps.append(_COMMANDS[command] + " ".join(f"{x - here[0]} {y - here[1]}" for x, y in scaled))
        here = scaled[-1]
        start = here if command == "moveTo" else start
    return "".join(steps)


def _dissolve_groups(page: Element) -> None:
    """Those that only give structure. Verovio's own style sheet would hide the placeholders."""
    for group in list(page.iterfind(f"{_SVG}svg//{_SVG}g")):
        classes = set(group.get("class", "").split())
        if "placeholder" in classes:
            group.getparent().remove(group)
        elif set(group.keys()) <= {"id", "class"} and classes.isdisjoint(_KEPT):
            group.tag = "dissolved"
        group.attrib.pop("id", None)
    etree.strip_tags(page, "dissolved")


def _join_lines(parent: Element) -> None:
    """Straight lines of one width become one path."""
    first_of_width: dict[str, Element] = {}
    for path in parent.findall(f"{_SVG}path[@stroke-width]"):
        if len(path.keys()) == 2 and path.get("d", "").count("L") == 1 and "C" not in path.get("d"):
            first: Element = first_of_width.setdefault(path.get("stroke-width"), path)
            if first is not path:
                first.set("d", first.get("d") + path.get("d"))
                parent.remove(path)
