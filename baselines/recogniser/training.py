"""`omrbench train recogniser`."""

import json
import math
import time
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import torch

from ...builders.scanned_measures import ScannedMeasure
from ...scans.frame import CROP_HEIGHT
from ...scans.recogniser.alphabet import encode
from ...scans.recogniser.model import RECORD, Recogniser, Record, load_recogniser, read_record, save_recogniser
from ...scans.recogniser.network import RecogniserNetwork, as_images
from ...support.errors import InputError, OmrbenchError
from ...support.files import make_folder
from ...support.precision import fast_precision
from ...support.progress import say
from ..devices import hardware_with, is_under_torchrun, proven_device
from ..loss_plot import draw_loss_plot
from ..training_state import TrainingState, refuse_finished
from .accuracy import NOT_CORE, symbol_error_rate
from .data import Batches, Corpus, standard_corpus
from .loss import Example, ctc_loss
from .preset import RecogniserPreset

_RISING_SHARE, _FALLING_SHARE = 0.02, 0.7
_PANELS = {
    "loss": "Training loss",
    "scanned": "Symbol error rate, scanned validation",
    "engraved": "Symbol error rate, engraved validation",
}


def train_recogniser(
    preset: RecogniserPreset,
    out: Path,
    *,
    corpus: Corpus | None = None,
    seed: int = 0,
    device: str = "cpu",
    minutes: float | None = None,
    start_from: Path | None = None,
) -> Record:
    """Resumes if `out` holds an unfinished run with the same settings. `minutes` replaces the preset's step count."""
    refuse_finished(out, RECORD)
    if is_under_torchrun():
        raise InputError("The recogniser trains in one process. Start it without torchrun.")
    place = proven_device(device, partial(_try_a_step, preset))
    make_folder(out)
    torch.manual_seed(seed)
    network = (load_recogniser(start_from).network if start_from else RecogniserNetwork(preset.widths)).to(place)
    initial = read_record(start_from) if start_from else None
    corpus = corpus or standard_corpus()
    digests = (initial.data_digests if initial else {}) | corpus.digests
    state = TrainingState.resume(
        out, json.dumps([asdict(preset), seed, minutes, digests, initial and initial.weights_sha256])
    )
    optimizer = _optimizer(preset, network)
    if state.history:
        say(f"Resuming after epoch {len(state.history)}")
        network.load_state_dict(state.tensors["model"])
        state.restore_optimizer(optimizer)
    batches = Batches(preset, corpus)
    for epoch in range(len(state.history), preset.epochs):
        started = time.monotonic()
        entry = _train_epoch(preset, network, optimizer, batches, (seed, epoch), minutes)
        entry |= {
            "scanned": _error_rate(network, corpus.scanned_validation),
            "engraved": _error_rate(network, corpus.engraved_validation),
            "seconds": time.monotonic() - started,
        }
        state.keep("model", network.state_dict())
        state.keep_optimizer(optimizer)
        state.history.append(entry)
        state.save(out)
        say(
            f"Epoch {epoch + 1}/{preset.epochs}: loss {entry['loss']:.3f}, symbol error rate on validation "
            f"{entry['scanned']:.3f} scanned and {entry['engraved']:.3f} engraved ({entry['seconds']:.0f} s)"
        )
    record = Record(
        preset=asdict(preset),
        widths=initial.widths if initial else preset.widths,
        seed=seed,
        data_digests=digests,
        measures={"scanned": len(corpus.scanned), "engraved": len(corpus.engraved)},
        training_seconds=round(sum(entry["seconds"] for entry in state.history), 1),
        hardware=hardware_with(place),
        validation={name: state.history[-1][name] for name in ("scanned", "engraved")},
        history=state.history,
    )
    save_recogniser(out, record, state.tensors["model"])
    draw_loss_plot(state.history, preset.name, out / "loss.png", _PANELS)
    return record


def _optimizer(preset: RecogniserPreset, network: RecogniserNetwork) -> torch.optim.Optimizer:
    groups = [
        {"params": [each for each in network.parameters() if (each.dim() == 4) == decays], "weight_decay": rate}
        for decays, rate in ((True, preset.weight_decay), (False, 0.0))
    ]
    return torch.optim.AdamW(groups, betas=(0.9, 0.99), fused=True)


def _step(network: RecogniserNetwork, optimizer: torch.optim.Optimizer, examples: list[Example]) -> float:
    device = next(network.parameters()).device
    with fast_precision(device):
        logits = network(as_images([example.crop for example in examples]).to(device))
    loss, gradient = ctc_loss(logits, examples)
    optimizer.zero_grad()
    logits.backward(gradient)
    if not math.isfinite(torch.nn.utils.clip_grad_norm_(network.parameters(), 2.0)):
        raise OmrbenchError("Training diverged: the gradient is not a number. Try another --seed.")
    optimizer.step()
    return loss


def _try_a_step(preset: RecogniserPreset, device: torch.device) -> None:
    network, tokens = RecogniserNetwork(preset.widths).to(device), encode(["rest.whole"])
    assert tokens is not None
    _step(network, _optimizer(preset, network), [Example(np.eye(CROP_HEIGHT, dtype=np.uint8), tokens)])


def _train_epoch(
    preset: RecogniserPreset,
    network: RecogniserNetwork,
    optimizer: torch.optim.Optimizer,
    batches: Batches,
    key: tuple[int, int],
    minutes: float | None,
) -> dict[str, Any]:
    """`key` is the seed and the epoch."""
    network.train()
    drawn = batches.draw(np.random.default_rng(key))
    losses: list[float] = []
    started, done = time.monotonic(), 0.0
    while done < 1:
        progress = (key[1] + done) / preset.epochs
        for group in optimizer.param_groups:
            group["lr"] = preset.peak_rate * max(
                0.005, min(1, progress / _RISING_SHARE, (1 - progress) / _FALLING_SHARE)
            )
        losses.append(_step(network, optimizer, next(drawn)))
        elapsed = time.monotonic() - started
        done = elapsed * preset.epochs / (60 * minutes) if minutes else len(losses) / preset.steps_per_epoch
    return {"member": 0, "phase": "training", "steps": len(losses), "loss": float(np.mean(losses))}


def _error_rate(network: RecogniserNetwork, measures: list[ScannedMeasure]) -> float:
    readings = Recogniser(network.eval()).read([each.ink for each in measures])
    return symbol_error_rate(zip(readings, (each.tokens for each in measures), strict=True), NOT_CORE)
