"""The recogniser's loss."""

from collections.abc import Sequence
from typing import NamedTuple

import cv2
import numpy as np
import torch
from numpy.typing import NDArray

from ...scans.drawing.engraver.overprinting import Covered
from ...scans.frame import Ink
from ...scans.recogniser.alphabet import BLANK, BOUNDS, CHANNELS, MARKING_CHANNELS, SLOTS
from ...scans.recogniser.lattice import likelihood
from ...scans.recogniser.network import probabilities
from ...support.jit import kernel

_BLANKS = np.array([CHANNELS[slot, BLANK] for slot in SLOTS])
_SYMBOL = SLOTS.index("symbol")
_WEIGHT_OF_A_CELL = 0.1  # against a token, since a marking covers dozens


class Example(NamedTuple):
    """`unlabelled` are the channels of symbols that may be in the crop although `tokens` leaves them out.

    `covered` says which marking lies on each part of the crop, at any resolution. With none, markings are not learned.
    `unlabelled` may name markings too.
    """

    crop: Ink
    tokens: NDArray[np.int32]
    unlabelled: Sequence[int] = ()
    covered: Covered | None = None


@kernel
def _softmax_gradient(scores: NDArray[np.float32], chosen: NDArray[np.float32], bounds: NDArray[np.int64]) -> None:
    """Turns the expected choices into the gradient of the logits, in place."""
    all_scores, all_counts = scores.reshape(-1, bounds[-1]), chosen.reshape(-1, bounds[-1])
    for cell in range(len(all_scores)):
        own, counts = all_scores[cell], all_counts[cell]
        for group in range(len(bounds) - 1):
            total = counts[bounds[group] : bounds[group + 1]].sum()
            if total:
                for channel in range(bounds[group], bounds[group + 1]):
                    counts[channel] = own[channel] * total - counts[channel]


def _choose_markings(scores: NDArray[np.float32], chosen: NDArray[np.float32], example: Example) -> float:
    """Fills in what each cell should choose, and gives the cross-entropy of that."""
    if example.covered is None:
        return 0.0
    kinds = cv2.resize(example.covered[::-1].T, scores.shape[1::-1], interpolation=cv2.INTER_NEAREST_EXACT)
    allowed = np.eye(scores.shape[2], dtype=np.float32)
    allowed[0, [each - MARKING_CHANNELS.start for each in example.unlabelled if each >= MARKING_CHANNELS.start]] = 1
    shares = (scores + np.float32(1e-30)) * allowed[kinds.astype(np.intp)]
    right = shares.sum(2, keepdims=True)
    chosen[:] = _WEIGHT_OF_A_CELL * shares / right
    return float(-_WEIGHT_OF_A_CELL * np.log(right).sum())


def ctc_loss(logits: torch.Tensor, examples: Sequence[Example]) -> tuple[float, torch.Tensor]:
    """Minus the log-probability per token, and its gradient. Autograd would take as long as the whole network."""
    gradient = torch.zeros_like(logits)
    total, tokens = 0.0, sum(len(example.tokens) for example in examples)
    for example, own_logits, own_gradient in zip(examples, logits.detach(), gradient, strict=True):
        scores = probabilities(own_logits, example.crop)
        # An unlabelled symbol is as good as a blank.
        silent = [_BLANKS[_SYMBOL], *(channel for channel in example.unlabelled if channel < MARKING_CHANNELS.start)]
        blanks, shares = np.ascontiguousarray(scores[..., _BLANKS]), scores[..., silent] + np.float32(1e-30)
        blanks[..., _SYMBOL] = shares.sum(2)
        chosen, filled = np.zeros_like(scores), np.zeros_like(blanks)
        log_probability = likelihood(scores, blanks, example.tokens, chosen, filled)
        if np.isfinite(log_probability):
            total -= log_probability
            chosen[..., _BLANKS] = 1 - filled
            chosen[..., silent] = (1 - filled[..., _SYMBOL, None]) * shares / blanks[..., _SYMBOL, None]
            total += _choose_markings(scores[..., MARKING_CHANNELS], chosen[..., MARKING_CHANNELS], example)
            _softmax_gradient(scores, chosen, BOUNDS)
            own_gradient[: len(chosen)] = torch.from_numpy(chosen).div_(tokens)
    return total / tokens, gradient
