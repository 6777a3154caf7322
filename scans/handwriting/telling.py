"""Tells handwriting from print by its stems: a printer's are parallel, and no hand's are."""

from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

from ..frame import PAGE_SPACE, Ink

_SHORTEST_STEM = 2.0  # in staff spaces
_FEWEST_STEMS, _MOST_STEMS, _NEIGHBOURS = 20, 1000, 6
# In degrees: midway from the steadiest of the training writers to the least steady print, and to illegible print.
BY_HAND, PERHAPS_BY_HAND = 1.65, 1.2


def unsteadiness(ink: Ink) -> float:
    """The median angle between an upright stroke and those nearest to it, in degrees. A bent page turns both alike."""
    solid = cv2.threshold(ink, 60, 255, cv2.THRESH_BINARY)[1]
    wide = cv2.morphologyEx(solid, cv2.MORPH_OPEN, np.ones((1, PAGE_SPACE // 2), np.uint8))
    # Only rows in which a stroke stands alone count, and not those that a staff line or a notehead crosses.
    narrow = cv2.subtract(solid, cv2.dilate(wide, np.ones((3, 1), np.uint8)))
    joined = cv2.morphologyEx(narrow, cv2.MORPH_CLOSE, np.ones((7, 1), np.uint8))
    count, labels = cv2.connectedComponents(joined)
    ys, xs = np.divmod(np.flatnonzero(joined > 0), joined.shape[1])
    owner = labels[ys, xs].astype(np.intp)
    heights, widths = (_extents(owner, each, count) for each in (ys, xs))
    is_stem = (heights > _SHORTEST_STEM * PAGE_SPACE) & (widths < 4 + 0.35 * heights)
    is_stem[0] = False
    is_stem &= np.cumsum(is_stem) <= _MOST_STEMS
    if is_stem.sum() < _FEWEST_STEMS:
        return 0.0
    counts = is_stem[owner] & (narrow[ys, xs] > 0)
    ys, xs, owner = ys[counts], xs[counts], owner[counts]
    weights = ink[ys, xs].astype(float)
    total = np.bincount(owner, weights, count)[is_stem]
    x, y, xy, yy = (np.bincount(owner, weights * each, count)[is_stem] / total for each in (xs, ys, xs * ys, ys * ys))
    angles = np.degrees(np.arctan((xy - x * y) / np.maximum(yy - y * y, 1)))
    nearest = np.argpartition((x[:, None] - x) ** 2 + (y[:, None] - y) ** 2, range(_NEIGHBOURS + 1))
    return float(np.median(np.abs(angles[:, None] - angles[nearest[:, 1 : _NEIGHBOURS + 1]])))


def _extents(owner: NDArray[Any], places: NDArray[np.int64], count: int) -> NDArray[np.int64]:
    """OpenCV would measure the paper too, which takes ten times as long."""
    least, most = np.full(count, places.max(initial=0)), np.zeros(count, np.int64)
    np.minimum.at(least, owner, places)
    np.maximum.at(most, owner, places)
    return np.asarray(most - least + 1)
