"""`omrbench train collator`: learns to join the bundled recogniser and proofreader, which stay as they are."""

import hashlib
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import torch
from numpy.typing import NDArray
from safetensors.torch import save
from torch import nn

from ...baselines.toolkit.epochs import descend
from ...baselines.toolkit.loss_plot import draw_loss_plot
from ...baselines.toolkit.training_state import refuse_finished
from ...benchmark.environment import hardware
from ...benchmark.metrics import Curve, threshold_for_recall, token_metrics
from ...builders.cache import get_config
from ...builders.generators.stream import Stream
from ...builders.pages import scan_of
from ...support.files import make_folder, write_bytes, write_json
from ...support.progress import say, track
from .examples import Example, engraved_songs, example_of, made_up_row
from .model import NAME, RECORD, WEIGHTS, Record, foundations, joined, load_proofreader
from .network import CollatorNetwork

CONFIG = "msqd-scans"
STEPS, _EPOCHS, _WIDTH, _WINDOW, _BATCH_SIZE, _PEAK_RATE = 1500, 10, 32, 128, 32, 5e-3
_SONGS, _VERSIONS_OF_A_SONG = 180, 5
_SHIFT = 0.25  # of each column in each window, so that it does not learn the few pieces by their usual values
# How much of each batch is real errors, made-up ones on real pages, and made-up ones on engraved pages.
_SHARES = (0.4, 0.2, 0.4)

Examples = tuple[list[list[Example]], list[Example]]
AnyRecord = TypeVar("AnyRecord", bound=Record)


def standard_examples(seed: int) -> Examples:
    """Those to learn from, by kind, and the real validation errors."""
    stored, proofreader, stream = get_config(CONFIG), load_proofreader(), Stream(seed, NAME)
    real, made_up, engraved, validation = [], [], [], []
    for row in track(stored.read("train", stored.columns), "Reading scans"):
        scan = scan_of(row)
        real.append(example_of(row, scan, proofreader))
        made_up += [
            example_of(made_up_row(row["reference"], stream, each), scan, proofreader)
            for each in (stream.chance(0.5), False)
        ]
    for reference, scan in engraved_songs("train", _SONGS, seed):
        rows = (made_up_row(reference, stream, not version) for version in range(_VERSIONS_OF_A_SONG))
        engraved += [example_of(row, scan, proofreader) for row in rows]
    validation = [example_of(row, scan_of(row), proofreader) for row in stored.read("validation", stored.columns)]
    return [real, made_up, engraved], validation


def train_collator(out: Path, *, examples: Examples | None = None, seed: int = 0, steps: int = STEPS) -> Record:
    refuse_finished(out, RECORD)
    make_folder(out)
    started = time.monotonic()
    digests = {} if examples else {name: get_config(name).manifest.digest for name in (CONFIG, "lieder")}
    kinds, validation = examples or standard_examples(seed)
    torch.manual_seed(seed)
    network = CollatorNetwork(validation[0].columns.shape[1], _WIDTH)
    history = _learn(network, kinds, validation, np.random.default_rng(seed), steps)
    record = Record(
        columns=validation[0].columns.shape[1],
        width=_WIDTH,
        seed=seed,
        data_digests=digests,
        rests_on=foundations(load_proofreader()),
        training_seconds=round(time.monotonic() - started, 1),
        history=history,
        **outcome(*_scored(network, validation)),
    )
    return store(out, NAME, network, record, {"loss": "Training loss", "ap": "Validation AP"})


def outcome(labels: NDArray[np.bool_], scores: NDArray[np.float64]) -> dict[str, Any]:
    """The fields of a record that come from its scores on validation. `store` fills in the checksum."""
    metrics = token_metrics(Curve.of(labels, scores))
    return {
        "hardware": hardware(),
        "validation": {name: None if np.isnan(each) else float(each) for name, each in metrics.items()},
        "thresholds": [threshold_for_recall(labels, scores, percent) for percent in range(101)],
        "weights_sha256": "",
    }


def store(out: Path, name: str, network: nn.Module, record: AnyRecord, plotted: dict[str, str]) -> AnyRecord:
    content = save(network.state_dict())
    record.weights_sha256 = hashlib.sha256(content).hexdigest()
    write_bytes(out / WEIGHTS, content)
    write_json(out / f"{name}.json", record.model_dump(mode="json"))
    draw_loss_plot(record.history, name, out / "loss.png", plotted)
    return record


def _scored(network: CollatorNetwork, examples: Sequence[Example]) -> tuple[Any, Any]:
    targets = np.concatenate([each.targets for each in examples])
    scores = np.concatenate([joined(network, each.columns) for each in examples])
    return targets[targets >= 0] > 0, scores[targets >= 0]


def _learn(
    network: CollatorNetwork,
    kinds: list[list[Example]],
    validation: list[Example],
    random: np.random.Generator,
    steps: int,
) -> list[dict[str, Any]]:
    usable = [
        (each, share / sum(len(one.targets) for one in kind))
        for kind, share in zip(kinds, _SHARES, strict=False)
        for each in kind
        if len(each.targets) >= _WINDOW
    ]
    chances = np.array([weight * len(each.targets) for each, weight in usable])
    optimizer = torch.optim.AdamW(network.parameters(), weight_decay=0.05)
    schedule = torch.optim.lr_scheduler.OneCycleLR(
        optimizer, _PEAK_RATE, total_steps=max(steps, _EPOCHS), pct_start=0.2
    )
    history = []
    for epoch in range(_EPOCHS):
        losses = []
        for _ in range(max(1, steps // _EPOCHS)):
            chosen = [usable[at][0] for at in random.choice(len(usable), _BATCH_SIZE, p=chances / chances.sum())]
            spans = [
                slice(start := random.integers(len(each.targets) - _WINDOW + 1), start + _WINDOW) for each in chosen
            ]
            columns = torch.from_numpy(np.stack([each.columns[span] for each, span in zip(chosen, spans, strict=True)]))
            targets = torch.from_numpy(np.stack([each.targets[span] for each, span in zip(chosen, spans, strict=True)]))
            shift = _SHIFT * torch.randn_like(columns[:, :1])
            loss = nn.functional.binary_cross_entropy_with_logits(
                network(columns, shift)[targets >= 0], targets[targets >= 0].float()
            )
            losses.append(descend(network, optimizer, loss))
            schedule.step()
        ap = float(Curve.of(*_scored(network, validation)).ranking()[0])
        history.append(
            {"member": 0, "phase": "training", "steps": len(losses), "loss": float(np.mean(losses)), "ap": ap}
        )
        say(f"Epoch {epoch + 1}/{_EPOCHS}: loss {history[-1]['loss']:.3f}, validation AP {ap:.3f}")
    return history
