"""A small U-shaped convolutional network from a crop to the scores of the grid."""

from collections.abc import Sequence

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor, nn

from ..frame import ROWS, Ink
from .alphabet import BLANK, CHANNELS, SLOTS
from .grids import CELL as CELL
from .grids import grid_of, images_of, unknown_logits
from .grids import padded_width as padded_width


def _convolution(inputs: int, outputs: int, stride: int = 1) -> nn.Sequential:
    return nn.Sequential(nn.Conv2d(inputs, outputs, 3, stride, 1, bias=False), nn.BatchNorm2d(outputs))


class _Residual(nn.Module):
    def __init__(self, width: int) -> None:
        super().__init__()
        self.first, self.second = _convolution(width, width), _convolution(width, width)

    def forward(self, states: Tensor) -> Tensor:
        return torch.relu_(states + self.second(torch.relu_(self.first(states))))


def _stage(inputs: int, width: int, stride: int, blocks: int) -> nn.Sequential:
    return nn.Sequential(_convolution(inputs, width, stride), nn.ReLU(True), *(_Residual(width) for _ in range(blocks)))


class _Rise(nn.Module):
    """Adds what a coarser level saw to a finer one."""

    def __init__(self, coarse: int, fine: int) -> None:
        super().__init__()
        self.narrow, self.mix = nn.Conv2d(coarse, fine, 1), _convolution(fine, fine)

    def forward(self, coarse: Tensor, fine: Tensor) -> Tensor:
        return torch.relu_(self.mix(fine + nn.functional.interpolate(self.narrow(coarse), scale_factor=2)))


class RecogniserNetwork(nn.Module):
    """Gives logits by crop, column, row (from the bottom) and channel."""

    def __init__(self, widths: Sequence[int]) -> None:
        super().__init__()
        fine, middle, coarse = widths
        self.fine, self.middle = _stage(CELL**2, fine, 1, 1), _stage(fine, middle, 2, 1)
        self.coarse = _stage(middle, coarse, 2, 2)
        # Where the staff's own lines are, which tells its notes from those of its neighbours.
        self.rows = nn.Parameter(torch.zeros(middle, 1, ROWS // 2))
        self.rise_to_middle, self.rise_to_fine = _Rise(coarse, middle), _Rise(middle, fine)
        self.output = nn.Conv2d(fine, len(CHANNELS), 1)
        self.to(memory_format=torch.channels_last)  # type: ignore[call-overload]
        with torch.no_grad():
            assert self.output.bias is not None
            self.output.bias[[CHANNELS[slot, BLANK] for slot in SLOTS]] = 8.0  # nearly every cell is blank

    def forward(self, images: Tensor) -> Tensor:
        cells = nn.functional.pixel_unshuffle(images.flip(2).transpose(2, 3), CELL)
        fine = self.fine(cells.contiguous(memory_format=torch.channels_last))
        middle = self.middle(fine)
        middle = middle + self.rows.to(middle.dtype)
        states = self.rise_to_fine(self.rise_to_middle(self.coarse(middle), middle), fine)
        return torch.as_tensor(self.output(states)).permute(0, 2, 3, 1)


def widened(outputs: Tensor, channels: Sequence[tuple[str, str]], fill: float = 0.0) -> Tensor:
    """A tensor with a row for each of `channels`, as one with a row for each of today's."""
    whole = outputs.new_full((len(CHANNELS), *outputs.shape[1:]), fill)
    whole[[CHANNELS[each] for each in channels]] = outputs
    return whole


def with_all_channels(weights: dict[str, Tensor], channels: Sequence[tuple[str, str]]) -> dict[str, Tensor]:
    """A network that knew fewer symbols reads as it did."""
    bias = torch.from_numpy(unknown_logits(channels)).to(weights["output.bias"])
    bias[[CHANNELS[each] for each in channels]] = weights["output.bias"]
    return weights | {"output.weight": widened(weights["output.weight"], channels), "output.bias": bias}


def as_images(crops: Sequence[Ink]) -> Tensor:
    return torch.from_numpy(images_of(crops))


def probabilities(logits: Tensor, crop: Ink) -> NDArray[np.float32]:
    return grid_of(logits.detach().float().cpu().numpy(), crop)
