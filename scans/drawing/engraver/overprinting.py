"""Prints markings over a measure's picture, in the manners of many editions, and says which pixels each covers.

An engraver has one manner for each, and does not say where it drew them. Lengths are in pixels, at PAGE_SPACE.
"""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import cv2
import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageDraw, ImageFont

from ...frame import ABOVE_MIDDLE_LINE, PAGE_SPACE, Ink
from ...glyphs import FONTS, drawn_glyph, outline, text_font_folder
from ...recogniser.alphabet import BLANK, GROUPS

# For each pixel, the index among the `marking` group of what covers it.
Covered = NDArray[np.uint8]
_TOP_LINE, _BOTTOM_LINE = (round((ABOVE_MIDDLE_LINE + side) * PAGE_SPACE) for side in (-2, 2))
_UPRIGHT = ("STIXGeneralBol", "STIXGeneral", "cmb10", "cmr10", "DejaVuSerif-Bold", "DejaVuSans-Bold", "DejaVuSans")
_ITALIC = ("STIXGeneralItalic", "STIXGeneralBolIta", "cmti10", "DejaVuSerif-Italic", "DejaVuSerif-BoldItalic")
# SMuFL's code points, and how many staff spaces high the sign is printed.
_GLYPHS = {
    "ottava": ((0xE510, 0xE510, 0xE511, 0xE511, 0xE512, 0xE513, 0xE51C), (1.2, 2.0)),
    "pedal": ((0xE650,), (1.5, 2.4)),
    "release": ((0xE655,), (1.2, 2.0)),
    "segno": ((0xE047,), (2.2, 3.4)),
    "coda": ((0xE048,), (2.2, 3.6)),
}
_TEXTS = {"ottava": ("8", "8", "8va", "8a", "8va.", "8ve", "8vb"), "pedal": ("Ped.", "Ped"), "release": ("*",)}
_WORDS = ("cresc.", "dim.", "rit.", "cre", "scen", "poco", "rall.", "dolce", "loco", "pizz.", "Fine", "sempre", "(15)")


class _Stamp(NamedTuple):
    ink: Ink
    covered: Covered


def overprinted(ink: Ink, random: np.random.Generator) -> tuple[Ink, Covered]:
    page = _Stamp(ink.copy(), np.zeros_like(ink))
    if random.random() < 0.2:
        _add_fingerings(page.ink, random)
    width = ink.shape[1]
    for make, chance in _SPANS.items():
        if random.random() < chance:
            # It may have begun in an earlier measure, and may end in a later one.
            left = int(random.integers(-width, -3 * PAGE_SPACE) if width > 48 and random.random() < 0.3 else 0)
            left = left or int(random.uniform(0, 0.5) ** 2 * 2.5 * width)
            right = int(random.uniform(max(left, 0) + 3 * PAGE_SPACE, max(1.4 * width, left + 4 * PAGE_SPACE, 48)))
            _print(page, make(right - left, random), left, random, only_above=make is _volta)
    for kind, chance in (("pedal", 0.05), ("release", 0.05), ("segno", 0.015), ("coda", 0.015)):
        if random.random() < chance:
            _print(page, _covering(_sign(kind, random), kind), int(random.integers(-6, width)), random)
    if random.random() < 0.06:  # a measure's number or a rehearsal mark, which is no volta's
        number = _text(str(random.integers(1, 130)), str(random.choice(_UPRIGHT)), random.uniform(1, 1.9))
        _print(page, _covering(number, BLANK), int(random.integers(width)), random)
    return page


def _print(page: _Stamp, stamp: _Stamp, left: int, random: np.random.Generator, only_above: bool = False) -> None:
    """Outside the staff, where there is room. It may touch a little, and run off the picture."""
    (height, width), rows = page.ink.shape, len(stamp.ink)
    start, stop = max(left, 0), min(left + stamp.ink.shape[1], width)
    if stop - start < 4:
        return
    ink, covered = (each[:, start - left : stop - left] for each in stamp)
    taken = np.pad((page.ink[:, start:stop] > 90) | (page.covered[:, start:stop] > 0), ((rows, rows), (0, 0)))
    wanted = (cv2.dilate(ink, np.ones((3, 3), np.uint8)) > 60) | (covered > 0)
    touches = cv2.matchTemplate(taken.astype(np.uint8), wanted.astype(np.uint8), cv2.TM_CCORR)[:, 0]
    tops = np.arange(len(touches)) - rows
    is_above = (tops > -0.4 * rows) & (tops + rows < _TOP_LINE + (PAGE_SPACE // 2 if only_above else -2))
    is_below = (tops > _BOTTOM_LINE + 2) & (tops < height - 0.6 * rows) & (not only_above)
    free = tops[(is_above | is_below) & (touches < random.choice((3, 3, 40)))]
    if len(free):
        top = int(random.choice(free))
        window, shown = np.s_[max(top, 0) : top + rows, start:stop], np.s_[max(-top, 0) : height - top]
        np.maximum(page.ink[window], ink[shown], out=page.ink[window])
        np.maximum(page.covered[window], covered[shown], out=page.covered[window])


def _index(kind: str) -> int:
    return GROUPS["marking"].index(kind)


def _covering(ink: Ink, kind: str) -> _Stamp:
    return _Stamp(ink, np.full_like(ink, _index(kind)))


def _blank(height: int, width: int) -> _Stamp:
    return _Stamp(np.zeros((height, width), np.uint8), np.zeros((height, width), np.uint8))


def _put(stamp: _Stamp, ink: Ink, kind: str, left: int, top: int) -> None:
    window = np.s_[top : top + len(ink), left : left + ink.shape[1]]
    rows, columns = stamp.ink[window].shape
    stamp.ink[window], stamp.covered[window] = ink[:rows, :columns], _index(kind)


def _trimmed(ink: Ink) -> Ink:
    left, top, width, height = cv2.boundingRect(ink)
    return ink[top : top + height, left : left + width]


def _sized(ink: Ink, spaces: float, stretch: float = 1.0) -> Ink:
    height = spaces * PAGE_SPACE
    size = max(2, round(stretch * height * ink.shape[1] / len(ink))), round(height)
    return np.asarray(cv2.resize(ink, size, interpolation=cv2.INTER_AREA), np.uint8)


@cache
def _large_glyph(font: str, code: int) -> Ink:
    return _trimmed(drawn_glyph(font if outline(font, code) else "Bravura", code, 8))


@cache
def _large_text(text: str, font: str) -> Ink:
    picture = Image.new("L", (48 * len(text) + 24, 96))
    ImageDraw.Draw(picture).text((12, 8), text, 255, ImageFont.truetype(text_font_folder() / f"{font}.ttf", 56))
    return _trimmed(np.asarray(picture))


def _text(text: str, font: str, spaces: float, stretch: float = 1.0) -> Ink:
    return _sized(_large_text(text, font), spaces, stretch)


def _sign(kind: str, random: np.random.Generator) -> Ink:
    codes, heights = _GLYPHS[kind]
    spaces, stretch = random.uniform(*heights), random.uniform(0.8, 1.2)
    if kind in _TEXTS and random.random() < 0.4:
        return _text(str(random.choice(_TEXTS[kind])), str(random.choice(_ITALIC)), 0.85 * spaces, stretch)
    return _sized(_large_glyph(str(random.choice(FONTS)), int(random.choice(codes))), spaces, stretch)


def _line(ink: Ink, start: tuple[float, float], stop: tuple[float, float], shade: int, thickness: int = 1) -> None:
    ends = [(round(16 * x), round(16 * y)) for x, y in (start, stop)]
    cv2.line(ink, ends[0], ends[1], shade, thickness, cv2.LINE_AA, shift=4)


def _hairpin(length: int, random: np.random.Generator) -> _Stamp:
    opening, tilt = random.uniform(0.7, 1.7) * PAGE_SPACE, random.uniform(-8, 8) if random.random() < 0.2 else 0.0
    stamp, shade = _blank(round(opening + abs(tilt)) + 6, length), int(random.integers(190, 256))
    middle, thickness = len(stamp.ink) / 2, 2 if random.random() < 0.2 else 1
    # One that goes on from the system before is open at both ends.
    gap = opening * random.uniform(0.2, 0.4) if random.random() < 0.12 else 0.0
    for side in (-0.5, 0.5):
        ends = (0, middle - tilt / 2 + side * gap), (length, middle + tilt / 2 + side * opening)
        _line(stamp.ink, *ends, shade, thickness)
    kind = str(random.choice(("crescendo", "diminuendo")))
    cv2.line(stamp.covered, (0, round(middle - tilt / 2)), (length, round(middle + tilt / 2)), _index(kind), PAGE_SPACE)
    return stamp if kind == "crescendo" else _Stamp(stamp.ink[:, ::-1].copy(), stamp.covered[:, ::-1].copy())


def _dashes_after(opening: Ink, kind: str, length: int, random: np.random.Generator) -> _Stamp:
    stamp = _blank(len(opening) + PAGE_SPACE, max(length, opening.shape[1]))
    _put(stamp, opening, kind, 0, PAGE_SPACE // 2)
    start, y = opening.shape[1] + 3, PAGE_SPACE // 2 + len(opening) * random.choice((0.1, 0.2, 0.5, 0.9))
    is_dotted = random.random() < 0.4
    dash = random.uniform(0, 1) if is_dotted else random.uniform(3, 11)
    thickness = 2 if is_dotted or random.random() < 0.2 else 1
    if random.random() < 0.25:  # dots so close that they run into a pale, rough line
        for x in np.arange(start, length, random.uniform(2.5, 4.5)):
            cv2.circle(stamp.ink, (round(x), round(y)), 0, int(random.integers(200, 256)))
    else:
        for x in np.arange(start, length - dash, dash + random.uniform(3.5, 10)):
            _line(stamp.ink, (x, y), (x + dash, y), 255, thickness)
    if kind == "ottava" and random.random() < 0.7:
        _line(stamp.ink, (length - 2, y), (length - 2, y + random.choice((1, 1, -1)) * random.uniform(6, 14)), 255)
    stamp.covered[max(round(y) - PAGE_SPACE // 2, 0) : round(y) + PAGE_SPACE // 2, start:] = _index("dashes")
    return stamp


def _octave_line(length: int, random: np.random.Generator) -> _Stamp:
    return _dashes_after(_sign("ottava", random), "ottava", length, random)


def _word(length: int, random: np.random.Generator) -> _Stamp:
    word = str(random.choice(_WORDS))
    ink = _text(word, str(random.choice(_ITALIC)), random.uniform(1.0, 1.7))
    return _dashes_after(ink, BLANK, length, random) if random.random() < 0.3 else _covering(ink, BLANK)


def _volta(length: int, random: np.random.Generator) -> _Stamp:
    number = random.choice((1, 1, 2, 2, 3))
    text = f"{number}{random.choice(('.', '.', '.', '', 'a', 'mo'))}"
    digit = _text(text, str(random.choice(_UPRIGHT)), random.uniform(1.0, 1.7), random.uniform(0.9, 1.2))
    hook, top = random.uniform(1, 2.6) * PAGE_SPACE, PAGE_SPACE // 2
    digit_top = top + int(random.integers(3, 9))
    stamp = _blank(max(round(top + hook), digit_top + len(digit)) + 1, length)
    stamp.covered[:PAGE_SPACE] = _index("volta")
    indent = random.uniform(0.3, 1.5) * PAGE_SPACE if random.random() < 0.7 else random.uniform(0.1, 0.5) * length
    _put(stamp, digit, f"volta.{number}", round(indent), digit_top)
    thickness = 2 if random.random() < 0.3 else 1
    _line(stamp.ink, (1, top), (length - 2, top), 255, thickness)
    for x in (1, length - 2) if number == 1 or random.random() < 0.5 else (1,):
        _line(stamp.ink, (x, top), (x, top + hook), 255, thickness)
    return stamp


_SPANS: dict[Callable[[int, np.random.Generator], _Stamp], float] = {
    _volta: 0.06,
    _octave_line: 0.08,
    _hairpin: 0.16,
    _word: 0.07,
}


def _add_fingerings(ink: Ink, random: np.random.Generator) -> None:
    """Close over or under noteheads, even on the staff, as editors put them."""
    solid = cv2.erode((ink > 128).astype(np.uint8), np.ones((7, 7), np.uint8))
    _, _, boxes, centres = cv2.connectedComponentsWithStats(solid)
    font, spaces, share = str(random.choice(_UPRIGHT)), random.uniform(0.8, 1.3), random.uniform(0.15, 0.7)
    in_the_way = cv2.morphologyEx(ink, cv2.MORPH_OPEN, np.ones((3, 1), np.uint8)) > 128  # all but the staff's lines
    for (x, y), box in zip(centres[1:], boxes[1:], strict=True):
        if box[cv2.CC_STAT_WIDTH] < PAGE_SPACE and random.random() < share:
            digit = _text(str(random.choice((1, 2, 3, 3, 4, 5))), font, spaces)
            top = round(y + random.choice((-1, -1, 1)) * random.uniform(1.3, 3.2) * PAGE_SPACE - len(digit) / 2)
            left = round(x - digit.shape[1] / 2)
            window = np.s_[max(top, 0) : max(top + len(digit), 0), max(left, 0) : left + digit.shape[1]]
            if ink[window].shape == digit.shape and not in_the_way[window].any():
                np.maximum(ink[window], digit, out=ink[window])
