"""What stands around the music: a broad-nibbed script, and initials. Lengths are in staff spaces."""

from collections.abc import Sequence
from itertools import pairwise

import cv2
import numpy as np

from ...frame import Ink
from .pens import SPACE, fill, stamp, stroke

# The course of the nib, across in widths of a letter's body and up in its heights.
_MINIM = [(-0.25, 0.95), (0, 0.8), (0, 0.15), (0.25, 0.02)]
_BOWL = [(0.6, 1), (0, 0.8), (0, 0.2), (0.5, 0), (0.9, 0.2)]
_SHOULDER = [(0.1, 0.8), (0.6, 1), (1, 0.8), (1, 0.15), (1.25, 0.02)]
_TALL = [(0.2, 1.7), (0, 1.5), (0, 0.15), (0.25, 0.02)]
_LOW = [(0, 0.9), (0, -0.65)]
_SIDE = [(0.4, 1), (1, 0.8), (1, 0.2), (0.5, 0)]
_LETTERS: tuple[list[Sequence[tuple[float, float]]], ...] = (
    [_MINIM],
    [_MINIM, _SHOULDER],
    [_MINIM, _SHOULDER, [(x + 1, y) for x, y in _SHOULDER]],
    [_MINIM, [(x + 1, y) for x, y in _MINIM]],
    [_MINIM, [(0.4, 1), (0.8, 0.85)]],
    [_BOWL, _SIDE],
    [_BOWL, [(0.5, 1), (0.9, 0.8), (0.1, 0.45)]],
    [_BOWL, _SHOULDER],
    [_BOWL, [(-0.1, 1.5), (1, 0.85), (1, 0.2)]],
    [_BOWL, _SIDE, [(1, 0.2), (1, -0.4), (0.1, -0.55)]],
    [_TALL],
    [_TALL, _SIDE],
    [_TALL, [(0.3, 1.7), (0.8, 1.55)]],
    [_LOW, _SIDE],
    [[(0.1, 1.2), *_MINIM[1:]], [(-0.3, 0.92), (0.8, 0.92)]],
    [[(0, 0.35), (0.3, 0.2)]],
)
_ABOVE, _BELOW = 1.9, 0.85


class Script:
    def __init__(self, height: float, random: np.random.Generator, weight: float = 1.0) -> None:
        self.height, self._step = height, height * random.uniform(0.3, 0.55)
        angle = random.uniform(0.4, 0.9)
        self._nib = weight * height * random.uniform(0.09, 0.15) * np.array([np.cos(angle), -np.sin(angle)])
        self._drawn: dict[int, Ink] = {}

    def letter(self, random: np.random.Generator) -> Ink:
        which = int(random.integers(len(_LETTERS)))
        if which not in self._drawn:
            courses = [
                np.array([((x + 0.7) * self._step, (_ABOVE - y) * self.height) for x, y in each])
                for each in _LETTERS[which]
            ]
            width = np.vstack(courses)[:, 0].max() + self._nib[0]
            ink = np.zeros((round((_ABOVE + _BELOW) * self.height * SPACE), round(width * SPACE) + 1), np.uint8)
            for start, end in (pair for each in courses for pair in pairwise(each)):
                fill(ink, np.array([start - self._nib, start + self._nib, end + self._nib, end - self._nib]))
            self._drawn[which] = ink
        return self._drawn[which]

    def write(self, ink: Ink, left: float, right: float, base: float, random: np.random.Generator) -> None:
        """Syllables with room between them, on a line at the height `base`."""
        while left < right - self._step:
            letter = self.letter(random)
            stamp(ink, letter, left, base - _ABOVE * self.height + random.normal(0, 0.03), random.uniform(215, 255))
            left += letter.shape[1] / SPACE - 0.4 * self._step
            left += random.exponential(1.5) * (random.random() < 0.25)


def draw_initial(ink: Ink, paint: Ink, left: float, base: float, size: float, random: np.random.Generator) -> None:
    """A painted capital in a field of penwork, or one of the pen alone. It is about `size` wide and high."""
    is_painted = random.random() < 0.55
    letter = Script(size / 1.5, random, 1.2 if is_painted else 0.45).letter(random)
    wide = cv2.resize(letter, (round(size * SPACE), len(letter)))
    stamp(paint if is_painted else ink, np.asarray(wide, np.uint8), left, base - _ABOVE * size / 1.5)
    for _ in range(random.integers(6, 30) if is_painted else random.integers(1, 5)):
        turns = np.linspace(0, random.uniform(3, 14), 30) + random.uniform(0, 6)
        curl = np.column_stack([np.cos(turns), np.sin(turns)]) * np.linspace(random.uniform(0.2, 0.9), 0.1, 30)[:, None]
        place = (left + size * random.uniform(0.15, 0.85), base - size * random.uniform(0, 1.1))
        stroke(paint if random.random() < 0.5 else ink, curl + place, random.uniform(0.03, 0.08))
