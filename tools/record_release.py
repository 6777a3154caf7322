"""Records a release for tests/promises: its interface, and a small file of each format that it stores.

Run it with that release installed: `python tools/record_release.py`. The music is made up here. It needs the mirror,
from which the collator of chant learns.
"""

import json
import os
import shutil
import sys
import tempfile
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from unittest.mock import patch

ROOT = Path(__file__).resolve().parents[1]
sys.path.append(str(ROOT / "tests" / "helpers"))

import omrbench  # noqa: E402
from omrbench.baselines.chant_collator.training import train_collator as train_chant_collator  # noqa: E402
from omrbench.baselines.networks.learning.training import train  # noqa: E402
from omrbench.baselines.networks.learning.training_data import own_corpus  # noqa: E402
from omrbench.baselines.networks.presets import PRESETS, Phase  # noqa: E402
from omrbench.baselines.recogniser.preset import RecogniserPreset  # noqa: E402
from omrbench.baselines.recogniser.training import train_recogniser  # noqa: E402
from omrbench.baselines.square.data import Corpus, Staff  # noqa: E402
from omrbench.baselines.square.preset import SquarePreset  # noqa: E402
from omrbench.baselines.square.training import train_square  # noqa: E402
from omrbench.baselines.toolkit.training_state import TrainingState  # noqa: E402
from omrbench.builders.generators.stream import Stream  # noqa: E402
from omrbench.builders.pages import scan_of  # noqa: E402
from omrbench.builders.rows import make_row  # noqa: E402
from omrbench.builders.sources.source import Piece  # noqa: E402
from omrbench.legacy.collator.examples import example_of, made_up_row  # noqa: E402
from omrbench.legacy.collator.model import load_proofreader  # noqa: E402
from omrbench.legacy.collator.training import train_collator  # noqa: E402
from omrbench.legacy.collator2 import training as collator2  # noqa: E402
from omrbench.scans.recogniser.model import load_recogniser  # noqa: E402
from omrbench.scans.square.strips import labelled_strips  # noqa: E402

import interface  # noqa: E402
from pages import blanks_of, engraved_page, outputs_of_newer_models, small_corpus  # noqa: E402
from scores import random_piece, write  # noqa: E402

KEPT = ("pairs", "omr.musicxml", "correct.musicxml", "dataset", "run", "checkpoint", "interrupted")
KEPT += ("page.png", "recogniser", "recogniser-interrupted", "collator")
KEPT += ("scanned-pairs", "paged", "correction-run", "collator-2", "chant-collator", "square")


def write_music():
    for seed, split in enumerate(("train", "validation", "test", "test"), 1):
        for side, misread in (("omr", 0.2), ("corrected", 0.0)):
            write(random_piece(seed, misread, measures=4), f"pairs/{split}/{side}/piece{seed}.musicxml")
    write(random_piece(1, 0.3, measures=4).replace("<type>quarter", "<type>half", 1), "omr.musicxml")
    write(random_piece(1, measures=4), "correct.musicxml")
    engraved_page(random_piece(1, measures=4))[0].save("page.png")
    for source, target in (("omr", "omr"), ("correct", "corrected")):
        write(Path(f"{source}.musicxml").read_bytes(), f"scanned-pairs/test/{target}/piece.musicxml")
    write(Path("page.png").read_bytes(), "scanned-pairs/scans/piece.png")


def train_twice(run, finished, interrupted):
    """One finished run, and one killed after its first epoch."""
    run(Path(finished))
    for name in ("loss.png", "training-state.safetensors"):
        Path(finished, name).unlink()
    save = TrainingState.save

    def save_and_die(state, folder):
        save(state, folder)
        raise KeyboardInterrupt

    with suppress(KeyboardInterrupt), patch.object(TrainingState, "save", save_and_die):
        run(Path(interrupted))


def train_models():
    whole = PRESETS["proofreader"]
    network = replace(whole.network, width=8, window=64, vocabulary=60)
    preset = replace(whole, network=network, phases=(Phase("fine-tuning", 2, 0.5, 1e-2),), steps_per_epoch=2, members=1)
    train_twice(partial(train, preset, corpus=own_corpus(Path("pairs"))), "checkpoint", "interrupted")
    small = RecogniserPreset(widths=(4, 4, 4), epochs=2, steps_per_epoch=2, batch_size=2)
    train_twice(
        partial(train_recogniser, small, corpus=small_corpus("page.png")), "recogniser", "recogniser-interrupted"
    )
    reference, scan, stream = omrbench.tokenize("correct.musicxml") * 3, omrbench.read_scan("page.png"), Stream(0)
    examples = [example_of(made_up_row(reference, stream, False), scan, load_proofreader()) for _ in range(4)]
    train_collator(Path("collator"), examples=([examples], examples), steps=10)
    row = make_row(Piece("", "", None, "", "", "", "", reference), omrbench.corrupt(reference, "varied").tokens)
    lessons = [collator2.Lesson(name, scan, reference) for name in "ab"], [collator2.Lesson("", scan, reference, row)]
    collator2.train_collator(Path("collator-2"), lessons=lessons, steps=10)
    train_chant_collator(Path("chant-collator"), steps=10, rows=1)
    staves = [Staff(*each, True) for each in labelled_strips(omrbench.synthesise_page(0))]
    corpus = Corpus(staves, staves, staves[:1], staves[:1])
    train_square(SquarePreset(steps=2, batch_size=2), Path("square"), corpus=corpus)
    for folder in ("collator", "collator-2", "chant-collator", "square"):
        for name in ("loss.png", "training-state.safetensors"):
            Path(folder, name).unlink(missing_ok=True)


def record(out):
    write_music()
    reports = interface.reports()
    train_models()
    for result in (Path("run/result.json"), Path("correction-run/result.json")):
        result.write_text(result.read_text().replace(f"{Path.cwd().resolve()}/", ""))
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
        "scan": reports["scan page.png"],
        "fix": next(each for command, each in reports.items() if command.startswith("fix")),
        "expected": {
            **outputs_of_newer_models(),
            "recogniser_blanks": blanks_of(load_recogniser(Path("recogniser"))),
            "collator_scores": omrbench.load_detector("./collator")
            .predict(omr, scan=scan_of({"pages": [{"bytes": Path("page.png").read_bytes()}]}))
            .round(5)
            .tolist(),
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
