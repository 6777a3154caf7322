"""What each cell of the grid should say, and the loss."""

from collections.abc import Sequence

import numpy as np
import torch
from torch import Tensor
from torch.nn.functional import binary_cross_entropy_with_logits, cross_entropy

from ...scans.frame import PAGE_SPACE
from ...scans.square.decoding import CELL, POSITIONS
from ...scans.square.glyphs import DIVISION, KINDS
from ...scans.square.network import Grid
from .data import Staff


def detection_loss(grid: Grid, staves: Sequence[Staff]) -> Tensor:
    """A glyph is present in the cell nearest to its middle, and less so in those around, which all describe it."""
    _, rows, columns, _ = grid.presence.shape
    cells = np.stack(np.meshgrid(np.arange(columns), np.arange(rows)), 2) + 0.5
    wanted, counted = np.zeros(grid.presence.shape, np.float32), np.ones(grid.presence.shape, np.float32)
    counted[:, :, [0, -1]] = 0  # a glyph may be cut there
    places, labels, boxes, weights = [], [], [], []
    for index, staff in enumerate(staves):
        counted[index, ..., 1] *= staff.has_divisions
        if not staff.glyphs:
            continue
        corners = np.array([each.box for each in staff.glyphs])
        sizes = corners[:, 2:] - corners[:, :2]
        ways = (corners[:, :2] + sizes / 2)[:, None, None] / CELL - cells
        # The middle of a large glyph is less sure.
        apart = np.abs(ways) / np.maximum(1, sizes / (3.5 * CELL))[:, None, None]
        near = np.minimum(1, 4 * (1 - apart).clip(0).prod(3))
        owners = (apart**2).sum(3).argmin(0)
        own = np.take_along_axis(near, owners[None], 0)[0]
        ys, xs = np.nonzero(apart.max(3).min(0) < 1.4)
        glyphs = [staff.glyphs[at] for at in owners[ys, xs]]
        is_division = np.array([each.kind == DIVISION for each in glyphs], int)
        # A cell between two glyphs cannot know which it speaks for.
        wanted[index, ys, xs, is_division] = (2 * own - near.sum(0)).clip(0)[ys, xs]
        places.append(np.column_stack([np.full(len(ys), index), ys, xs]))
        labels += [
            (-100, -100) if each.kind == DIVISION else (KINDS.index(each.kind), POSITIONS.index(each.position))
            for each in glyphs
        ]
        boxes.append(np.column_stack([ways[owners[ys, xs], ys, xs], np.log(sizes[owners[ys, xs]] / PAGE_SPACE)]))
        weights.append(0.1 + wanted[index, ys, xs, is_division])

    def tensor(values: object, dtype: torch.dtype = torch.float32) -> Tensor:
        return torch.as_tensor(values, dtype=dtype, device=grid.boxes.device)

    loss = binary_cross_entropy_with_logits(grid.presence, tensor(wanted), tensor(counted), reduction="sum")
    if places:
        at, (kinds, positions) = tuple(tensor(np.vstack(places).T, torch.long)), tensor(labels, torch.long).T
        described = (
            cross_entropy(grid.kinds[at], kinds, reduction="none")
            + cross_entropy(grid.positions[at], positions, reduction="none").clamp(max=12)
            + (grid.boxes[at] - tensor(np.vstack(boxes))).abs() @ tensor([0.7, 0.7, 1.0, 1.0])
        )
        loss = loss + 0.5 * described @ tensor(np.concatenate(weights))
    return loss / (10 * len(staves))
