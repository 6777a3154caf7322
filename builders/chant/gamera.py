"""The glyphs that people classified on nine of the Salzinnes layers, in Gamera's XML."""

from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import cv2
import numpy as np
from numpy.typing import NDArray

from ...notation.formats.xmlfile import Element
from ...scans.frame import Ink
from ...scans.square.glyphs import SIZES, Glyph
from ..sources.salzinnes_layers import leaves
from .labels import parsed

_RENAMED = {"c_clef": "clef.c", "f_clef": "clef.f"}
_FEWEST = 5  # of a class, to learn it from


def classified_glyphs(path: Path) -> Iterator[tuple[Glyph, Ink]]:
    """Each with its mask. A podatus, which is two notes in one box, keeps Gamera's name.

    A clef's position there is not that of its line."""
    for element in parsed(path).iter("glyph"):
        left, top, width, height = (int(element.get(name)) for name in ("ulx", "uly", "ncols", "nrows"))
        name, runs = _name(element, "ids/id"), np.array(element.findtext("data").split(), int)
        place = _name(element, "pitch-estimation/position")
        position = 2 * (int(place[1:]) - 1) - place.startswith("s")
        mask = np.repeat(np.arange(len(runs)) % 2 * 255, runs).astype(np.uint8).reshape(height, width)
        yield Glyph(_RENAMED.get(name, name), position, (left, top, left + width, top + height)), mask


def _name(element: Element, path: str) -> str:
    return str(element.find(path).get("name"))


def real_glyphs(side: int) -> dict[str, NDArray[np.uint8]]:
    """Of the train pages, by class, each stretched to fill a square."""
    found = defaultdict(list)
    for path in filter(None, (leaf.classified() for leaf in leaves("train"))):
        for glyph, mask in classified_glyphs(path):
            found[glyph.kind].append(cv2.resize(mask, (side, side), interpolation=cv2.INTER_AREA))
    return {kind: np.array(found[kind]) for kind in SIZES if len(found[kind]) >= _FEWEST}
