"""The parts of a training loop that the readers and the collators share."""

import math
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import torch
from torch import Tensor, nn

from ...support.errors import OmrbenchError
from ...support.progress import say
from .devices import hardware_with
from .training_state import TrainingState

Entry = dict[str, Any]


def set_rate(
    optimizer: torch.optim.Optimizer, peak: float, progress: float, shares: tuple[float, float], least: float = 0
) -> None:
    """It rises for the first of these shares of the run, and falls for the second. `least` is a share of the peak."""
    for group in optimizer.param_groups:
        group["lr"] = peak * max(least, min(1, progress / shares[0], (1 - progress) / shares[1]))


def clip_gradient(network: nn.Module, longest: float) -> None:
    if not math.isfinite(nn.utils.clip_grad_norm_(network.parameters(), longest)):
        raise OmrbenchError("Training diverged: the gradient is not a number. Try another --seed.")


def descend(network: nn.Module, optimizer: torch.optim.Optimizer, loss: Tensor, longest: float | None = None) -> float:
    """One step, with a gradient no longer than `longest`. Returns the loss."""
    optimizer.zero_grad()
    loss.backward()
    if longest:
        clip_gradient(network, longest)
    optimizer.step()
    return loss.item()


def run_epochs(
    state: TrainingState,
    out: Path,
    network: nn.Module,
    optimizer: torch.optim.Optimizer,
    epochs: int,
    train_epoch: Callable[[int], Entry],
    wording: str,
) -> Entry:
    """From where `state` stands, saving it after each. `wording` formats what `train_epoch` returns.

    Returns the fields of the record that tell of the run.
    """
    state.restore(network, optimizer)
    for epoch in range(len(state.history), epochs):
        started = time.monotonic()
        entry = train_epoch(epoch)
        state.finish_epoch(out, network, optimizer, entry, started)
        say(f"Epoch {epoch + 1}/{epochs}: {wording.format(**entry)} ({time.monotonic() - started:.0f} s)")
    device = next(network.parameters()).device
    return {"training_seconds": state.seconds, "hardware": hardware_with(device), "history": state.history}
