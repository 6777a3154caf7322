"""Tells ink from paper, whatever the light."""

import cv2
import numpy as np
from numpy.typing import NDArray

from ..frame import PAGE_SPACE, Ink
from ..pages import Grey

_FAINTEST_INK, _LEAST_RANGE = 8, 16
# Thin lines fade in a soft picture. They are brought up to this, as far as noteheads can bear.
_LEAST_LINE, _MOST_GAIN = 120, 5.0
_GLARE_REACH = 9  # staff spaces


def resized(picture: NDArray[np.uint8], scale: float) -> NDArray[np.uint8]:
    size = (max(1, round(picture.shape[1] * scale)), max(1, round(picture.shape[0] * scale)))
    return np.asarray(cv2.resize(picture, size, interpolation=cv2.INTER_AREA if scale < 1 else cv2.INTER_CUBIC))


def darkness(grey: Grey) -> Ink:
    """Relative to the paper's own shade, which takes out tint, shadows and dark borders."""
    coarse = resized(grey, min(1.0, 600 / max(grey.shape)))
    reach = max(11, round(0.05 * min(coarse.shape)) | 1)
    brightest = cv2.morphologyEx(coarse, cv2.MORPH_CLOSE, np.ones((reach, reach), np.uint8))
    paper = cv2.resize(brightest, grey.shape[::-1], interpolation=cv2.INTER_LINEAR)
    darkest_paper = max(1.0, 0.3 * float(brightest.max()))
    return np.asarray(cv2.divide(cv2.subtract(paper, grey), cv2.max(paper, darkest_paper), scale=255))


def with_full_contrast(dark: Ink, sample: NDArray[np.uint8], line: float = 255) -> Ink:
    """`sample` holds pixels from among the music, and not the table's. `line` is how dark a staff line is."""
    counts = np.bincount(sample.ravel(), minlength=256)
    divide = int(max(cv2.threshold(sample.reshape(1, -1), 0, 255, cv2.THRESH_OTSU)[0], _FAINTEST_INK)) + 1
    if not counts[divide:].any():
        return np.zeros_like(dark)
    grain = min(_percentile(counts[:divide], 0.7), 60, 0.4 * line)
    whole = max(divide + _percentile(counts[divide:], 0.8) - grain, _LEAST_RANGE)
    faint = np.clip(line - grain, whole * _LEAST_LINE / 255 / _MOST_GAIN, whole * _LEAST_LINE / 255)
    levels = np.interp(np.arange(256) - grain, (0, faint, whole), (0, _LEAST_LINE, 255))
    return np.asarray(cv2.LUT(dark, levels.round().astype(np.uint8)))


def without_glare(ink: Ink) -> Ink:
    """Darkens the places where even the darkest ink is grey. The picture is at PAGE_SPACE."""
    by_space = cv2.dilate(ink[::2, ::2], np.ones((PAGE_SPACE // 2,) * 2, np.uint8))[
        :: PAGE_SPACE // 2, :: PAGE_SPACE // 2
    ]
    darkest = cv2.dilate(by_space, np.ones((_GLARE_REACH,) * 2, np.uint8))
    gain = np.interp(darkest, (45, 75, 120, 200), (1, 2.8, 1.9, 1)).astype(np.float32)  # below 45 it is bare paper
    smooth = cv2.resize(cv2.blur(gain, (_GLARE_REACH // 2,) * 2), ink.shape[::-1])
    return np.asarray(cv2.multiply(ink, smooth, dtype=cv2.CV_8U))


def _percentile(counts: NDArray[np.int64], share: float) -> float:
    return float(np.searchsorted(counts.cumsum(), share * counts.sum()))
