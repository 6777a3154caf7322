"""The two networks of `collator-2`."""

import torch
from torch import Tensor, nn

from .token_evidence import COLUMNS

MEMBERS, WIDTH, _TOKEN_WIDTH = 3, 96, 32
_TRUST = 0.5  # in what the network over tokens adds: all of it does worse on validation


class DifferenceNetwork(nn.Module):
    """From a difference's evidence to each member's logits that it helps and that it is exact."""

    def __init__(self, columns: int, width: int) -> None:
        super().__init__()
        self.members = nn.ModuleList(
            nn.Sequential(
                *(nn.Linear(columns, width), nn.ReLU(), nn.Dropout(0.1)),
                *(nn.Linear(width, width // 2), nn.ReLU(), nn.Linear(width // 2, 2)),
            )
            for _ in range(MEMBERS)
        )

    def forward(self, columns: Tensor) -> Tensor:
        return torch.stack([each(columns) for each in self.members])


class TokenNetwork(nn.Module):
    """From `token_columns` to logits. Where the page has no say, they are the token-only detector's."""

    def __init__(self) -> None:
        super().__init__()
        self.change = nn.Sequential(nn.Linear(COLUMNS - 1, _TOKEN_WIDTH), nn.ReLU(), nn.Linear(_TOKEN_WIDTH, 1))

    def forward(self, columns: Tensor) -> Tensor:
        seen = 4 * columns[:, 1] + (1.0 if self.training else _TRUST) * self.change(columns[:, 1:])[:, 0]
        return torch.where(columns[:, 0] > 0, seen, 4 * columns[:, 2])


class Networks(nn.Module):
    def __init__(self, differences: DifferenceNetwork, tokens: TokenNetwork) -> None:
        super().__init__()
        self.differences, self.tokens = differences, tokens
