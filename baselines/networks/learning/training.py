"""`omrbench train`: from a preset to a checkpoint folder."""

import json
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import torch
from numpy.typing import NDArray
from scipy.optimize import minimize

from ....benchmark.metrics import Curve, threshold_for_recall, token_metrics
from ....notation.tokens.grammar import REGULAR_BARLINE, RETURN_TO_TOP
from ....support.errors import InputError
from ....support.files import make_folder
from ....support.progress import say
from ...toolkit.devices import hardware_with, is_first_process, process_group, proven_device
from ...toolkit.loss_plot import draw_loss_plot
from ...toolkit.training_state import TrainingState, refuse_finished
from ..bundled import WEIGHTS
from ..checkpoint import RECORD, Record, load_detector, read_record, save_checkpoint
from ..encoding import Encoder, as_batch, choose_vocabulary
from ..neural import build_network, probabilities
from ..presets import Preset
from .mixed_data import MixedBatches, mixed_corpus
from .natural_data import NaturalBatches, natural_corpus
from .starting import can_go_on, starting_weights
from .training_data import Batches, BatchSource, Corpus, standard_corpus, with_targets
from .training_loop import Loop, labels_and_logits, make_optimizer, take_step

_DATA_OF_GENERATION: dict[int, tuple[Callable[[Preset], Corpus], type[BatchSource]]] = {
    1: (standard_corpus, Batches),
    2: (mixed_corpus, MixedBatches),
    3: (natural_corpus, NaturalBatches),
}


def train(
    preset: Preset,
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
    place = proven_device(device, partial(_try_a_step, preset))
    with process_group(place):
        make_folder(out)
        start_from = start_from or (WEIGHTS / preset.goes_on_from if preset.goes_on_from else None)
        initial = load_detector(start_from) if start_from else None
        if initial and not can_go_on(initial.encoder.spec, preset):
            raise InputError(f"{start_from}: is not a {preset.name} network. Train the preset that it was made with.")
        make_corpus, make_batches = _DATA_OF_GENERATION[preset.network.generation]
        corpus = corpus or make_corpus(preset)
        if initial:
            encoder = Encoder(preset.network, initial.encoder.vocabulary)
        else:
            encoder = Encoder(preset.network, choose_vocabulary(preset.network, corpus.music_for_vocabulary(preset)))
        settings = json.dumps([preset.settings(), seed, minutes, corpus.digests, initial and initial.weights_hash])
        state = TrainingState.resume(out, settings)
        if state.history and is_first_process():
            say(f"Resuming after epoch {len(state.history)}")
        validation = [with_targets(encoder, row) for row in corpus.validation]
        epochs = preset.members * sum(phase.epochs for phase in preset.phases)
        batches = make_batches(preset, corpus, encoder, seed)
        loop = Loop(preset, batches, validation, state, out, place, 60 * minutes / epochs if minutes else None)
        members = [
            loop.train_member(member, starting_weights(initial, member, preset.network) if initial else None)
            for member in range(preset.members)
        ]
        inherited = read_record(start_from).data_digests if start_from else {}
        record = Record(
            preset=preset,
            seed=seed,
            data_digests=inherited | corpus.digests,
            training_seconds=round(sum(entry["seconds"] for entry in state.history), 1),
            hardware=hardware_with(place),
            vocabulary=encoder.vocabulary,
            history=state.history,
            **_calibrate(preset, members, validation, [with_targets(encoder, row) for row in corpus.calibration]),
        )
        if is_first_process():
            save_checkpoint(out, record, members)
            draw_loss_plot(state.history, preset.name, out / "loss.png")
        return record


def _try_a_step(preset: Preset, device: torch.device) -> None:
    tokens = ["rest.whole", REGULAR_BARLINE, RETURN_TO_TOP] * 2
    encoder = Encoder(preset.network, choose_vocabulary(preset.network, [tokens]))
    windows = [with_targets(encoder, {"tokens": tokens[:size], "operations": ["match"] * size}) for size in (3, 6)]
    network = build_network(preset.network).to(device)
    take_step(network, make_optimizer(network, preset), as_batch(windows, device), preset)


def _calibrate(
    preset: Preset, members: list[dict[str, torch.Tensor]], validation: list[Any], cleaner: list[Any]
) -> dict[str, Any]:
    """The `cleaner` pieces help to make scores probabilities. Thresholds are set on real errors alone."""
    networks = [build_network(preset.network).eval() for _ in members]
    for network, weights in zip(networks, members, strict=True):
        network.load_state_dict({name: tensor.half() for name, tensor in weights.items()})  # as they will be saved
    labels, logits = labels_and_logits(networks, validation, preset.network.scoring_window)
    more = [labels_and_logits(networks, cleaner, preset.network.scoring_window)] if cleaner else []
    calibration = fit_calibration(*map(np.concatenate, zip((labels, logits), *more, strict=True)))
    scores = probabilities(logits, calibration)
    measured = token_metrics(Curve.of(labels, scores))
    return {
        "calibration": calibration,
        "thresholds": [threshold_for_recall(labels, scores, percent) for percent in range(101)],
        "validation": {name: None if np.isnan(value) else float(value) for name, value in measured.items()},
    }


def fit_calibration(labels: NDArray[Any], logits: NDArray[Any]) -> tuple[float, float]:
    """Platt scaling. The slope stays positive, so the ranking is the network's."""
    signs = np.where(labels, -1.0, 1.0)
    fitted = minimize(
        lambda line: np.logaddexp(0, signs * (line[0] * logits + line[1])).mean(),
        (1.0, 0.0),
        bounds=((0.05, 3), (-10, 10)),
    )
    return float(fitted.x[0]), float(fitted.x[1])
