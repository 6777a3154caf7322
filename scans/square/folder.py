"""A trained reader of square notation: `square.json` and `weights.safetensors`."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from ...support.graphs import Runnable
from ...support.model_folder import ModelFolder, TrainedRecord
from . import RECORD

if TYPE_CHECKING:
    from torch import nn

WEIGHTS, FORMAT_VERSION = "weights.safetensors", 1
FOLDER = ModelFolder(
    RECORD, FORMAT_VERSION, "Give a folder that `omrbench train square` finished; running that again resumes it."
)


def read_record(folder: Path) -> TrainedRecord:
    return FOLDER.read_record(folder, TrainedRecord)


def load_network(folder: Path) -> "nn.Module":
    from .network import SquareNetwork

    return FOLDER.load_network(folder / WEIGHTS, read_record(folder).weights_sha256, SquareNetwork)


def open_network(folder: Path) -> Runnable:
    return FOLDER.open_network(folder / WEIGHTS, read_record(folder).weights_sha256, partial(load_network, folder))
