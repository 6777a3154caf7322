"""Prepares a flat, upright scan exactly as it was when the configs with pages were released.

A page that is scaled or turned by a hair more is read a little otherwise, and that moves some of a detector's figures
by up to 0.03. So the benchmark keeps this for the reader that those configs came with. Do not improve it.
"""

import cv2
import numpy as np
from numpy.typing import NDArray

from ..scans.frame import PAGE_SPACE, Ink
from ..scans.pages import Grey, PageSource
from ..scans.sheet import WORKING_PIXELS, Sheet, check_size, strip_profiles, thin_lines
from ..scans.straightening.ink import resized

_SMALLEST_SPACE, _STEEPEST_DEGREES = 4.5, 8


def released_sheet(source: PageSource) -> Sheet:
    grey = source.load()
    ink, page_size = _ink_of(grey), (grey.shape[1], grey.shape[0])
    spaces = _staff_spaces(ink)
    if not spaces or spaces[0] < _SMALLEST_SPACE:
        return Sheet(ink, np.eye(3)[:2] * grey.shape[1] / ink.shape[1], page_size, [])
    scale = PAGE_SPACE / spaces[0]
    check_size(ink.shape[1] * scale, len(ink) * scale, source)
    ink = resized(ink, scale)
    across, down = grey.shape[1] / ink.shape[1], grey.shape[0] / ink.shape[0]
    ink, turn = _levelled(ink)
    to_page = np.diag([across, down]) @ cv2.invertAffineTransform(turn)
    return Sheet(ink, to_page, page_size, [PAGE_SPACE * space / spaces[0] for space in spaces])


def _ink_of(grey: Grey) -> Ink:
    """Divides by the paper's own shade, which takes out tint, shadows and dark borders."""
    if grey.size > WORKING_PIXELS:
        grey = resized(grey, (WORKING_PIXELS / grey.size) ** 0.5)
    coarse = resized(grey, min(1.0, 600 / max(grey.shape)))
    reach = max(11, round(0.05 * min(coarse.shape)) | 1)
    brightest = cv2.morphologyEx(coarse, cv2.MORPH_CLOSE, np.ones((reach, reach), np.uint8))
    paper = cv2.resize(brightest, grey.shape[::-1], interpolation=cv2.INTER_LINEAR)
    ink = cv2.divide(cv2.subtract(paper, grey), cv2.max(paper, 96.0), scale=255)
    sample = ink[::3, ::3]
    divide, _ = cv2.threshold(sample, 0, 255, cv2.THRESH_OTSU)
    inked = sample[sample > max(divide, 24)]
    if not len(inked):
        return np.zeros_like(grey)
    grain = min(float(np.percentile(sample[sample <= max(divide, 24)], 70)), 60) if len(inked) < sample.size else 0.0
    levels = np.interp(np.arange(256), (grain, max(float(np.percentile(inked, 80)), grain + 40)), (0, 255))
    return np.asarray(cv2.LUT(ink, levels.astype(np.uint8)))


def _staff_spaces(ink: Ink) -> list[float]:
    """From places where five lines follow each other down a column at even distances. Rows of text are not lines."""
    reach = max(5, ink.shape[1] // 160)
    lines = cv2.erode(cv2.dilate(ink, np.ones((1 + reach // 7, 1), np.uint8)), np.ones((1, reach), np.uint8))
    columns = np.pad(lines[:, :: max(1, ink.shape[1] // 500)].T > 48, ((0, 0), (1, 1)))
    edges = np.flatnonzero(columns.ravel()[1:] != columns.ravel()[:-1])
    centres = (edges[::2] + edges[1::2]) / 2
    if len(centres) < 100:
        return []
    gaps = np.lib.stride_tricks.sliding_window_view(np.diff(centres), 4)
    means = gaps.mean(1)
    spaces = means[(np.ptp(gaps, axis=1) <= 0.6 + 0.13 * means) & (means > 3.5) & (means < min(ink.shape) / 5)]
    found: list[float] = []
    enough = 25.0
    while len(spaces) >= enough and len(found) < 3:
        counts, bounds = np.histogram(np.log(spaces), 250, (1, 6))
        peak = np.exp(bounds[np.convolve(counts, (1, 2, 1), "same").argmax()] + 0.01)
        near = np.abs(spaces / peak - 1) < 0.07
        if near.sum() < enough:
            break
        found.append(float(spaces[near].mean()))
        enough = max(enough, 0.04 * near.sum())
        spaces = spaces[~near & (spaces > 0.55 * found[0]) & (spaces < 1.8 * found[0])]
    return found


def _levelled(ink: Ink) -> tuple[Ink, NDArray[np.float64]]:
    """Turns the page to the angle at which its thin lines add up most sharply."""
    height, width = ink.shape
    profiles = strip_profiles(thin_lines(ink), 2 * PAGE_SPACE)
    places = (np.arange(len(profiles)) - len(profiles) / 2) * 2 * PAGE_SPACE

    def sharpness(degrees: float) -> float:
        total = np.zeros(height + width, np.float32)
        for profile, shift in zip(profiles, np.round(width / 2 - places * np.tan(np.radians(degrees))), strict=True):
            total[int(shift) : int(shift) + height] += profile
        return float(np.square(total[2:] - total[:-2]).sum())

    rough = max(np.arange(-_STEEPEST_DEGREES, _STEEPEST_DEGREES + 0.01, 0.1), key=sharpness)
    angle = float(max(rough + np.linspace(-0.08, 0.08, 9), key=sharpness))
    if abs(angle) < 0.15:  # following each staff does the rest, without blurring the page
        return ink, np.eye(3)[:2]
    turn = np.asarray(cv2.getRotationMatrix2D((width / 2, height / 2), angle, 1), np.float64)
    lean = abs(np.sin(np.radians(angle)))
    turn[:, 2] += (lean * height / 2, lean * width / 2)
    size = (round(width + lean * height), round(height + lean * width))
    return np.asarray(cv2.warpAffine(ink, turn, size, flags=cv2.INTER_CUBIC)), turn
