"""Cuts new punches for one of Verovio's drawings: old editions have noteheads and clefs that no font has."""

import numpy as np
from lxml import etree

from ...notation.formats.xmlfile import Element
from ..glyphs import glyph_width, outline
from .labels import REPEAT_ID

# SMuFL's code points.
_WHOLE, _HALF, _BLACK, _REPEAT_SIGN = 0xE0A2, 0xE0A3, 0xE0A4, 0xE500
_UNITS_PER_SPACE = 180  # on the page; a glyph has 250
_CIRCLE = np.column_stack([function(np.linspace(0, 2 * np.pi, 28)) for function in (np.cos, np.sin)])


def cut_anew(drawing: Element, font: str, random: np.random.Generator) -> None:
    for placeholder in drawing.xpath("//*[contains(@class, 'placeholder')]"):  # only the style sheet hid them
        placeholder.clear()
    if random.random() < 0.7:
        _cut_noteheads(drawing, font, random)
    _resize_changes_of_clef(drawing, random)
    for rest in drawing.iterfind(".//{*}g[@class='rest']/{*}use"):
        _move(rest, random.uniform(-0.15, 0.15), random.uniform(-0.06, 0.06))
    for rest in drawing.iterfind(".//{*}g[@class='mRest']"):
        if rest.get("id").startswith(REPEAT_ID) and len(rest):
            _draw_repeat_sign(rest, random)


def _place_of(glyph: Element) -> tuple[float, float]:
    x, y = glyph.get("transform").removeprefix("translate(").partition(")")[0].split(",")
    return float(x), float(y)


def _move(glyph: Element, right: float, down: float, size: float = 1.0) -> None:
    """By so many staff spaces."""
    x, y = _place_of(glyph)
    scaling = glyph.get("transform").partition(")")[2]
    place = f"translate({x + right * _UNITS_PER_SPACE:.0f}, {y + down * _UNITS_PER_SPACE:.0f})"
    glyph.set("transform", f"{place}{scaling} scale({size:.2f})")


def _ellipse(long: float, short: float, degrees: float) -> np.ndarray:
    cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    return np.asarray(_CIRCLE * (long, short) @ np.array([[cos, sin], [-sin, cos]]))


def _notehead(code: int, width: float, height: float, random: np.random.Generator) -> str:
    """An SVG path: a tilted oval, with a hole of any slant and size unless it is black."""
    is_upright = code == _WHOLE and random.random() < 0.65
    tilt, short = random.uniform(0, 10) if is_upright else random.uniform(15, 42), random.uniform(0.55, 0.85)
    rings = [_ellipse(1, short, tilt)]
    if is_upright:
        rings.append(_ellipse(short * random.uniform(0.75, 0.92), random.uniform(0.3, 0.55), random.uniform(85, 140)))
    elif code != _BLACK:
        hole = random.uniform(0.72, 0.93), short * random.uniform(0.3, 0.78)
        rings.append(_ellipse(*hole, tilt + random.uniform(-3, 10)))
    scale = np.array([width, height]) / np.ptp(rings[0], axis=0)
    return "".join("M" + "L".join(f"{x + width / 2:.0f} {y:.0f}" for x, y in ring * scale) + "z" for ring in rings)


def _cut_noteheads(drawing: Element, font: str, random: np.random.Generator) -> None:
    narrowing, height = min(1.0, random.uniform(0.74, 1.15)), random.uniform(215, 295)
    widths = {}
    for glyph in drawing.iterfind("{*}defs/{*}g/{*}path"):
        name = glyph.getparent().get("id")
        if (code := int(name[:4], 16)) in (_WHOLE, _HALF, _BLACK):
            widths[f"#{name}"] = width = glyph_width(font, code)
            own_height = height if code == _BLACK else height * random.uniform(0.95, 1.18)
            glyph.attrib.update({"d": _notehead(code, width * narrowing, own_height, random), "fill-rule": "evenodd"})
            glyph.attrib.update({"transform": "scale(1,-1)", "stroke-width": "0"})
    for head in drawing.iterfind(".//{*}g[@class='notehead']/{*}use"):
        if head.get("href") in widths:
            note = head.getparent().getparent()
            owner = note.getparent() if note.getparent().get("class") == "chord" else note
            stem = owner.find("{*}g[@class='stem']/{*}path")
            # It must still meet its stem. A whole note stays centred on its ledger line.
            left = _place_of(head)[0]
            to_anchor = widths[head.get("href")] * 0.36 if stem is None else float(stem.get("d")[1:].split()[0]) - left
            _move(head, (1 - narrowing) * to_anchor / _UNITS_PER_SPACE, 0)


def _resize_changes_of_clef(drawing: Element, random: np.random.Generator) -> None:
    """Some editions print them at full size, and tuck them under the note before."""
    size = random.uniform(0.8, 1.4)
    for clef in drawing.iterfind(".//{*}g[@class='layer']//{*}g[@class='clef']/{*}use"):
        tucked = random.uniform(0, 1.1) if random.random() < 0.45 else 0.0
        _move(clef, -2 * max(size - 1, 0) - tucked, random.uniform(-0.1, 0.1), size)


def _draw_repeat_sign(rest: Element, random: np.random.Generator) -> None:
    middle_line = rest.getparent().getparent().findall("{*}path")[2].get("d").split()[1]
    left, size = _place_of(rest[0])[0] - 80, 0.72 * random.uniform(0.8, 1.15)
    shape = outline(str(random.choice(("Bravura", "Leipzig", "Leland", "Petaluma"))), _REPEAT_SIGN)
    transform = f"translate({left:.0f},{middle_line}) scale({size:.2f},{-size:.2f})"
    rest[:] = [etree.Element(rest.tag.removesuffix("g") + "path", d=shape, transform=transform)]
