"""Makes a page ready for analysis: ink on even paper, level, and at one size of staff."""

from dataclasses import dataclass

import cv2
import numpy as np
from numpy.typing import NDArray

from .frame import PAGE_SPACE, Ink
from .pages import PDF_PIXELS, Grey, PageSource

_WORKING_PIXELS = 20_000_000
_LARGEST_SHEET = 60_000_000
_SMALLEST_SPACE = 4.5
_STEEPEST_DEGREES = 8


@dataclass(frozen=True)
class Sheet:
    """`to_page` maps a point of `ink` to the page as it was loaded, whose width and height are `page_size`.

    `spaces` are the sizes of staff space that seem to be on it, PAGE_SPACE first; there are none if nothing is ruled.
    """

    ink: Ink
    to_page: NDArray[np.float64]
    page_size: tuple[int, int]
    spaces: list[float]


def prepare_sheet(source: PageSource) -> Sheet:
    grey = source.load()
    ink = _ink_of(grey)
    spaces = _staff_spaces(ink)
    if source.is_pdf and spaces and spaces[0] < 0.8 * PAGE_SPACE:  # a large page of small staves
        grey = source.load(min(_LARGEST_SHEET, int(PDF_PIXELS * (PAGE_SPACE / spaces[0]) ** 2)))
        ink = _ink_of(grey)
        spaces = _staff_spaces(ink)
    page_size = (grey.shape[1], grey.shape[0])
    if not spaces or spaces[0] < _SMALLEST_SPACE or ink.size * (PAGE_SPACE / spaces[0]) ** 2 > _LARGEST_SHEET:
        return Sheet(ink, np.eye(3)[:2] * grey.shape[1] / ink.shape[1], page_size, [])
    ink = _resized(ink, PAGE_SPACE / spaces[0])
    across, down = grey.shape[1] / ink.shape[1], grey.shape[0] / ink.shape[0]
    ink, turn = _levelled(ink)
    to_page = np.diag([across, down]) @ cv2.invertAffineTransform(turn)
    return Sheet(ink, to_page, page_size, [PAGE_SPACE * space / spaces[0] for space in spaces])


def _resized(picture: NDArray[np.uint8], scale: float) -> NDArray[np.uint8]:
    size = (max(1, round(picture.shape[1] * scale)), max(1, round(picture.shape[0] * scale)))
    return np.asarray(cv2.resize(picture, size, interpolation=cv2.INTER_AREA if scale < 1 else cv2.INTER_CUBIC))


def _ink_of(grey: Grey) -> Ink:
    """Divides by the paper's own shade, which takes out tint, shadows and dark borders."""
    if grey.size > _WORKING_PIXELS:
        grey = _resized(grey, (_WORKING_PIXELS / grey.size) ** 0.5)
    coarse = _resized(grey, min(1.0, 600 / max(grey.shape)))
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


def thin_lines(ink: Ink) -> Ink:
    """The ink without whatever is more than half a staff space tall."""
    return np.asarray(cv2.morphologyEx(ink, cv2.MORPH_TOPHAT, np.ones((PAGE_SPACE // 2 + 1, 1), np.uint8)))


def strip_profiles(picture: Ink, strip_width: int) -> NDArray[np.float32]:
    """The mean of each row within each vertical strip, from 0 to 1, by strip."""
    padded = np.pad(picture, ((0, 0), (0, -picture.shape[1] % strip_width)))
    means = cv2.resize(padded, (padded.shape[1] // strip_width, len(padded)), interpolation=cv2.INTER_AREA)
    return np.ascontiguousarray(means.T, np.float32) / np.float32(255)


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
