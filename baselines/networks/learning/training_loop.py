"""Trains one network through a preset's phases."""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import torch
from numpy.typing import NDArray
from torch import distributed, nn

from ....benchmark.metrics import Curve
from ....support.errors import OmrbenchError
from ....support.precision import fast_precision
from ....support.progress import say
from ....support.settings import worker_count
from ....support.workers import made_ahead
from ...toolkit.devices import is_first_process, rank
from ...toolkit.muon import Muon
from ...toolkit.training_state import TrainingState
from ..checkpoint import Weights
from ..encoding import Arrays, as_batch
from ..neural import build_network, piece_logits, threads_shared_among
from ..presets import Phase, Preset
from .training_data import UNSCORED, BatchSource

_RISING_SHARE = 0.1
_OPERATION_LOSS_WEIGHT = 0.5
_BATCHES_AHEAD, _STEPS_WORTH_A_PROCESS = 160, 500

Key = tuple[int, ...]


def learning_rate(phase: Phase, progress: float) -> float:
    cycle, within = divmod(min(progress * phase.reach, 1 - 1e-9) * phase.cycles, 1)
    height = min(within / _RISING_SHARE, (1 - within) / (1 - _RISING_SHARE))
    return float(phase.peak_rate * 0.5**cycle * max(height, 0.01))


def loss_of(outputs: torch.Tensor, batch: dict[str, torch.Tensor], error_weight: float) -> torch.Tensor:
    targets = batch["targets"].masked_fill(~batch["mask"], UNSCORED)
    losses = nn.functional.binary_cross_entropy_with_logits(
        outputs[..., 0], (targets > 0).float(), reduction="none", pos_weight=outputs.new_tensor(error_weight)
    )
    if outputs.shape[2] > 1:
        operations = outputs[..., 1:].transpose(1, 2)
        losses = losses + _OPERATION_LOSS_WEIGHT * nn.functional.cross_entropy(
            operations, targets.clamp(min=0), reduction="none"
        )
    scored = targets != UNSCORED
    return (losses * scored).sum() / scored.sum().clamp(min=1)


def labels_and_logits(
    networks: Sequence[nn.Module], pieces: list[Arrays], window: int
) -> tuple[NDArray[Any], NDArray[Any]]:
    targets = np.concatenate([piece["targets"] for piece in pieces])
    logits = np.concatenate([piece_logits(networks, piece, window) for piece in pieces])
    return targets[targets != UNSCORED] > 0, logits[targets != UNSCORED]


def make_optimizer(network: nn.Module, preset: Preset) -> torch.optim.Optimizer:
    if preset.network.generation > 1:
        return Muon(network, preset.weight_decay)
    return torch.optim.AdamW(network.parameters(), weight_decay=preset.weight_decay, fused=True)


def take_step(
    model: nn.Module, optimizer: torch.optim.Optimizer, batch: dict[str, torch.Tensor], preset: Preset
) -> float:
    with fast_precision(batch["mask"].device):
        outputs = model(batch)
    loss = loss_of(outputs.float(), batch, preset.error_weight)
    optimizer.zero_grad()
    loss.backward()
    nn.utils.clip_grad_norm_(model.parameters(), 1.0)
    optimizer.step()
    return loss.item()


def _whole_epochs(batches: BatchSource, phase: Phase, keys: list[Key]) -> Iterator[list[Arrays]]:
    batches.prepare(phase)
    for key in keys:
        yield from islice(batches.draw(phase, key), batches.preset.steps_per_epoch)


@dataclass
class Loop:
    """With `epoch_seconds`, an epoch ends by the clock and not after a number of steps."""

    preset: Preset
    batches: BatchSource
    validation: list[Arrays]
    state: TrainingState
    folder: Path
    device: torch.device
    epoch_seconds: float | None

    def train_member(self, member: int, initial: Weights | None) -> Weights:
        self._seed(member)
        network = build_network(self.preset.network).to(self.device)
        optimizer = make_optimizer(network, self.preset)
        if self._epochs(member) and self.state.history[-1]["member"] == member:
            network.load_state_dict(self.state.tensors["model"])
            self.state.restore_optimizer(optimizer)
        elif initial:
            network.load_state_dict(initial)
        model = nn.parallel.DistributedDataParallel(network) if distributed.is_initialized() else network
        for number, phase in enumerate(self.preset.phases):
            epochs = range(len(self._epochs(member, phase)), phase.epochs)
            keys: list[Key] = [(member, number, epoch, rank()) for epoch in epochs]
            with self._drawing(phase, keys) as draw:
                for epoch, key in zip(epochs, keys, strict=True):
                    if self._has_stalled(member, phase):
                        break
                    batches, started = draw(key), time.monotonic()
                    self._seed(*key)
                    loss, steps = self._train_epoch(model, optimizer, phase, epoch, batches)
                    entry = {"member": member, "phase": phase.name, "steps": steps, "loss": loss}
                    entry |= self._validate(network)
                    self._record(entry | {"seconds": time.monotonic() - started}, network, optimizer, phase)
        return self.state.tensors[f"best-{member}"]

    @contextmanager
    def _drawing(self, phase: Phase, keys: list[Key]) -> Iterator[Callable[[Key], Iterator[list[Arrays]]]]:
        """Mixed batches take as long to make as to learn from, so another process makes the same ones meanwhile."""

        def draw_here(key: Key) -> Iterator[list[Arrays]]:
            self.batches.prepare(phase)
            return self.batches.draw(phase, key)

        is_long = not self.epoch_seconds and len(keys) * self.preset.steps_per_epoch >= _STEPS_WORTH_A_PROCESS
        if not (is_long and self.preset.network.generation > 1 and worker_count() > 1):
            yield draw_here
            return
        ahead = made_ahead(partial(_whole_epochs, self.batches, phase, keys), _BATCHES_AHEAD)
        with closing(ahead), threads_shared_among(2):
            yield lambda _: ahead

    def _seed(self, *key: int) -> None:
        torch.manual_seed(int(np.random.SeedSequence([self.batches.seed, *key]).generate_state(1)[0]))

    def _epochs(self, member: int, phase: Phase | None = None) -> list[dict[str, Any]]:
        entries = [entry for entry in self.state.history if entry["member"] == member]
        return [entry for entry in entries if phase is None or entry["phase"] == phase.name]

    def _has_stalled(self, member: int, phase: Phase) -> bool:
        scores = [entry["normalized_recall"] for entry in self._epochs(member, phase)]
        return bool(scores) and len(scores) - 1 - int(np.argmax(scores)) >= self.preset.patience

    def _agreed(self, value: float) -> float:
        """The first process's value, so that all take the same decisions."""
        if not distributed.is_initialized():
            return value
        shared = torch.tensor(value, dtype=torch.float64, device=self.device)
        distributed.broadcast(shared, 0)
        return float(shared)

    def _train_epoch(
        self,
        model: nn.Module,
        optimizer: torch.optim.Optimizer,
        phase: Phase,
        epoch: int,
        batches: Iterator[list[Arrays]],
    ) -> tuple[float, int]:
        for module in model.train().modules():
            if isinstance(module, nn.Dropout):
                module.train(phase.dropout)
        losses: list[float] = []
        started, done = time.monotonic(), 0.0
        while done < 1:
            optimizer.param_groups[0]["lr"] = learning_rate(phase, (epoch + done) / phase.epochs)
            losses.append(take_step(model, optimizer, as_batch(next(batches), self.device), self.preset))
            if not math.isfinite(losses[-1]):
                raise OmrbenchError("Training diverged: the loss is not a number. Try another --seed.")
            if self.epoch_seconds is None:
                done = len(losses) / self.preset.steps_per_epoch
            else:
                done = self._agreed((time.monotonic() - started) / self.epoch_seconds)
        return float(np.mean(losses)), len(losses)

    def _validate(self, network: nn.Module) -> dict[str, float]:
        labels, logits = labels_and_logits([network.eval()], self.validation, self.preset.network.window)
        ap, area = (self._agreed(float(np.nan_to_num(each))) for each in Curve.of(labels, logits).ranking())
        loss = float(np.logaddexp(0, np.where(labels, -logits, logits)).mean())
        return {"validation_loss": loss, "ap": ap, "normalized_recall": area}

    def _record(
        self, entry: dict[str, Any], network: nn.Module, optimizer: torch.optim.Optimizer, phase: Phase
    ) -> None:
        member = entry["member"]
        earlier = self._epochs(member, phase)
        is_best = entry["normalized_recall"] > max((each["normalized_recall"] for each in earlier), default=-1)
        if is_best or self.preset.keep_last:
            self.state.keep(f"best-{member}", network.state_dict())
        self.state.keep("model", network.state_dict())
        self.state.keep_optimizer(optimizer)
        self.state.history.append(entry)
        if is_first_process():
            self.state.save(self.folder)
            say(
                f"Network {member + 1}/{self.preset.members}, {phase.name} {len(earlier) + 1}/{phase.epochs}: "
                f"loss {entry['loss']:.3f}, validation AP {entry['ap']:.3f}, "
                f"normalized recall {entry['normalized_recall']:.3f} ({entry['seconds']:.0f} s)"
            )
