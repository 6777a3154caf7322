"""Cuts a page's symbols out, each with the point by which the engraver places it."""

from collections.abc import Iterator

import cv2
import numpy as np
from numpy.typing import NDArray

from ...scans.drawing.handwriting.hands import Glyph, Point
from ...scans.frame import PAGE_SPACE
from .graph import Node, Ruling, ink_of
from .notes import ACCIDENTALS, MARKS, Stemmed, chords_on, rest_value, stroke_count
from .staves import clef_of

_CENTRED = {"augmentationDot": "duration.dot", "timeSigCommon": "common"}
_CENTRED |= {name: ".".join(mark) for name, mark in MARKS.items()}
_CENTRED |= dict.fromkeys(("dynamicsText", "otherText", "dynamicCrescendoHairpin", "dynamicDiminuendoHairpin"), "words")
_LYING = {"beam": "beam", "slur": "curve", "tie": "curve", "legerLine": "ledger"}
_DIGIT_HEIGHT = 1.8  # in staff spaces


class _Cutter:
    def __init__(self, space: float) -> None:
        self.space, self.scale = space, PAGE_SPACE / space

    def glyph(self, nodes: list[Node], anchor: Point, end: Point = (0, 0), size: float = 1.0) -> Glyph:
        scale = self.scale * size
        margin = int(1 / scale) + 1
        left, top = min(each.left for each in nodes) - margin, min(each.top for each in nodes) - margin
        right = max(each.left + each.width for each in nodes) + margin
        ink = ink_of(nodes, left, top, right, max(each.top + each.height for each in nodes) + margin)
        small = np.asarray(cv2.resize(ink, None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA), np.uint8)
        start, stop = (((x - left) * scale, (y - top) * scale) for x, y in (anchor, end))
        return Glyph(small, start, stop)

    def stroke(self, node: Node, axis: int, is_reversed: bool = False) -> Glyph:
        """From left to right if `axis` is 0, and from the top down if it is 1."""
        along = node.points[:, axis]
        ends = [_mean(node.points[near]) for near in (along < along.min() + 3, along > along.max() - 3)]
        start, end = ends[::-1] if is_reversed else ends
        below = node.points[:, 1] - np.interp(node.points[:, 0], (start[0], end[0]), (start[1], end[1]))
        depth = 0.0 if axis else float(below[np.abs(below).argmax()]) * self.scale
        return self.glyph([node], start, end)._replace(depth=depth)


def _mean(points: NDArray[np.float64]) -> Point:
    return float(points[:, 0].mean()), float(points[:, 1].mean())


def glyphs_of(nodes: list[Node]) -> Iterator[tuple[str, Glyph]]:
    rulings = [Ruling(each) for each in nodes if each.name == "staff"]
    cutter = _Cutter(float(np.median([each.space for each in rulings])))
    for node in nodes:
        if node.name in _CENTRED:
            yield _CENTRED[node.name], cutter.glyph([node], (node.x, node.y))
        elif node.name.startswith("numeral") and node.height > 0.7 * cutter.space:
            size = _DIGIT_HEIGHT * cutter.space / node.height
            yield f"digit.{node.name[-1]}", cutter.glyph([node], (node.x, node.y), size=size)
        elif node.name in _LYING and node.width > max(node.height, 0.6 * cutter.space):
            yield _LYING[node.name], cutter.stroke(node, 0)
        elif node.name == "barline" and node.height > 3 * cutter.space:
            yield "barline", cutter.stroke(node, 1)
    for ruling in rulings:
        for node in ruling.node.sources:
            if (value := rest_value(node, ruling.space)) or node.name.endswith("Clef"):
                name, seen = (
                    f"rest.{value}" if value else f"clef.{clef_of(node, ruling)}",
                    ruling.position_at(node.x, node.y),
                )
                if 2 < seen < 7.5:  # where it usually stands, and not moved aside for another voice
                    yield name, cutter.glyph([node], (node.x, float(ruling.middle_at(node.x))))
        for chord in chords_on(ruling):
            if len(chord.heads) == 1 and chord.notes[0].pitch is not None and not chord.notes[0].grace:
                yield from _of_note(chord, ruling, cutter)


def _of_note(chord: Stemmed, ruling: Ruling, cutter: _Cutter) -> Iterator[tuple[str, Glyph]]:
    """A head keeps how far it missed its line, and how its stem and its accidental stand to it."""
    (head,), (note,), side = chord.heads, chord.notes, "up" if chord.is_up else "down"
    missed = (ruling.position_at(head.x, head.y) - note.position) * (-1 <= note.position <= 9)
    if abs(missed) > 0.7:
        return
    y = head.y + missed * ruling.space / 2
    for sign in head.linked("accidental"):
        if note.accidental and abs(sign.y - y) < 1.3 * ruling.space:
            yield f"accid.{ACCIDENTALS[sign.name.removeprefix('accidental')]}", cutter.glyph([sign], (sign.x, y))
    glyph = cutter.glyph([head], (head.x, y))
    if note.value == "whole":
        yield "head.whole", glyph
    elif chord.stem and 1.7 < chord.stem.height / ruling.space < 5:
        stem = cutter.stroke(chord.stem, 1, chord.is_up)
        ends = sorted(chord.stem.points.tolist(), key=lambda each: each[1], reverse=chord.is_up)
        root, tip = _mean(np.array(ends[:8])), _mean(np.array(ends[-8:]))
        at = ((root[0] - head.x) * cutter.scale, (root[1] - y) * cutter.scale)
        if max(map(abs, at)) < 1.3 * PAGE_SPACE:
            yield f"head.{'half' if note.value == 'half' else 'full'}.{side}", glyph._replace(stem=stem, stem_at=at)
        if chord.strokes and not chord.beams and stroke_count(chord.strokes) < 3:
            yield f"flag.{stroke_count(chord.strokes)}.{side}", cutter.glyph(chord.strokes, tip)
