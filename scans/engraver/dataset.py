"""A PyTorch dataset of engraved measures, worn afresh each epoch."""

import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import torch
from torch.utils.data import Dataset

from ...support.workers import parallel_map
from ..frame import CROP_HEIGHT, Ink
from .shelf import engrave_file, read_shelf, unpack
from .wear import skewed_crop, wear


class EngravedMeasures(Dataset[dict[str, Any]]):
    """Item i is one measure of one staff: `image`, a (1, 128, width) tensor with 1 for ink, and its printed `tokens`.

    Each MusicXML file gives `excerpts` stretches of music, each in a style of its own. They are engraved once, and
    kept in the cache. An item depends only on the files, the seed, the epoch and i. `wear` is 0 for clean pictures.
    `quicken` shortens the note values, for many 32nds.
    """

    def __init__(
        self,
        paths: Iterable[str | os.PathLike[str]],
        *,
        excerpts: int = 1,
        seed: int = 0,
        wear: float = 1.0,
        quicken: bool = False,
    ) -> None:
        jobs = [(Path(path), excerpts, seed, quicken) for path in paths]
        shelves = parallel_map(engrave_file, jobs, "Engraving")
        self.measures = [measure for shelf in shelves for measure in read_shelf(shelf)]
        self.seed, self.wear = seed, wear
        self._epoch = torch.zeros((), dtype=torch.long).share_memory_()  # reaches persistent loader workers

    def set_epoch(self, epoch: int) -> None:
        self._epoch.fill_(epoch)

    def __len__(self) -> int:
        return len(self.measures)

    def crop(self, index: int, random: np.random.Generator) -> Ink:
        worn = wear(unpack(self.measures[index].png), random, self.wear)
        return skewed_crop(worn, random, min(self.wear, 1.0))

    def __getitem__(self, index: int) -> dict[str, Any]:
        index = range(len(self))[index]
        crop = self.crop(index, np.random.default_rng([self.seed, int(self._epoch), index]))
        return {"image": torch.from_numpy(crop)[None] / 255, "tokens": list(self.measures[index].tokens)}

    @staticmethod
    def collate(items: Sequence[dict[str, Any]]) -> dict[str, Any]:
        """A `collate_fn`: `images` padded on the right with paper, their `widths`, and the token lists."""
        widths = [item["image"].shape[2] for item in items]
        images = torch.zeros(len(items), 1, CROP_HEIGHT, max(widths))
        for image, item, width in zip(images, items, widths, strict=True):
            image[..., :width] = item["image"]
        return {"images": images, "widths": torch.tensor(widths), "tokens": [item["tokens"] for item in items]}
