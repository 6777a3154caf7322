"""From crops to the network's input, and from its logits to a grid of probabilities."""

from collections.abc import Sequence
from functools import cache

import numpy as np
from numpy.typing import NDArray

from ...support.jit import kernel
from ..frame import CROP_HEIGHT, CROP_SPACE, Ink
from .alphabet import BOUNDS, CHANNELS, CHANNELS_BY_COUNT, GROUPS, MARKING_CHANNELS, SLOTS
from .lattice import normalise

CELL = CROP_SPACE // 2
_COARSEST = 4 * CELL
LARGEST_LOGIT = 35
_SURE_LEAD = 7.5  # at which all of a slot's symbols together are too faint to be decoded


def padded_width(width: int) -> int:
    """Few distinct widths, because PyTorch prepares its convolutions anew for each."""
    step = _COARSEST * (1 + width // 256)
    return -(-width // step) * step


def columns_of(crop: Ink) -> int:
    return int(-(-crop.shape[1] // CELL))


def images_of(crops: Sequence[Ink]) -> NDArray[np.float32]:
    """Padded on the right with paper."""
    width = padded_width(max(crop.shape[1] for crop in crops))
    images = np.zeros((len(crops), 1, CROP_HEIGHT, width), np.uint8)
    for image, crop in zip(images, crops, strict=True):
        image[0, :, : crop.shape[1]] = crop
    return np.divide(images, 255, dtype=np.float32)


def unknown_logits(known: Sequence[tuple[str, str]]) -> NDArray[np.float32]:
    """For a network that has only these channels: it never makes another choice, unless that is a new group's first."""
    logits = np.full(len(CHANNELS), -LARGEST_LOGIT, np.float32)
    logits[[CHANNELS[group, names[0]] for group, names in GROUPS.items() if (group, names[0]) not in known]] = 0
    return logits


@cache
def _widening(count: int) -> tuple[NDArray[np.float32], list[int]]:
    known = CHANNELS_BY_COUNT[count]
    return unknown_logits(known), [CHANNELS[channel] for channel in known]


@cache
def _slot_bounds(count: int) -> NDArray[np.int64]:
    """The slots are the first groups."""
    return np.cumsum([0, *(sum(group == slot for group, _ in CHANNELS_BY_COUNT[count]) for slot in SLOTS)])


def _with_all_logits(logits: NDArray[np.float32]) -> NDArray[np.float32]:
    """A graph keeps the outputs that it was made with, which may be fewer than today's."""
    if logits.shape[-1] == len(CHANNELS):
        return logits
    unknown, places = _widening(logits.shape[-1])
    whole = np.tile(unknown, (*logits.shape[:-1], 1))
    whole[..., places] = logits
    return whole


def grid_of(logits: NDArray[np.float32], crop: Ink) -> NDArray[np.float32]:
    """One crop's softmax within each group, without its padding."""
    return _softmax(logits[: columns_of(crop)])


def marked_grid(logits: NDArray[np.float32], crop: Ink) -> NDArray[np.float32]:
    """Decodes as `grid_of` does. Most cells are surely blank, and only their blanks are filled in."""
    logits = logits[: columns_of(crop)]
    is_marked = np.empty(logits.shape[:2], np.bool_)
    _mark(np.ascontiguousarray(logits), _slot_bounds(logits.shape[-1]), is_marked)
    grid = np.zeros((*is_marked.shape, len(CHANNELS)), np.float32)
    grid[..., BOUNDS[: len(SLOTS)]] = 1
    grid[is_marked] = _softmax(logits[is_marked])
    return grid


def marking_grid(logits: NDArray[np.float32], crop: Ink) -> NDArray[np.float32]:
    """By column and row, the probability of no marking and of each kind."""
    scores = np.exp(logits[: columns_of(crop), :, MARKING_CHANNELS].clip(-LARGEST_LOGIT, LARGEST_LOGIT))
    return np.asarray(scores / scores.sum(2, keepdims=True))


def _softmax(logits: NDArray[np.float32]) -> NDArray[np.float32]:
    scores = np.ascontiguousarray(_with_all_logits(logits).clip(-LARGEST_LOGIT, LARGEST_LOGIT))
    normalise(np.exp(scores, out=scores), BOUNDS)
    return scores


@kernel
def _mark(logits: NDArray[np.float32], bounds: NDArray[np.int64], is_marked: NDArray[np.bool_]) -> None:
    """The cells where a symbol comes near its slot's blank, which is the slot's first channel."""
    for column in range(logits.shape[0]):
        for row in range(logits.shape[1]):
            rivals = 0
            for slot in range(len(bounds) - 1):
                least = min(logits[column, row, bounds[slot]], np.float32(LARGEST_LOGIT)) - np.float32(_SURE_LEAD)
                for channel in range(np.uint64(bounds[slot] + 1), np.uint64(bounds[slot + 1])):
                    rivals += int(max(logits[column, row, channel], np.float32(-LARGEST_LOGIT)) > least)
            is_marked[column, row] = rivals > 0
