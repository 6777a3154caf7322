"""A trained collator, and its folder: `collator.json` and `weights.safetensors`."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel

from ...baselines.networks import bundled
from ...baselines.networks.neural import NetworkDetector, probabilities
from ...baselines.provenance import Joining as Joining
from ...baselines.provenance import provenance as provenance
from ...scans.recogniser import model as recogniser
from ...scans.scan import Scan
from ...support.graphs import Runnable, count_parameters, run
from ...support.lazy import names_from
from ...support.model_folder import ModelFolder
from ..collation.comparison import compare
from .evidence import evidence

if TYPE_CHECKING:
    from torch import nn

__getattr__ = names_from(__package__, ".network", "CollatorNetwork")

FORMAT_VERSION = 1
NAME, TOKEN_DETECTOR = "collator", "proofreader-2"
RECORD, WEIGHTS = "collator.json", "weights.safetensors"
BUNDLED, SHIPPED = Path(__file__).parent / "weights", bundled.WEIGHTS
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


def joined(network: Runnable, columns: NDArray[np.float32]) -> NDArray[np.float64]:
    return probabilities(run(network, columns[None])[0][0].astype(float), (1, 0))


@dataclass
class Collator:
    """`thresholds[r]` is the score that catches r percent of the errors in the validation data."""

    network: Runnable
    proofreader: NetworkDetector
    thresholds: list[float]
    training_data: list[str]
    weights_hash: str
    seed: int
    name = NAME
    gives_probabilities = True

    @property
    def parameter_count(self) -> int:
        return self.proofreader.parameter_count + count_parameters(
            self.network, recogniser.open_recogniser(recogniser.BUNDLED).network
        )

    def predict(self, tokens: Sequence[str], scan: Scan) -> NDArray[np.float64]:
        if not len(tokens):
            return np.zeros(0)
        return joined(self.network, evidence(compare(tokens, scan), self.proofreader))


def load_proofreader() -> NetworkDetector:
    return bundled.load_bundled(TOKEN_DETECTOR)


def foundations(proofreader: NetworkDetector) -> dict[str, str]:
    return {
        TOKEN_DETECTOR: proofreader.weights_hash,
        "recogniser": recogniser.read_record(recogniser.BUNDLED).weights_sha256,
    }


def _in_pytorch(folder: Path, record: Record) -> "nn.Module":
    from .network import CollatorNetwork

    build = partial(CollatorNetwork, record.columns, record.width)
    return _FOLDER.load_network(folder / WEIGHTS, record.weights_sha256, build)


def load_collator(folder: Path = BUNDLED) -> Collator:
    record = _FOLDER.read_record(folder, Record)
    network = _FOLDER.open_network(folder / WEIGHTS, record.weights_sha256, partial(_in_pytorch, folder, record))
    proofreader = load_proofreader()
    described = provenance(folder, record, foundations(proofreader), proofreader, NAME)
    return Collator(network, proofreader, record.thresholds, *described, record.seed)
