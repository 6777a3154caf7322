import hashlib
import json
import os
import subprocess
import sys
from statistics import fmean

import pytest
import torch
from hypothesis import given
from hypothesis import strategies as st

from omrbench import ErrorModel, SyntheticErrors, align, corrupt, fit_error_model, parse_token, parse_tokens, tokenize
from omrbench.builders.error_statistics import mean_run_length
from omrbench.builders.generators import GENERATORS
from omrbench.builders.generators.editable import Event
from omrbench.builders.generators.model import Clumping, shipped_model
from omrbench.builders.generators.stream import Stream
from omrbench.builders.generators.voice_mistakes import take_notes
from omrbench.notation.tokens.faults import find_faults
from omrbench.support.errors import InputError

from scores import random_piece, write
from shorthand import WORDS, any_tokens, tokens


@pytest.fixture
def music():
    return tokenize(write(random_piece(1, staves=4, measures=300)))


@given(any_tokens, st.sampled_from(list(GENERATORS)), st.integers(0, 99), st.sampled_from((0, 1, 20)))
def test_labels_are_those_of_the_alignment(clean, generator, seed, rate):
    made = corrupt(clean, generator, seed, rate=rate)
    assert made.labels == align(made.tokens, clean).labels


@pytest.mark.parametrize("generator", GENERATORS)
def test_seed_piece_and_rate(music, generator):
    made = corrupt(music, generator, 1)
    assert made == corrupt(music, generator, 1)
    assert corrupt(music, generator, 2).tokens != made.tokens != corrupt(music, generator, 1, piece_id="other").tokens
    assert corrupt(music, generator, rate=0).tokens == music
    # Over several seeds, since `varied` draws a whole engine from each.
    half, whole = (
        fmean(fmean(corrupt(music, generator, seed, rate=rate).labels) for seed in range(12)) for rate in (0.5, 1)
    )
    assert 0.35 < half / whole < 0.7


def test_the_stream_is_fixed_for_good():
    assert Stream(0, "piece").uniforms(2) == [0.49875149397862484, 0.46301799935091437]


def test_the_hash_seed_changes_nothing(music):
    code = (
        "import hashlib, json, omrbench; music = omrbench.tokenize('score.musicxml');"
        f"made = [omrbench.corrupt(music, name).tokens for name in {list(GENERATORS)}];"
        "print(hashlib.sha256(json.dumps(made).encode()).hexdigest())"
    )
    expected = hashlib.sha256(json.dumps([corrupt(music, name).tokens for name in GENERATORS]).encode()).hexdigest()
    for seed in ("1", "2"):
        assert (
            subprocess.check_output(
                [sys.executable, "-c", code], env=os.environ | {"PYTHONHASHSEED": seed}, text=True
            ).strip()
            == expected
        )


def test_uniform_changes_tokens_in_equal_thirds():
    clean = [f"distinct{index}" for index in range(30_000)]
    made = corrupt(clean, "uniform").tokens
    kept = sum(token.startswith("distinct") for token in made)
    assert kept / len(clean) == pytest.approx(1 - 0.14, abs=0.006)
    assert (len(made) - kept) / len(clean) == pytest.approx(0.14, abs=0.006)


def test_clumping_follows_the_logit_formula():
    counts = {"a": {"same": 80, "replace b": 20}}
    always_damaged = ErrorModel(counts, Clumping(0.5, clean_run=1e-9, damaged_run=1e9))
    # logit(0.8) + logit(0.25) is the logit of 4/7.
    assert corrupt(["a"] * 20_000, "clumped", model=always_damaged).tokens.count("a") / 20_000 == pytest.approx(
        4 / 7, abs=0.01
    )


def test_clumped_errors_come_in_longer_runs(music):
    assert mean_run_length([corrupt(music, "clumped").labels]) > 1.3 * mean_run_length(
        [corrupt(music, "confusion").labels]
    )


def test_a_rare_token_borrows_from_its_class():
    model = ErrorModel({WORDS["q"]: {"replace quarter.noBeam.up.pos3": 50}, "^": {"same": 999}}, Clumping())
    assert corrupt(["quarter.noBeam.up.pos-7", "^"], "confusion", model=model).tokens == [
        "quarter.noBeam.up.pos-6",
        "^",
    ]
    assert shipped_model().outcomes("never.seen").same < 1


def test_structured_errors_leave_printable_notation(music):
    made = corrupt(music, "structured", rate=2)
    layout = parse_tokens(made.tokens)
    assert fmean(made.labels) > 0.1
    assert {len(measures) for measures in layout.by_round()} == {4}
    assert not [fault for fault in find_faults(layout) if fault.rule == "beam"]
    assert all(each.kind != "unknown" for each in layout.tokens)
    for at in (at for at, token in enumerate(made.tokens) if token == "^"):
        assert not {parse_token(made.tokens[at + step]).kind for step in (-1, 1)} & {"stack", "barline", "return"}
    assert fmean(abs(each.length - 4) < 1e-3 for each in layout.measures) > 0.7


def test_users_fit_save_and_load_their_own_model():
    clean = tokens("q Q e r | /") * 100
    model = fit_error_model(
        [([WORDS["h"] if token == WORDS["Q"] and at % 24 == 1 else token for at, token in enumerate(clean)], clean)]
    )
    assert model.counts[WORDS["Q"]] == {f"replace {WORDS['h']}": 25, "same": 75}
    model.save("model.json")
    made = corrupt(clean, model=ErrorModel.load("model.json"))
    assert made == corrupt(clean, model=model)
    assert set(made.tokens) - set(clean) == {WORDS["h"]}
    with pytest.raises(InputError, match="no errors"):
        fit_error_model([(clean, clean)])


@pytest.mark.parametrize("arguments", [{"generator": "other"}, {"rate": -1}, {"rate": float("nan")}])
def test_bad_arguments(arguments):
    with pytest.raises(InputError):
        corrupt(["a"], **arguments)


@pytest.mark.filterwarnings("ignore:.*fork")
def test_the_torch_dataset_is_fresh_each_epoch_whatever_the_workers(music):
    dataset = SyntheticErrors([music[:1500]], window=128)
    loaders = [
        torch.utils.data.DataLoader(
            dataset, 4, collate_fn=dataset.collate, num_workers=workers, persistent_workers=workers > 0
        )
        for workers in (0, 2)
    ]
    epochs = []
    for epoch in (0, 1):
        dataset.set_epoch(epoch)
        alone, shared = ([batch["tokens"] for batch in loader] for loader in loaders)
        assert alone == shared
        epochs.append(alone)
    assert epochs[0] != epochs[1]
    batch = next(iter(loaders[0]))
    assert batch["mask"].sum(1).tolist() == list(map(len, batch["tokens"]))


def test_the_torch_dataset_transposes_by_a_second():
    dataset = SyntheticErrors([tokens("q | /")] * 30, rate=0)
    assert {parse_token(item["tokens"][0]).position for item in dataset} == {1, 2, 3}


def test_varied_engines_differ_in_whether_they_pad(music):
    def short_measures(seed):
        made = parse_tokens(corrupt(music[:2000], "varied", seed).tokens).measures
        return fmean(each.length < each.expected_length for each in made)

    shares = sorted(map(short_measures, range(12)))
    assert shares[-1] > 0.1 and shares[0] < shares[-1] / 3


def test_a_voice_is_lost_with_its_own_marks():
    event = Event(
        [
            [parse_token(each) for each in stack]
            for stack in (
                ["accid.sharp.pos1"],
                ["half.noBeam.down.pos1", "quarter.noBeam.up.pos6"],
                ["duration.dot.pos1"],
                ["tie.start.pos6"],
            )
        ]
    )
    take_notes(event, lambda token: token.stem == "down")
    assert [token.text for stack in event.stacks for token in stack] == ["quarter.noBeam.up.pos6", "tie.start.pos6"]
