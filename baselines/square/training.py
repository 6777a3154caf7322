"""`omrbench train square`."""

import json
from dataclasses import asdict
from pathlib import Path

import numpy as np
import torch

from ...scans.square import RECORD
from ...scans.square.decoding import as_images, glyphs_on
from ...scans.square.folder import FOLDER, FORMAT_VERSION, WEIGHTS
from ...scans.square.network import SquareNetwork
from ...support.files import make_folder
from ...support.model_folder import TrainedRecord
from ...support.precision import fast_precision
from ..toolkit.epochs import Entry, descend, run_epochs, set_rate
from ..toolkit.loss_plot import draw_loss_plot
from ..toolkit.muon import Muon
from ..toolkit.training_state import TrainingState, refuse_finished
from .accuracy import savage_figures
from .data import Corpus, Staff, batches, corpus_for
from .loss import detection_loss
from .preset import SquarePreset

_RISING_AND_FALLING = 0.03, 0.6
_WORDING = "loss {loss:.3f}, mAP times F1 on validation {real:.3f} real and {synthetic:.3f} synthetic"
_CPU = torch.device("cpu")
_PANELS = {
    "loss": "Training loss",
    "real": "Weighted mAP times position F1, real validation",
    "synthetic": "The same, synthetic validation",
}


def train_square(preset: SquarePreset, out: Path, *, seed: int = 0, corpus: Corpus | None = None) -> TrainedRecord:
    """Resumes if `out` holds an unfinished run with the same settings."""
    refuse_finished(out, RECORD)
    make_folder(out)
    corpus = corpus or corpus_for(preset, seed)
    torch.manual_seed(seed)
    network = SquareNetwork()
    optimizer = Muon(network, preset.weight_decay)
    state = TrainingState.resume(out, json.dumps([asdict(preset), seed, corpus.digests]))
    validation = {"real": corpus.real_validation, "synthetic": corpus.synthetic_validation}

    def train_epoch(epoch: int) -> Entry:
        drawn, losses = batches(preset, corpus, np.random.default_rng((seed, epoch))), []
        network.train()
        for step in range(preset.steps * epoch // preset.epochs, preset.steps * (epoch + 1) // preset.epochs):
            set_rate(optimizer, preset.peak_rate, (step + 0.5) / preset.steps, _RISING_AND_FALLING)
            losses.append(_step(network, optimizer, next(drawn)))
        return {"loss": float(np.mean(losses))} | {
            name: _merit(network.eval(), own) for name, own in validation.items()
        }

    run = run_epochs(state, out, network, optimizer, preset.epochs, train_epoch, _WORDING)
    record = TrainedRecord(
        format_version=FORMAT_VERSION,
        preset=asdict(preset),
        seed=seed,
        data_digests=corpus.digests,
        validation={name: state.history[-1][name] for name in validation},
        **run,
    )
    FOLDER.save(out / WEIGHTS, record, state.tensors["model"])
    draw_loss_plot(state.history, preset.name, out / "loss.png", _PANELS)
    return record


def _step(network: SquareNetwork, optimizer: Muon, staves: list[Staff]) -> float:
    with fast_precision(_CPU):
        grid = network(torch.from_numpy(as_images([each.ink for each in staves])))
    return descend(network, optimizer, detection_loss(grid, staves), 5.0)


def _merit(network: SquareNetwork, staves: list[Staff]) -> float:
    """Savage's combined figure."""
    figures = savage_figures([(glyphs_on(network, each.ink), each.glyphs) for each in staves])
    return float(figures["weighted_map"] * figures["position_f1"])
