"""Gives one of Verovio's drawings the look of a publisher that never was: other glyphs, beams and lines."""

import numpy as np
from lxml import etree

from ....notation.formats.xmlfile import Element
from ...glyphs import DIGITS, FONTS, outline

FONT_SHARES = (0.3, 0.25, 0.2, 0.2, 0.05)  # Petaluma imitates handwriting, which few scans show
# Ranges of SMuFL code points.
_NOTEHEADS = range(0xE0A0, 0xE100)
_EXCHANGEABLE = (range(0xE050, 0xE0A0), range(0xE260, 0xE270), range(0xE4A0, 0xE5A0), range(0xE880, 0xE890))
_QUARTER_REST, _EIGHTH_REST = 0xE4E5, 0xE4E6
_TEXT_STYLES = {"ending": "font-weight", "fing": "font-weight", "reh": "font-weight", "tempo": "font-weight"}
_TEXT_STYLES |= dict.fromkeys(("dir", "dynam", "mNum"), "font-style")


def restyle(drawing: Element, random: np.random.Generator) -> None:
    _inline_styles(drawing)
    for glyph in drawing.iterfind("{*}defs/{*}g/{*}path"):
        _reshape(glyph, int(glyph.getparent().get("id")[:4], 16), random)
    thickness = random.uniform(0.72, 1.35)
    for beam in drawing.iterfind(".//{*}g[@class='beam']/{*}polygon"):
        corners = np.array([point.split(",") for point in beam.get("points").split()], float)
        if len(corners) == 4:
            corners[:, 1] += (thickness - 1) * (corners[:, 1] - corners[::-1, 1]) / 2
            beam.set("points", " ".join(f"{x:.0f},{y:.0f}" for x, y in corners))
    paleness = f"{min(1.0, random.uniform(0.65, 2)):.2f}"
    for line in drawing.iterfind(".//{*}g[@class='staff']/{*}path"):
        line.set("stroke-opacity", paleness)
    size = random.uniform(0.9, 1.4)
    for digit in drawing.iterfind(".//{*}g[@class='fing']//{*}tspan[@font-size]"):
        digit.set("font-size", f"{float(digit.get('font-size').removesuffix('px')) * size:.0f}px")


def _inline_styles(drawing: Element) -> None:
    """Matching the style sheet against every element is most of the time that rendering takes."""
    etree.strip_elements(drawing, "{*}style")
    drawing.set("stroke", "black")
    for text in drawing.iter("{*}text"):
        text.set("stroke", "none")
        if style := _TEXT_STYLES.get(text.getparent().get("class")):
            text.set(style, "bold" if style == "font-weight" else "italic")


def _reshape(glyph: Element, code: int, random: np.random.Generator) -> None:
    """Its units are 250 to a staff space."""
    font = str(random.choice(FONTS, p=FONT_SHARES))
    if any(code in each for each in _EXCHANGEABLE) and code not in DIGITS:
        glyph.set("d", outline(font, code) or glyph.get("d"))
    wide, tall, lean = random.uniform(0.85, 1.15), random.uniform(0.86, 1.14), random.uniform(-7, 7)
    change = f"scale({wide:.3f},{tall:.3f}) skewX({lean:.1f})"
    if code in _NOTEHEADS:  # it must still meet its stem
        change = f"translate(150,0) scale(1,{tall + 0.04:.3f}) skewY({1.4 * lean:.1f}) translate(-150,0)"
    elif code == _QUARTER_REST and random.random() < 0.07:  # older French and English editions
        glyph.set("d", outline(font, _EIGHTH_REST))
        change += " translate(250,0) scale(-1,1)"
    elif code == _QUARTER_REST:
        change += f" scale({random.uniform(0.85, 1.15):.3f},{random.uniform(0.8, 1.05):.3f}) rotate({lean:.1f})"
    glyph.set("transform", f"scale(1,-1) {change}")
    glyph.set("stroke-width", f"{max(0.0, random.uniform(-15, 24)):.0f}")
