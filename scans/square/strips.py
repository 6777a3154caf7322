"""A staff, straightened and at one size, as the network sees it."""

from dataclasses import dataclass, replace
from functools import cached_property

import cv2
import numpy as np
from numpy.typing import NDArray

from ..frame import PAGE_SPACE, Ink
from ..sheet import ink_of
from ..staves import StaffLines
from ..straightening.ink import darkness, resized
from ..straightening.tracing import Trace
from .glyphs import LINES, Glyph
from .labelled import LabelledPage

HEIGHT = 8 * PAGE_SPACE
MARGIN = 2.5  # staff spaces at each end, where a clef or a custos may hang


@dataclass(frozen=True)
class Strip:
    staff: StaffLines

    @cached_property
    def _left(self) -> float:
        return self.staff.left - MARGIN * self.staff.space

    def cut(self, ink: Ink) -> Ink:
        right = self.staff.right + MARGIN * self.staff.space
        return self.staff.straightened(ink, self._left, right, HEIGHT / PAGE_SPACE / 2, HEIGHT, PAGE_SPACE)

    def to_sheet(self, corners: NDArray[np.float64]) -> NDArray[np.float64]:
        step = self.staff.space / PAGE_SPACE
        xs = self._left + corners[:, 0] * step
        return np.column_stack([xs, self.staff.middle_at(xs.mean()) + 0.5 + (corners[:, 1] - HEIGHT / 2) * step])

    def from_sheet(self, corners: NDArray[np.float64]) -> NDArray[np.float64]:
        origin = np.array([self._left, self.staff.middle_at(corners[:, 0].mean()) + 0.5])
        return np.asarray((corners - origin) * PAGE_SPACE / self.staff.space + (0, HEIGHT / 2))


def corners_of(glyph: Glyph) -> NDArray[np.float64]:
    return np.reshape(glyph.box, (2, 2)).astype(float)


def with_corners(glyph: Glyph, corners: NDArray[np.float64]) -> Glyph:
    (left, top), (right, bottom) = corners.min(0).tolist(), corners.max(0).tolist()
    return replace(glyph, box=(left, top, right, bottom))


def labelled_strips(page: LabelledPage) -> list[tuple[Ink, list[Glyph]]]:
    """Each staff with its glyphs, cut where the labels say that it lies, from ink such as a reader is given."""
    grey = page.picture if page.picture.ndim == 2 else cv2.cvtColor(page.picture, cv2.COLOR_RGB2GRAY)
    dark = resized(darkness(np.asarray(grey, np.uint8)), PAGE_SPACE / page.staves[0].space)
    scale = np.divide(dark.shape, grey.shape)[::-1]
    middles = [each.middle * scale - (0, 0.5) for each in page.staves]
    ink = ink_of(dark, [Trace(each, np.full(len(each), PAGE_SPACE), 1, LINES) for each in middles])
    strips = [Strip(StaffLines.through(each, PAGE_SPACE, LINES)) for each in middles]
    return [
        (strip.cut(ink), [with_corners(each, strip.from_sheet(corners_of(each) * scale)) for each in staff.glyphs])
        for strip, staff in zip(strips, page.staves, strict=True)
    ]
