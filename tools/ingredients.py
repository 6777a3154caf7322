"""What each ingredient of the proofreader adds on validation. It trains two networks, in the folder given."""

import sys
from dataclasses import replace
from pathlib import Path

import numpy as np

from omrbench.baselines.checkpoint import RECORD, load_detector, read_record
from omrbench.baselines.features import feature_count
from omrbench.baselines.presets import FEATURE_GROUPS, PRESETS
from omrbench.baselines.shipped import WEIGHTS
from omrbench.baselines.training import train
from omrbench.baselines.training_data import with_targets
from omrbench.baselines.training_loop import labels_and_logits
from omrbench.benchmark.metrics import Curve, token_metrics
from omrbench.builders.cache import get_config
from omrbench.support.files import write_json

FOLDER = Path(sys.argv[1] if sys.argv[1:] else "runs/ingredients")
full = PRESETS["proofreader"]
real_only = replace(full, phases=(replace(full.phases[1], epochs=6, synthetic_share=0.0, peak_rate=4e-3),), members=1)
detector = load_detector(WEIGHTS / "proofreader")
pieces = [
    with_targets(detector.encoder, row) for name in ("thesis", "msqd") for row in get_config(name).read("validation")
]


def measure(networks, arrays):
    measured = token_metrics(Curve.of(*labels_and_logits(networks, arrays, full.network.window)))
    return {name: float(value) for name, value in measured.items()}


def blinded(group):
    """The pieces with one feature group held at its mean."""
    at = FEATURE_GROUPS.index(group)
    start, stop = (feature_count(FEATURE_GROUPS[:end]) if end else 0 for end in (at, at + 1))
    means = np.concatenate([piece["features"][:, start:stop] for piece in pieces]).mean(0, dtype=float)
    copies = [piece | {"features": piece["features"].copy()} for piece in pieces]
    for piece in copies:
        piece["features"][:, start:stop] = means
    return copies


def trained(name, preset):
    return (
        read_record(FOLDER / name) if (FOLDER / name / RECORD).exists() else train(preset, FOLDER / name)
    ).validation


first = detector.networks[:1]
rows = {
    "The proofreader: two networks": measure(detector.networks, pieces),
    "Its first network alone": measure(first, pieces),
    **{f"That network, blind to the `{group}` features": measure(first, blinded(group)) for group in FEATURE_GROUPS},
    "Two networks, pre-training only": read_record(WEIGHTS / "proofreader-synthetic").validation,
    "One network, 600 steps on real errors only": trained("real-only", real_only),
    "The same without the pass along each staff": trained(
        "interleaved", replace(real_only, network=replace(full.network, along_staff=False))
    ),
    "`lstm`, which has no features": read_record(WEIGHTS / "lstm").validation,
}
write_json(Path(__file__).parents[1] / "docs" / "data" / "ingredients.json", rows)
