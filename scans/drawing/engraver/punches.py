"""Recuts one of Verovio's drawings: old editions have noteheads, rests, clefs and beams that no font has."""

from collections.abc import Callable

import numpy as np
from lxml import etree
from numpy.typing import NDArray

from ....notation.formats.xmlfile import Element
from ...glyphs import glyph_width, outline
from .labels import REPEAT_ID
from .old_shapes import bass_clef, notehead, quarter_rest

# SMuFL's code points.
_NOTEHEADS = {0xE0A2: "whole", 0xE0A3: "half", 0xE0A4: "black"}
_SIZES_OF_BASS_CLEFS = {0xE062: 1.0, 0xE07C: 0.72}
_QUARTER_REST, _REPEAT_SIGN = 0xE4E5, 0xE500
_ACCIDENTALS = range(0xE260, 0xE265)
_UNITS_PER_SPACE = 180  # on the page; a glyph has 250
_STEEPEST_BEAM = 0.9
Move = Callable[[float, float], float]  # from a point to its new height


def cut_anew(drawing: Element, font: str, random: np.random.Generator) -> None:
    for placeholder in drawing.xpath("//*[contains(@class, 'placeholder')]"):  # only the style sheet hid them
        placeholder.clear()
    if random.random() < 0.7:
        _cut_noteheads(drawing, font, random)
    _cut_rests_and_clefs(drawing, random)
    _resize_changes_of_clef(drawing, random)
    _resize_dots_and_accidentals(drawing, random)
    if random.random() < 0.45:
        spread = random.uniform(0.9, 1.5)
        for beam in drawing.iterfind(".//{*}g[@class='beam']"):
            _spread_beam(beam, spread)
    if random.random() < 0.55:
        share, kept = random.uniform(0.4, 1), random.uniform(0.8, 1.05)
        for beam in drawing.iterfind(".//{*}g[@class='beam']"):
            _slant_beam(beam, share, kept)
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


def _set_outline(glyph: Element, path: str) -> None:
    glyph.attrib.update({"d": path, "transform": "scale(1,-1)", "stroke-width": "0"})


def _cut_rests_and_clefs(drawing: Element, random: np.random.Generator) -> None:
    for glyph in drawing.iterfind("{*}defs/{*}g/{*}path"):
        code = int(glyph.getparent().get("id")[:4], 16)
        if code == _QUARTER_REST and random.random() < 0.5:
            _set_outline(glyph, quarter_rest(random))
        elif code in _SIZES_OF_BASS_CLEFS and random.random() < 0.5:
            _set_outline(glyph, bass_clef(_SIZES_OF_BASS_CLEFS[code], random))


def _resize_dots_and_accidentals(drawing: Element, random: np.random.Generator) -> None:
    size, shift = random.uniform(0.65, 1.2), random.uniform(-0.25, 0.3) * _UNITS_PER_SPACE
    for dot in drawing.iterfind(".//{*}g[@class='dots']/{*}ellipse"):
        dot.attrib.update({radius: f"{size * float(dot.get(radius)):.0f}" for radius in ("rx", "ry")})
        dot.set("cx", f"{float(dot.get('cx')) + shift:.0f}")
    if random.random() < 0.35:  # as music set in type has them
        narrowing, shortening = random.uniform(0.65, 0.95), random.uniform(0.8, 1)
        for glyph in drawing.iterfind("{*}defs/{*}g/{*}path"):
            if int(glyph.getparent().get("id")[:4], 16) in _ACCIDENTALS:
                glyph.set("transform", f"{glyph.get('transform')} scale({narrowing:.2f},{shortening:.2f})")


def _stems_of(beam: Element) -> tuple[list[Element], NDArray[np.float64]] | None:
    """With a row each of their places, heads and tips. None unless they are several, plain, and point one way."""
    stems = beam.findall(".//{*}g[@class='stem']/{*}path")
    if len(stems) < 2 or beam.xpath("boolean(.//*[@class='beam'] | .//*[@class='stem']/*[2])"):
        return None
    xs, heads, _, tips = np.array([stem.get("d").replace("M", "").replace("L", "").split() for stem in stems], float).T
    is_plain = np.ptp(np.sign(tips - heads)) == 0 and np.ptp(xs) >= 1
    return (stems, np.array([xs, heads, tips])) if is_plain else None


def _move_beam(beam: Element, stems: list[Element], ends: NDArray[np.float64], moved: Move) -> None:
    for stem, (x, head, tip) in zip(stems, ends.T, strict=True):
        stem.set("d", f"M{x:.0f} {head:.0f} L{x:.0f} {moved(x, tip):.0f}")
    for polygon in beam.iterfind("{*}polygon"):
        corners = (map(float, point.split(",")) for point in polygon.get("points").split())
        polygon.set("points", " ".join(f"{x:.0f},{moved(x, y):.0f}" for x, y in corners))


def _spread_beam(beam: Element, spread: float) -> None:
    """Its lines get so much thicker and further apart, mostly away from the notes."""
    if found := _stems_of(beam):
        xs, heads, tips = found[1]
        slope, inward = (tips[-1] - tips[0]) / np.ptp(xs), np.sign(heads[0] - tips[0]) * 0.8 * _UNITS_PER_SPACE
        _move_beam(beam, *found, lambda x, y: y + (spread - 1) * (y - tips[0] - slope * (x - xs[0]) - inward))


def _slant_beam(beam: Element, share: float, kept: float) -> None:
    """By this `share` toward the course of its notes. Its shortest stem keeps `kept` of its length."""
    if not (found := _stems_of(beam)):
        return
    xs, heads, tips = found[1]
    way = np.sign(tips[0] - heads[0])
    slope, wanted = ((ys[-1] - ys[0]) / np.ptp(xs) for ys in (tips, heads))
    turn = np.clip(slope + share * (wanted - slope), -_STEEPEST_BEAM, _STEEPEST_BEAM) - slope
    lengths = way * (tips - heads)
    shift = way * (kept * lengths.min() - (lengths + way * turn * xs).min())
    if np.any(lengths + way * (turn * xs + shift) < lengths - 1.2 * _UNITS_PER_SPACE) and beam.xpath(
        "*[@class='chord']"
    ):
        return  # it would run into a chord's upper notes
    _move_beam(beam, *found, lambda x, y: y + turn * x + shift)


def _cut_noteheads(drawing: Element, font: str, random: np.random.Generator) -> None:
    narrowing, height = min(1.0, random.uniform(0.74, 1.15)), random.uniform(215, 295)
    widths = {}
    for glyph in drawing.iterfind("{*}defs/{*}g/{*}path"):
        name = glyph.getparent().get("id")
        if (code := int(name[:4], 16)) in _NOTEHEADS:
            widths[f"#{name}"] = width = glyph_width(font, code)
            own_height = height if _NOTEHEADS[code] == "black" else height * random.uniform(0.95, 1.18)
            _set_outline(glyph, notehead(_NOTEHEADS[code], width * narrowing, own_height, random))
            glyph.set("fill-rule", "evenodd")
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
