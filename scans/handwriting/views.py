"""Reads a staff three times, as if by slightly different hands. The mean misreads less than any one reading."""

from collections.abc import Sequence

import cv2
import numpy as np

from ...support.graphs import is_graph
from ...support.workers import in_threads
from ..frame import Ink
from ..recogniser.alphabet import Symbol
from ..recogniser.decoding import decode
from ..recogniser.model import Recogniser

_SLANT, _SHIFT = 0.06, 0.5  # chosen on validation; the shift is in pixels
_PEN = np.ones((3, 3), np.uint8)


def symbols_in_views(recogniser: Recogniser, crops: Sequence[Ink]) -> list[list[Symbol]]:
    def read(crop: Ink) -> list[Symbol]:
        return decode(np.mean([grid for _, grid in recogniser.grids([crop, _view(crop, 1), _view(crop, -1)])], 0))

    return in_threads(read, crops) if is_graph(recogniser.network) else list(map(read, crops))


def _view(crop: Ink, way: int) -> Ink:
    """Slanted, lower and with a broader pen, or the opposite."""
    move = np.array([[1, way * _SLANT, -way * _SLANT * len(crop) / 2], [0, 1, way * _SHIFT]])
    moved = cv2.warpAffine(crop, move, crop.shape[::-1])
    other_pen = cv2.dilate(moved, _PEN) if way > 0 else cv2.erode(moved, _PEN)
    return np.asarray(cv2.addWeighted(moved, 0.5, other_pen, 0.5, 0), np.uint8)
