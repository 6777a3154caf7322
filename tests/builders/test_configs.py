"""The released dataset, built from the real sources."""

import json
import re

import h5py
import pytest
from lxml import etree

import omrbench
from omrbench import parse_token, read_score
from omrbench.builders import cache, figures
from omrbench.builders.cache import get_config, get_held_out
from omrbench.builders.card import FIGURES
from omrbench.builders.catalogue import HELD_OUT, SPLITS, works
from omrbench.builders.configs import CONFIGS, pins
from omrbench.builders.fingerprints import SAME_MUSIC_SHARE, overlaps_across_splits
from omrbench.builders.generators import corrupt
from omrbench.builders.sources import collabscore, thesis
from omrbench.notation.tokens.layout import locate

from scores import random_piece, write

RECORDED = json.loads(FIGURES.read_text(encoding="utf-8"))
# No quick test needs these.
LONG_BUILDS = ("abc", "audiveris", "lieder", "mozart-scans", "msqd-pass1", "msqd-pass2", "muscima-scans")
LONG_BUILDS += ("salzinnes-scans", "ossq", "ossq-confusion", "ossq-structured", "ossq-uniform")


@pytest.mark.parametrize(
    "source",
    {each.name: each for config in CONFIGS.values() for each in (config.source, *config.other_sources)}.values(),
    ids=lambda source: source.name,
)
def test_a_source_declares_its_credit_and_pins_its_files(source):
    assert source.credit and source.citation and source.license
    assert re.fullmatch(r"[0-9a-f]{40}", source.commit) or not source.repository
    assert source.checksums and all(re.fullmatch(r"[0-9a-f]{64}", each) for each in source.checksums.values())


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=[pytest.mark.thorough] * (name in LONG_BUILDS)) for name in CONFIGS]
)
def test_a_config_builds_to_its_pinned_digest(name, request):
    for needed in {"starter": [], "abc": ["mirror", "musescore"]}.get(name, ["mirror"]):
        request.getfixturevalue(needed)
    stored = get_config(name)
    built = {key: getattr(stored.manifest, key) for key in ("digest", "splits", "notes")}
    assert built | ({"held_out": stored.digest_of(HELD_OUT)} if CONFIGS[name].reads_by_split else {}) == pins()[name]
    for split in SPLITS:
        rows = stored.read(split)
        if (name, split) == ("salzinnes-scans", "validation"):  # no page of that split has an image
            assert len(rows) == 0
            continue
        assert len(set(rows["id"])) == len(rows) > 0
        row = rows[-1]
        assert {len(row[key]) for key in ("labels", "scored", "operations", "staff", "measure")} == {len(row["tokens"])}
        assert (row["staff"], row["measure"]) == locate(row["tokens"])
        assert row["labels"] == [int(each not in ("match", "unscored")) for each in row["operations"]]


def test_the_thesis_configs_keep_the_published_split_and_size(mirror):
    stored = get_config("thesis")
    with h5py.File(thesis.SOURCE.fetch(list(thesis.SOURCE.checksums))[0], locking=False) as file:
        for ours, theirs in zip(SPLITS, ("train", "validate", "test"), strict=True):
            assert set(stored.read(ours, ["id"])["id"]) == set(file[theirs]["omr_quartets"])
    assert (stored.manifest.splits["test"]["tokens"], stored.manifest.splits["test"]["errors"]) == (311_570, 74_704)


def test_msqd_leaves_dynamics_and_accents_unscored(mirror):
    row = get_config("msqd").read("test")[0]
    unscored = {
        parse_token(token).symbol_class
        for token, scored in zip(row["tokens"], row["scored"], strict=True)
        if not scored
    }
    assert {"dynamic", "accent", "stack"} <= unscored <= {"dynamic", "accent", "articulation", "stack"}


def test_a_synthetic_row_depends_only_on_the_seed_and_its_id():
    row = get_config("starter").read("validation")[1]
    assert corrupt(row["reference"], "clumped", 0, piece_id=row["id"]).tokens == row["tokens"]


def test_works_outside_the_thesis_data_are_split_whole_in_proportion():
    fixed = ("thesis:", "music21:k525")  # K. 525 is test because it is starter's one real pair
    free = [work.splits for work in works() if not any(name.startswith(fixed) for name in work.names)]
    assert [free.count((split,)) / len(free) for split in SPLITS] == pytest.approx([0.75, 0.10, 0.15], abs=0.035)


@pytest.mark.thorough
def test_no_music_is_in_two_splits(mirror, musescore):
    closest = figures.closest_across_splits()
    assert closest["share"] < SAME_MUSIC_SHARE
    assert closest == RECORDED["closest_across_splits"]


@pytest.mark.thorough
def test_a_test_movement_planted_in_train_is_found(mirror):
    """From another source, transcription and spelling than the test row that it matches."""
    music = list(figures.all_music(["thesis"]))
    planted = next(row for row in get_config("ossq").read("test") if row["id"] == "haydn-op1no1-2")
    (leak,) = overlaps_across_splits([*music, ("planted", "train", planted["reference"])], SAME_MUSIC_SHARE)
    assert "La_Chasse" in leak.first and leak.second == "planted (train)"


@pytest.mark.thorough
def test_clumped_errors_are_like_real_ones(mirror):
    realism = figures.realism()
    assert realism == RECORDED["realism"]
    for key in ("error_rate", "mean_run"):
        assert realism["clumped"][key] == pytest.approx(realism["real, train"][key], rel=0.15)


@pytest.mark.thorough
def test_the_class_counts_are_current(mirror):
    assert figures.msqd_classes() == RECORDED["msqd_classes"]
    assert figures.collabscore_classes() == RECORDED["collabscore_classes"]
    assert figures.audiveris_classes() == RECORDED["audiveris_classes"]
    assert figures.salzinnes_evidence() == RECORDED["salzinnes"]


def test_collabscore_leaves_unscored_what_the_engine_never_writes():
    never = {name for name, (written, _) in RECORDED["collabscore_classes"].items() if not written}
    assert never and never <= collabscore.UNSCORED


def test_staves_in_another_order_are_paired_by_their_notes():
    root = etree.fromstring(random_piece(1, staves=3).encode())
    omr = read_score(write(etree.tostring(root)))
    root.append(root.find("part"))
    correct = read_score(write(etree.tostring(root)))
    assert (
        collabscore.with_staves_in_order(correct, collabscore.staff_order(omr, correct)) == omr.tokens != correct.tokens
    )


@pytest.mark.thorough
def test_a_quarter_of_the_songs_are_correct_and_the_rest_keep_their_staves(mirror):
    rows = list(get_config("lieder").read("validation"))
    assert sum(row["tokens"] == row["reference"] for row in rows) / len(rows) == pytest.approx(0.25, abs=0.02)
    assert all(max(row["staff"]) == max(locate(row["reference"])[0]) for row in rows)
    in_chords = [
        label for row in rows for token, label in zip(row["tokens"], row["labels"][1:], strict=False) if token == "^"
    ]
    assert 0.02 < sum(in_chords) / len(in_chords) < 0.2


@pytest.mark.parametrize(
    "name",
    [
        "starter",
        "thesis-pass1",
        *(pytest.param(name, marks=pytest.mark.thorough) for name in ("msqd-pass1", "collabscore")),
    ],
)
def test_scoring_builds_no_train_split_and_records_the_same_digest(name, request, monkeypatch, tmp_path):
    if name != "starter":
        request.getfixturevalue("mirror")
    monkeypatch.setenv("OMRBENCH_CACHE", str(tmp_path))
    result = omrbench.evaluate("random", [name], resamples=0)
    assert result["configs"][name]["data_digest"] == pins()[name]["digest"]
    assert sorted(path.stem for path in tmp_path.glob("configs/*/*.parquet")) == ["test", "validation"]


def test_held_out_splits_that_were_edited_or_differ_never_bear_the_pinned_digest(monkeypatch, tmp_path):
    whole = get_config("starter")
    monkeypatch.setenv("OMRBENCH_CACHE", str(tmp_path))
    stored = get_held_out("starter")
    stored.path("test").write_bytes(stored.path("validation").read_bytes())
    assert stored.digest() != whole.digest()
    assert list(get_held_out("starter").read("test")) == list(whole.read("test"))
    monkeypatch.setattr(cache, "pins", lambda: {"starter": pins()["starter"] | {"held_out": "another"}})
    monkeypatch.setattr(cache, "get_config", lambda name: whole)
    assert get_held_out("starter") is whole
