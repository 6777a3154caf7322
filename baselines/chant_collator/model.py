"""The detector, and its folder: `chant-collator.json` and `weights.safetensors`."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter1d
from scipy.special import expit, logit

from ...collation.chant import ChantComparison, compare_chant
from ...notation.tokens.grammar import LINE_BREAK, parse_token
from ...scans import square
from ...scans.readers.square import SquareReader, sureness_of
from ...scans.scan import Scan
from ...scans.square.folder import read_record
from ...support.graphs import Runnable, count_parameters, run
from ...support.model_folder import ModelFolder, TrainedRecord
from ..networks.bundled import load_bundled
from ..networks.neural import NetworkDetector
from ..provenance import provenance

if TYPE_CHECKING:
    from torch import nn

NAME, RECORD, WEIGHTS, FORMAT_VERSION = "chant-collator", "chant-collator.json", "weights.safetensors", 1
BUNDLED = Path(__file__).parent / "weights"
FOLDER = ModelFolder(RECORD, FORMAT_VERSION, f"Give a folder that `omrbench train {NAME}` finished.")
_KINDS = ("neume", "custos", "chant-clef", "break")
_DIFFERENCES = ("position", "shape", "extra", "missing note", "missing sign", "line break")
_COLUMNS, _WIDTH, _NEIGHBOURS = 9 + len(_KINDS) + len(_DIFFERENCES), 24, 15
# The network learns beside pages that say just what their references do. Real ones differ in a few notes of a hundred.
_OWN_SHARE = 0.15


class Record(TrainedRecord):
    """`rests_on` has the checksum of the weights whose outputs it learned to join."""

    rests_on: dict[str, str]
    thresholds: list[float]
    sensitivity: float


def new_network() -> "nn.Module":
    from torch import nn

    return nn.Sequential(nn.Linear(_COLUMNS, _WIDTH), nn.Tanh(), nn.Linear(_WIDTH, 1), nn.Flatten(0))


def evidence(
    tokens: Sequence[str], own: NDArray[np.float64], comparison: ChantComparison, scan: Scan
) -> NDArray[np.float32]:
    """A row for each token. `own` is what `chant` makes of it."""
    differences, sureness = np.zeros((len(tokens), len(_DIFFERENCES))), np.ones(len(tokens))
    last = next((each.at for each in comparison.steps if each.at is not None), 0)
    for at, seen, _ in comparison.steps:
        last = last if at is None else at
        if seen:
            sureness[last] = min(sureness[last], seen.presence * seen.probability)
        if kind := _difference(None if at is None else tokens[at], seen and seen.text):
            differences[last, _DIFFERENCES.index(kind)] = 1
    plain = (comparison.differs & (comparison.chance > 0.9)).astype(float)
    compared = max(comparison.compared.sum(), 1)
    columns = [
        logit(own.clip(1e-4, 1 - 1e-4)) / 4,
        comparison.differs,
        comparison.chance,
        logit(comparison.chance.clip(0.02, 0.98)) / 4,
        np.log(1.001 - sureness) / 4,
        3 * uniform_filter1d(comparison.differs.astype(float), _NEIGHBOURS),
        # A file that has many plain errors has more, and a page that is hard to read misleads more.
        np.full(len(tokens), np.log(0.003 + plain.sum() / compared) / 2 + 2),
        np.full(len(tokens), np.log(0.003 + own.mean()) / 2 + 2),
        np.full(len(tokens), np.log(1.005 - sureness_of([e for each in scan.systems for e in each.glyphs])) / 2 + 2),
        *np.array([[parse_token(token).kind == kind for token in tokens] for kind in _KINDS]),
        *differences.T,
    ]
    return np.column_stack(columns).astype(np.float32)


def joined(network: Runnable, columns: NDArray[np.float32]) -> NDArray[np.float64]:
    """`chant` keeps a say, however sure the page is."""
    chance, own = expit(run(network, columns)[0].astype(float)), expit(4 * columns[:, 0].astype(float))
    return np.asarray((1 - _OWN_SHARE) * chance + _OWN_SHARE * own)


def _difference(ours: str | None, theirs: str | None) -> str | None:
    if ours == theirs:
        return None
    if LINE_BREAK in (ours, theirs):
        return "line break"
    if ours is None:
        return "missing note" if parse_token(theirs or "").kind == "neume" else "missing sign"
    if theirs is None:
        return "extra"
    return "shape" if parse_token(ours).position == parse_token(theirs).position else "position"


@dataclass
class ChantCollator:
    """`thresholds[r]` is the score that catches r percent of the errors in the validation data."""

    network: Runnable
    chant: NetworkDetector
    thresholds: list[float]
    sensitivity: float
    training_data: list[str]
    weights_hash: str
    seed: int
    name = NAME
    reader = square.NAME
    gives_probabilities = True

    @property
    def parameter_count(self) -> int:
        return self.chant.parameter_count + count_parameters(self.network, SquareReader().network)

    def predict(self, tokens: Sequence[str], scan: Scan | None = None) -> NDArray[np.float64]:
        """Where there is no page, or it could not be matched, the scores are those of `chant`."""
        own = np.asarray(self.chant.predict(tokens), float)
        if scan is None or not len(tokens):
            return own
        comparison = compare_chant(tokens, scan)
        return np.where(comparison.compared, joined(self.network, evidence(tokens, own, comparison, scan)), own)


def load_chant() -> NetworkDetector:
    return load_bundled("chant")


def foundations(chant: NetworkDetector) -> dict[str, str]:
    return {"chant": chant.weights_hash, square.NAME: read_record(square.BUNDLED).weights_sha256}


def load_collator(folder: Path = BUNDLED) -> ChantCollator:
    record, chant = FOLDER.read_record(folder, Record), load_chant()
    stored = folder / WEIGHTS, record.weights_sha256
    network = FOLDER.open_network(*stored, partial(FOLDER.load_network, *stored, new_network))
    described = provenance(folder, record, foundations(chant), chant, NAME)
    return ChantCollator(network, chant, record.thresholds, record.sensitivity, *described, record.seed)
