import csv
import json
from dataclasses import replace
from pathlib import Path

import cv2
import numpy as np
import pytest
from sklearn.metrics import average_precision_score, f1_score
from sklearn.svm import SVC

import omrbench
from omrbench.baselines.chant_collator.training import train_collator
from omrbench.baselines.square import accuracy
from omrbench.baselines.square.data import Corpus, Staff
from omrbench.baselines.square.gan import train_gan
from omrbench.baselines.square.preset import SquarePreset
from omrbench.baselines.square.training import train_square
from omrbench.baselines.toolkit.training_state import TrainingState
from omrbench.builders.chant import labels
from omrbench.builders.chant.gamera import classified_glyphs, real_glyphs
from omrbench.builders.chant.photographs import LOOKED_AT, chant_photographs
from omrbench.builders.sources.salzinnes_layers import leaves, page_file
from omrbench.notation.tokens.grammar import LINE_BREAK, lines_of
from omrbench.scans import square
from omrbench.scans.drawing.square.gan import SIDE, make_glyphs
from omrbench.scans.drawing.square.setting import random_line
from omrbench.scans.square.folder import read_record
from omrbench.scans.square.glyphs import KINDS, Glyph, signs_of, tokens_for
from omrbench.scans.square.strips import labelled_strips
from omrbench.support.errors import InputError

from camera import in_3d
from chants import chant_of
from running import ROOT, cli, cli_json

SHORT = {"p": "punctum", "i": "inclinatum", "o": "oblique2", "u": "custos", "C": "clef.c", "F": "clef.f"}
MELODY = """
    C6 p2 p3 p4 p4 p5 p4 p3 p4 p2 p1 p2 p3 p5 i4 i3 p4 p2 p2 u3
    C6 p3 p5 p6 p5 o5 p5 p3 p2 p3 p1 p0 p1 p3 p2 p4 p3 p2 u4
    F4 p4 p2 p3 p1 p2 p4 p6 i5 i4 i3 p5 p4 p2 p3 p3 p1 p2 u1
    F4 p1 p3 p4 o4 p4 p5 p3 p2 p0 p2 p3 p2 p5 p4 p4 p2 p3 p2
"""
CLEAR_PAGE = 12


def spelled(melody):
    lines = melody.strip().splitlines()
    signs = ([token for each in line.split() for token in tokens_for(SHORT[each[0]], int(each[1:]))] for line in lines)
    return [token for line in signs for token in (*line, LINE_BREAK)]


def saved(picture, name="page.png"):
    cv2.imwrite(name, picture[..., ::-1])
    return name


@pytest.fixture(scope="module")
def leaf():
    return omrbench.synthesise_page(CLEAR_PAGE, spelled(MELODY))


@pytest.mark.parametrize("seed", range(20))
def test_a_line_s_glyphs_spell_its_tokens(seed):
    line = random_line(30, np.random.default_rng(seed))
    assert [token for _, *sign in signs_of(line) for token in tokens_for(*sign)] == line


def test_a_seed_gives_one_page_whose_labels_lie_on_its_ink(leaf):
    assert np.array_equal(leaf.picture, omrbench.synthesise_page(CLEAR_PAGE, spelled(MELODY)).picture)
    assert leaf.tokens == spelled(MELODY)
    pages = [omrbench.synthesise_page(seed) for seed in range(6)]
    assert len({each.picture.shape for each in pages}) == 6
    for page in pages:
        grey = page.picture.mean(2)
        for staff in page.staves:
            notes = [each for each in staff.glyphs if each.kind == "punctum"]
            xs, ys = np.array([each.centre for each in notes]).T
            assert np.median(grey[ys.astype(int), xs.astype(int)]) < 0.65 * np.median(grey)
            steps = 3 + 2 * (np.interp(xs, *staff.middle.T) - ys) / staff.space
            assert steps.round().tolist() == [each.position for each in notes]


@pytest.mark.parametrize("tokens", [[], ["quarter.noBeam.up.pos4"] * 3, ["neume.punctum.pos2"] * 500])
def test_only_chant_that_fits_a_page_is_synthesised(tokens):
    with pytest.raises(InputError, match="tokens of square notation"):
        omrbench.synthesise_page(0, tokens)


@pytest.mark.parametrize("seed", range(5))
def test_savage_s_measures_agree_with_scikit_learn(seed):
    random = np.random.default_rng(seed)
    hits, true, said = random.random(40) < 0.6, random.integers(9, size=60), random.integers(9, size=60)
    assert accuracy.average_precision(hits, hits.sum()) == pytest.approx(average_precision_score(hits, -np.arange(40)))
    assert accuracy.weighted_f1(true, said) == pytest.approx(f1_score(true, said, average="weighted", zero_division=0))


def test_an_oblique_weighs_as_much_as_five_and_a_half_notes():
    note, oblique = Glyph("punctum", 2, (0, 0, 10, 10)), Glyph("oblique2", 4, (20, 0, 50, 20))
    twice, aside = replace(note, presence=0.9), replace(oblique, box=(35, 0, 65, 20))
    figures = accuracy.savage_figures([([note, twice, aside], [note, oblique])])
    assert (figures["weighted_map"], figures["map_by_count"]) == (pytest.approx(1 / 6.5), 0.5)
    assert figures["clicks_left"] == (11 + 2 + 2) / 13


@pytest.mark.parametrize("turns", range(4))
def test_a_page_is_read_with_no_option_whichever_way_it_is_turned(leaf, turns):
    scan = omrbench.read_scan(saved(np.rot90(leaf.picture, turns)))
    assert (scan.reader, scan.warnings, scan.tokens) == ("square", [], leaf.tokens)


def test_facing_pages_are_read_left_before_right(leaf):
    height, width, _ = leaf.picture.shape
    lower = cv2.copyMakeBorder(leaf.picture, 40, 0, 0, 0, cv2.BORDER_REPLICATE)[:height]
    scan = omrbench.read_scan(saved(np.hstack([lower, leaf.picture])))
    assert [each.measures[0].boxes[0][0] > width for each in scan.systems] == [False] * 4 + [True] * 4
    assert accuracy.share_misread([(scan.tokens, leaf.tokens * 2)]) < 0.03


def test_a_page_seen_from_the_side_is_flattened(leaf):
    cv2.imwrite("page.png", in_3d(cv2.cvtColor(leaf.picture, cv2.COLOR_RGB2GRAY), yaw=25, roll=4, ground=215))
    scan = omrbench.read_scan("page.png")
    assert scan.pages[0].mesh and accuracy.share_misread([(scan.tokens, leaf.tokens)]) < 0.08


def test_scan_gives_each_glyph_s_box_class_and_position(leaf):
    report = cli_json("scan", saved(leaf.picture), "--html", "page.html")
    found = [each for system in report["systems"] for each in system["glyphs"] if each["class"] != "division"]
    true = [each for each in leaf.glyphs if each.tokens]
    assert [(each["class"], each["position"]) for each in found] == [(each.kind, each.position) for each in true]
    assert np.mean([accuracy.overlap(a["box"], b.box) for a, b in zip(found, true, strict=True)]) > 0.7
    assert "4 lines of square notation" in Path("page.html").read_text()


def test_a_page_is_transcribed_as_mei_that_check_reads(leaf):
    (report,) = omrbench.transcribe(saved(leaf.picture))
    assert (report["written"], report["unit"], report["length"]) == (["page.mei"], "line", 4)
    assert omrbench.tokenize("page.mei") == leaf.tokens
    assert "square notation" in omrbench.transcribe("page.png", out="page.musicxml")[0]["error"]


def test_a_right_file_gets_no_finding_and_each_error_its_suggestion(leaf):
    (right,) = omrbench.check(chant_of(leaf.tokens), scan=saved(leaf.picture))
    assert (right["detector"], right["reader"], right["findings"], right["warnings"]) == (
        "chant-collator",
        "square",
        [],
        [],
    )
    wrong = (
        MELODY.replace("p2 p3 p4 p4", "p2 p3 p5 p4").replace("p1 p0 p1 p3", "p1 p1 p3").replace("i5 i4 i3", "i5 p4 i3")
    )
    report = cli_json("check", chant_of(spelled(wrong)), "--scan", "page.png", "--html", "check.html")
    report = report[0] if isinstance(report, list) else report
    assert {each["measure"]: each["suggestion"] for each in report["findings"]} == {
        "1": "note 3 (punctum b2) seems to be 1 step lower on the page",
        "2": "the page seems to have a punctum on the bottom line after note 11 (punctum e2)",
        "3": "note 9 (punctum f3) seems to be an inclinatum on the page",
    }
    assert all(each["page"] == 1 and each["box"] for each in report["findings"])
    assert "data:image/png" in Path("check.html").read_text()


def test_the_file_or_the_scan_may_be_longer(leaf):
    lines, page = lines_of(leaf.tokens), saved(leaf.picture)
    (part,) = omrbench.check(chant_of(lines[1] + lines[2]), scan=page)
    assert (part["findings"], part["not_on_page"]) == ([], [])
    assert part["warnings"] == [
        f"The scan has 1 more line {each}." for each in ("before the file begins", "after the file ends")
    ]
    (longer,) = omrbench.check(chant_of([*leaf.tokens, *spelled("C4 p6 p7 p6 p7 p8 p7 p6 p6 p7 p6")]), scan=page)
    assert longer["not_on_page"] == [["5", "5"]] and "at line 5," in longer["warnings"][0]


def test_a_page_that_cannot_be_read_leaves_the_check_to_the_tokens(leaf):
    file, blurred = chant_of(leaf.tokens), saved(cv2.GaussianBlur(leaf.picture, (0, 0), leaf.staves[0].space / 2))
    (report,), (alone,) = omrbench.check(file, scan=blurred), omrbench.check(file)
    assert (report["detector"], report["scores"]) == ("chant", alone["scores"])
    assert "page.png, page 1" in report["warnings"][0] and "without the scan" in report["warnings"][0]


def test_the_wrong_scan_is_refused(leaf):
    file, minuet = chant_of(leaf.tokens), ROOT / "examples" / "minuet_omr.musicxml"
    other = omrbench.synthesise_page(
        CLEAR_PAGE, [e for n in range(4) for e in (*random_line(20, np.random.default_rng(n)), LINE_BREAK)]
    )
    assert "another piece" in omrbench.check(file, scan=saved(other.picture, "other.png"))[0]["error"]
    assert "shows modern notation" in omrbench.check(file, scan=ROOT / "examples" / "minuet_scan.png")[0]["error"]
    assert "shows square notation" in omrbench.check(minuet, scan=saved(leaf.picture))[0]["error"]
    Path("empty.png").touch()
    assert "the file is empty" in omrbench.check(file, scan="empty.png")[0]["error"]


def test_a_killed_training_resumes_to_the_same_weights(leaf, monkeypatch):
    staves = [Staff(*each, True) for each in labelled_strips(leaf)]
    corpus, preset = Corpus(staves, staves, staves[:1], staves[:1]), SquarePreset(steps=6, batch_size=2)
    monkeypatch.setattr(SquarePreset, "epochs", 2)
    whole, save = train_square(preset, Path("whole"), corpus=corpus), TrainingState.save

    def save_and_die(state, folder):
        save(state, folder)
        raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(TrainingState, "save", save_and_die)
        train_square(preset, Path("killed"), corpus=corpus)
    assert train_square(preset, Path("killed"), corpus=corpus).weights_sha256 == whole.weights_sha256
    assert "neumes are unclear" in cli("scan", saved(leaf.picture), "--reader", "whole", status=1).stderr


@pytest.mark.thorough
def test_the_gan_makes_the_classes_that_it_was_shown():
    shown = {"punctum": np.full((8, SIDE, SIDE), 255, np.uint8), "custos": np.zeros((8, SIDE, SIDE), np.uint8)}
    train_gan(Path("gan"), steps=150, glyphs=shown)
    made = make_glyphs(4, folder=Path("gan"))
    assert list(made) == list(shown) and made["punctum"].mean() > made["custos"].mean() + 20


def test_the_weights_are_small_and_learned_from_the_layers_alone():
    assert sum(each.stat().st_size for each in square.BUNDLED.parent.rglob("*.safetensors")) < 5_000_000
    assert list(read_record(square.BUNDLED).data_digests) == ["salzinnes-layers"]
    assert [[each.folio for each in leaves(split)] for split in ("validation", "test")] == [
        ["011r", "012r"],
        ["013r", "014r", "015r", "016r", "017r"],
    ]
    assert "003r" not in [each.folio for each in leaves("train")]


def test_made_glyphs_are_known_to_a_classifier_and_are_no_copies(mirror):
    real, made = real_glyphs(SIDE), make_glyphs(20, seed=5)
    known = np.vstack([each[:150].reshape(-1, SIDE**2) for each in real.values()]) / 255
    classifier = SVC().fit(known, [kind for kind, each in real.items() for _ in each[:150]])
    new = np.vstack(list(made.values())).reshape(-1, SIDE**2) / 255
    assert np.mean(classifier.predict(new) == np.repeat(list(made), 20)) > 0.85
    every = np.vstack(list(real.values())).reshape(-1, SIDE**2) / 255
    assert min(np.sqrt(((every - each) ** 2).mean(1)).min() for each in new) > 0.08


def test_the_labels_agree_with_the_glyphs_that_people_classified(mirror):
    leaf = leaves("train")[2]
    ours = labels.labelled_page(leaf).glyphs
    theirs = [each for each, _ in classified_glyphs(leaf.classified()) if each.kind in KINDS]
    nearest = [max(ours, key=lambda own: accuracy.overlap(own.box, each.box)) for each in theirs]
    assert (
        np.mean(
            [accuracy.overlap(a.box, b.box) > 0.5 and a.kind == b.kind for a, b in zip(nearest, theirs, strict=True)]
        )
        > 0.97
    )


def test_the_layers_are_placed_as_in_the_table_of_their_folios(mirror):
    table = ROOT.parent / "shared" / "expected" / "salzinnes-layers.tsv"
    if not table.exists():
        pytest.skip("needs the table of the layers")
    rows = {row["layers"]: row for row in csv.DictReader(table.read_text().splitlines(), delimiter="\t")}
    assert {each.name: each.folio for each in leaves()} == {name: row["folio"] for name, row in rows.items()}
    corners = np.array([(1500, 1500, 1), (5000, 1500, 1), (1500, 7500, 1), (5000, 7500, 1)])
    for leaf in leaves("test")[::2]:
        ink = cv2.threshold(cv2.imread(str(leaf.layers()[0]), 0), 230, 255, cv2.THRESH_BINARY_INV)[1]
        theirs = np.array([float(rows[leaf.name][each]) for each in "abcdef"]).reshape(2, 3)
        assert np.abs(corners @ (labels.placing(labels.parsed(leaf.reviewed()), ink) - theirs).T).max() < 15


def test_real_pages_are_read(mirror):
    leaf = leaves("validation")[0]
    scan = omrbench.read_scan(page_file(leaf.layers()))
    assert accuracy.share_misread([(scan.tokens, omrbench.tokenize(leaf.reviewed()))]) < 0.05
    (photograph,) = (each for each in chant_photographs("cambrai") if each.name in LOOKED_AT)
    assert accuracy.share_misread(accuracy.by_staff(omrbench.read_scan(photograph.path), photograph.staves)) < 0.12


@pytest.mark.thorough
def test_a_trained_collator_is_a_detector_that_gains_from_the_page(mirror):
    train_collator(Path("mine"), steps=100, rows=4)
    for name in ("mine", "chant"):
        omrbench.evaluate(name, ["salzinnes-scans"], out=f"{name}-run")
    mine, alone = (
        json.loads(Path(f"{each}-run/result.json").read_text())["configs"]["salzinnes-scans"]
        for each in ("mine", "chant")
    )
    assert mine["reader"] == "square" and mine["metrics"]["ap"] > alone["metrics"]["ap"]
