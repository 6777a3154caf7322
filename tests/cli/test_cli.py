import subprocess
import sys

import pytest

import omrbench
from omrbench.builders.configs import CONFIGS
from omrbench.cli.data import _describe_build

from running import cli, cli_json
from scores import attributes, note, score, write


def test_help_imports_nothing_heavy():
    log = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "omrbench", "--help"], capture_output=True, text=True, check=True
    )
    imported = {line.rpartition("|")[2].strip() for line in log.stderr.splitlines()}
    assert "typer" in imported and "evaluate" in log.stdout
    assert not imported & {"torch", "numba", "music21", "datasets", "numpy", "pyarrow"}


def test_every_public_name_is_there():
    assert all(callable(getattr(omrbench, name)) for name in omrbench.__all__)


def test_tokenize_says_what_it_derived():
    path = write(score([attributes() + note("F#4", stem=None)]))
    assert cli_json("tokenize", path) == omrbench.tokenize(path)
    finished = cli("tokenize", path)
    assert finished.stdout.split() == omrbench.tokenize(path)
    assert "no accidentals or stems" in finished.stderr


def test_list(empty_cache):
    listed = cli_json("list")
    assert [(each["name"], each["cached"]) for each in listed["configs"]] == [(name, False) for name in CONFIGS]
    assert "CC-BY-NC-SA-4.0" in cli("list").stdout


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        ("tokenize absent.xml", "absent.xml"),
        ("evaluate nobody", "nobody"),
        ("evaluate absent.csv", "absent.csv"),
        ("evaluate random --split dev", "dev"),
        ("evaluate random --data .", "omrbench build"),
        ("evaluate . -c starter", "neither scores"),
        ("compare a b", "evaluate --out"),
        ("build --pairs absent", "absent"),
        ("train nothing --out a", "lstut"),
        ("check a.xml --sensitivity 300", "share of errors"),
        ("check a.xml --out a.pdf", "a.pdf"),
        ("leaderboard show -c nothing", "nothing"),
    ],
)
def test_bad_input_gets_one_clear_error(arguments, named):
    finished = cli(*arguments.split(), status=1)
    assert finished.stdout == ""
    assert finished.stderr.startswith("Error: ") and named in finished.stderr


def test_help_gives_each_summary_whole():
    for arguments in (["--help"], ["leaderboard", "--help"]):
        listing = cli(*arguments, COLUMNS="60").stdout.partition("Commands:")[2]
        assert listing.strip() and "..." not in listing


def test_a_note_that_configs_share_is_printed_once():
    config = {"splits": {}, "digest": "", "notes": ["A work is cut oddly."]}
    described = _describe_build({"folder": "data", "configs": {"a": config, "b": config}, "not_built": {}})
    assert described.count("A work is cut oddly.") == 1 and "a, b: A work" in described
