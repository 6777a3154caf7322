"""A checkpoint folder: `model.json`, and a safetensors file per network. Nothing in it is a pickle."""

import hashlib
from pathlib import Path
from typing import Any

import torch
from pydantic import BaseModel, Field, ValidationError
from safetensors import SafetensorError
from safetensors.torch import load, save

from ..support.errors import InputError
from ..support.files import read_versioned_json, write_bytes, write_json
from .encoding import Encoder
from .neural import NetworkDetector, NeuralDetector, build_network
from .presets import Preset

FORMAT_VERSION = 1
RECORD = "model.json"
_REMEDY = "Give a folder that `omrbench train` finished; running that command again resumes it."

Weights = dict[str, torch.Tensor]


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
    for index, weights in enumerate(members):
        content = save({name: tensor.half().contiguous() for name, tensor in weights.items()})
        write_bytes(_weights_path(folder, index), content)
        record.weights_sha256.append(hashlib.sha256(content).hexdigest())
    write_json(folder / RECORD, record.model_dump(mode="json"))


def read_record(folder: Path) -> Record:
    try:
        return Record.model_validate(read_versioned_json(folder / RECORD, FORMAT_VERSION, _REMEDY))
    except ValidationError as error:
        first = error.errors()[0]
        raise InputError(f"{folder / RECORD}: {'.'.join(map(str, first['loc']))}: {first['msg']}. {_REMEDY}") from error


def load_any(folder: Path) -> Any:
    """The detector in a folder from `omrbench train`, whichever kind it is."""
    if (folder / "collator.json").exists():
        from .collator.model import load_collator

        return load_collator(folder)
    if (folder / "recogniser.json").exists():
        raise InputError(
            f"{folder}: holds a recogniser, which is no detector. Give it to `omrbench scan --recogniser`."
        )
    return load_detector(folder)


def load_detector(folder: Path) -> NetworkDetector:
    record = read_record(folder)
    if not record.weights_sha256:
        raise InputError(f"{folder / RECORD}: names no weights. {_REMEDY}")
    networks = []
    for index, expected in enumerate(record.weights_sha256):
        path = _weights_path(folder, index)
        try:
            content = path.read_bytes()
            if hashlib.sha256(content).hexdigest() != expected:
                raise InputError(f"{path}: is damaged, or belongs to another {RECORD}. {_REMEDY}")
            network = build_network(record.preset.network)
            network.load_state_dict(load(content))
        except (OSError, SafetensorError, RuntimeError) as error:
            raise InputError(f"{path}: cannot be loaded ({str(error)[:200]}). {_REMEDY}") from error
        networks.append(network.eval())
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
