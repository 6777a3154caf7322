"""Seeded wear: what printing, age and a scanner do to a picture of music."""

from functools import cache

import cv2
import numpy as np
from numpy.typing import NDArray

from ...frame import ABOVE_MIDDLE_LINE, CROP_HEIGHT, PAGE_SPACE, ROWS, Ink

_GRAIN_SIZE = 1024
_BAND_HEIGHT = 40 * PAGE_SPACE  # about one system of a song


@cache
def _grain(sigma: float) -> NDArray[np.float32]:
    """Drawing fresh noise for each crop would take longer than all the rest."""
    noise = np.random.default_rng(0).standard_normal((_GRAIN_SIZE, _GRAIN_SIZE), np.float32)
    smooth = np.asarray(cv2.GaussianBlur(noise, (0, 0), sigma), np.float32)
    return smooth / np.float32(smooth.std())


def _noise(shape: tuple[int, ...], sigma: float, random: np.random.Generator) -> NDArray[np.float32]:
    grain = _grain(sigma)
    if max(shape) >= _GRAIN_SIZE:
        grain = np.tile(grain, [size // _GRAIN_SIZE + 1 for size in shape])
    top, left = (random.integers(whole - size) for whole, size in zip(grain.shape, shape, strict=True))
    return grain[top : top + shape[0], left : left + shape[1]]


def wear(ink: Ink, random: np.random.Generator, strength: float = 1.0) -> Ink:
    """Blur, then ink that spreads or breaks up, then specks. At strength 0 only a slight blur is left."""
    return _worn_by(strength * random.random(), ink, random)


def _worn_by(amount: float, ink: Ink, random: np.random.Generator) -> Ink:
    blurred = cv2.GaussianBlur(ink, (0, 0), 0.4 + 0.8 * amount * random.uniform(0.4, 1)).astype(np.float32)
    grain = 22 * random.random() * _noise(ink.shape, 0.8, random) + 20 * random.random() * _noise(ink.shape, 7, random)
    # Grain moves the edges of the ink, and leaves bare paper alone.
    level = blurred + amount * grain * np.minimum(blurred * np.float32(1 / 40), 1)
    threshold = 128 - amount * random.uniform(-15, 85)
    contrast = max(128 / threshold, 1 + amount * random.uniform(0.3, 5))
    worn: Ink = np.clip((level - threshold) * contrast + 128, 0, 255).astype(np.uint8)
    for _ in range(random.poisson(amount * ink.size / 9000)):
        centre = (int(random.integers(ink.shape[1])), int(random.integers(ink.shape[0])))
        cv2.circle(worn, centre, int(random.random() < 0.4), 255 * int(random.random() < 0.6), -1, cv2.LINE_AA)
    return worn


def skewed_crop(ink: Ink, random: np.random.Generator, strength: float = 1.0) -> Ink:
    """A framed measure of any resolution at the crop's, placed as imperfectly as a scanned one."""
    height, width = ink.shape
    slope, lean, growth, across, down = strength * random.uniform(-1, 1, 5)
    linear = np.array([[1, 0.025 * lean], [0.01 * height / max(width, height) * slope, 1 + 0.015 * growth]])
    centre = np.array([width, height]) / 2
    offset = centre - linear @ centre + np.array([0.02 * across, 0.005 * down]) * height
    moved = cv2.warpAffine(ink, np.column_stack([linear, offset]), (width, height))
    stretch = float(np.exp(strength * random.uniform(-0.12, 0.12)))
    size = (max(1, round(width * stretch * CROP_HEIGHT / height)), CROP_HEIGHT)
    return np.asarray(cv2.resize(moved, size, interpolation=cv2.INTER_AREA), np.uint8)


def photographed(ink: Ink, random: np.random.Generator) -> Ink:
    """Soft focus, a shaken hand, grey ink, the other side showing through, sharpening, and the camera's noise."""
    along, down = 0.5 + 1.15 * random.random() * random.uniform(0.6, 1, 2)
    soft = cv2.GaussianBlur(ink, (0, 0), along, sigmaY=down).astype(np.float32)
    if random.random() < 0.4:
        soft += random.uniform(0.3, 1.2) * (soft - cv2.GaussianBlur(soft, (0, 0), 2))
    if random.random() < 0.3:
        behind = np.roll(cv2.blur(ink, (5, 5))[:, ::-1], int(random.integers(len(ink))), 0)
        soft = np.maximum(soft, np.float32(random.uniform(0.05, 0.25)) * behind)
    soft *= random.uniform(0.8, 1.5) * (1 + 0.12 * random.random() * _noise(ink.shape, 7, random))
    soft += 14 * random.random() * _noise(ink.shape, 0.8, random) - random.uniform(0, 25)
    return np.asarray(np.clip(soft, 0, 255), np.uint8)


def coarsened(ink: Ink, random: np.random.Generator) -> Ink:
    """Scanned in black and white at a low resolution."""
    scale = random.uniform(0.7, 1.0)
    small = cv2.resize(ink, None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA)
    _, small = cv2.threshold(small, random.uniform(40, 100), 255, cv2.THRESH_BINARY)
    return np.asarray(cv2.resize(small, ink.shape[::-1], interpolation=cv2.INTER_LINEAR), np.uint8)


def warped(ink: Ink, random: np.random.Generator, ledger_stretch: float = 0.24) -> Ink:
    """As unevenly as a plate is punched by hand. Older editions set ledger lines further apart than staff lines."""
    height, width = ink.shape
    space = height / (ROWS / 2)
    from_middle = (np.arange(height, dtype=np.float32) + 0.5) / space - ABOVE_MIDDLE_LINE
    stretch = 1 + max(0.0, random.uniform(-0.6, 1)) * ledger_stretch * random.uniform(0.7, 1, 2)
    outside = np.sign(from_middle) * np.maximum(np.abs(from_middle) - 2, 0)
    rows = np.arange(height) - outside * space * (1 - 1 / np.where(from_middle < 0, stretch[0], stretch[1]))
    amount = 0.07 * space * random.random()
    across = np.arange(width, dtype=np.float32) + np.float32(1.5 * amount) * _noise(ink.shape, 9, random)
    down = rows.astype(np.float32)[:, None] + np.float32(0.7 * amount) * _noise(ink.shape, 9, random)
    return np.asarray(cv2.remap(ink, across, down, cv2.INTER_LINEAR), np.uint8)


def _other_proportions(ink: Ink, random: np.random.Generator) -> Ink:
    """Music set in type has small, narrow noteheads, and a page seen from the side has narrow or wide ones."""
    if random.random() < 0.25:
        core = cv2.erode(ink, np.ones((3, 3), np.uint8))
        thin = cv2.morphologyEx(ink, cv2.MORPH_TOPHAT, np.ones((4, 4), np.uint8))
        share = random.uniform(0.5, 1)
        ink = np.asarray(
            cv2.addWeighted(cv2.max(core, cv2.dilate(thin, np.ones((1, 2), np.uint8))), share, ink, 1 - share, 0)
        )
    if random.random() < 0.5:
        ink = np.asarray(cv2.resize(ink, None, fx=random.uniform(0.72, 1.15), fy=1, interpolation=cv2.INTER_AREA))
    return ink


def any_wear(ink: Ink, random: np.random.Generator, strength: float = 1.0) -> Ink:
    """Of a scanner or of a camera."""
    if not strength:
        return wear(ink, random, 0)
    return reproduced(reshaped(ink, random), random, strength)


def reshaped(ink: Ink, random: np.random.Generator) -> Ink:
    """The part of `any_wear` that moves things."""
    return _other_proportions(warped(ink, random), random)


def reproduced(ink: Ink, random: np.random.Generator, strength: float = 1.0) -> Ink:
    """The part of `any_wear` that leaves everything in its place."""
    kind = random.random()
    if kind < 0.3:
        return photographed(ink, random)
    worn = wear(ink, random, strength)
    return coarsened(worn, random) if kind < 0.42 else worn


def reprinted(ink: Ink, random: np.random.Generator, strength: float = 1.0) -> Ink:
    """As `reproduced`. A cheap reprint also has fat strokes, and a worn plate loses stretches of its thin ones."""
    kind = random.random()
    if kind < 0.1:
        fat, share = cv2.dilate(ink, np.ones(random.integers(2, 4, 2), np.uint8)), random.uniform(0.4, 0.8)
        return wear(np.asarray(cv2.addWeighted(fat, share, ink, 1 - share, 0)), random, 0.35 * strength)
    if kind < 0.22:
        return wear(_with_thin_strokes_lost(ink, random.uniform(1.0, 1.4), random), random, 0.4 * strength)
    return reproduced(ink, random, strength)


def _with_thin_strokes_lost(ink: Ink, soundness: float, random: np.random.Generator) -> Ink:
    """At a `soundness` of 2 hardly any are lost, and at 0.5 about half."""
    thick = np.asarray(cv2.morphologyEx(ink, cv2.MORPH_OPEN, np.ones((3, 3), np.uint8)), np.uint8)
    kept = np.clip(soundness + 0.35 * _noise(ink.shape, 7, random), 0.15, 1)
    return np.asarray(np.maximum(thick, (ink * kept).astype(np.uint8)))


def worn_page(page: Ink, amount: float, random: np.random.Generator) -> Ink:
    """From lightly at 0 to badly at 1. Some bands of the page fare worse than others, as if unevenly inked."""
    is_faded, is_coarse = random.random(2) < 0.4
    bands = []
    for top in range(0, len(page), _BAND_HEIGHT):
        band, own_amount = page[top : top + _BAND_HEIGHT], amount * random.uniform(0.5, 1.25)
        if is_faded:
            band = _with_thin_strokes_lost(band, 1.6 - 0.45 * own_amount, random)
        bands.append(_worn_by(own_amount * (0.5 if is_faded else 1.3), band, random))
    worn = np.vstack(bands)
    if not is_coarse:
        return worn
    small = cv2.resize(worn, None, fx=1 - 0.5 * amount, fy=1 - 0.5 * amount, interpolation=cv2.INTER_AREA)
    return np.asarray(cv2.resize(small, worn.shape[::-1], interpolation=cv2.INTER_LINEAR), np.uint8)
