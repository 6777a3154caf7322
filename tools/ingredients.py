"""What each ingredient of proofreader-2 adds on validation, for docs/data/ingredients.json."""

from pathlib import Path

import numpy as np

from omrbench.baselines.features.levelled import group_of_each_column
from omrbench.baselines.networks.checkpoint import load_detector, read_record
from omrbench.baselines.networks.learning.mixed_data import with_unrecorded_masked
from omrbench.baselines.networks.learning.training_data import with_targets
from omrbench.baselines.networks.learning.training_loop import labels_and_logits
from omrbench.baselines.shipped import WEIGHTS
from omrbench.benchmark.metrics import Curve
from omrbench.builders.cache import get_config
from omrbench.support.files import write_json

REAL = [with_unrecorded_masked(row) for name in ("thesis", "msqd") for row in get_config(name).read("validation")]
SONGS = get_config("lieder").read("validation")[1::3]


def measure(name, blind_to=None):
    """A group that it is blind to is held at its mean in training, which the network takes off."""
    detector = load_detector(WEIGHTS / name)
    spec = detector.encoder.spec
    if blind_to:
        detector.networks[0].features.weight.data[:, np.array(group_of_each_column(spec.features)) == blind_to] = 0
    (ap, recall), (on_songs, _) = (
        Curve.of(
            *labels_and_logits(
                detector.networks, [with_targets(detector.encoder, row) for row in rows], spec.scoring_window
            )
        ).ranking()
        for rows in (REAL, SONGS)
    )
    return {"ap": float(ap), "normalized_recall": float(recall), "lieder_ap": float(on_songs)}


record = read_record(WEIGHTS / "proofreader-2")
pretrained = [entry for entry in record.history if entry["phase"] == "pre-training"][-1]
rows = {
    "`proofreader-2`": measure("proofreader-2"),
    **{f"Blind to `{group}`": measure("proofreader-2", group) for group in record.preset.network.features},
    "After pre-training alone": {key: pretrained.get(key) for key in ("ap", "normalized_recall", "lieder_ap")},
    "`proofreader`": measure("proofreader"),
    "`lstm`, which has no features": measure("lstm"),
}
write_json(Path(__file__).parents[1] / "docs" / "data" / "ingredients.json", rows)
