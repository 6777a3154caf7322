"""A trained network as a detector."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

import numpy as np
import torch
from numpy.typing import NDArray
from torch import nn

from .blind_spots import without_unrecorded
from .encoding import Arrays, Encoder, as_batch, cut, window_starts
from .network import Network
from .presets import NetworkSpec
from .proofreader import ProofreaderNetwork

TOKENS_PER_BATCH = 8192


def build_network(spec: NetworkSpec) -> nn.Module:
    return ProofreaderNetwork(spec) if spec.features else Network(spec)


def piece_logits(networks: Sequence[nn.Module], arrays: Arrays, window: int) -> NDArray[np.float64]:
    """The networks' mean logit, over windows that overlap by a quarter. A window counts least at its edges."""
    count = len(arrays["parts"])
    window = min(window, count)
    starts = window_starts(count, window, max(1, window * 3 // 4))
    weights = np.minimum(np.arange(1, window + 1), np.arange(window, 0, -1)) ** 2.0
    total, weight = np.zeros(count), np.zeros(count)
    device = next(networks[0].parameters()).device
    size = max(1, TOKENS_PER_BATCH // window)
    for first in range(0, len(starts), size):
        batch = as_batch([cut(arrays, start, window) for start in starts[first : first + size]], device)
        with torch.inference_mode():
            logits = torch.stack([network(batch)[..., 0] for network in networks]).mean(0).cpu().numpy()
        for start, row in zip(starts[first : first + size], logits, strict=True):
            total[start : start + window] += weights * row
            weight[start : start + window] += weights
    return total / weight


def _side_by_side(networks: Sequence[nn.Module], arrays: Arrays, window: int) -> NDArray[np.float64]:
    """As `piece_logits`, with the threads shared out: one small LSTM cannot keep several busy."""
    threads = torch.get_num_threads()
    if not 1 < len(networks) <= threads:
        return piece_logits(networks, arrays, window)
    try:
        torch.set_num_threads(threads // len(networks))
        with ThreadPoolExecutor(len(networks)) as pool:
            return np.asarray(np.mean(list(pool.map(lambda each: piece_logits([each], arrays, window), networks)), 0))
    finally:
        torch.set_num_threads(threads)


def probabilities(logits: NDArray[np.float64], calibration: Sequence[float]) -> NDArray[np.float64]:
    slope, offset = calibration
    return np.asarray(0.5 + 0.5 * np.tanh((slope * logits + offset) / 2))


@dataclass
class NeuralDetector:
    """`thresholds[r]` is the score that catches r percent of the errors in the validation data."""

    name: str
    encoder: Encoder
    networks: list[nn.Module]
    calibration: Sequence[float]
    thresholds: list[float]
    training_data: list[str]
    weights_hash: str
    seed: int
    has_blind_spots: bool
    gives_probabilities = True

    @property
    def parameter_count(self) -> int:
        return sum(parameter.numel() for network in self.networks for parameter in network.parameters())

    def predict(self, tokens: Sequence[str]) -> NDArray[Any]:
        if not len(tokens):
            return np.zeros(0)
        logits = _side_by_side(self.networks, self.encoder.encode(tokens), self.encoder.spec.window)
        return probabilities(logits, self.calibration)

    def for_review(self, tokens: Sequence[str], scores: NDArray[Any]) -> NDArray[Any]:
        return without_unrecorded(tokens, scores) if self.has_blind_spots else scores
