"""The network of `collator`."""

import torch
from torch import Tensor, nn


class CollatorNetwork(nn.Module):
    """From evidence (batch, token, column) to logits. Where the page was not compared, they are the tokens' own."""

    def __init__(self, columns: int, width: int) -> None:
        super().__init__()
        self.each = nn.Sequential(nn.Linear(columns, 2 * width), nn.ReLU(), nn.Linear(2 * width, width))
        self.along = nn.LSTM(width, width // 2, batch_first=True, bidirectional=True)
        self.output = nn.Sequential(nn.ReLU(), nn.Linear(2 * width, width), nn.ReLU(), nn.Linear(width, 1))

    def forward(self, columns: Tensor, shift: Tensor | float = 0.0) -> Tensor:
        states = self.each(columns + shift)
        change = self.output(torch.cat([states, self.along(states)[0]], 2))[..., 0]
        return torch.as_tensor(4 * columns[..., 0] + columns[..., 1] * change)
