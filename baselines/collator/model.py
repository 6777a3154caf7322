"""A trained collator, and its folder: `collator.json` and `weights.safetensors`."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import torch
from numpy.typing import NDArray
from pydantic import BaseModel
from torch import Tensor, nn

from ...scans.collation.comparison import compare
from ...scans.recogniser import model as recogniser
from ...scans.scan import Scan
from ...support.model_folder import ModelFolder
from ...support.progress import say
from ..checkpoint import load_detector
from ..neural import NetworkDetector, probabilities
from ..shipped import WEIGHTS as SHIPPED
from .evidence import evidence

FORMAT_VERSION = 1
NAME, TOKEN_DETECTOR = "collator", "proofreader-2"
RECORD, WEIGHTS = "collator.json", "weights.safetensors"
BUNDLED = Path(__file__).parent / "weights"
_FOLDER = ModelFolder(RECORD, FORMAT_VERSION, "Give a folder that `omrbench train collator` finished.")


class Record(BaseModel):
    """`rests_on` has the checksum of the weights whose outputs it learned to join."""

    format_version: int = FORMAT_VERSION
    columns: int
    width: int
    seed: int
    data_digests: dict[str, str]
    rests_on: dict[str, str]
    training_seconds: float
    hardware: str
    validation: dict[str, float | None]
    thresholds: list[float]
    history: list[dict[str, Any]]
    weights_sha256: str


class CollatorNetwork(nn.Module):
    """From evidence (batch, token, column) to logits. Where the page was not compared, they are the tokens' own."""

    def __init__(self, columns: int, width: int) -> None:
        super().__init__()
        self.each = nn.Sequential(nn.Linear(columns, 2 * width), nn.ReLU(), nn.Linear(2 * width, width))
        self.along = nn.LSTM(width, width // 2, batch_first=True, bidirectional=True)
        self.output = nn.Sequential(nn.ReLU(), nn.Linear(2 * width, width), nn.ReLU(), nn.Linear(width, 1))

    def forward(self, columns: Tensor, shift: Tensor | float = 0.0) -> Tensor:
        states = self.each(columns + shift)
        change = self.output(torch.cat([states, self.along(states)[0]], 2))[..., 0]
        return torch.as_tensor(4 * columns[..., 0] + columns[..., 1] * change)


def joined(network: CollatorNetwork, columns: NDArray[np.float32]) -> NDArray[np.float64]:
    with torch.inference_mode():
        return probabilities(network(torch.from_numpy(columns)[None])[0].double().numpy(), (1, 0))


@dataclass
class Collator:
    """`thresholds[r]` is the score that catches r percent of the errors in the validation data."""

    network: CollatorNetwork
    proofreader: NetworkDetector
    thresholds: list[float]
    training_data: list[str]
    weights_hash: str
    seed: int
    name = NAME
    gives_probabilities = True

    @property
    def parameter_count(self) -> int:
        networks = (self.network, recogniser.bundled_recogniser().network)
        return self.proofreader.parameter_count + sum(
            each.numel() for network in networks for each in network.parameters()
        )

    def predict(self, tokens: Sequence[str], scan: Scan) -> NDArray[np.float64]:
        if not len(tokens):
            return np.zeros(0)
        return joined(self.network, evidence(compare(tokens, scan), self.proofreader))


def load_proofreader() -> NetworkDetector:
    return load_detector(SHIPPED / TOKEN_DETECTOR)


def foundations(proofreader: NetworkDetector) -> dict[str, str]:
    return {
        TOKEN_DETECTOR: proofreader.weights_hash,
        "recogniser": recogniser.read_record(recogniser.BUNDLED).weights_sha256,
    }


def load_collator(folder: Path = BUNDLED) -> Collator:
    record = _FOLDER.read_record(folder, Record)
    network = _FOLDER.load_network(
        folder / WEIGHTS, record.weights_sha256, lambda: CollatorNetwork(record.columns, record.width)
    )
    proofreader = load_proofreader()
    rests_on = foundations(proofreader)
    if changed := [name for name, sha256 in rests_on.items() if record.rests_on.get(name) != sha256]:
        say(
            f"{folder}: learned from another {' and '.join(changed)} than this omrbench has, so its scores may be off. "
            "Run `omrbench train collator` again."
        )
    learned_from = [*proofreader.training_data, *(f"{name} train" for name in record.data_digests)]
    whole = hashlib.sha256("".join([record.weights_sha256, *rests_on.values()]).encode()).hexdigest()
    return Collator(network, proofreader, record.thresholds, list(dict.fromkeys(learned_from)), whole, record.seed)
