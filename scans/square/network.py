"""The network that finds glyphs. Each cell of a grid says whether a glyph's middle is near, and what that glyph is."""

from typing import NamedTuple

import torch
from torch import Tensor, nn

from ..frame import PAGE_SPACE
from .decoding import CELL, POSITIONS
from .glyphs import KINDS, MIDDLE
from .strips import HEIGHT

ROWS = HEIGHT // CELL


class Grid(NamedTuple):
    """By strip, row and column. `presence` has a logit for a glyph and one for a division, which real pages do not
    label. `boxes` has the way to the middle in cells, and the logs of the width and the height in staff spaces."""

    presence: Tensor
    kinds: Tensor
    positions: Tensor
    boxes: Tensor


def _layer(before: int, after: int, stride: int = 1, dilation: int = 1) -> nn.Sequential:
    convolution = nn.Conv2d(before, after, 3, stride, (1, dilation), (1, dilation), bias=False)
    return nn.Sequential(convolution, nn.BatchNorm2d(after), nn.ReLU(inplace=True))


class SquareNetwork(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.fine = nn.Sequential(
            nn.Conv2d(1, 16, 4, 2, 1, bias=False), nn.BatchNorm2d(16), nn.ReLU(), _layer(16, 24), _layer(24, 48, 2)
        )
        self.heights = nn.Parameter(torch.zeros(1, 48, ROWS, 1))
        self.near = _layer(48, 48)
        self.down = _layer(48, 80, 2)
        self.wide = nn.ModuleList([_layer(80, 80), _layer(80, 80, dilation=2), _layer(80, 80, dilation=3)])
        self.up = nn.Conv2d(80, 4 * 48, 1)
        self.output = nn.Conv2d(64, 2 + len(KINDS) + 2 + 4, 1)
        self.joined = _layer(48, 64)
        self.output.get_parameter("bias").data[:2] = -4.0
        self.to(memory_format=torch.channels_last)  # type: ignore[call-overload]

    def forward(self, strips: Tensor) -> Grid:
        fine = self.fine(strips.contiguous(memory_format=torch.channels_last)) + self.heights
        fine = fine + self.near(fine)
        coarse = self.down(fine)
        for layer in self.wide:
            coarse = coarse + layer(coarse)
        cells = self.output(self.joined(fine + nn.functional.pixel_shuffle(self.up(coarse), 2))).permute(0, 2, 3, 1)
        presence, kinds, shift, sharpness, boxes = cells.float().split([2, len(KINDS), 1, 1, 4], 3)
        # A position is told as a shift from the cell's own height, so what is learned on one line holds on all.
        rows = (torch.arange(ROWS, device=cells.device)[:, None, None] + 0.5) * CELL
        distances = MIDDLE + (HEIGHT / 2 - rows) * 2 / PAGE_SPACE + shift - torch.tensor(POSITIONS, device=cells.device)
        return Grid(presence, kinds, -nn.functional.softplus(2 * sharpness + 2) * distances**2, boxes)
