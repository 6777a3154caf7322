"""A checkpoint folder: `model.json`, and a safetensors file per network. Nothing in it is a pickle."""

import hashlib
from functools import partial
from pathlib import Path
from typing import Any

from pydantic import BaseModel, Field

from ...support.errors import InputError
from ...support.files import write_bytes, write_json
from ...support.graphs import Runnable
from ...support.model_folder import ModelFolder
from ...support.model_folder import Weights as Weights
from .encoding import Encoder
from .neural import NetworkDetector, NeuralDetector, build_network
from .presets import Preset

FORMAT_VERSION = 1
RECORD = "model.json"
_REMEDY = "Give a folder that `omrbench train` finished; running that command again resumes it."
_FOLDER = ModelFolder(RECORD, FORMAT_VERSION, _REMEDY)


class Record(BaseModel):
    """`data_digests` names the configs whose train splits it learned from. `history` has an entry per epoch."""

    format_version: int = FORMAT_VERSION
    preset: Preset
    seed: int
    data_digests: dict[str, str]
    training_seconds: float
    hardware: str
    validation: dict[str, float | None]
    calibration: tuple[float, float]
    thresholds: list[float]
    vocabulary: list[str]
    history: list[dict[str, Any]]
    weights_sha256: list[str] = Field(default_factory=list)


def _weights_path(folder: Path, member: int) -> Path:
    return folder / f"weights-{member}.safetensors"


def save_checkpoint(folder: Path, record: Record, members: list[Weights]) -> None:
    """The record goes last and names its weights, so a kill cannot leave a mixed folder that loads."""
    from safetensors.torch import save

    for index, weights in enumerate(members):
        content = save({name: tensor.half().contiguous() for name, tensor in weights.items()})
        write_bytes(_weights_path(folder, index), content)
        record.weights_sha256.append(hashlib.sha256(content).hexdigest())
    write_json(folder / RECORD, record.model_dump(mode="json"))


def read_record(folder: Path) -> Record:
    return _FOLDER.read_record(folder, Record)


def load_detector(folder: Path, in_pytorch: bool = True) -> NetworkDetector:
    """Unless it must be `in_pytorch`, a bundled one runs as a graph."""
    record = read_record(folder)
    if not record.weights_sha256:
        raise InputError(f"{folder / RECORD}: names no weights. {_REMEDY}")
    networks: list[Runnable] = []
    for index, sha256 in enumerate(record.weights_sha256):
        path = _weights_path(folder, index)
        load = partial(_FOLDER.load_network, path, sha256, partial(build_network, record.preset.network))
        networks.append(load() if in_pytorch else _FOLDER.open_network(path, sha256, load))
    detector = NetworkDetector(
        record.preset.name,
        Encoder(record.preset.network, record.vocabulary),
        networks,
        record.calibration,
        record.thresholds,
        [f"{name} train" for name in record.data_digests],
        hashlib.sha256("".join(record.weights_sha256).encode()).hexdigest(),
        record.seed,
    )
    if record.preset.network.generation > 1:
        return detector
    saw_real_errors = any(phase.synthetic_share < 1 for phase in record.preset.phases)
    return NeuralDetector(**vars(detector), has_blind_spots=saw_real_errors and "thesis" in record.data_digests)
