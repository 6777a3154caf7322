"""Draws stems with their flags, or with the beams that join them."""

from dataclasses import dataclass
from itertools import groupby

import numpy as np

from ...frame import PAGE_SPACE
from .hands import Glyph, Hand, Point
from .paper import Paper

STROKES = {"eighth": 1, "16th": 2, "32nd": 3, "64th": 4, "128th": 5}


@dataclass(eq=False)
class Stem:
    """`way` is -1 if it points up. `outer` is the height of the notehead that is nearest to its tip."""

    glyph: Glyph
    root: Point
    outer: float
    way: int
    strokes: int
    size: float
    tip: float

    def at(self, y: float) -> Point:
        across, down = self.glyph.run
        return self.root[0] + (y - self.root[1]) * float(np.clip(across / (down or 1), -0.4, 0.4)), y


def draw_alone(stem: Stem, paper: Paper, hand: Hand, random: np.random.Generator) -> None:
    stem.tip += stem.way * max(0, stem.strokes - 2) * 0.6 * PAGE_SPACE
    paper.stretch(stem.glyph, stem.root, stem.at(stem.tip))
    side, drawn = "up" if stem.way < 0 else "down", 0
    while drawn < stem.strokes:
        count = 2 if stem.strokes - drawn > 1 and hand.has(f"flag.2.{side}") else 1
        place = stem.at(stem.tip - stem.way * drawn * 0.7 * PAGE_SPACE * stem.size)
        paper.put(hand.pick(f"flag.{count}.{side}", random), *place, stem.size)
        drawn += count


def draw_beamed(
    stems: list[Stem], open_ends: tuple[bool, bool], paper: Paper, hand: Hand, random: np.random.Generator
) -> None:
    """At an open end, the beam goes on to a note that is not there."""
    first, last, size = stems[0], stems[-1], stems[0].size * PAGE_SPACE
    apart = size * random.uniform(0.55, 0.9)
    slope = float(np.clip((last.tip - first.tip) / max(last.root[0] - first.root[0], size), -0.5, 0.5))
    slope, start = slope * random.uniform(0.4, 1.1), first.tip

    def height(x: float) -> float:
        return start + slope * (x - first.root[0])

    if all(each.way == first.way for each in stems):
        lacking = (
            size * 1.7 + apart * (each.strokes - 1) - each.way * (height(each.root[0]) - each.outer) for each in stems
        )
        start += first.way * max(0.0, *lacking)
    for stem in stems:
        stem.tip = height(stem.at(height(stem.root[0]))[0])
        paper.stretch(stem.glyph, stem.root, stem.at(stem.tip + stem.way * size * random.normal(0, 0.13)))
    for level in range(max(each.strokes for each in stems)):
        for run in (list(own) for has, own in groupby(stems, lambda each: each.strokes > level) if has):  # noqa: B023
            down = -run[0].way * level * apart
            left, right = (each.at(each.tip + down)[0] for each in (run[0], run[-1]))
            left -= 2 * size * (open_ends[0] and run[0] is first)
            right += 2 * size * (open_ends[1] and run[-1] is last)
            if left == right:  # a hook
                hook = size * random.uniform(0.7, 1.3)
                left, right = (left, left + hook) if run[0] is first else (left - hook, left)
            left, right = left + random.normal(-0.05, 0.15) * size, right + random.normal(0.05, 0.15) * size
            ends = ((x, height(x) + down + random.normal(0, 0.06) * size) for x in (left, right))
            paper.stretch(hand.stroke("beam", right - left, random), next(ends), next(ends), first.size)
