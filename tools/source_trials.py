"""What each source of errors adds to proofreader-3 on validation, for docs/data/sources.json. It needs the mirror.

Each trial is a short run from random weights, since proofreader-2's have seen PhotoScore's errors already. Name some
trials to run only those. Their folders are kept under runs/, and a trial that is stopped resumes.
"""

import json
import sys
from dataclasses import replace
from functools import cache
from itertools import compress
from pathlib import Path

import numpy as np

from omrbench.baselines.networks.bundled import WEIGHTS
from omrbench.baselines.networks.checkpoint import RECORD, load_detector
from omrbench.baselines.networks.learning.mixed_data import with_unrecorded_masked
from omrbench.baselines.networks.learning.natural_data import natural_corpus
from omrbench.baselines.networks.learning.training import train
from omrbench.baselines.networks.presets import PRESETS, Phase
from omrbench.benchmark.metrics import Curve
from omrbench.builders.cache import get_config
from omrbench.builders.rows import SCHEMA
from omrbench.support.files import write_json

ROOT = Path(__file__).parents[1]
TARGET, RUNS = ROOT / "docs" / "data" / "sources.json", Path("runs", "sources")
PRESET, STEPS, PEAK_RATE = PRESETS["proofreader-3"], 1000, 8e-3
MADE_UP, MISREAD, PHOTOSCORE, AUDIVERIS = SOURCES = ("made-up", "misread", "photoscore", "audiveris")
TRIALS = {
    "all": SOURCES,
    **{f"no-{left_out}": tuple(source for source in SOURCES if source != left_out) for left_out in SOURCES},
    "only-made-up": (MADE_UP,),
    "only-misread": (MISREAD,),
}
SHORT_FILE = 4  # measures


def preset_with(sources):
    """The sources that are left keep their proportions."""
    synthetic = PRESET.phases[0].synthetic_share
    made_up = synthetic * (1 - PRESET.misread_share) * (MADE_UP in sources)
    misread = synthetic * PRESET.misread_share * (MISREAD in sources)
    real = {
        config: (1 - synthetic) * weight
        for config, weight in PRESET.real.items()
        if (AUDIVERIS if config == AUDIVERIS else PHOTOSCORE) in sources
    }
    phase = Phase(
        "training", 1, (made_up + misread) / (made_up + misread + sum(real.values())), PEAK_RATE, dropout=False
    )
    shares = {"real": real, "misread_share": misread / (made_up + misread)}
    return replace(PRESET, phases=(phase,), steps_per_epoch=STEPS, goes_on_from=None, **shares)


@cache
def whole_corpus():
    return natural_corpus(PRESET)


def trained(name):
    preset, corpus = preset_with(TRIALS[name]), whole_corpus()
    rows = dict(zip(PRESET.real, (rows for _, rows in corpus.real), strict=True))
    real = [(weight, rows[config]) for config, weight in preset.real.items()]
    if not (RUNS / name / RECORD).exists():
        train(preset, RUNS / name, corpus=replace(corpus, real=real, calibration=[]))
    return load_detector(RUNS / name)


@cache
def validation():
    def rows(*configs):
        read = (row for config in configs for row in get_config(config).read("validation", SCHEMA.names))
        return list(map(with_unrecorded_masked, read))

    engines = {"photoscore": rows("thesis", "msqd"), "audiveris": rows("audiveris"), "dmos": rows("collabscore")}
    short = [opening_of(row) for own in engines.values() for row in own]
    return engines | {"first pass": rows("thesis-pass1", "msqd-pass1"), "short files": short}


def opening_of(row):
    count = sum(measure < SHORT_FILE for measure in row["measure"])
    return {name: row[name][:count] for name in ("tokens", "labels", "scored")}


def measured(detector):
    figures = {}
    for name, rows in validation().items():
        labels = np.array([label for row in rows for label in compress(row["labels"], row["scored"])], bool)
        scores = np.concatenate([detector.predict(row["tokens"])[row["scored"]] for row in rows])
        ap, recall = Curve.of(labels, scores).ranking()
        figures[name] = {"ap": round(float(ap), 4), "normalized_recall": round(float(recall), 4)}
    return figures


if __name__ == "__main__":
    for name in sys.argv[1:] or [*TRIALS, "proofreader-2", "proofreader-3"]:
        figures = measured(trained(name) if name in TRIALS else load_detector(WEIGHTS / name, in_pytorch=False))
        print(name, figures, flush=True)
        write_json(TARGET, (json.loads(TARGET.read_bytes()) if TARGET.exists() else {}) | {name: figures})
