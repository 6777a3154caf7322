"""`omrbench train recogniser`."""

import json
import time
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import torch

from ...builders.scanned_measures import ScannedMeasure
from ...scans.frame import CROP_HEIGHT
from ...scans.recogniser.alphabet import CHANNELS, CHANNELS_BY_COUNT, encode
from ...scans.recogniser.model import RECORD, Recogniser, Record, load_network, read_record, save_recogniser
from ...scans.recogniser.network import RecogniserNetwork, as_images, widened, with_all_channels
from ...support.errors import InputError
from ...support.files import make_folder
from ...support.precision import fast_precision
from ..toolkit.devices import is_under_torchrun, proven_device
from ..toolkit.epochs import Entry, clip_gradient, run_epochs, set_rate
from ..toolkit.loss_plot import draw_loss_plot
from ..toolkit.training_state import TrainingState, refuse_finished
from .accuracy import NOT_CORE, symbol_error_rate
from .data import Batches, Corpus
from .handwriting import HandwrittenBatches, HandwrittenCorpus
from .loss import Example, ctc_loss
from .preset import AssortedPreset, RecogniserPreset
from .recipes import recipe_of

_RISING_AND_FALLING, _LEAST_RATE = (0.02, 0.7), 0.005
_WORDING = "loss {loss:.3f}, core symbols misread on validation {scanned:.3f} scanned and {engraved:.3f} engraved"
_UNLEARNED_BIAS = -8.0  # for symbols that the first weights did not know, so that they can be learned
_IS_NUMBER = torch.tensor([group in ("timeSig", "units", "tens") for group, _ in CHANNELS])
_PANELS = {
    "loss": "Training loss",
    "scanned": "Core symbols misread, scanned validation",
    "engraved": "Core symbols misread, engraved validation",
}


def train_recogniser(
    preset: RecogniserPreset,
    out: Path,
    *,
    corpus: Corpus | HandwrittenCorpus | None = None,
    seed: int = 0,
    device: str = "cpu",
    minutes: float | None = None,
    start_from: Path | None = None,
) -> Record:
    """Resumes if `out` holds an unfinished run with the same settings. `minutes` replaces the preset's step count."""
    refuse_finished(out, RECORD)
    recipe = recipe_of(preset)
    start_from = start_from or recipe.start
    if is_under_torchrun():
        raise InputError("The recogniser trains in one process. Start it without torchrun.")
    place = proven_device(device, partial(_try_a_step, preset))
    make_folder(out)
    torch.manual_seed(seed)
    network = (load_network(start_from) if start_from else RecogniserNetwork(preset.widths)).to(place)
    network.output.get_parameter("bias").data.clamp_(min=_UNLEARNED_BIAS)
    initial = read_record(start_from) if start_from else None
    corpus = corpus or recipe.corpus()
    digests = (initial.data_digests if initial else {}) | corpus.digests
    state = TrainingState.resume(
        out, json.dumps([asdict(preset), seed, minutes, digests, initial and initial.weights_sha256])
    )
    optimizer = recipe.optimizer(preset, network)
    if state.history:
        _migrate(state, network, optimizer)
    batches = recipe.batches(preset, corpus)
    validation = {"scanned": corpus.scanned_validation, "engraved": corpus.engraved_validation}

    def train_epoch(epoch: int) -> Entry:
        entry = _train_epoch(preset, network, optimizer, batches, (seed, epoch), minutes)
        return entry | {name: _error_rate(network, measures) for name, measures in validation.items()}

    run = run_epochs(state, out, network, optimizer, preset.epochs, train_epoch, _WORDING)
    record = Record(
        preset=asdict(preset),
        widths=initial.widths if initial else preset.widths,
        seed=seed,
        data_digests=digests,
        measures={"scanned": len(corpus.scanned), "engraved": len(corpus.engraved)},
        validation={name: state.history[-1][name] for name in validation},
        channels=list(CHANNELS),
        knows_markings=isinstance(preset, AssortedPreset),
        **run,
    )
    save_recogniser(out, record, state.tensors["model"])
    draw_loss_plot(state.history, preset.name, out / "loss.png", _PANELS)
    return record


def _migrate(state: TrainingState, network: RecogniserNetwork, optimizer: torch.optim.Optimizer) -> None:
    """A run may have begun with fewer symbols."""
    channels = CHANNELS_BY_COUNT[len(state.tensors["model"]["output.bias"])]
    state.tensors["model"] = with_all_channels(state.tensors["model"], channels)
    moments = state.tensors["optimizer"]
    for at, parameter in enumerate(each for group in optimizer.param_groups for each in group["params"]):
        if any(parameter is each for each in network.output.parameters()):
            moments |= {key: widened(moments[key], channels) for key in (f"{at}/exp_avg", f"{at}/exp_avg_sq")}


def _step(
    network: RecogniserNetwork, optimizer: torch.optim.Optimizer, examples: list[Example], emphasis: float = 1
) -> float:
    """`emphasis` multiplies the loss of numbers, which are too few among the tokens to be learned otherwise."""
    device = next(network.parameters()).device
    with fast_precision(device):
        logits = network(as_images([example.crop for example in examples]).to(device))
    loss, gradient = ctc_loss(logits, examples)
    gradient *= torch.where(_IS_NUMBER, emphasis, 1).to(gradient)
    optimizer.zero_grad()
    logits.backward(gradient)
    clip_gradient(network, 2.0)
    with fast_precision(device):  # for Muon's products of matrices
        optimizer.step()
    return loss


def _try_a_step(preset: RecogniserPreset, device: torch.device) -> None:
    network, tokens = RecogniserNetwork(preset.widths).to(device), encode(["rest.whole"])
    assert tokens is not None
    _step(network, recipe_of(preset).optimizer(preset, network), [Example(np.eye(CROP_HEIGHT, dtype=np.uint8), tokens)])


def _train_epoch(
    preset: RecogniserPreset,
    network: RecogniserNetwork,
    optimizer: torch.optim.Optimizer,
    batches: Batches | HandwrittenBatches,
    key: tuple[int, int],
    minutes: float | None,
) -> dict[str, Any]:
    """`key` is the seed and the epoch."""
    network.train()
    drawn = batches.draw(np.random.default_rng(key))
    losses: list[float] = []
    started, done = time.monotonic(), 0.0
    while done < 1:
        set_rate(optimizer, preset.peak_rate, (key[1] + done) / preset.epochs, _RISING_AND_FALLING, _LEAST_RATE)
        losses.append(_step(network, optimizer, next(drawn), preset.emphasis))
        elapsed = time.monotonic() - started
        done = elapsed * preset.epochs / (60 * minutes) if minutes else len(losses) / preset.steps_per_epoch
    return {"steps": len(losses), "loss": float(np.mean(losses))}


def _error_rate(network: RecogniserNetwork, measures: list[ScannedMeasure]) -> float:
    readings = Recogniser(network.eval()).read([each.ink for each in measures])
    return symbol_error_rate(zip(readings, (each.tokens for each in measures), strict=True), NOT_CORE)
