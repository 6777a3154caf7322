"""Synthesises a manuscript page of square notation."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from ....notation.tokens.grammar import lines_of
from ....support.errors import InputError
from ...square.glyphs import LINES, Glyph, signs_of
from ...square.labelled import LabelledPage, LabelledStaff
from .parchment import Bend, Layers, photograph
from .pens import SPACE, GlyphBank, Pen, stroke
from .script import Script, draw_initial
from .setting import Slot, Spacing, length_of, random_line, write_line

_MARGIN = 5.0  # staff spaces
_FROM_THE_BANK = 0.5  # the share of pages; on the others a pen draws its own glyphs
_MOST_LINES, _LONGEST_LINE = 40, 200


def synthesise_page(
    seed: int | Sequence[int] = 0, tokens: Sequence[str] | None = None, *, glyphs: GlyphBank | None = None
) -> LabelledPage:
    """A photograph of a page that never was, with each glyph's box, class and position. One seed gives one page.

    `tokens` are chant as `tokenize` gives it, and the default is a random melody. `glyphs` has pictures by class, and
    the default is the bundled GAN's. Half of all seeds use them, and the others draw with a pen of their own.
    """
    random = np.random.default_rng(seed)
    if glyphs is None:
        from .gan import bundled_glyphs

        glyphs = bundled_glyphs()
    pen = Pen.random(random, glyphs if random.random() < _FROM_THE_BANK else None)
    spacing, columns = Spacing.random(random), 1 + (random.random() < 0.25)
    if tokens is None:
        notes = int(random.integers(22, 44)) // columns + 3
        lines = [random_line(notes, random) for _ in range(columns * int(random.integers(3, 6)))]
    else:
        lines = lines_of(tokens)
    slots = [spacing.slots([sign[1:] for sign in signs_of(line)], pen, random) for line in lines]
    if not (any(slots) and len(slots) <= _MOST_LINES and max(map(len, slots)) <= _LONGEST_LINE):
        raise InputError(
            f"A page takes the tokens of square notation, in 1 to {_MOST_LINES} lines of up to {_LONGEST_LINE} glyphs."
        )
    layers, staves = _drawn(slots, pen, columns, random)
    bend = Bend.random(random)
    return LabelledPage(photograph(layers, bend, random), [_bent(each, bend) for each in staves])


def _drawn(
    lines: list[list[Slot]], pen: Pen, columns: int, random: np.random.Generator
) -> tuple[Layers, list[LabelledStaff]]:
    between = random.uniform
    script, drop = Script(between(0.9, 1.9), random), between(0.3, 1.1)
    pitch = LINES - 1 + drop + script.height + between(0.8, 2.2)
    indents = [between(3, 6.5) * (random.random() < 0.22) for _ in lines]
    width = max(20, *(length_of(line) + indent + 0.6 for line, indent in zip(lines, indents, strict=True)))
    rows, gutter = -(-len(lines) // columns), between(4, 9)
    size = (rows * pitch + 2 * _MARGIN, columns * (width + gutter) - gutter + 2 * _MARGIN)
    layers = Layers(*np.zeros((3, round(size[0] * SPACE), round(size[1] * SPACE)), np.uint8))
    weight, overhang, staves = between(0.04, 0.15), between(-0.3, 0.8), []
    for at, (slots, indent) in enumerate(zip(lines, indents, strict=True)):
        edge, middle = _MARGIN + at // rows * (width + gutter), _MARGIN + 2 + at % rows * pitch
        left, right, base = edge + indent, edge + width, middle + 1.5 + drop + script.height
        xs = np.linspace(left + between(-0.2, 0.2), right + between(-0.3, 0.6), 24)
        for line in range(LINES):
            course = middle + line - 1.5 + random.normal(0, 0.025) + 0.03 * np.sin(xs / 5 + between(0, 6))
            stroke(layers.lines, np.column_stack([xs, course]), weight * between(0.8, 1.2))
        found = write_line(layers.ink, slots, pen, (left - overhang, right - 0.2), middle, random)
        script.write(layers.paint if random.random() < 0.06 else layers.ink, left, right, base, random)
        if indent:
            draw_initial(layers.ink, layers.paint, edge - 1, base, indent - 0.3, random)
        _capital_in_a_gap(layers, found, base, random)
        staves.append(LabelledStaff(np.column_stack([xs, np.full(len(xs), middle)]), 1.0, found))
    for column in range(columns * (random.random() < 0.4)):  # the frame that was ruled for the text
        for x in np.array([-0.6, width + 0.4]) + _MARGIN + column * (width + gutter):
            stroke(layers.lines, np.array([(x, 0), (x + between(-0.2, 0.2), size[0])]), 0.04)
    for _ in range(random.poisson(0.5)):  # creases
        xs = between(0, size[1]) + random.normal(0, 0.3, 12).cumsum()
        stroke(layers.ink, np.column_stack([xs, np.linspace(0, size[0], 12)]), between(0.03, 0.1), between(60, 200))
    return layers, staves


def _capital_in_a_gap(layers: Layers, glyphs: list[Glyph], base: float, random: np.random.Generator) -> None:
    """A verse's first letter reaches up into the staff."""
    gaps = [(after.box[0] - before.box[2], before.box[2]) for before, after in pairwise(glyphs)]
    room, left = max(gaps, default=(0, 0))
    if room > 2.6 and random.random() < 0.5:
        draw_initial(layers.ink, layers.paint, left + 0.2, base, min(room - 0.4, 4.5), random)


def _bent(staff: LabelledStaff, bend: Bend) -> LabelledStaff:
    glyphs = []
    for each in staff.glyphs:
        centre, half = bend.moved(np.array([each.centre]))[0], np.subtract(each.box[2:], each.box[:2]) * bend.space / 2
        (left, top), (right, bottom) = (centre - half).tolist(), (centre + half).tolist()
        glyphs.append(replace(each, box=(left, top, right, bottom)))
    return LabelledStaff(bend.moved(staff.middle), bend.space, glyphs)
