"""A trained `collator-2`, and its folder: `collator-2.json` and `weights.safetensors`."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from ...baselines.networks.neural import NetworkDetector, probabilities
from ...benchmark.metrics import WORKING_RECALL
from ...scans.recogniser import model as recogniser
from ...scans.recogniser.folders import FOLDERS
from ...scans.scan import Scan
from ...support.collector import collector_paused
from ...support.graphs import Runnable, count_parameters, run
from ...support.model_folder import ModelFolder
from ...support.workers import in_threads
from ..collation.differing import Collation, collation_of
from ..collator import model as first
from .features import Evidence
from .token_evidence import token_columns

if TYPE_CHECKING:
    from torch import nn

FORMAT_VERSION = 1
NAME, READER = "collator-2", "recogniser-2"
RECORD, WEIGHTS = "collator-2.json", "weights.safetensors"
BUNDLED = Path(__file__).parent / "weights"
_FOLDER = ModelFolder(RECORD, FORMAT_VERSION, "Give a folder that `omrbench train collator-2` finished.")


class Record(first.Record):
    """`columns` and `width` are those of the network over differences."""

    format_version: int = FORMAT_VERSION


def difference_chances(network: Runnable, columns: NDArray[np.float32]) -> NDArray[np.float64]:
    return probabilities(run(network, columns)[0].mean(0).astype(float), (1, 0))


def token_chances(network: Runnable, columns: NDArray[np.float32]) -> NDArray[np.float64]:
    return probabilities(run(network, columns)[0].astype(float), (1, 0))


def logits_of(proofreader: NetworkDetector, tokens: Sequence[str]) -> NDArray[np.float64]:
    scores = np.clip(proofreader.predict(list(map(str, tokens))), 3e-4, 1 - 3e-4)
    return np.asarray(np.log(scores / (1 - scores)))


def weighed(tokens: Sequence[str], scan: Scan, network: Runnable, proofreader: NetworkDetector) -> Collation:
    collation = collation_of(tokens, scan)
    evidence = Evidence(collation, scan, partial(logits_of, proofreader))
    if collation.differences:
        helps, is_exact = difference_chances(network, evidence.columns()).T.tolist()
        collation.helps = dict(zip(collation.differences, helps, strict=True))
        collation.is_exact = dict(zip(collation.differences, is_exact, strict=True))
    collation.logits = evidence.logits[0]
    return collation


def file_columns(collation: Collation, proofreader: NetworkDetector) -> NDArray[np.float32]:
    structure = collation.structure
    logits = logits_of(proofreader, structure.original) if structure.is_mended else collation.logits
    return token_columns(collation, logits, True)


@dataclass
class Collator:
    """`thresholds[r]` is the score that catches r percent of the errors in the validation data."""

    differences: Runnable
    tokens: Runnable
    proofreader: NetworkDetector
    thresholds: list[float]
    training_data: list[str]
    weights_hash: str
    seed: int
    name, reader = NAME, READER
    gives_probabilities = True
    sensitivity = WORKING_RECALL / 100  # the one at which the board counts the right measures that are flagged

    @property
    def parameter_count(self) -> int:
        reader = recogniser.open_recogniser(FOLDERS[READER]).network
        return self.proofreader.parameter_count + count_parameters(self.differences, self.tokens, reader)

    @collector_paused()
    def weigh(self, tokens: Sequence[str], scan: Scan) -> Collation:
        """With the probabilities of its differences."""
        collation = collation_of(tokens, scan)
        if collation.weighed_by != self.weights_hash and len(tokens):
            weighed(tokens, scan, self.differences, self.proofreader)
            collation.weighed_by, collation.scores = self.weights_hash, np.zeros(0)
        return collation

    @collector_paused()
    def collate(self, tokens: Sequence[str], scan: Scan) -> Collation:
        """With the scores of its tokens too."""
        collation = self.weigh(tokens, scan)
        if len(collation.scores) != len(tokens):
            makers = [partial(file_columns, collation, self.proofreader)]
            makers += [partial(token_columns, collation, collation.logits, False)] * collation.structure.is_mended
            scores = in_threads(lambda make: token_chances(self.tokens, make()), makers)
            collation.scores, collation.mended_scores = scores[0], scores[-1]
        return collation

    def predict(self, tokens: Sequence[str], scan: Scan) -> NDArray[np.float64]:
        return self.collate(tokens, scan).scores


def foundations(proofreader: NetworkDetector) -> dict[str, str]:
    return {
        first.TOKEN_DETECTOR: proofreader.weights_hash,
        READER: recogniser.read_record(FOLDERS[READER]).weights_sha256,
    }


def _in_pytorch(folder: Path, record: Record) -> "nn.Module":
    from .network import DifferenceNetwork, Networks, TokenNetwork

    build = partial(Networks, DifferenceNetwork(record.columns, record.width), TokenNetwork())
    return _FOLDER.load_network(folder / WEIGHTS, record.weights_sha256, build)


def load_collator(folder: Path = BUNDLED) -> Collator:
    record = _FOLDER.read_record(folder, Record)
    differences, tokens = (
        _FOLDER.open_network(folder / WEIGHTS, record.weights_sha256, partial(_in_pytorch, folder, record), part)
        for part in ("differences", "tokens")
    )
    proofreader = first.load_proofreader()
    described = first.provenance(folder, record, foundations(proofreader), proofreader, NAME)
    return Collator(differences, tokens, proofreader, record.thresholds, *described, record.seed)
