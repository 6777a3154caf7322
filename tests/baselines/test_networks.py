import numpy as np
import pytest
import torch
from hypothesis import given

import omrbench
from omrbench.baselines import shipped
from omrbench.baselines.features import GROUPS, pace
from omrbench.baselines.features.quick_tables import quick_tables
from omrbench.baselines.features.view import PieceView, tables_of
from omrbench.baselines.networks.checkpoint import read_record
from omrbench.baselines.networks.encoding import Encoder, as_batch, choose_vocabulary, cut
from omrbench.baselines.networks.learning.training_data import _rows_to_learn_from
from omrbench.baselines.networks.learning.training_loop import loss_of
from omrbench.baselines.networks.network import linear_attention
from omrbench.baselines.networks.neural import build_network, piece_logits
from omrbench.baselines.networks.presets import PRESETS
from omrbench.builders.cache import get_config
from omrbench.builders.configs import CONFIGS
from omrbench.builders.sources import lieder, ossq
from omrbench.notation.tokens.layout import parse_as_released

from scores import random_piece, write
from shorthand import any_tokens, tokens

SHIPPED = sorted(path.name for path in shipped.WEIGHTS.iterdir())
CPU = torch.device("cpu")


def encoded(spec):
    music = omrbench.tokenize(write(random_piece(1, misread=0.1)))
    return Encoder(spec, choose_vocabulary(spec, [music])).encode(music)


def test_linear_attention_equals_its_quadratic_form():
    queries, keys, values = torch.randn(3, 2, 4, 9, 8, generator=torch.Generator().manual_seed(0))
    mask = torch.arange(9) < torch.tensor([[9], [5]])
    weights = (torch.nn.functional.elu(queries) + 1) @ (torch.nn.functional.elu(keys) + 1).mT * mask[:, None, None]
    assert torch.allclose(
        linear_attention(queries, keys, values, mask), weights / weights.sum(3, keepdim=True) @ values, atol=1e-5
    )


@pytest.mark.parametrize(
    ("name", "parameters"), [("lstut", 8_085_761), ("lstm", 4_408_321), ("ut", 4_931_841), ("transformer", 15_964_161)]
)
def test_thesis_size_presets_have_the_published_size_and_learn(name, parameters):
    torch.manual_seed(0)
    spec = PRESETS[f"{name}-thesis"].network
    network = build_network(spec).eval()
    assert sum(each.numel() for each in network.parameters()) == parameters
    window = cut(encoded(spec), 0, 48)
    batch = as_batch([window | {"targets": window["parts"][:, 0] % 2}], CPU)
    optimizer, losses = torch.optim.Adam(network.parameters(), 1e-5), []
    for _ in range(4):
        optimizer.zero_grad()
        losses.append(loss_of(network(batch), batch, 1.0))
        losses[-1].backward()
        optimizer.step()
    assert losses[-1] < losses[0]


@pytest.mark.parametrize("name", ["lstut", "lstm", "ut", "transformer", "proofreader"])
def test_padding_never_changes_a_score(name):
    torch.manual_seed(0)
    network, arrays = build_network(PRESETS[name].network).eval(), encoded(PRESETS[name].network)
    short = cut(arrays, 100, 37)
    alone, padded = (network(as_batch(windows, CPU))[0, :37] for windows in ([short], [short, arrays]))
    assert torch.allclose(alone, padded, atol=1e-4)


@pytest.mark.parametrize("length", [1, 63, 64, 65, 200])
def test_overlapping_windows_give_each_token_its_own_score(length):
    class Echo(torch.nn.Linear):
        def forward(self, batch):
            return batch["parts"].float()

    assert piece_logits([Echo(1, 1)], {"parts": np.arange(length)[:, None]}, 64) == pytest.approx(np.arange(length))


def test_networks_side_by_side_score_as_they_do_in_turn():
    detector, music = omrbench.load_detector("proofreader"), omrbench.tokenize(write(random_piece(1, misread=0.1)))
    in_turn = detector.predict(music)
    torch.set_num_threads(2)
    try:
        assert detector.predict(music) == pytest.approx(in_turn, abs=1e-5)
        assert torch.get_num_threads() == 2
    finally:
        torch.set_num_threads(1)


def features(text, group):
    return GROUPS[group](PieceView(tokens(text)))


def test_features_say_what_they_are_named_for():
    assert features("2/4 h | / h e | /", "measures")["overfull"].tolist() == [False] * 4 + [True] * 4
    signs = features(
        "accid.sharp.pos8 2/4 accid.sharp.pos1 quarter.noBeam.up.pos1 accid.flat.pos2 q accid.flat.pos2 q |", "notes"
    )
    assert np.flatnonzero(signs["redundant accidental"]).tolist() == [0, 2, 6]
    assert features("2/4 q . e | q e r | /", "staves")["dot on other staves"][5] == 1
    third, second = (
        features(f"2/4 h | half.noBeam.up.pos{position} | /", "staves")["consonance"][1] for position in (4, 3)
    )
    assert third > 0 > second
    recurring = features("q Q | / q Q | / h | /", "repetition")["bar in piece"]
    assert recurring[0] == recurring[4] > recurring[8] == 0


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=[pytest.mark.thorough] * (name == "proofreader-3")) for name in SHIPPED]
)  # that one builds `audiveris`
def test_shipped_weights_are_small_and_learned_from_open_data(name, request):
    sizes = [path.stat().st_size for path in (shipped.WEIGHTS / name).glob("*.safetensors")]
    assert max(sizes) <= 3e6 and sum(sizes) <= 10e6
    digests = dict(read_record(shipped.WEIGHTS / name).data_digests)
    if digests.pop("misread ossq and lieder", None):
        assert {"ossq", "lieder"} <= set(digests)
    for config, digest in digests.items():
        assert digest == CONFIGS[config].pinned_digest
        if config == "audiveris":  # each of its rows has the licence of its own edition
            request.getfixturevalue("mirror")
            licences = {row["license"] for row in _rows_to_learn_from(config)}
        else:
            licences = {CONFIGS[config].source.license}
        assert licences and licences <= {"CC0-1.0", "CC-BY-4.0", "MIT"}


@pytest.mark.parametrize("staves", [1, 20])
@pytest.mark.parametrize("name", ["lstm", "lstut", "proofreader", "proofreader-2", "proofreader-3"])
def test_shipped_weights_find_errors_on_any_number_of_staves(name, staves):
    omr, correct = (omrbench.tokenize(write(random_piece(3, misread, staves, 200 // staves))) for misread in (0.05, 0))
    scores, labels = omrbench.load_detector(name).predict(omr), np.array(omrbench.align(omr, correct).labels, bool)
    assert 0 <= scores.min() <= scores.max() <= 1
    assert scores[labels].mean() > scores[~labels].mean() + 0.1


def assert_same_tables(sequence):
    distinct = {text: number for number, text in enumerate(dict.fromkeys(sequence))}
    quick = quick_tables(list(map(omrbench.parse_token, distinct)), np.array([distinct[text] for text in sequence]))
    for name, ours, theirs in zip(quick._fields, quick, tables_of(parse_as_released(sequence)), strict=True):
        np.testing.assert_allclose(ours, theirs, atol=1e-5, err_msg=name)


@given(any_tokens.filter(len))
def test_the_quick_tables_are_those_of_the_layout(sequence):
    assert_same_tables(sequence)


@pytest.mark.parametrize("config", ["thesis", "msqd", "collabscore"])
def test_the_quick_tables_are_those_of_the_layout_in_real_pieces(mirror, config):
    for row in get_config(config).read("validation", ["tokens"])[:6]:
        assert_same_tables(row["tokens"])


@pytest.mark.parametrize(("source", "generator"), [(lieder, "structured"), (ossq, "uniform")])
def test_the_quick_tables_are_those_of_the_layout_after_made_up_errors(mirror, source, generator):
    for path in source.SOURCE.fetch(source.paths_in("validation")[:3]):
        assert_same_tables(omrbench.corrupt(omrbench.tokenize(path)[:12_000], generator).tokens)


@pytest.mark.parametrize("name", ["proofreader", "proofreader-2", "proofreader-3"])
def test_the_features_are_the_same_with_and_without_kernels(name, monkeypatch):
    encoder, tokens = omrbench.load_detector(name).target.encoder, get_config("starter").read("test")[0]["tokens"]
    found = []
    for is_compiled in (False, True):
        monkeypatch.setattr(pace, "is_compiled", lambda is_compiled=is_compiled: is_compiled)
        found.append(encoder.encode(tokens))
    np.testing.assert_equal(*found)
