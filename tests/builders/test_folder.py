"""The cache, the dataset folder, a user's pairs, and loading."""

import os
import shutil
import subprocess
import time
from dataclasses import replace
from pathlib import Path
from unittest.mock import patch

import datasets
import pyarrow.parquet as pq
import pytest
from huggingface_hub import DatasetCard

import omrbench
from omrbench.builders import cache, configs
from omrbench.builders.pairs import read_pairs
from omrbench.builders.sources.source import Piece, Reading
from omrbench.builders.store import StoredConfig
from omrbench.support.errors import InputError, UnavailableError

from running import COMMAND, cli, cli_json
from scores import random_piece, write


@pytest.fixture
def toy(empty_cache, monkeypatch):
    """Replaces the bundled configs with `toy`, and `far`, which cannot be reached. Lists each read of the source."""
    reads = []

    def read():
        reads.append(1)
        return Reading([Piece(f"p{n}", "w", n, "c", "s", "l", "test", ["a", "b"] * 9) for n in range(3)])

    far = replace(configs.CONFIGS["thesis"], name="far")
    monkeypatch.setenv("OMRBENCH_WORKERS", "1")
    with patch.dict(configs.CONFIGS, toy=configs.Config("toy", "", far.source, read, "uniform"), far=far, clear=True):
        yield reads


def test_a_second_build_does_no_work_and_the_rest_is_listed(toy, capsys):
    built = omrbench.build()
    stamps = {path: path.stat().st_mtime_ns for path in Path("omr-errors").rglob("[!.]*")}
    assert omrbench.build() == built
    assert {path: path.stat().st_mtime_ns for path in stamps} == stamps
    assert len(toy) == 1
    assert "OMRBENCH_MIRROR" in built["not_built"]["far"]
    assert "will not be ranked" in capsys.readouterr().err
    with pytest.raises(UnavailableError):
        omrbench.build(["far"])


def test_a_damaged_cache_is_built_again_the_same_with_more_workers(toy, monkeypatch):
    stored = cache.get_config("toy")
    stored.path("test").write_bytes(b"rot")
    monkeypatch.setenv("OMRBENCH_WORKERS", "2")
    assert cache.get_config("toy").manifest.digest == stored.manifest.digest
    assert len(toy) == 2


def test_the_digest_is_of_the_content_and_not_the_bytes(toy):
    stored = cache.get_config("toy")
    table = pq.read_table(stored.path("test"))
    pq.write_table(table, stored.path("test"), compression="gzip")
    assert not stored.is_intact()
    assert stored.digest() == stored.manifest.digest
    pq.write_table(table.slice(1), stored.path("test"))
    assert stored.digest() != stored.manifest.digest


def test_a_killed_build_and_two_at_once(mirror, tmp_path):
    environment = os.environ | {"OMRBENCH_CACHE": str(tmp_path / "cache")}

    def start():
        return subprocess.Popen([*COMMAND, "build", "thesis-pass1"], env=environment, stderr=subprocess.PIPE, text=True)

    killed = start()
    assert killed.stderr.readline().startswith("Building")
    time.sleep(0.3)
    killed.kill()
    killed.communicate(timeout=60)  # returns only once its workers have gone too
    assert not list(tmp_path.glob("cache/configs/[!.]*"))
    both = [start(), start()]
    logs = "".join(process.communicate()[1] for process in both)
    assert [process.returncode for process in both] == [0, 0]
    assert logs.count("Building thesis-pass1") == 1
    stored = StoredConfig.open(Path("omr-errors/thesis-pass1"))
    assert stored.is_intact() and stored.digest() == configs.CONFIGS["thesis-pass1"].pinned_digest


def test_load_dataset():
    loaded = omrbench.load_dataset("omr-errors", "starter")
    assert isinstance(loaded, datasets.DatasetDict)
    assert list(loaded) == ["train", "validation", "test"]
    assert omrbench.load_dataset("omr-errors", "starter", split="test")["work"][:] == ["mozart-k525"]
    with pytest.raises(InputError, match="Choose from: train"):
        omrbench.load_dataset("omr-errors", "starter", split="dev")


def test_no_config_stands_in_for_another(empty_cache):
    with pytest.raises(UnavailableError, match=r"OMRBENCH_MIRROR.*starter"):
        omrbench.load_dataset("omr-errors")


def test_plain_datasets_reads_the_folder_and_sees_a_rebuild(pairs_folder):
    shutil.copytree(pairs_folder, "mine")
    omrbench.build(["starter"], pairs="mine")
    assert datasets.load_dataset("omr-errors")["test"]["id"][:] == ["mozart-k525-1"]
    assert next(iter(datasets.load_dataset("omr-errors", "mine", split="test", streaming=True)))["id"] == "piece6"
    assert len(datasets.load_dataset("omr-errors", "mine", split="test")) == 4
    Path("mine/test/omr/piece6.musicxml").unlink()
    omrbench.build(pairs="mine")
    assert len(datasets.load_dataset("omr-errors", "mine", split="test")) == 3
    assert len(omrbench.load_dataset("omr-errors", "mine", "test")) == 3
    assert DatasetCard.load("omr-errors/README.md").data.license == ["other"]


def test_a_build_replaces_nothing_of_the_users(pairs_folder):
    write("my notes", "README.md")
    with pytest.raises(InputError, match=r"README\.md: omrbench did not write this"):
        omrbench.build(["starter"], ".")
    with pytest.raises(InputError, match="did not write this"):
        omrbench.build(out=pairs_folder.parent, pairs=pairs_folder)


def test_pairs_are_matched_by_name_and_the_rest_is_reported():
    layouts = [
        ("omr/A.xml", "corrected/a.MusicXML"),
        ("b_omr.xml", "b-corrected.xml"),
        ("c/omr.xml", "c/gt.xml"),
        ("d.omr.xml", "d.reference.xml"),
    ]
    for seed, (omr, corrected) in enumerate(layouts, 1):
        write(random_piece(seed, misread=0.3), f"in/{omr}")
        write(random_piece(seed), f"in/{corrected}")
    for seed, name in enumerate(("lonely_omr", "nameless", "other_omr", "other_corrected", "broken_corrected"), 10):
        write(random_piece(seed), f"in/{name}.xml")
    write("<score", "in/broken_omr.xml")
    write("\0", "in/omr/._A.xml")
    reading = read_pairs(Path("in"))
    assert sorted(piece.id for piece in reading.pieces) == ["A", "b", "c", "d"]
    assert sorted(piece.split for piece in reading.pieces) == ["test", "train", "train", "validation"]
    expected = (
        "nameless.xml: its name",
        "lonely_omr.xml: no corrected",
        "broken_omr.xml, line 1",
        "other_corrected.xml look like different",
    )
    assert [text in note for text, note in zip(expected, reading.notes, strict=True)] == [True] * 4


def test_one_pair_is_enough_to_evaluate():
    write(random_piece(1, misread=0.2), "in/a_omr.xml")
    write(random_piece(1), "in/a_corrected.xml")
    cli("build", "--pairs", "in", "--name", "solo")
    metrics = cli_json("evaluate", "rules", "--data", "omr-errors")["configs"]["solo"]["metrics"]
    assert metrics["ap"] > 0 and metrics["mcc"] is None


def test_without_musescore_abc_fails_with_the_install_command(empty_cache):
    assert "apt-get install musescore3" in cli("build", "abc", status=1, OMRBENCH_MUSESCORE="no-such-program").stderr
