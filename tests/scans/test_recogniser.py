import itertools
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import torch

import omrbench
from omrbench.baselines.recogniser.accuracy import NOT_CORE, symbol_error_rate
from omrbench.baselines.recogniser.assorted import AssortedCorpus
from omrbench.baselines.recogniser.data import Corpus, worn_sample
from omrbench.baselines.recogniser.evaluation import compare_piece
from omrbench.baselines.recogniser.loss import Example, ctc_loss
from omrbench.baselines.recogniser.preset import AssortedPreset, RecogniserPreset, VariedPreset
from omrbench.baselines.recogniser.training import train_recogniser
from omrbench.baselines.toolkit.training_state import TrainingState
from omrbench.builders.catalogue import SPLITS
from omrbench.builders.sources import lieder
from omrbench.builders.sources.scans import mozart_pieces, msqd_pieces
from omrbench.notation.tokens.classes import LADDER
from omrbench.scans.printed import as_printed, as_tokens
from omrbench.scans.recogniser.alphabet import (
    BLANK,
    BOUNDS,
    CHANNELS,
    GROUPS,
    MARKING_CHANNELS,
    SLOTS,
    channels_of,
    encode,
)
from omrbench.scans.recogniser.decoding import decode, tokens_of
from omrbench.scans.recogniser.folders import FOLDERS
from omrbench.scans.recogniser.model import BUNDLED, load_recogniser, open_recogniser, read_record
from omrbench.support.errors import InputError

from pages import one_part, through_musescore
from running import ROOT
from scores import attributes, note, score, write

MINUET = ROOT / "examples" / "minuet_corrected.musicxml"


@pytest.fixture(scope="module")
def engraved():
    return omrbench.EngravedMeasures([MINUET], excerpts=2)


def by_brute_force(logits, tokens, silent):
    """Sums over every placement of the tokens in a small grid, with PyTorch's own gradients."""
    scores = torch.cat([group.log_softmax(-1) for group in logits.double().split(np.diff(BOUNDS).tolist(), -1)], -1)
    blanks = scores[..., [CHANNELS[slot, BLANK] for slot in SLOTS]].clone()
    blanks[..., 1] = scores[..., [CHANNELS["symbol", BLANK], *silent]].logsumexp(-1)
    places = list(itertools.product(range(len(logits)), range(3), range(logits.shape[1])))
    options = [[each for each in places if each[1] == token[0] and token[1] in (-1, each[2])] for token in tokens]
    paths = [
        sum(
            scores[x, y, [c for c in token[2:] if c >= 0]].sum() - blanks[x, y, slot]
            for (x, slot, y), token in zip(path, tokens, strict=True)
        )
        for path in itertools.product(*options)
        if all(first < second for first, second in itertools.pairwise(path))
    ]
    return -(blanks.sum() + torch.stack(paths).logsumexp(0)) / len(tokens)


@pytest.mark.parametrize("unlabelled", [frozenset(), frozenset({"dynamic", "accent"})])
def test_the_loss_and_its_gradient_equal_a_sum_over_all_placements(unlabelled):
    torch.manual_seed(0)
    logits = torch.randn(1, 3, 3, len(CHANNELS), requires_grad=True)
    tokens = encode(["slur.end.pos-10", "rest.eighth", "^", "half.noBeam.up.pos-9", "tie.start.pos-9"])
    loss, gradient = ctc_loss(logits, [Example(np.zeros((128, 12), np.uint8), tokens, channels_of(unlabelled))])
    expected = by_brute_force(logits[0], tokens, channels_of(unlabelled))
    expected.backward()
    assert loss == pytest.approx(expected.item(), rel=1e-4)
    torch.testing.assert_close(gradient, logits.grad, atol=1e-4, rtol=1e-3)


@pytest.mark.parametrize("is_labelled", [True, False])
def test_markings_add_their_cross_entropy_to_the_loss(is_labelled):
    torch.manual_seed(0)
    logits, crop = torch.randn(1, 3, 3, len(CHANNELS), requires_grad=True), np.zeros((128, 12), np.uint8)
    covered, tokens = np.zeros((3, 3), np.uint8), encode(["rest.eighth"])
    covered[0, 1:] = 2  # on the top row, which is the grid's last
    unlabelled = [] if is_labelled else [CHANNELS["marking", "volta"]]
    loss, gradient = ctc_loss(logits, [Example(crop, tokens, unlabelled, covered)])
    scores = logits[0, ..., MARKING_CHANNELS].double().softmax(-1)
    right = scores[..., 0] + (0 if is_labelled else scores[..., GROUPS["marking"].index("volta")])
    right = torch.where(torch.from_numpy(covered[::-1].T > 0), scores[..., 2], right)
    expected = by_brute_force(logits[0], tokens, []) - 0.1 * right.log().sum()
    expected.backward()
    assert loss == pytest.approx(expected.item(), rel=1e-4)
    torch.testing.assert_close(gradient, logits.grad, atol=1e-4, rtol=1e-3)


def test_what_is_encoded_decodes_to_the_same_tokens(engraved):
    for measure in engraved.measures:
        rows = encode(measure.tokens)
        grid = np.zeros((3 * len(rows), 32, len(CHANNELS)), np.float32)
        grid[..., [CHANNELS[slot, BLANK] for slot in SLOTS]] = 1
        for index, (slot, row, *channels) in enumerate(rows):
            grid[3 * index, row, [each for each in channels if each >= 0]] = 1
            grid[3 * index, row, CHANNELS[SLOTS[slot], BLANK]] = 0
        assert tokens_of(decode(grid)) == measure.tokens


def test_systems_restate_their_signs_and_the_tokens_do_not():
    repeat = '<barline location="left"><repeat direction="forward"/></barline>'
    clef = "<attributes><clef><sign>F</sign><line>4</line></clef></attributes>"
    key = "<attributes><key><fifths>-1</fifths></key></attributes>"
    whole = note("C4", "whole")
    read = omrbench.read_score(write(score([attributes(fifths=2) + whole, clef + whole, repeat + whole, key + whole])))
    (printed,) = as_printed(read, {0, 2, 3})
    assert printed[0][-2] == "clef.bass"
    assert printed[2][:4] == ["clef.bass", "key.sharp.pos6", "key.sharp.pos3", "repeat.start"]
    assert (
        as_tokens([[[each] for each in printed[start:stop]] for start, stop in ((0, 2), (2, 3), (3, 4))]) == read.tokens
    )


def test_the_engraver_is_a_seeded_dataset(engraved):
    assert len(engraved) > 50
    first = engraved[5]
    assert first["image"].shape[:2] == (1, 128) and first["tokens"][-1].startswith("barline")
    assert torch.equal(first["image"], omrbench.EngravedMeasures([MINUET], excerpts=2)[5]["image"])
    engraved.set_epoch(1)
    assert not torch.equal(first["image"], engraved[5]["image"]) and engraved[5]["tokens"] == first["tokens"]
    batch = next(iter(torch.utils.data.DataLoader(engraved, 4, collate_fn=engraved.collate)))
    assert batch["images"].shape == (4, 1, 128, max(batch["widths"]))
    assert any(
        "32nd" in token for each in omrbench.EngravedMeasures([MINUET], quicken=True).measures for token in each.tokens
    )


@pytest.mark.parametrize("style", ["varied", "musescore"])
def test_varied_engravings_are_labelled_with_what_they_show(style, request):
    if style == "musescore":
        request.getfixturevalue("musescore")
    varied = omrbench.EngravedMeasures([MINUET], excerpts=6, style=style, wear=0)
    printed = {token.partition(".")[0] for each in varied.measures for token in each.tokens}
    assert {"^", "articulation", "multirest"} <= printed
    sample = worn_sample(varied, 60)
    readings = load_recogniser(FOLDERS["recogniser-2"]).read([each.ink for each in sample])
    assert (
        symbol_error_rate(zip(readings, (each.tokens for each in sample), strict=True), NOT_CORE) < 0.3
    )  # they are dense


@pytest.fixture(scope="module")
def assorted():
    return omrbench.EngravedMeasures([MINUET], excerpts=8, style="assorted")


def test_the_latest_recogniser_finds_the_markings_that_are_printed_over_a_measure(assorted):
    random = np.random.default_rng(0)
    crops, covers = zip(*(assorted.marked_crop(index % len(assorted), random) for index in range(150)), strict=True)
    readings = open_recogniser(FOLDERS["recogniser-3"]).readings(crops)
    found = {(at, marking.kind) for at, reading in enumerate(readings) for marking in reading.markings}
    printed = {
        (at, GROUPS["marking"][kind]) for at, covered in enumerate(covers) for kind in np.unique(covered) if kind
    }
    assert len({kind for _, kind in printed}) > 6 and len(found & printed) > 0.7 * len(found | printed)


def test_the_third_recipe_learns_markings_and_says_so(assorted):
    sample = worn_sample(assorted, 4)
    preset = AssortedPreset(epochs=1, steps_per_epoch=2, batch_size=2, peak_rate=1e-4)
    record = train_recogniser(preset, Path("mine"), corpus=AssortedCorpus(sample, assorted, sample, sample, 2))
    assert record.knows_markings and "beethoven-woo57" in record.data_digests
    bias = load_recogniser(Path("mine")).network.output.bias
    assert -8.5 < bias[CHANNELS["marking", "volta"]] != -8  # it starts from there


def test_the_second_recipe_goes_on_from_the_first_weights():
    varied = omrbench.EngravedMeasures([MINUET], style="varied")
    sample = worn_sample(varied, 4)
    preset = VariedPreset(epochs=1, steps_per_epoch=2, batch_size=2, peak_rate=1e-4)
    record = train_recogniser(preset, Path("mine"), corpus=Corpus(sample, varied, sample, sample))
    first, second = (load_recogniser(folder).network.fine[0][0].weight for folder in (BUNDLED, Path("mine")))
    assert record.channels == list(CHANNELS) and 0 < (first - second).norm() < 0.05 * first.norm()
    assert omrbench.read_scan(ROOT / "examples" / "minuet_scan.png", reader="mine").systems[0].staves == 4


def test_the_songs_are_split_by_composer():
    composers = {split: {lieder.composer_of(path)["composer"] for path in lieder.paths_in(split)} for split in SPLITS}
    assert sum(map(len, composers.values())) == len(set.union(*composers.values())) == 126
    assert [len(lieder.paths_in(split)) / 1460 for split in SPLITS] == pytest.approx([0.75, 0.1, 0.15], abs=0.01)


def test_training_learns_and_a_killed_run_resumes_to_the_same_weights(engraved, monkeypatch):
    sample = worn_sample(engraved, 4)
    corpus = Corpus(sample, engraved, sample, sample)
    preset = RecogniserPreset(widths=(8, 8, 8), epochs=2, steps_per_epoch=10, batch_size=2, peak_rate=2e-2)
    whole, save = train_recogniser(preset, Path("whole"), corpus=corpus), TrainingState.save
    assert whole.history[1]["loss"] < whole.history[0]["loss"] and Path("whole/loss.png").exists()

    def save_and_die(state, folder):
        save(state, folder)
        raise KeyboardInterrupt

    with monkeypatch.context() as patched, pytest.raises(KeyboardInterrupt):
        patched.setattr(TrainingState, "save", save_and_die)
        train_recogniser(preset, Path("killed"), corpus=corpus)
    with pytest.raises(InputError, match="another preset"):
        train_recogniser(replace(preset, epochs=3), Path("killed"), corpus=corpus)
    assert train_recogniser(preset, Path("killed"), corpus=corpus).weights_sha256 == whole.weights_sha256
    Path("killed/weights.safetensors").write_bytes(b"\x80\x04a pickle")
    with pytest.raises(InputError, match="is damaged"):
        load_recogniser(Path("killed"))


def test_the_bundled_weights_are_small_and_learned_from_open_sources():
    assert (BUNDLED / "weights.safetensors").stat().st_size < 5e6
    assert set(read_record(BUNDLED).data_digests) == {"msqd-scans", "engraved ossq and lieder"}
    assert (FOLDERS["recogniser-2"] / "weights.safetensors").stat().st_size < 8e6
    assert set(read_record(FOLDERS["recogniser-2"]).data_digests) == {
        "msqd-scans",
        "engraved ossq and lieder",
        "engraved ossq and lieder, varied",
    }
    assert sum(path.stat().st_size for path in FOLDERS["recogniser-3"].iterdir()) < 10e6
    second, third = (set(read_record(FOLDERS[name]).data_digests) for name in ("recogniser-2", "recogniser-3"))
    assert third - second == {"engraved ossq and lieder, assorted", "beethoven-woo57"}


@pytest.mark.parametrize(
    ("pieces", "dropped", "most"),
    [
        pytest.param(msqd_pieces, NOT_CORE, 0.1, marks=pytest.mark.thorough),
        (mozart_pieces, LADDER["notes and rests alone"], 0.08),
    ],
)
def test_real_validation_scans(mirror, pieces, dropped, most):
    compared = compare_piece(pieces("validation")[0])
    assert compared.found == compared.expected
    assert symbol_error_rate([(compared.reading, compared.reference)], dropped) < most


def test_a_song_and_a_single_part_as_musescore_engraves_them(mirror, musescore):
    (song,) = lieder.SOURCE.fetch(lieder.paths_in("validation")[:1])
    part = write(one_part(omrbench.read_score(song).document.root, 0, 40))
    for source, staves in ((song, 3), (part, 1)):
        pdf, counts = through_musescore(musescore, source, ".")
        systems = omrbench.read_scan(pdf).systems
        assert [len(each.measures) for each in systems] == counts and max(each.staves for each in systems) == staves
