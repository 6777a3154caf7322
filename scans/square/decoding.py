"""From a strip to the network's input, and from its grid to glyphs."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ...support.graphs import Runnable, run
from ..frame import PAGE_SPACE, Ink
from .glyphs import DIVISION, KINDS, MIDDLE, Glyph, in_reading_order

CELL = 4
POSITIONS = range(-4, 12)
_FAINTEST, _LEAST_OTHER = 0.03, 0.01
_SAME_GLYPH = 0.4  # of its width and height


def as_images(strips: Sequence[Ink]) -> NDArray[np.float32]:
    padded = np.pad(np.array(strips), ((0, 0), (0, 0), (0, -strips[0].shape[1] % (2 * CELL))))
    return np.divide(padded[:, None], 255, dtype=np.float32)


def glyphs_on(network: Runnable, strip: Ink) -> list[Glyph]:
    """In reading order, with those that are only suspected."""
    grid = [each[0] for each in run(network, as_images([strip]))]
    return in_reading_order([*_decoded(grid, False), *_decoded(grid, True)])


def _softmax(logits: NDArray[np.float32]) -> NDArray[np.float32]:
    weights = np.exp(logits - logits.max(1, keepdims=True))
    return np.asarray(weights / weights.sum(1, keepdims=True))


def _decoded(grid: list[NDArray[np.float32]], divisions: bool) -> list[Glyph]:
    """Cells that point at the same place speak of one glyph, and vote on what it is."""
    presence, kinds, positions, boxes = grid
    chances = 0.5 + 0.5 * np.tanh(presence[..., int(divisions)] / 2)
    chosen = chances > _FAINTEST
    chance, boxes = chances[chosen], boxes[chosen]
    kinds, positions = _softmax(kinds[chosen]), _softmax(positions[chosen])
    middles = (np.argwhere(chosen)[:, ::-1] + 0.5 + boxes[:, :2]) * CELL
    sizes, is_free, glyphs = np.exp(boxes[:, 2:]) * PAGE_SPACE, np.ones(len(chance), bool), []
    for best in np.argsort(-chance, kind="stable"):
        if not is_free[best]:
            continue
        own = is_free & (np.abs(middles - middles[best]) < _SAME_GLYPH * sizes[best] + 0.5).all(1)
        is_free &= ~own
        votes = chance[own] ** 2 / (chance[own] ** 2).sum()
        middle, half = votes @ middles[own], votes @ sizes[own] / 2
        left, top, right, bottom = np.concatenate([middle - half, middle + half]).tolist()
        if divisions:
            glyphs.append(Glyph(DIVISION, MIDDLE, (left, top, right, bottom), float(chance[best])))
            continue
        joint = np.outer(votes @ kinds[own], votes @ positions[own])
        (kind, position, probability), *others = (
            (KINDS[at // len(POSITIONS)], POSITIONS[at % len(POSITIONS)], float(joint.flat[at]))
            for at in np.argsort(-joint, None)[:4]
        )
        likely = tuple(each for each in others if each[2] > _LEAST_OTHER)
        glyphs.append(Glyph(kind, position, (left, top, right, bottom), float(chance[best]), probability, likely))
    return glyphs
