"""A trained recogniser, and its folder: `recogniser.json` and `weights.safetensors`."""

import hashlib
from collections.abc import Iterator, Sequence
from contextlib import nullcontext
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import torch
from numpy.typing import NDArray
from pydantic import BaseModel
from safetensors.torch import save

from ...support.files import write_bytes, write_json
from ...support.model_folder import ModelFolder
from ...support.precision import fast_precision
from ..frame import Ink
from .alphabet import Symbol
from .decoding import decode, tokens_of
from .network import RecogniserNetwork, as_images, padded_width, probabilities

FORMAT_VERSION = 1
RECORD, WEIGHTS = "recogniser.json", "weights.safetensors"
BUNDLED = Path(__file__).parent / "weights"
_REMEDY = "Give a folder that `omrbench train recogniser` finished; running that command again resumes it."
_FOLDER = ModelFolder(RECORD, FORMAT_VERSION, _REMEDY)
_COLUMNS_PER_BATCH = 1500


class Record(BaseModel):
    """`data_digests` names the sources whose train splits it learned from. `history` has an entry per epoch."""

    format_version: int = FORMAT_VERSION
    preset: dict[str, Any]
    widths: tuple[int, int, int]
    seed: int
    data_digests: dict[str, str]
    measures: dict[str, int]
    training_seconds: float
    hardware: str
    validation: dict[str, float]
    history: list[dict[str, Any]]
    weights_sha256: str = ""


@dataclass
class Recogniser:
    """An `exact` one forgoes bfloat16, and so reads alike on every processor."""

    network: RecogniserNetwork
    exact: bool = False

    def grids(self, crops: Sequence[Ink]) -> Iterator[tuple[int, NDArray[np.float32]]]:
        """Each crop's index and probabilities. Only crops of one padded width share a batch, so none sways another."""
        device = next(self.network.parameters()).device
        by_width: dict[int, list[int]] = {}
        for index, crop in enumerate(crops):
            by_width.setdefault(padded_width(crop.shape[1]), []).append(index)
        for width, indices in by_width.items():
            size = max(1, _COLUMNS_PER_BATCH // width)
            for batch in (indices[start : start + size] for start in range(0, len(indices), size)):
                with torch.no_grad(), nullcontext() if self.exact else fast_precision(device):
                    logits = self.network(as_images([crops[index] for index in batch]).to(device))
                yield from ((at, probabilities(own, crops[at])) for at, own in zip(batch, logits, strict=True))

    def read(self, crops: Sequence[Ink]) -> list[list[str]]:
        """The printed tokens of each crop."""
        return list(map(tokens_of, self.symbols(crops)))

    def symbols(self, crops: Sequence[Ink]) -> list[list[Symbol]]:
        readings = {index: decode(grid) for index, grid in self.grids(crops)}
        return [readings[index] for index in range(len(crops))]


def save_recogniser(folder: Path, record: Record, weights: dict[str, torch.Tensor]) -> None:
    """The record goes last and names its weights, so a kill cannot leave a mixed folder that loads."""
    content = save({name: (each.half() if each.dim() > 1 else each).contiguous() for name, each in weights.items()})
    write_bytes(folder / WEIGHTS, content)
    record.weights_sha256 = hashlib.sha256(content).hexdigest()
    write_json(folder / RECORD, record.model_dump(mode="json"))


def read_record(folder: Path) -> Record:
    return _FOLDER.read_record(folder, Record)


def load_recogniser(folder: Path) -> Recogniser:
    record = read_record(folder)
    return Recogniser(
        _FOLDER.load_network(folder / WEIGHTS, record.weights_sha256, lambda: RecogniserNetwork(record.widths))
    )


@cache
def bundled_recogniser() -> Recogniser:
    return load_recogniser(BUNDLED)
