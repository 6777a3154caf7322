"""Reads the number over a multi-measure rest by matching digits. The network finds such rests, but miscounts them."""

from collections import defaultdict
from functools import cache
from itertools import combinations, pairwise, product

import cv2
import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageDraw, ImageFont

from ..frame import ABOVE_MIDDLE_LINE, CROP_SPACE, Ink
from ..glyphs import DIGITS, FONTS, drawn_glyph
from ..printed import LONG_REST
from ..recogniser.alphabet import UNLIKELY, Symbol

# In a crop's pixels.
_TOP_LINE = round((ABOVE_MIDDLE_LINE - 2) * CROP_SPACE)
_HEIGHTS, _WIDEST_GAP = range(CROP_SPACE + 2, 7 * CROP_SPACE // 2), 3 * CROP_SPACE // 4
_SIZE = 12, 16
_NARROWEST, _WIDEST = 0.3, 1.15  # of a digit, over its height
_SHAPE_COST, _TEMPERATURE, _LEAST_LIKENESS = 0.15, 0.02, 0.7


def with_numbers_read(crop: Ink, symbols: list[Symbol]) -> list[Symbol]:
    """Where no number can be made out, the network's stands."""
    rests = [at for at, each in enumerate(symbols) if each.is_present and each.text.startswith(LONG_REST)]
    if len(rests) != 1 or not (shares := _shares(crop)):
        return symbols
    rest = symbols[rests[0]]
    (text, probability), *others = [(f"{LONG_REST}{count}", rest.presence * share) for count, share in shares]
    read = rest._replace(text=text, probability=probability, others=tuple(others))
    return [read if each is rest else each for each in symbols]


def _shares(crop: Ink) -> list[tuple[int, float]]:
    """The numbers that it may be, the likeliest first."""
    number = _number_in(crop)
    likenesses = {} if number is None else _likenesses(number)
    if max(likenesses.values(), default=0) < _LEAST_LIKENESS:
        return []
    weights = np.exp(np.array(list(likenesses.values())) / _TEMPERATURE)
    shares = zip(likenesses, (weights / weights.sum()).tolist(), strict=True)
    return sorted((each for each in shares if each[1] > UNLIKELY), key=lambda each: -each[1])


def _number_in(crop: Ink) -> Ink | None:
    """Of the words and signs close above the staff, the one nearest the middle."""
    band = crop[: _TOP_LINE - 1]
    ink = (band > max(60, 0.45 * band[-_HEIGHTS.stop :].max())).astype(np.uint8)
    ink[-3:] *= ink[-3:].mean(1, keepdims=True) < 0.5  # a thick or wavy top line
    _, parts, boxes, _ = cv2.connectedComponentsWithStats(cv2.dilate(ink, np.ones((1, _WIDEST_GAP), np.uint8)))
    found = []
    for part in range(1, len(boxes)):
        left, top, width, height = cv2.boundingRect(ink * (parts == part))
        if height in _HEIGHTS and top and _NARROWEST < width / height < 3 * _WIDEST:
            distance = abs(left + width / 2 - crop.shape[1] / 2) + 2 * (len(band) - top - height)
            found.append((distance, band[top : top + height, left : left + width]))
    return min(found, key=lambda each: each[0])[1] if found else None


def _likenesses(number: Ink) -> dict[int, float]:
    """Each number's, by the best way to cut the picture into digits, which may touch."""
    height, width = number.shape
    shapes, ratios = _templates()

    @cache
    def digits(left: int, right: int) -> list[tuple[float, int]]:
        shape, ratio = _normalised(number[:, left:right])
        best = (shapes @ shape - _SHAPE_COST * np.abs(np.log(ratios / ratio))).max(0)
        return sorted(zip(best.tolist(), range(10), strict=True))[-3:]

    found: defaultdict[int, float] = defaultdict(float)
    for cuts in (cuts for count in range(3) for cuts in combinations(range(1, width), count)):
        spans = list(pairwise([0, *cuts, width]))
        if all(_NARROWEST < (right - left) / height < _WIDEST for left, right in spans):
            for reading in product(*(digits(*span) for span in spans)):
                count = int("".join(str(digit) for _, digit in reading))
                if reading[0][1] and count > 1:
                    found[count] = max(found[count], sum(each for each, _ in reading) / len(spans))
    return found


def _normalised(digit: Ink) -> tuple[NDArray[np.float32], float]:
    """Its shape as a unit vector, and its width over its height."""
    left, top, width, height = cv2.boundingRect((digit >= 0.45 * digit.max()).astype(np.uint8))
    small = cv2.resize(digit[top : top + height, left : left + width], _SIZE, interpolation=cv2.INTER_AREA)
    shape = cv2.GaussianBlur(small.astype(np.float32), (0, 0), 0.7).ravel()
    shape -= shape.mean()
    return shape / (np.linalg.norm(shape) + np.float32(1e-6)), width / height


@cache
def _templates() -> tuple[NDArray[np.float32], NDArray[np.float64]]:
    """By style and digit: those of the music fonts and of a text font, each light, plain and bold."""
    fonts = [[drawn_glyph(font, code) for code in DIGITS] for font in FONTS] + [list(map(_text_digit, range(10)))]
    weights = ((cv2.erode, 3), (cv2.dilate, 1), (cv2.dilate, 4), (cv2.dilate, 7))
    styles = [
        [_normalised(np.asarray(change(each, np.ones((size, size), np.uint8)), np.uint8)) for each in font]
        for font in fonts
        for change, size in weights
    ]
    shapes, ratios = ([[each[part] for each in style] for style in styles] for part in (0, 1))
    return np.array(shapes), np.array(ratios)


def _text_digit(digit: int) -> Ink:
    picture = Image.new("L", (128, 128))
    ImageDraw.Draw(picture).text((32, 8), str(digit), 255, ImageFont.load_default(90), stroke_width=2)
    return np.asarray(picture)
