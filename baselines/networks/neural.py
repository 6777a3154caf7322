"""A trained network as a detector."""

import threading
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ...support.graphs import Runnable, count_parameters, is_graph, run
from ...support.settings import thread_count
from .blind_spots import without_unrecorded
from .encoding import Arrays, Encoder, cut, stacked, window_starts
from .presets import NetworkSpec

if TYPE_CHECKING:
    from torch import nn

TOKENS_PER_BATCH = 8192
_ONE_AT_A_TIME = threading.Lock()  # PyTorch's number of threads is shared


def build_network(spec: NetworkSpec) -> "nn.Module":
    from .network import Network
    from .proofreader import ProofreaderNetwork, SecondProofreaderNetwork

    if not spec.features:
        return Network(spec)
    return ProofreaderNetwork(spec) if spec.generation == 1 else SecondProofreaderNetwork(spec)


def piece_logits(
    networks: Sequence[Runnable], arrays: Arrays, window: int, overlap: float = 0.25, lanes: int = 1
) -> NDArray[np.float64]:
    """The networks' mean logit, over windows that overlap. A window counts least at its edges.

    `lanes` batches run at once, each on a thread of its own.
    """
    count = len(arrays["parts"])
    window = min(window, count)
    starts = window_starts(count, window, max(1, int(window * (1 - overlap))))
    weights = np.minimum(np.arange(1, window + 1), np.arange(window, 0, -1)) ** 2.0
    total, weight = np.zeros(count), np.zeros(count)
    size = max(1, TOKENS_PER_BATCH // lanes // window)
    if lanes > 1:  # an equal share for each, so that none waits for another
        groups = [
            each.tolist() for each in np.array_split(starts, -(-len(starts) // (size * lanes)) * lanes) if each.size
        ]
    else:
        groups = [starts[first : first + size] for first in range(0, len(starts), size)]

    def logits_of(group: list[int]) -> NDArray[np.float32]:
        batch = stacked([cut(arrays, start, window) for start in group])
        return np.asarray(np.mean([run(network, batch)[0][..., 0] for network in networks], 0))

    with ThreadPoolExecutor(lanes) as pool:
        for group, logits in zip(groups, (pool.map if lanes > 1 else map)(logits_of, groups), strict=True):
            for start, row in zip(group, logits, strict=True):
                total[start : start + window] += weights * row
                weight[start : start + window] += weights
    return total / weight


@contextmanager
def threads_shared_among(count: int) -> Iterator[None]:
    """One small LSTM cannot keep several threads busy."""
    import torch

    threads = torch.get_num_threads()
    torch.set_num_threads(max(1, threads // count))
    try:
        yield
    finally:
        torch.set_num_threads(threads)


def _side_by_side(networks: Sequence[Runnable], arrays: Arrays, spec: NetworkSpec) -> NDArray[np.float64]:
    """As `piece_logits`, with the threads shared out among the batches or the networks."""
    if all(map(is_graph, networks)):
        return piece_logits(networks, arrays, spec.scoring_window, spec.overlap, thread_count())
    with _ONE_AT_A_TIME:
        return _in_pytorch(networks, arrays, spec)


def _in_pytorch(networks: Sequence[Runnable], arrays: Arrays, spec: NetworkSpec) -> NDArray[np.float64]:
    import torch

    threads = torch.get_num_threads()
    if spec.generation > 1:
        with threads_shared_among(threads):
            return piece_logits(networks, arrays, spec.scoring_window, spec.overlap, threads)
    if not 1 < len(networks) <= threads:
        return piece_logits(networks, arrays, spec.window)
    with threads_shared_among(len(networks)), ThreadPoolExecutor(len(networks)) as pool:
        return np.asarray(np.mean(list(pool.map(lambda each: piece_logits([each], arrays, spec.window), networks)), 0))


def probabilities(logits: NDArray[np.float64], calibration: Sequence[float]) -> NDArray[np.float64]:
    slope, offset = calibration
    return np.asarray(0.5 + 0.5 * np.tanh((slope * logits + offset) / 2))


@dataclass
class NetworkDetector:
    """`thresholds[r]` is the score that catches r percent of the errors in the validation data."""

    name: str
    encoder: Encoder
    networks: list[Runnable]
    calibration: Sequence[float]
    thresholds: list[float]
    training_data: list[str]
    weights_hash: str
    seed: int
    gives_probabilities = True

    @property
    def parameter_count(self) -> int:
        return count_parameters(*self.networks)

    def predict(self, tokens: Sequence[str]) -> NDArray[Any]:
        if not len(tokens):
            return np.zeros(0)
        logits = _side_by_side(self.networks, self.encoder.encode(tokens), self.encoder.spec)
        return probabilities(logits, self.calibration)


@dataclass
class NeuralDetector(NetworkDetector):
    """One of the first generation, which may have learned to distrust dynamics."""

    has_blind_spots: bool

    def for_review(self, tokens: Sequence[str], scores: NDArray[Any]) -> NDArray[Any]:
        return without_unrecorded(tokens, scores) if self.has_blind_spots else scores
