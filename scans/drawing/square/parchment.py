"""From clean layers of ink to a photograph of an old leaf."""

from dataclasses import dataclass
from typing import NamedTuple

import cv2
import numpy as np
from numpy.typing import NDArray

from ...frame import Ink
from .pens import SPACE

Floats = NDArray[np.float32]
_RED, _BLUE = (0.72, 0.24, 0.18), (0.2, 0.27, 0.55)


class Layers(NamedTuple):
    ink: Ink
    lines: Ink
    paint: Ink


@dataclass(frozen=True)
class Bend:
    """Moves a flat drawing, in staff spaces, to a picture with `space` pixels to each, in which its lines curve."""

    space: float
    slope: float
    waves: NDArray[np.float64]

    @classmethod
    def random(cls, random: np.random.Generator) -> "Bend":
        waves = random.uniform((0, 0.04, -0.05, 0), (0.35, 0.22, 0.05, 6.3), (3, 4))
        return cls(float(np.exp(random.uniform(np.log(9), np.log(SPACE)))), random.normal(0, 0.006), waves)

    def _lift(self, x: NDArray[np.float64], y: NDArray[np.float64]) -> NDArray[np.float64]:
        return np.asarray(self.slope * x + sum(a * np.sin(b * x + c * y + d) for a, b, c, d in self.waves))

    def moved(self, points: NDArray[np.float64]) -> NDArray[np.float64]:
        x, y = points.T
        return np.column_stack([x * self.space, (y - self._lift(x, y - self._lift(x, y))) * self.space])

    def applied(self, layers: Layers) -> list[Floats]:
        height, width = (round(side * self.space / SPACE) for side in layers.ink.shape)
        xs, ys = ((np.arange(0, side, 8) + 4.0) / self.space for side in (width, height))
        lift = cv2.resize((self._lift(xs[None], ys[:, None]) * self.space).astype(np.float32), None, fx=8, fy=8)
        across, down = np.meshgrid(np.arange(width, dtype=np.float32), np.arange(height, dtype=np.float32))
        small = cv2.resize(np.dstack(layers), (width, height), interpolation=cv2.INTER_AREA)
        bent = cv2.remap(small, across, down + lift[:height, :width], cv2.INTER_LINEAR)
        return [np.asarray(each, np.float32) / np.float32(255) for each in cv2.split(bent)]


def _clouds(shape: tuple[int, ...], size: float, random: np.random.Generator) -> Floats:
    """Smooth noise with blots about `size` pixels across."""
    coarse = random.standard_normal([int(side / max(size, 1)) + 2 for side in shape], np.float32)
    return np.asarray(cv2.resize(coarse, shape[::-1], interpolation=cv2.INTER_CUBIC), np.float32)


def _behind(ink: Floats, lines: Floats, space: float, random: np.random.Generator) -> Floats:
    """The other side of the leaf, mirrored and soft. Its staves lie nearly where this side's do."""
    down = random.normal(0, 0.25) if random.random() < 0.6 else random.uniform(-4, 4)
    other = np.roll(np.maximum(ink, 0.3 * lines)[:, ::-1], (round(down * space), random.integers(99)), (0, 1))
    soft = cv2.GaussianBlur(other, (0, 0), space * random.uniform(0.03, 0.13))
    return np.asarray(soft * (1 + 0.3 * _clouds(ink.shape, 4 * space, random)).clip(0, 1.2), np.float32)


def photograph(layers: Layers, bend: Bend, random: np.random.Generator) -> NDArray[np.uint8]:
    """In RGB."""
    ink, lines, paint = bend.applied(layers)
    shape, space, between = ink.shape, bend.space, random.uniform
    fine, broad = _clouds(shape, space / 7, random), _clouds(shape, 7 * space, random)
    flaking = (fine + 0.6 * _clouds(shape, space, random) - between(0.9, 3)).clip(0, 1)
    behind = _behind(ink, lines, space, random) * between(0.05, 0.45) * (random.random() < 0.7)
    stains = (_clouds(shape, between(0.5, 4) * space, random) - between(1.2, 3)).clip(0, 1) * between(0.1, 0.5)
    shade = (1 + between(0, 0.08) * broad + between(0, 0.025) * fine) * (1 - stains) * (1 - behind)
    ink = ink * (1 - between(0.3, 0.9) * flaking) * (1 - between(0, 0.12) * np.abs(broad))
    lines = (lines * between(0.3, 1.1) * (1 - between(0, 0.35) * np.abs(fine + broad[::-1]))).clip(0, 1)
    black = between(0.03, 0.3) * np.array([1, between(0.8, 1), between(0.6, 1)])
    colours = (_RED if random.random() < 0.75 else black, _RED if random.random() < 0.6 else _BLUE, black)
    tint = between(190, 245) * (1 - between(0, 0.25) * np.array([0, 0.35, 1]))
    channels = []
    for channel in range(3):
        level = shade * np.float32(tint[channel])
        for cover, colour in zip((lines, paint, ink), colours, strict=True):
            level *= 1 - cover * np.float32(1 - colour[channel])
        channels.append(
            cv2.convertScaleAbs(cv2.GaussianBlur(level, (0, 0), 0.3 + space * 0.05 * bend.waves[0, 0] / 0.35))
        )
    _, packed = cv2.imencode(".jpg", cv2.merge(channels[::-1]), (cv2.IMWRITE_JPEG_QUALITY, int(between(45, 95))))
    return np.ascontiguousarray(np.asarray(cv2.imdecode(packed, cv2.IMREAD_COLOR), np.uint8)[..., ::-1])
