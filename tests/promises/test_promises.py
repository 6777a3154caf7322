"""Programs written against a release keep working, and what it stored keeps opening.

Each folder here was written by that release with tools/record_release.py, and is never edited.
"""

import json
import shutil
from contextlib import chdir
from pathlib import Path

import numpy as np
import pytest

import omrbench
from omrbench.baselines.networks.checkpoint import read_record
from omrbench.baselines.networks.learning.training import train
from omrbench.baselines.networks.learning.training_data import own_corpus
from omrbench.baselines.recogniser.preset import RecogniserPreset
from omrbench.baselines.recogniser.training import train_recogniser
from omrbench.benchmark.results import read_result
from omrbench.builders.pages import scan_of
from omrbench.builders.store import StoredConfig
from omrbench.leaderboard.board import add_entry, correction_standings, read_board, standings
from omrbench.leaderboard.verification import verify
from omrbench.scans.recogniser import model as recogniser

import interface
from pages import blanks_of, outputs_of_newer_models, small_corpus
from running import cli_json

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/interface.json"))


@pytest.fixture(params=RELEASES, ids=lambda path: path.name, autouse=True)
def release(request, tmp_path):
    shutil.copytree(request.param, tmp_path, dirs_exist_ok=True)


def recorded(name):
    return json.loads(Path(f"{name}.json").read_text())


def accepts_the_same_calls(old, new):
    """Old parameters keep their names, places and defaults, and new ones have defaults."""
    old, new = old.split(), new.split()
    before, after = ([each.rstrip("=") for each in side if each[0] not in ":*"] for side in (old, new))
    kept = {each.lstrip(":") for each in new}
    required = {each.lstrip(":") for each in new if not each.endswith("=") and each[0] != "*"}
    return (
        after[: len(before)] == before
        and all({each.lstrip(":"), each.lstrip(":") + "="} & kept for each in old)
        and required <= {each.lstrip(":") for each in old}
    )


@pytest.mark.parametrize("new", ["a c= :d=", "a b :d=", "a b= c :d=", "b= a :d=", "a b=", "a b= :d= :e"])
def test_a_broken_signature_is_noticed(new):
    assert accepts_the_same_calls("a b= :d=", "a= b= c= :d= :e=")
    assert not accepts_the_same_calls("a b= :d=", new)


def test_names_and_arguments():
    broken = []
    for name, old in recorded("interface")["python"].items():
        try:
            found = interface.resolve(name)
        except (ImportError, AttributeError):
            broken.append(name)
            continue
        if old is not None and not accepts_the_same_calls(old, interface.signature_of(found) or ""):
            broken.append(f"{name}({old})")
    assert broken == []


def test_the_next_release_records_only_what_is_offered():
    names = interface.python_names()
    assert {"omrbench:evaluate", "omrbench:Scan.crop", "omrbench.notation.editing.editor:edit"} <= names.keys()
    assert "omrbench.benchmark.correctors:Correction" in names
    assert "omrbench.benchmark.harness:stored_scores" not in names


def test_flags():
    now = interface.flags()
    old = recorded("interface")["flags"]
    assert [(command, flag) for command in old for flag in old[command] if flag not in now.get(command, ())] == []


@pytest.fixture(scope="module")
def json_keys(tmp_path_factory):
    """Of each command of the last release, which has those of the earlier ones, on its inputs."""
    made = shutil.ignore_patterns("dataset", "run", "paged", "correction-run")
    with chdir(shutil.copytree(RELEASES[-1], tmp_path_factory.mktemp("keys"), ignore=made, dirs_exist_ok=True)):
        reports = interface.reports(recorded("interface")["json"])
    return {command: interface.key_paths(report) for command, report in reports.items()}


def test_json_keys(json_keys):
    old = recorded("interface")["json"]
    assert [(command, key) for command in old for key in old[command] if key not in json_keys[command]] == []


def test_a_dataset_folder():
    stored = StoredConfig.open(Path("dataset/mine"))
    loaded = omrbench.load_dataset("dataset", "mine")
    assert {name: len(rows) for name, rows in loaded.items()} == {"train": 1, "validation": 1, "test": 2}
    assert loaded["train"][0]["tokens"] == omrbench.tokenize("pairs/train/omr/piece1.musicxml")
    assert omrbench.build(out="dataset", pairs="pairs", name="mine")["configs"]["mine"]["digest"] == stored.digest()


def test_a_result_and_its_predictions():
    assert read_result(Path("run")).model_dump(mode="json", exclude_unset=True) == recorded("run/result")
    assert verify(["run"], None, Path("run"), [], "dataset")[0]["differences"] == []
    assert omrbench.compare("run", "run", data="dataset", resamples=5)["configs"]["mine"]["metrics"]["ap"]["first"] == (
        pytest.approx(recorded("run/result")["configs"]["mine"]["metrics"]["ap"])
    )
    add_entry(Path("run"), Path("board"), None, False)
    assert [row.name for row in standings(read_board(Path("board")))["mine"]] == ["prior"]


def test_an_error_model_and_the_generators_rows():
    expected, correct = recorded("expected"), omrbench.tokenize("correct.musicxml")
    model = omrbench.ErrorModel.load("error-model.json")
    assert omrbench.corrupt(correct, "clumped", seed=1, model=model).tokens == expected["corrupted"]
    assert {name: omrbench.corrupt(correct, name, seed=1).tokens for name in expected["generated"]} == expected[
        "generated"
    ]


def test_a_checkpoint():
    scores = omrbench.load_detector("checkpoint").predict(omrbench.tokenize("omr.musicxml"))
    np.testing.assert_allclose(scores, recorded("expected")["checkpoint_scores"], atol=1e-3)


def test_a_training_state_resumes(capsys):
    finished = read_record(Path("checkpoint"))
    resumed = train(finished.preset, Path("interrupted"), corpus=own_corpus(Path("pairs")))
    assert "Resuming after epoch 1" in capsys.readouterr().err
    assert [each["loss"] for each in resumed.history] == pytest.approx(
        [each["loss"] for each in finished.history], 0.05
    )


def test_a_check_report():
    (old,), (new,) = recorded("check"), omrbench.check("omr.musicxml", "rules")
    assert old["findings"]
    assert [new[key] for key in ("format_version", "tokens", "scores")] == [
        old[key] for key in ("format_version", "tokens", "scores")
    ]
    assert {(each["staff"], each["measure"]) for each in old["findings"]} <= {
        (each["staff"], each["measure"]) for each in new["findings"]
    }


@pytest.fixture
def with_scans(release):
    if not Path("page.png").exists():
        pytest.skip("this release read no scans")


def test_a_scan_report(with_scans):
    old = recorded("scan")
    new = cli_json("scan", "page.png", "--reader", old["pages"][0].get("reader", "recogniser"))
    assert [new[key] for key in ("format_version", "tokens")] == [old[key] for key in ("format_version", "tokens")]
    assert new["pages"][0].items() >= old["pages"][0].items()
    for before, now in zip(old["systems"], new["systems"], strict=True):
        np.testing.assert_allclose(now["measures"], before["measures"], atol=3)


def test_a_recogniser_folder(with_scans):
    blanks = blanks_of(recogniser.load_recogniser(Path("recogniser")))
    np.testing.assert_allclose(blanks, recorded("expected")["recogniser_blanks"], atol=1e-2)


def test_a_recognisers_training_state_resumes(with_scans, capsys):
    finished = recogniser.read_record(Path("recogniser"))
    preset = RecogniserPreset(**finished.preset | {"widths": finished.widths})
    resumed = train_recogniser(preset, Path("recogniser-interrupted"), corpus=small_corpus("page.png"))
    assert "Resuming after epoch 1" in capsys.readouterr().err
    assert resumed.history[1]["loss"] == pytest.approx(finished.history[1]["loss"], 0.05)


def test_a_collator_folder(with_scans):
    scan = scan_of({"pages": [{"bytes": Path("page.png").read_bytes()}]})
    scores = omrbench.load_detector("./collator").predict(omrbench.tokenize("omr.musicxml"), scan=scan)
    np.testing.assert_allclose(scores, recorded("expected")["collator_scores"], atol=0.02)


@pytest.fixture
def with_correctors(release):
    if not Path("correction-run").exists():
        pytest.skip("this release had no correctors")


def test_a_correctors_result_and_its_predictions(with_correctors):
    stored = recorded("correction-run/result")
    assert read_result(Path("correction-run")).model_dump(mode="json", exclude_unset=True) == stored
    assert verify(["correction-run"], None, Path("correction-run"), [], "paged")[0]["differences"] == []
    compared = omrbench.compare("correction-run", "correction-run", data="paged")["configs"]["scanned"]["metrics"]
    assert compared["errors_removed"]["first"] == stored["configs"]["scanned"]["metrics"]["errors_removed"] > 0
    add_entry(Path("correction-run"), Path("board"), None, False)
    assert [row.name for row in correction_standings(read_board(Path("board"), "correction"))["scanned"]] == ["mender"]


def test_a_fix_report(with_correctors):
    (old,), (new,) = recorded("fix"), omrbench.fix("omr.musicxml", "mender", scan="page.png")
    assert old["changes"] and new["format_version"] == old["format_version"]
    assert [each["id"] for each in new["changes"]] == [each["id"] for each in old["changes"]]


def test_the_newer_models_folders(with_correctors):
    for name, outputs in outputs_of_newer_models().items():
        np.testing.assert_allclose(outputs, recorded("expected")[name], atol=0.02, err_msg=name)
