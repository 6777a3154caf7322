"""A scribe's habits, and the glyphs that they give. Lengths are in staff spaces, and y grows downward."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import cv2
import numpy as np
from numpy.typing import NDArray

from ...frame import Ink
from ...square.glyphs import SIZES, Bounds, fall_of

SPACE = 24  # pixels to a staff space while a page is drawn
Outline = NDArray[np.float64]
# By kind, pictures that each fill a glyph's box.
GlyphBank = Mapping[str, NDArray[np.uint8]]
_SHIFT = 4  # OpenCV's bits for fractions of a pixel


def fill(ink: Ink, outline: Outline, shade: float = 255) -> None:
    corners = ((outline * SPACE - 0.5) * 2**_SHIFT).round().astype(np.int32)
    cv2.fillPoly(ink, [corners], shade, cv2.LINE_AA, _SHIFT)


def stroke(ink: Ink, course: Outline, weight: float, shade: float = 255) -> None:
    points = ((np.asarray(course) * SPACE - 0.5) * 2**_SHIFT).round().astype(np.int32)
    pixels = weight * SPACE
    cv2.polylines(ink, [points], False, shade * min(pixels, 1), max(1, round(pixels)), cv2.LINE_AA, _SHIFT)


def stamp(ink: Ink, picture: Ink, left: float, top: float, shade: float = 255) -> None:
    x, y = round(left * SPACE), round(top * SPACE)
    area = ink[max(y, 0) : max(y + len(picture), 0), max(x, 0) : max(x + picture.shape[1], 0)]
    shown = picture[max(-y, 0) :, max(-x, 0) :][: len(area), : area.shape[1]]
    np.maximum(area, (shown * (shade / 255)).astype(np.uint8), out=area)


def _patch(x: float, y: float, width: float, height: float, drop: float, lean: float = 0.0) -> Outline:
    """A stroke of a broad nib around this point, whose right end is lower by `drop`."""
    corners = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]]) / 2
    down = corners[:, 1] * height + corners[:, 0] * drop
    return np.column_stack([x + corners[:, 0] * width - lean * down, y + down])


@dataclass(frozen=True)
class Pen:
    """With a `bank` it sets those glyphs at its own size, and otherwise it draws them with its nib."""

    width: float
    height: float
    drop: float
    lean: float
    steepness: float
    reach: float
    hairline: float
    stems: float
    unsteadiness: float
    fading: float
    clefs: tuple[int, int, float, float]
    mends: bool
    bank: GlyphBank | None = field(repr=False)

    @classmethod
    def random(cls, random: np.random.Generator, bank: GlyphBank | None) -> "Pen":
        between = random.uniform
        return cls(
            width=between(0.52, 0.85) if bank else between(0.36, 0.85),
            height=between(0.66, 0.95) if bank else between(0.5, 0.88),
            drop=between(-0.25, 0.3),
            lean=between(-0.1, 0.2),
            steepness=between(0.6, 1.3),
            reach=float(np.exp(between(-1.1, 0.65))),
            hairline=between(0.025, 0.11),
            stems=between(0, 1),
            unsteadiness=between(0.02, 0.08),
            fading=between(0, 0.6) * random.random() ** 0.7,
            clefs=(int(random.integers(3)), int(random.integers(4)), between(0.45, 1.1), between(-0.9, 1.0)),
            mends=bool(random.random() < 0.6),
            bank=bank,
        )

    def width_of(self, kind: str, random: np.random.Generator) -> float:
        if fall := fall_of(kind):
            return float(np.clip((1.3 + 0.4 * fall) * self.reach * random.uniform(0.8, 1.25), 0.6, 4.6))
        own = {"clef.c": self.clefs[2], "clef.f": self.clefs[2] + 1.1}.get(kind, SIZES[kind][0] / SIZES["punctum"][0])
        return own * self.width * random.uniform(0.92, 1.08)

    def write(self, ink: Ink, kind: str, x: float, y: float, width: float, random: np.random.Generator) -> Bounds:
        """`x` is the glyph's left edge, and `y` the height of its position."""
        y += fall_of(kind) / 4 + float(np.clip(random.normal(0, self.unsteadiness), -0.16, 0.16))
        shade = 255 * (1 - self.fading * random.random() ** 2)
        if self.bank and kind in self.bank:
            height = (SIZES[kind][1] + self.height - SIZES["punctum"][1]) * random.uniform(0.92, 1.08)
            picture = self.bank[kind][random.integers(len(self.bank[kind]))]
            if self.mends:  # the layers' glyphs have holes, which ink on parchment has not
                closed = cv2.morphologyEx(np.pad(picture, 4), cv2.MORPH_CLOSE, np.ones((5, 5), np.uint8))
                picture = np.asarray(closed[4:-4, 4:-4], np.uint8)
            size = (max(2, round(width * SPACE)), round(height * SPACE))
            stamp(ink, np.asarray(cv2.resize(picture, size, interpolation=cv2.INTER_AREA)), x, y - height / 2, shade)
            return x, y - height / 2, x + width, y + height / 2
        patches, hairs = self._shape(kind, width, random)
        place = np.array([x + width / 2, y])
        patches = [each + place + random.normal(0, 0.018, each.shape) for each in patches]
        for each in patches:
            fill(ink, each, shade)
        for hair in hairs:
            stroke(ink, np.array(hair) + place, self.hairline, shade)
        (left, top), (right, bottom) = np.vstack(patches).min(0), np.vstack(patches).max(0)
        return left, top, right, bottom

    def _shape(
        self, kind: str, width: float, random: np.random.Generator
    ) -> tuple[list[Outline], list[list[tuple[float, float]]]]:
        """Broad strokes and hairlines, around the glyph's middle."""
        height, half = self.height * random.uniform(0.9, 1.1), width / 2
        if fall := fall_of(kind):
            tail = [[(-half, -fall / 4), (-half, -fall / 4 + random.uniform(0.6, 1.8))]] * (random.random() < 0.7)
            thickness = height * random.uniform(0.85, 1.15) * (1 + 0.15 * fall / width)
            return [_patch(0, 0, width, thickness, fall / 2 + random.uniform(0, 0.2))], tail
        if kind == "punctum":
            return [_patch(0, 0, width, height, self.drop * width, self.lean)], []
        if kind == "inclinatum":
            lean = max(self.lean, 0.05) + 0.25 * (self.clefs[0] == 0)
            return [_patch(0, 0, width * 0.85, height * 0.85, self.steepness * width * 0.85, lean)], []
        if kind == "custos":
            rise = random.uniform(0.6, 1.5) * (1 if self.clefs[0] or random.random() < 0.7 else -1)
            body = _patch(0, 0, width * 0.9, height * 0.75, self.clefs[3] * width, self.lean + 0.2)
            return [body], [[(half, 0.1), (half + rise * (0.05, 0.5, 0.8)[self.clefs[0]], -rise)]]
        return self._clef(kind, width, height, random)

    def _clef(
        self, kind: str, width: float, height: float, random: np.random.Generator
    ) -> tuple[list[Outline], list[list[tuple[float, float]]]]:
        c_style, f_style, share, slope = self.clefs
        own = width if kind == "clef.c" else width * share / (share + 1.1)
        left, apart = width / 2 - own, min(0.5, height / 2 + 0.2) * random.uniform(0.8, 1.15)
        patches = [_patch(left + own / 2, side * apart, own, min(height, 0.8), slope * own) for side in (-1, 1)]
        hairs = [[(left, -apart), (left, apart + (0, 0.4, 1.0)[c_style])]]
        if kind == "clef.f":
            rest, edge = width - own - 0.12, -width / 2
            before = (
                [_patch(edge + rest / 2, 0, rest, height, self.drop * rest)],
                [_patch(edge + rest / 2, side * apart, rest, min(height, 0.8), slope * own) for side in (-1, 1)],
                [_patch(edge + rest / 3, random.uniform(0.2, 0.8), max(0.14, rest / 3), random.uniform(2, 3.2), -0.2)],
                [_patch(edge + rest / 2, -0.2, rest, height, self.drop * rest)],
            )[f_style]
            patches += before
            hairs += [[(edge + rest, 0), (edge + rest, random.uniform(0.8, 2))]] * (f_style in (0, 3))
        return patches, hairs
