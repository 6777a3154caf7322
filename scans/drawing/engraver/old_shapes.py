"""Outlines of glyphs as the engravers of the 19th century cut them, each time a little differently.

They are SVG paths, upside down, with 250 units to a staff space.
"""

from itertools import pairwise

import cv2
import numpy as np
from numpy.typing import NDArray

Points = NDArray[np.float64]
_CIRCLE = np.column_stack([function(np.linspace(0, 2 * np.pi, 28)) for function in (np.cos, np.sin)])
_QUARTER_REST = np.array([(70, 360), (190, 190), (80, 30), (190, -140), (70, -150), (120, -310)], float)
# Along the curl of a bass clef: x, y and the stroke's half width.
_BASS_CLEF = [
    (200, 20, 25),
    (150, -70, 30),
    (60, -50, 22),
    (25, 50, 15),
    (100, 190, 14),
    (270, 245, 18),
    (420, 170, 45),
]
_BASS_CLEF += [(475, 0, 68), (430, -200, 58), (290, -380, 32), (140, -490, 16), (10, -550, 10)]


def _path(rings: list[Points]) -> str:
    return "".join("M" + "L".join(f"{x:.0f} {y:.0f}" for x, y in ring) + "z" for ring in rings)


def _ellipse(long: float, short: float, degrees: float) -> Points:
    cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    return np.asarray(_CIRCLE * (long, short) @ np.array([[cos, sin], [-sin, cos]]))


def _swept(nibs: list[Points]) -> list[Points]:
    """What a pen covers as it moves from each outline to the next."""
    pairs = (np.vstack(pair).astype(np.float32) for pair in pairwise(nibs))
    return [np.asarray(cv2.convexHull(pair)[:, 0], float) for pair in pairs]


def notehead(value: str, width: float, height: float, random: np.random.Generator) -> str:
    """A tilted oval. A `whole` or a `half` has a hole of any slant and size, to be filled by the even-odd rule."""
    is_upright = value == "whole" and random.random() < 0.65
    tilt, short = random.uniform(0, 10) if is_upright else random.uniform(15, 42), random.uniform(0.55, 0.85)
    rings = [_ellipse(1, short, tilt)]
    if is_upright:
        rings.append(_ellipse(short * random.uniform(0.75, 0.92), random.uniform(0.3, 0.55), random.uniform(85, 140)))
    elif value in ("whole", "half"):
        long, across = random.uniform(0.72, 0.93), short * random.uniform(0.3, 0.78)
        rings.append(_ellipse(long, across, tilt + random.uniform(-3, 10)))
    scale = np.array([width, height]) / np.ptp(rings[0], axis=0)
    return _path([ring * scale + (width / 2, 0) for ring in rings])


def quarter_rest(random: np.random.Generator) -> str:
    """A zigzag of a broad nib, narrower and stubbier than today's."""
    corners = (_QUARTER_REST + random.normal(0, 14, _QUARTER_REST.shape)) * random.uniform((0.7, 0.8), (1.25, 1.1))
    corners[:, 0] += random.uniform(-0.12, 0.2) * corners[:, 1]
    nib = _ellipse(random.uniform(55, 100), random.uniform(10, 22), random.uniform(-62, -42))
    sizes = (0.3, 1, 1, random.uniform(0.4, 0.8), random.uniform(0.6, 1), 0.3)
    return _path(_swept([corner + size * nib for corner, size in zip(corners, sizes, strict=True)]))


def bass_clef(size: float, random: np.random.Generator) -> str:
    """It starts from a curl, where today's has a ball."""
    course = np.array(_BASS_CLEF, float) * (
        random.uniform(0.9, 1.2),
        random.uniform(0.85, 1.05),
        random.uniform(0.8, 1.3),
    )
    course[0, 2] *= random.uniform(0.7, 2.6)
    right = course[:, 0].max() + random.uniform(140, 200)
    dots = [(right, side * 125 / size**0.7) + random.uniform(45, 65) * _CIRCLE for side in (-1, 1)]
    curl = _swept([(x, y) + half_width * _CIRCLE for x, y, half_width in course])
    return _path([size * ring for ring in (*curl, *dots)])
