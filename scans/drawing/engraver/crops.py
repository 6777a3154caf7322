"""What the PyTorch datasets of printed and handwritten crops share."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any

import numpy as np
import torch
from torch.utils.data import Dataset

from ...frame import CROP_HEIGHT, Ink


class Crops(Dataset[dict[str, Any]], ABC):
    def __init__(self, seed: int) -> None:
        self.seed = seed
        self._epoch = torch.zeros((), dtype=torch.long).share_memory_()  # reaches persistent loader workers

    def set_epoch(self, epoch: int) -> None:
        self._epoch.fill_(epoch)

    @abstractmethod
    def __len__(self) -> int: ...

    @abstractmethod
    def crop(self, index: int, random: np.random.Generator) -> Ink: ...

    @abstractmethod
    def tokens_of(self, index: int) -> Sequence[str]: ...

    def __getitem__(self, index: int) -> dict[str, Any]:
        index = range(len(self))[index]
        crop = self.crop(index, np.random.default_rng([self.seed, int(self._epoch), index]))
        return {"image": torch.from_numpy(crop)[None] / 255, "tokens": list(self.tokens_of(index))}

    @staticmethod
    def collate(items: Sequence[dict[str, Any]]) -> dict[str, Any]:
        """A `collate_fn`: `images` padded on the right with paper, their `widths`, and the token lists."""
        widths = [item["image"].shape[2] for item in items]
        images = torch.zeros(len(items), 1, CROP_HEIGHT, max(widths))
        for image, item, width in zip(images, items, widths, strict=True):
            image[..., :width] = item["image"]
        return {"images": images, "widths": torch.tensor(widths), "tokens": [item["tokens"] for item in items]}
