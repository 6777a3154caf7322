"""Seeded wear: what printing, age and a scanner do to a picture of music."""

from functools import cache

import cv2
import numpy as np
from numpy.typing import NDArray

from ..frame import CROP_HEIGHT, Ink

_GRAIN_SIZE = 1024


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
    amount = strength * random.random()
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
