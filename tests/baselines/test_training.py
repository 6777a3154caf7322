import json
import os
import shutil
import socket
import subprocess
import sys
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import Mock

import numpy as np
import pytest
import torch
from safetensors.torch import load_file

import omrbench
from omrbench.baselines import shipped
from omrbench.baselines.networks.checkpoint import read_record
from omrbench.baselines.networks.learning import training, training_loop, trials
from omrbench.baselines.networks.learning.mixed_data import with_unrecorded_masked
from omrbench.baselines.networks.learning.rearranged import RealPiece
from omrbench.baselines.networks.learning.training import fit_calibration, train
from omrbench.baselines.networks.learning.training_data import own_corpus
from omrbench.baselines.networks.learning.training_loop import learning_rate
from omrbench.baselines.networks.neural import threads_shared_among
from omrbench.baselines.networks.presets import PRESETS, Phase
from omrbench.baselines.toolkit.training_state import TrainingState
from omrbench.builders.generators.stream import Stream
from omrbench.support.errors import InputError

from running import cli, cli_json
from scores import random_piece, write


@pytest.fixture(scope="module")
def corpus(pairs_folder):
    return own_corpus(pairs_folder)


def tiny(name, **changes):
    phases = (Phase("pre-training", 1, 1.0, 1e-2), Phase("fine-tuning", 2, 0.2, 1e-2))
    network = replace(PRESETS[name].network, width=16, window=64)
    sizes = {"network": network, "phases": phases, "batch_size": 4, "steps_per_epoch": 4, "goes_on_from": None}
    return replace(PRESETS[name], **sizes | changes)


@pytest.mark.parametrize(
    ("name", "epochs_before_the_kill"),
    [
        ("lstut", 2),
        pytest.param("proofreader", 4, marks=pytest.mark.thorough),
        pytest.param("proofreader-2", 1, marks=pytest.mark.thorough),
        ("proofreader-3", 2),
    ],
)
def test_a_killed_run_resumes_to_the_same_weights(corpus, monkeypatch, name, epochs_before_the_kill):
    preset = tiny(name, members=2)
    whole = train(preset, Path("whole"), corpus=corpus)
    save = TrainingState.save

    def save_and_die(state, folder):
        save(state, folder)
        if len(state.history) == epochs_before_the_kill:
            raise KeyboardInterrupt

    with monkeypatch.context() as patched, pytest.raises(KeyboardInterrupt):
        patched.setattr(TrainingState, "save", save_and_die)
        train(preset, Path("killed"), corpus=corpus)
    with pytest.raises(InputError, match="another preset, seed"):
        train(preset, Path("killed"), corpus=corpus, seed=1)
    assert train(preset, Path("killed"), corpus=corpus).weights_sha256 == whole.weights_sha256
    assert len(set(whole.weights_sha256)) == 2


@pytest.mark.thorough
def test_batches_made_by_another_process_give_the_same_weights(corpus, monkeypatch):
    monkeypatch.setenv("OMRBENCH_WORKERS", "2")
    with threads_shared_among(torch.get_num_threads()):
        here = train(tiny("proofreader-2"), Path("here"), corpus=corpus)
        monkeypatch.setattr(training_loop, "_STEPS_WORTH_A_PROCESS", 5)
        monkeypatch.setattr(training_loop, "made_ahead", spy := Mock(wraps=training_loop.made_ahead))
        assert train(tiny("proofreader-2"), Path("ahead"), corpus=corpus).weights_sha256 == here.weights_sha256
    assert spy.call_count == 1


@pytest.mark.parametrize("keep_last", [False, True])
def test_the_best_epoch_is_kept_unless_the_last_is_asked_for(corpus, monkeypatch, keep_last):
    falling = ({"validation_loss": 1.0, "ap": 0.5, "normalized_recall": each} for each in (0.9, 0.8, 0.7))
    monkeypatch.setattr(training_loop.Loop, "_validate", lambda *_: next(falling))
    train(tiny("lstm", keep_last=keep_last), Path("out"), corpus=corpus)
    saved = load_file("out/training-state.safetensors")
    last = {name.removeprefix("model/"): each for name, each in saved.items() if name.startswith("model/")}
    assert all(each.equal(saved[f"best-0/{name}"]) for name, each in last.items()) == keep_last


def test_training_stops_when_validation_stops_improving(corpus):
    frozen = tiny("lstm", phases=(Phase("fine-tuning", 20, 0.0, 0.0),), patience=2)
    assert len(train(frozen, Path("out"), corpus=corpus).history) == 3


def test_the_rate_cycles_and_its_peak_halves():
    rates = [learning_rate(Phase("", 1, 0, 1.0, cycles=2), step / 100) for step in range(100)]
    assert (max(rates[:50]), max(rates[50:])) == pytest.approx((1, 0.5))
    assert rates[49] < 0.05


def test_calibration_undoes_overconfidence():
    random = np.random.default_rng(0)
    logits = random.normal(0, 2, 50_000)
    labels = random.random(len(logits)) < 1 / (1 + np.exp(-logits))
    assert fit_calibration(labels, 2 * logits + 1) == pytest.approx((0.5, -0.5), abs=0.03)


def test_the_command_learns_from_a_users_pairs_and_its_folder_is_a_detector(pairs_folder, dataset):
    cli("train", "lstm", "--pairs", pairs_folder, "--out", "model", "--steps", 40, "--batch-size", 2)
    assert Path("model/loss.png").read_bytes().startswith(b"\x89PNG")
    result = omrbench.evaluate("model", data=dataset)
    assert result["configs"]["mine"]["metrics"]["ap"] > 0.6
    assert result["detector"]["training_data"] == ["mine train"]


@pytest.mark.thorough
def test_starting_from_bundled_weights_keeps_their_provenance(pairs_folder):
    trained = cli_json("train", "lstm", "--pairs", pairs_folder, "--out", "model", "--steps", 2, "--start-from", "lstm")
    assert {"mine", "thesis", "ossq"} <= set(trained["data_digests"])


@pytest.mark.thorough
def test_two_processes_under_torchrun(pairs_folder):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    launcher = [
        sys.executable,
        "-m",
        "torch.distributed.run",
        "--nproc-per-node=2",
        "--master-addr=127.0.0.1",
        f"--master-port={port}",
    ]
    arguments = ["train", "lstut", "--pairs", str(pairs_folder), "--steps", "4", "--batch-size", "2", "--json", "--out"]
    environment = os.environ | {"GLOO_SOCKET_IFNAME": "lo0" if sys.platform == "darwin" else "lo"}
    finished = subprocess.run(
        [*launcher, "-m", "omrbench", *arguments, "two"], env=environment, capture_output=True, text=True, timeout=300
    )
    assert finished.returncode == 0, finished.stderr
    assert "DistributedDataParallel in 2 processes" in finished.stderr
    assert json.loads(finished.stdout)["folder"] == "two"
    cli(*arguments, "one")
    two, one = (read_record(Path(name)) for name in ("two", "one"))
    # The first process sees the same batches either way, so only the other's gradients can move the weights apart.
    assert two.history[0]["loss"] == pytest.approx(one.history[0]["loss"], rel=0.2)
    assert two.weights_sha256 != one.weights_sha256


def test_bad_settings_and_damaged_checkpoints(corpus):
    with pytest.raises(InputError, match="--device quantum"):
        train(tiny("lstm"), Path("out"), corpus=corpus, device="quantum")
    shutil.copytree(shipped.WEIGHTS / "lstm", "copy")
    with pytest.raises(InputError, match="already holds a trained model"):
        train(tiny("lstm"), Path("copy"), corpus=corpus)
    Path("copy/weights-0.safetensors").write_bytes(b"\x80\x04a pickle")
    with pytest.raises(InputError, match=r"weights-0\.safetensors: is damaged"):
        omrbench.load_detector("copy")


@pytest.mark.thorough
def test_every_trial_trains_and_is_reported_beside_the_published_figures(corpus, dataset, monkeypatch):
    def evaluate_on_the_small_data(folder, configs, **options):
        result = omrbench.evaluate(folder, data=dataset, resamples=10, **options)
        result["configs"] = dict.fromkeys(configs, result["configs"]["mine"])
        (folder / "result.json").write_text(json.dumps(result))

    monkeypatch.setattr(trials, "standard_corpus", lambda preset: corpus)
    monkeypatch.setattr(trials, "evaluate", evaluate_on_the_small_data)
    for name, preset in trials.TRIALS.items():
        monkeypatch.setitem(
            trials.TRIALS,
            name,
            replace(preset, batch_size=1, steps_per_epoch=1, network=replace(preset.network, width=8)),
        )
    rows = trials.run_trials([], Path("trials"), 0.0001, 0, "cpu")
    assert [row["steps"] >= 8 for row in rows] == [True] * 12
    assert "0.53, 0.74, 0.23, 0.07" in trials.describe_trials(rows)
    monkeypatch.setattr(trials, "train", None)
    assert trials.run_trials([], Path("trials"), 0.0001, 0, "cpu") == rows


def test_a_device_must_get_through_a_whole_step_before_any_work(monkeypatch):
    def lacks_a_backward_pass(*arguments):
        raise NotImplementedError("The operator 'aten::_embedding_bag_backward' is not implemented")

    monkeypatch.setattr(torch.Tensor, "backward", lacks_a_backward_pass)
    monkeypatch.setattr(training, "standard_corpus", None)
    with pytest.raises(InputError, match=r"--device cpu: .*_embedding_bag_backward"):
        train(tiny("lstm"), Path("out"))
    assert not Path("out").exists()


def test_minutes_count_the_time_spent_waiting_for_a_device(corpus, monkeypatch):
    clock = SimpleNamespace(now=0.0, monotonic=lambda: clock.now)

    def slow_step(*arguments):
        clock.now += 10
        return 1.0

    monkeypatch.setattr(training_loop, "time", clock)
    monkeypatch.setattr(training_loop, "take_step", slow_step)
    history = train(tiny("lstm"), Path("out"), corpus=corpus, minutes=1).history
    assert [entry["steps"] for entry in history] == [2, 2, 2]


def test_the_thesis_dynamics_that_were_never_recorded_are_masked():
    tokens = ["dynamics.p", "^", "quarter.noBeam.up.pos1", "rest.half"]
    row = {"source": "thesis", "id": "mendelssohn_1", "tokens": tokens, "reference": [tokens[2], "rest.whole"]}
    assert with_unrecorded_masked(row)["operations"] == ["unscored", "unscored", "match", "replace"]
    assert "operations" not in with_unrecorded_masked(row | {"id": "sq_haydn"})


@pytest.mark.parametrize("seed", range(3))
def test_a_rearranged_pair_keeps_whole_measures_with_their_labels(seed):
    tokens = omrbench.tokenize(write(random_piece(seed, staves=3, measures=12)))
    layout = omrbench.parse_tokens(tokens)
    piece = RealPiece.of({"tokens": tokens, "operations": tokens, "staff": layout.staff, "measure": layout.measure})
    stream, shapes = Stream(seed), set()
    for _ in range(60):
        kept = piece.rearranged(stream)
        rounds = omrbench.parse_tokens(piece.tokens[kept].tolist()).by_round()
        assert len(set(kept)) == len(kept) and len({len(each) for each in rounds}) == 1
        for measure in (measure for each in rounds for measure in each):
            own = [at for at in kept[measure.start : measure.stop] if tokens[at] != "barline.return-to-top"]
            assert own == list(range(own[0], own[-1] + 1)) and len(set(piece.staff[own])) == 1
        shapes.add((len(rounds) == 12, len(rounds[0]), piece.staff[kept[0]]))
    assert {(True, 3, 0), (False, 3, 0), (True, 3, 1)} <= shapes and any(staves < 3 for _, staves, _ in shapes)


def test_a_phase_of_short_reach_follows_the_start_of_the_whole_schedule():
    whole, part = Phase("", 50, 1.0, 0.01), Phase("", 10, 1.0, 0.01, reach=0.2)
    assert [learning_rate(part, at / 10) for at in range(10)] == pytest.approx(
        [learning_rate(whole, at / 50) for at in range(10)]
    )
