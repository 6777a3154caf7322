"""A trained recogniser, and its folder: `recogniser.json` and `weights.safetensors`."""

import hashlib
from collections.abc import Iterator, Sequence
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import torch
from numpy.typing import NDArray
from pydantic import BaseModel, ValidationError
from safetensors import SafetensorError
from safetensors.torch import load, save

from ...notation.grammar import STACK
from ...support.errors import InputError
from ...support.files import read_versioned_json, write_bytes, write_json
from ...support.precision import fast_precision
from ..frame import Ink
from .alphabet import BLANK, CHANNELS, GROUPS, SLOTS, Symbol, spell
from .network import RecogniserNetwork, as_images, padded_width, probabilities

FORMAT_VERSION = 1
RECORD, WEIGHTS = "recogniser.json", "weights.safetensors"
BUNDLED = Path(__file__).parent / "weights"
_REMEDY = "Give a folder that `omrbench train recogniser` finished; running that command again resumes it."
_COLUMNS_PER_BATCH = 1500
_FAINTEST, _SURE_ENOUGH = 0.15, 0.5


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


class Recogniser:
    def __init__(self, network: RecogniserNetwork) -> None:
        self.network = network

    def grids(self, crops: Sequence[Ink]) -> Iterator[tuple[int, NDArray[np.float32]]]:
        """Each crop's index and probabilities. Only crops of one padded width share a batch, so none sways another."""
        device = next(self.network.parameters()).device
        by_width: dict[int, list[int]] = {}
        for index, crop in enumerate(crops):
            by_width.setdefault(padded_width(crop.shape[1]), []).append(index)
        for width, indices in by_width.items():
            size = max(1, _COLUMNS_PER_BATCH // width)
            for batch in (indices[start : start + size] for start in range(0, len(indices), size)):
                with torch.no_grad(), fast_precision(device):
                    logits = self.network(as_images([crops[index] for index in batch]).to(device))
                yield from ((at, probabilities(own, crops[at])) for at, own in zip(batch, logits, strict=True))

    def read(self, crops: Sequence[Ink]) -> list[list[str]]:
        """The printed tokens of each crop."""
        readings = {index: tokens_of(decode(grid)) for index, grid in self.grids(crops)}
        return [readings[index] for index in range(len(crops))]


def decode(grid: NDArray[np.float32]) -> list[Symbol]:
    """The symbols of a grid, in reading order.

    The network may share one symbol between neighbouring cells, or put it in both. So the likeliest cell goes first,
    and takes with it the same symbol's probability in the cells around.
    """
    filled = 1 - grid[..., [CHANNELS[slot, BLANK] for slot in SLOTS]].transpose(0, 2, 1)
    candidates = np.argwhere(filled > _FAINTEST)
    found: dict[tuple[int, int, int], Symbol] = {}
    for column, slot, row in candidates[np.argsort(-filled[*candidates.T], kind="stable")].tolist():
        names, first = GROUPS[SLOTS[slot]][1:], CHANNELS[SLOTS[slot], BLANK] + 1
        choice = int(grid[column, row, first : first + len(names)].argmax())
        text, stacked = spell(SLOTS[slot], names[choice], row, grid[column, row])
        reach = 0 if ".pos" in text else 2
        near = [
            each
            for at, each in found.items()
            if at[1] == slot and abs(at[0] - column) < 2 and abs(at[2] - row) <= reach
        ]
        if any(each.text == text for each in near):
            continue
        own = float(filled[column, slot, row])
        around = grid[
            max(column - 1, 0) : column + 2, max(row - max(reach, 1), 0) : row + max(reach, 1) + 1, first + choice
        ]
        shared = own + float(around[around < grid[column, row, first + choice]].sum()) * (around.max() <= own)
        if shared > _SURE_ENOUGH:
            found[column, slot, row] = Symbol(text, stacked, column, float(grid[column, row, first + choice]))
    return [found[at] for at in sorted(found)]


def tokens_of(symbols: Sequence[Symbol]) -> list[str]:
    return [text for at, each in enumerate(symbols) for text in (STACK, each.text)[not (each.stacked and at) :]]


def save_recogniser(folder: Path, record: Record, weights: dict[str, torch.Tensor]) -> None:
    """The record goes last and names its weights, so a kill cannot leave a mixed folder that loads."""
    content = save({name: (each.half() if each.dim() > 1 else each).contiguous() for name, each in weights.items()})
    write_bytes(folder / WEIGHTS, content)
    record.weights_sha256 = hashlib.sha256(content).hexdigest()
    write_json(folder / RECORD, record.model_dump(mode="json"))


def read_record(folder: Path) -> Record:
    try:
        return Record.model_validate(read_versioned_json(folder / RECORD, FORMAT_VERSION, _REMEDY))
    except ValidationError as error:
        first = error.errors()[0]
        raise InputError(f"{folder / RECORD}: {'.'.join(map(str, first['loc']))}: {first['msg']}. {_REMEDY}") from error


def load_recogniser(folder: Path) -> Recogniser:
    record, path = read_record(folder), folder / WEIGHTS
    try:
        content = path.read_bytes()
        if hashlib.sha256(content).hexdigest() != record.weights_sha256:
            raise InputError(f"{path}: is damaged, or belongs to another {RECORD}. {_REMEDY}")
        network = RecogniserNetwork(record.widths)
        network.load_state_dict(load(content))
    except (OSError, SafetensorError, RuntimeError) as error:
        raise InputError(f"{path}: cannot be loaded ({str(error)[:200]}). {_REMEDY}") from error
    return Recogniser(network.eval())


@cache
def bundled_recogniser() -> Recogniser:
    return load_recogniser(BUNDLED)
