"""A trained recogniser, and its folder: `recogniser.json` and `weights.safetensors`."""

from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...support.graphs import Runnable, is_graph, run
from ...support.model_folder import ModelFolder, TrainedRecord, Weights
from ...support.workers import in_threads
from ..frame import Ink
from .alphabet import FIRST_CHANNELS, Marking, Symbol
from .decoding import decode, markings_of, tokens_of
from .folders import FIRST, FOLDERS
from .folders import RECORD as RECORD
from .grids import grid_of, images_of, marked_grid, marking_grid, padded_width

if TYPE_CHECKING:
    from .network import RecogniserNetwork

FORMAT_VERSION = 2
WEIGHTS = "weights.safetensors"
BUNDLED = FOLDERS[FIRST]
_REMEDY = "Give a folder that `omrbench train recogniser` finished; running that command again resumes it."
_FOLDER = ModelFolder(RECORD, FORMAT_VERSION, _REMEDY)
QUICK = "int8"
_COLUMNS_PER_BATCH, _COLUMNS_PER_THREAD = 1500, 500


class Record(TrainedRecord):
    """`channels` names the network's outputs. Version 1 does not list them. Not every recipe teaches markings."""

    format_version: int = FORMAT_VERSION
    widths: tuple[int, int, int]
    measures: dict[str, int]
    channels: list[tuple[str, str]] = FIRST_CHANNELS
    knows_markings: bool = False


class Reading(NamedTuple):
    """Of one crop."""

    symbols: list[Symbol]
    markings: list[Marking]


@dataclass
class Recogniser:
    """An `exact` one forgoes bfloat16, and so reads alike on every processor."""

    network: Runnable
    exact: bool = False
    knows_markings: bool = False

    def _batches(self, crops: Sequence[Ink]) -> list[list[int]]:
        """Only crops of one padded width share a batch, so none sways another."""
        by_width: dict[int, list[int]] = {}
        for index, crop in enumerate(crops):
            by_width.setdefault(padded_width(crop.shape[1]), []).append(index)
        columns = _COLUMNS_PER_THREAD if is_graph(self.network) else _COLUMNS_PER_BATCH
        return [
            indices[start : start + size]
            for width, indices in sorted(by_width.items(), reverse=True)
            for size in [max(1, columns // width)]
            for start in range(0, len(indices), size)
        ]

    def _logits(self, crops: Sequence[Ink], batch: list[int]) -> dict[int, NDArray[np.float32]]:
        with self._precision():
            return dict(zip(batch, run(self.network, images_of([crops[at] for at in batch]))[0], strict=True))

    def _precision(self) -> AbstractContextManager[object]:
        if self.exact or is_graph(self.network):
            return nullcontext()
        from ...support.precision import fast_precision

        return fast_precision(next(self.network.parameters()).device)

    def grids(self, crops: Sequence[Ink]) -> Iterator[tuple[int, NDArray[np.float32]]]:
        """Each crop's index and probabilities."""
        for batch in self._batches(crops):
            yield from ((at, grid_of(own, crops[at])) for at, own in self._logits(crops, batch).items())

    def read(self, crops: Sequence[Ink]) -> list[list[str]]:
        """The printed tokens of each crop."""
        return list(map(tokens_of, self.symbols(crops)))

    def symbols(self, crops: Sequence[Ink]) -> list[list[Symbol]]:
        return [reading.symbols for reading in self.readings(crops)]

    def readings(self, crops: Sequence[Ink]) -> list[Reading]:
        def reading(logits: NDArray[np.float32], crop: Ink) -> Reading:
            markings = markings_of(marking_grid(logits, crop)) if self.knows_markings else []
            return Reading(decode(marked_grid(logits, crop)), markings)

        def decoded(batch: list[int]) -> list[tuple[int, Reading]]:
            return [(at, reading(logits, crops[at])) for at, logits in self._logits(crops, batch).items()]

        spread = in_threads if is_graph(self.network) else map  # PyTorch has threads of its own
        readings = dict(each for batch in spread(decoded, self._batches(crops)) for each in batch)
        return [readings[index] for index in range(len(crops))]


def save_recogniser(folder: Path, record: Record, weights: Weights) -> None:
    _FOLDER.save(folder / WEIGHTS, record, weights)


def read_record(folder: Path) -> Record:
    return _FOLDER.read_record(folder, Record)


def load_network(folder: Path) -> "RecogniserNetwork":
    from .network import RecogniserNetwork, with_all_channels

    record = read_record(folder)
    build, migrate = partial(RecogniserNetwork, record.widths), partial(with_all_channels, channels=record.channels)
    return _FOLDER.load_network(folder / WEIGHTS, record.weights_sha256, build, migrate)


def load_recogniser(folder: Path) -> Recogniser:
    """In PyTorch."""
    return Recogniser(load_network(folder), knows_markings=read_record(folder).knows_markings)


def open_recogniser(folder: Path, exact: bool = True) -> Recogniser:
    """As a graph if it is a bundled one, and in 8-bit arithmetic if it has a graph for that and need not be exact."""
    record, variant = read_record(folder), "" if exact else QUICK
    network = _FOLDER.open_network(
        folder / WEIGHTS, record.weights_sha256, partial(load_network, folder), variant=variant
    )
    return Recogniser(network, exact, record.knows_markings)


@cache
def bundled_recogniser() -> Recogniser:
    return load_recogniser(BUNDLED)
