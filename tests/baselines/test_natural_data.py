"""What the third proofreader learns from, and where it starts."""

from collections import Counter
from dataclasses import replace
from itertools import islice

import numpy as np
import pytest

import omrbench
from omrbench.baselines.features import describe
from omrbench.baselines.networks.bundled import WEIGHTS
from omrbench.baselines.networks.checkpoint import load_detector
from omrbench.baselines.networks.encoding import Encoder
from omrbench.baselines.networks.learning import layout_errors
from omrbench.baselines.networks.learning.half_corrected import half_corrected, stretches_of
from omrbench.baselines.networks.learning.natural_data import NaturalBatches
from omrbench.baselines.networks.learning.starting import starting_weights
from omrbench.baselines.networks.learning.training_data import own_corpus, standard_corpus
from omrbench.baselines.networks.neural import build_network, piece_logits
from omrbench.baselines.networks.presets import PRESETS, Phase
from omrbench.builders.generators.stream import Stream
from omrbench.notation.tokens.layout import locate

from running import CASES

PRESET = PRESETS["proofreader-3"]


@pytest.fixture(scope="module")
def piano():
    return omrbench.tokenize(CASES / "pages" / "piano.ok.mxl")


def notes_in(tokens):
    return Counter(token for token in tokens if omrbench.parse_token(token).kind == "note")


@pytest.mark.parametrize("seed", range(20))
def test_parts_that_stray_keep_every_note_on_more_staves(piano, seed):
    strayed = layout_errors.with_parts_astray(piano, Stream(seed))
    rounds = layout_errors.rounds_in(strayed)
    assert notes_in(strayed) == notes_in(piano) and len(rounds[0]) > 2
    assert layout_errors.spelled(rounds) == strayed


def test_spare_staves_are_told_from_a_singers(piano):
    rounds = layout_errors.rounds_in(piano)
    rest = ["rest.whole", "barline.regular"]
    song = [[bars[0] if 8 <= index < 16 else rest, *bars] for index, bars in enumerate(rounds)]
    strayed = [[bars[0], rest, bars[1]] if 8 <= index < 16 else [rest, *bars] for index, bars in enumerate(rounds)]
    sung, spare = (describe(layout_errors.spelled(each), ["layout"])["features"][0] for each in (song, strayed))
    assert abs(sung - spare).max() > 0.4


def test_one_slip_changes_a_barline_or_the_meter_and_nothing_else(piano):
    changed = Counter()
    for seed in range(60):
        slipped = layout_errors.with_one_slip(piano, Stream(seed))
        differing = (Counter(slipped) - Counter(piano)) + (Counter(piano) - Counter(slipped))
        changed.update({token.partition(".")[0] for token in differing})
        assert max(locate(slipped)[0]) == 1 and abs(max(locate(slipped)[1]) - max(locate(piano)[1])) <= 1
    assert set(changed) == {"barline", "timeSig"} and min(changed.values()) > 8


@pytest.mark.parametrize("seed", range(10))
def test_a_half_corrected_pair_has_fewer_errors_and_the_labels_that_aligning_gives(piano, seed):
    made = omrbench.corrupt(piano, "uniform", seed, rate=0.5)
    row = half_corrected(stretches_of(vars(made) | {"reference": piano}), Stream(seed))
    aligned = omrbench.align(row["tokens"], piano).operations
    assert sum(operation != "match" for operation in row["operations"]) < sum(made.labels)
    assert row["operations"] == aligned


def test_it_starts_by_scoring_as_the_second_does(piano):
    second = load_detector(WEIGHTS / PRESET.goes_on_from)
    network = build_network(PRESET.network).eval()
    network.load_state_dict(starting_weights(second, 0, PRESET.network))
    arrays = Encoder(PRESET.network, second.encoder.vocabulary).encode(piano)
    expected = piece_logits(second.networks, second.encoder.encode(piano), 512)
    assert arrays["features"].shape[1] > second.encoder.encode(piano)["features"].shape[1]
    np.testing.assert_allclose(piece_logits([network], arrays, 512), expected, atol=1e-4)


@pytest.mark.parametrize("share", [0, 1])
def test_misreadings_get_their_share_of_the_windows(pairs_folder, piano, share):
    corpus, marked = own_corpus(pairs_folder), [token.replace("quarter", "128th") for token in piano]
    corpus.misreadings = [{"tokens": marked, "reference": marked, "operations": ["match"] * len(marked)}]
    preset = replace(PRESET, network=replace(PRESET.network, window=64), misread_share=share, steps_per_epoch=10)
    batches = NaturalBatches(preset, corpus, Encoder(preset.network, ["symbol=note.128th"]), 0)
    windows = [window for batch in islice(batches.draw(Phase("", 1, 1.0, 0), [0]), 10) for window in batch]
    assert np.mean([window["parts"].any() for window in windows]) == pytest.approx(share, abs=0.25)


def test_settling_prefers_songs_whose_staves_rest_and_calls_their_rests_right(pairs_folder, piano):
    rest = ["rest.whole", "barline.regular"]
    duet = layout_errors.spelled([[rest, rest, *bars] for bars in layout_errors.rounds_in(piano)])
    corpus = replace(own_corpus(pairs_folder), songs=[piano, duet, piano])
    batches, stream = NaturalBatches(PRESET, corpus, Encoder(PRESET.network, []), 0), Stream(0)
    rows = [batches._resting_song(stream) for _ in range(20)]
    assert sum(row["tokens"].count("rest.whole") > duet.count("rest.whole") / 2 for row in rows) >= 18
    assert 5 <= sum(row == {"tokens": duet, "operations": ["match"] * len(duet)} for row in rows) < 20


@pytest.mark.thorough
def test_it_learns_only_from_the_rows_of_audiveris_that_allow_it(mirror):
    only_real = replace(PRESET, real={"audiveris": 1.0}, phases=(Phase("", 1, 0.0, 0),), validation=())
    ((_, rows),) = standard_corpus(only_real).real
    assert [row["id"] for row in rows] == ["beethoven-woo57", "mendelssohn-op12-2"]
