"""Records a release for tests/promises: its interface, and a small file of each format that it stores.

Run it with that release installed: `python tools/record_release.py`. The music is made up here.
"""

import json
import os
import shutil
import sys
import tempfile
from dataclasses import replace
from pathlib import Path
from unittest.mock import patch

ROOT = Path(__file__).resolve().parents[1]
sys.path.append(str(ROOT / "tests" / "helpers"))

import omrbench  # noqa: E402
from omrbench.baselines.presets import PRESETS, Phase  # noqa: E402
from omrbench.baselines.training import train  # noqa: E402
from omrbench.baselines.training_data import own_corpus  # noqa: E402
from omrbench.baselines.training_state import TrainingState  # noqa: E402

import interface  # noqa: E402
from scores import random_piece, write  # noqa: E402

KEPT = ("pairs", "omr.musicxml", "correct.musicxml", "dataset", "run", "checkpoint", "interrupted")


def write_music():
    for seed, split in enumerate(("train", "validation", "test", "test"), 1):
        for side, misread in (("omr", 0.2), ("corrected", 0.0)):
            write(random_piece(seed, misread, measures=4), f"pairs/{split}/{side}/piece{seed}.musicxml")
    write(random_piece(1, 0.3, measures=4).replace("<type>quarter", "<type>half", 1), "omr.musicxml")
    write(random_piece(1, measures=4), "correct.musicxml")


def train_twice():
    """One finished run, and one killed after its first epoch."""
    whole = PRESETS["proofreader"]
    network = replace(whole.network, width=8, window=64, vocabulary=60)
    preset = replace(whole, network=network, phases=(Phase("fine-tuning", 2, 0.5, 1e-2),), steps_per_epoch=2, members=1)
    corpus, save = own_corpus(Path("pairs")), TrainingState.save
    train(preset, Path("checkpoint"), corpus=corpus)
    for name in ("loss.png", "training-state.safetensors"):
        Path("checkpoint", name).unlink()

    def save_and_die(state, folder):
        save(state, folder)
        raise KeyboardInterrupt

    try:
        with patch.object(TrainingState, "save", save_and_die):
            train(preset, Path("interrupted"), corpus=corpus)
    except KeyboardInterrupt:
        pass


def record(out):
    write_music()
    reports = interface.reports()
    train_twice()
    result = Path("run/result.json")
    result.write_text(result.read_text().replace(str(Path("dataset").resolve()), "dataset"))
    for name in KEPT:
        (shutil.copytree if Path(name).is_dir() else shutil.copy)(name, out / name)
    for lock in out.rglob(".*.lock"):
        lock.unlink()
    omr, correct = map(omrbench.tokenize, ("omr.musicxml", "correct.musicxml"))
    model = omrbench.fit_error_model([(omr, correct)])
    model.save(out / "error-model.json")
    recorded = {
        "interface": {
            "python": interface.python_names(),
            "flags": interface.flags(),
            "json": {command: sorted(interface.key_paths(each)) for command, each in reports.items()},
        },
        "check": next(each for command, each in reports.items() if command.startswith("check")),
        "expected": {
            "checkpoint_scores": omrbench.load_detector("checkpoint").predict(omr).round(5).tolist(),
            "corrupted": omrbench.corrupt(correct, "clumped", seed=1, model=model).tokens,
            "generated": {
                name: omrbench.corrupt(correct, name, seed=1).tokens for name in omrbench.builders.generators.GENERATORS
            },
        },
    }
    for name, content in recorded.items():
        (out / f"{name}.json").write_text(json.dumps(content, indent=0) + "\n")


if __name__ == "__main__":
    target = ROOT / "tests" / "promises" / omrbench.__version__
    target.mkdir(parents=True)
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        record(target)
