"""Takes glyphs and strokes before it is known how wide the staff will be."""

import math

import cv2
import numpy as np

from ...frame import PAGE_SPACE, ROWS, Ink
from .hands import Glyph, Point

HEIGHT = ROWS * PAGE_SPACE // 2
_Linear = tuple[float, float, float, float]


class Paper:
    def __init__(self) -> None:
        self._marks: list[tuple[Glyph, _Linear, Point]] = []
        self._lines: list[tuple[float, float, float]] = []

    def put(self, glyph: Glyph, x: float, y: float, size: float = 1.0) -> None:
        self._marks.append((glyph, (size, 0.0, 0.0, size), (x, y)))

    def stretch(self, glyph: Glyph, start: Point, end: Point, across: float = 1.0) -> None:
        """Along its length only, so that the pen keeps its width. A negative `across` mirrors it."""
        run, length = (end[0] - start[0], end[1] - start[1]), max(math.hypot(*glyph.run), 1.0)
        wanted = max(math.hypot(*run), 1.0)
        (x, y), side = (each / length for each in glyph.run), (-run[1] / wanted * across, run[0] / wanted * across)
        linear = [
            each for at in (0, 1) for each in (run[at] / length * x - side[at] * y, run[at] / length * y + side[at] * x)
        ]
        self._marks.append((glyph, (linear[0], linear[1], linear[2], linear[3]), start))

    def rule(self, middle: float, start: float, weight: float) -> None:
        """Five lines, each `weight` pixels thick."""
        self._lines += [(middle + line * PAGE_SPACE, start, weight) for line in range(-2, 3)]

    def ink(self, width: float) -> Ink:
        ink = np.zeros((HEIGHT, max(1, round(width))), np.uint8)
        for y, start, weight in self._lines:
            cover = np.clip(weight / 2 + 0.5 - np.abs(np.arange(HEIGHT) + 0.5 - y), 0, min(weight, 1))
            ink[cover > 0, round(start) :] = (255 * cover[cover > 0, None]).astype(np.uint8)
        for glyph, (a, b, c, d), (x, y) in self._marks:
            (across, down), (rows, columns) = glyph.anchor, glyph.ink.shape
            x, y = x - a * across - b * down, y - c * across - d * down
            xs, ys = (
                [own + p * u + q * v for u in (0, columns) for v in (0, rows)] for own, p, q in ((x, a, b), (y, c, d))
            )
            left, top = max(0, int(min(xs))), max(0, int(min(ys)))
            area = ink[top : max(0, int(max(ys)) + 1), left : max(0, int(max(xs)) + 1)]
            if area.size:
                # OpenCV counts from the middle of a pixel.
                move = np.array([[a, b, x - left + (a + b - 1) / 2], [c, d, y - top + (c + d - 1) / 2]])
                np.maximum(area, cv2.warpAffine(glyph.ink, move, area.shape[::-1]), out=area)
        return ink
