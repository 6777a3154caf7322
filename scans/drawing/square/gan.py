"""The generator of a class-conditional GAN that makes glyphs, and its folder."""

from functools import cache
from pathlib import Path

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor, nn

from ....support.model_folder import ModelFolder, TrainedRecord
from .pens import GlyphBank

RECORD, WEIGHTS, FORMAT_VERSION = "glyphs.json", "weights.safetensors", 1
BUNDLED = Path(__file__).parent / "weights"
SIDE, NOISE = 32, 32
FOLDER = ModelFolder(RECORD, FORMAT_VERSION, "Give a folder that `omrbench train square-glyphs` finished.")
_IN_A_BANK = 400


class Record(TrainedRecord):
    """`kinds` are the classes that it makes."""

    format_version: int = FORMAT_VERSION
    kinds: list[str]


class Generator(nn.Module):
    """Ink from 0 to 1, stretched to fill a square, as a glyph fills its box."""

    def __init__(self, kinds: int) -> None:
        super().__init__()
        self.kinds = nn.Embedding(kinds, NOISE)
        self.start = nn.Linear(2 * NOISE, 96 * 16)
        self.layers = nn.Sequential(
            *(
                layer
                for before, after in ((96, 64), (64, 32), (32, 16))
                for layer in (nn.BatchNorm2d(before), nn.ReLU(), nn.ConvTranspose2d(before, after, 4, 2, 1))
            ),
            nn.BatchNorm2d(16),
            nn.ReLU(),
            nn.Conv2d(16, 1, 3, padding=1),
            nn.Sigmoid(),
        )

    def forward(self, noise: Tensor, kinds: Tensor) -> Tensor:
        made: Tensor = self.layers(self.start(torch.cat([noise, self.kinds(kinds)], 1)).view(-1, 96, 4, 4))
        return made


def make_glyphs(count: int, seed: int = 0, folder: Path = BUNDLED) -> dict[str, NDArray[np.uint8]]:
    """So many pictures of each class, with 255 for ink."""
    record = FOLDER.read_record(folder, Record)
    generator = FOLDER.load_network(folder / WEIGHTS, record.weights_sha256, lambda: Generator(len(record.kinds)))
    noise = torch.from_numpy(np.random.default_rng(seed).standard_normal((len(record.kinds), count, NOISE), np.float32))
    with torch.no_grad():
        return {
            kind: (generator(noise[at], torch.full((count,), at))[:, 0] * 255).round().byte().numpy()
            for at, kind in enumerate(record.kinds)
        }


@cache
def bundled_glyphs() -> GlyphBank:
    return make_glyphs(_IN_A_BANK)
