"""`collator-2` and `mender`, which compare and mend tokens."""

import json
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from lxml import etree

import omrbench
from omrbench.builders.generators.stream import Stream
from omrbench.builders.rows import make_row
from omrbench.builders.sources.source import Piece
from omrbench.legacy.collation.differing import collation_of
from omrbench.legacy.collation.structure.bars import bars_of
from omrbench.legacy.collation.structure.reconciling import reconcile
from omrbench.legacy.collator.model import load_proofreader
from omrbench.legacy.collator2 import model
from omrbench.legacy.collator2.gross import GROSS, with_gross_error
from omrbench.legacy.collator2.training import Lesson, train_collator
from omrbench.legacy.mender.mixing import Mixer, Weights
from omrbench.legacy.mender.model import Mender
from omrbench.notation.differences.bars import tokens_of
from omrbench.notation.formats.xmlfile import load_document
from omrbench.review.checking import Checker

from pages import engraved_page
from running import CASES
from scores import random_piece, write
from shorthand import any_tokens

PAGES = CASES / "pages"
RIGHT = omrbench.tokenize(PAGES / "piano.ok.mxl")
CHECKER = Checker("collator-2", None)


@cache
def scan_of(name="piano.png"):
    return omrbench.read_scan(PAGES / name, preferred=model.READER)


def piano(change):
    root = load_document((PAGES / "piano.ok.mxl").read_bytes(), Path("piano")).root
    change(root)
    return write(etree.tostring(root))


@pytest.mark.parametrize("name", GROSS)
def test_each_made_up_fault_is_found_where_it_starts_and_mended(name):
    gross = with_gross_error(RIGHT, name, Stream(1))
    assert [(each.kind, each.first) for each in reconcile(gross.tokens, scan_of()).faults] == [gross[1:]]
    assert Mender(CHECKER.ready[0].target).correct(gross.tokens, scan_of()) == RIGHT


def test_a_wrong_first_clef_is_found_though_the_reader_misses_the_next():
    root = etree.fromstring(random_piece(5, staves=1, measures=24).encode())
    root.find("part")[2].insert(
        0, etree.fromstring("<attributes><clef><sign>F</sign><line>4</line></clef></attributes>")
    )
    for octave in root.xpath("part/measure[position() > 2]//octave"):
        octave.text = str(int(octave.text) - 2)
    engraved_page(etree.tostring(root).decode())[0].save("page.png")
    scan, right = omrbench.read_scan("page.png"), omrbench.tokenize(write(etree.tostring(root)))
    for (symbols,) in (each.symbols for each in scan.systems[0].measures):
        symbols[:] = [each for each in symbols if each.text != "clef.bass"]
    assert not reconcile(right, scan).faults
    assert [(each.kind, each.first) for each in reconcile(["clef.bass", *right[1:]], scan).faults] == [("clef", 0)]


@pytest.mark.parametrize("at", [1, 2, -2, -3])
def test_a_measure_lost_or_doubled_near_an_end_leaves_its_neighbours(at):
    rounds = bars_of(RIGHT)
    at %= len(rounds)
    for wrong, fault in (
        (rounds[:at] + rounds[at + 1 :], ("missing measures", at - 1)),
        (rounds[: at + 1] + rounds[at:], ("extra measures", at + 1)),
    ):
        structure = reconcile(tokens_of(wrong), scan_of())
        assert [(each.kind, each.first) for each in structure.faults] == [fault] and structure.tokens == RIGHT


def test_a_last_page_that_is_scanned_twice_is_named():
    assert [each.kind for each in reconcile(RIGHT, omrbench.read_scan([PAGES / "piano.png"] * 2)).faults] == [
        "repeated page"
    ]


def test_a_measure_from_the_page_is_put_in_at_the_files_pitch():
    right = omrbench.tokenize(PAGES / "concert.musicxml")
    an_octave_down = [each.replace("clef.treble", "clef.treble8vb") for each in RIGHT]
    for tokens, scan in ((right, scan_of("concert.png")), (an_octave_down, scan_of())):
        rounds = bars_of(tokens)
        mended = bars_of(reconcile(tokens_of(rounds[:5] + rounds[6:]), scan).tokens)
        ours, true = ([(bar.clef, bar.key, [e.positions for e in bar.cells]) for bar in e[5]] for e in (mended, rounds))
        assert ours == true


def test_the_mender_prefers_a_measure_that_adds_up():
    right, scan = RIGHT, omrbench.read_scan(PAGES / "piano.png")
    at = next(at for at, text in enumerate(right) if at > 40 and text.startswith("quarter"))
    collation = collation_of([*right[:at], right[at].replace("quarter", "half"), *right[at + 1 :]], scan)
    collation.helps = dict.fromkeys(collation.differences, 0.4)
    taken = [Mixer(collation, Weights(full_measure=each, caution=0)).choose().values() for each in (0, 1.5)]
    assert [sum(map(len, each)) for each in taken] == [0, 1]


def test_check_gives_the_scores_and_the_threshold_of_the_board(page):
    def change(root):
        del root.find("part")[9:14]
        root.find("part/measure[3]//octave").text = "6"

    (report,) = omrbench.check(
        piano(change), "collator-2", scan=PAGES / "piano.png", html="out.html", out="out.musicxml"
    )
    detector = omrbench.load_detector("collator-2")
    assert report["scores"] == detector.predict(report["tokens"], scan=scan_of()).tolist()
    assert report["threshold"] == detector.target.thresholds[90] and json.dumps(report)
    assert [each.get("fault") for each in report["findings"]] == ["missing measures", None]
    page.goto(Path("out.html").resolve().as_uri())
    assert page.locator(".said").all_inner_texts() == [each["suggestion"] for each in report["findings"]]
    page.locator("#measures li").first.locator(".pair svg .note").first.wait_for()


@pytest.mark.thorough
@settings(max_examples=40)
@given(any_tokens)
def test_any_tokens_get_scores_and_a_correction(junk):
    tokens, collator = RIGHT[:150] + junk + RIGHT[150:], CHECKER.ready[0].target
    for each in filter(None, (tokens, junk)):
        assert np.isfinite(collator.predict(each, scan_of())).sum() == len(each)
        assert Mender(collator).correct(each, scan_of())


@pytest.mark.thorough
def test_training_gives_a_detector(monkeypatch):
    monkeypatch.setenv("OMRBENCH_WORKERS", "1")
    row = make_row(Piece("", "", None, "", "", "", "", RIGHT), omrbench.corrupt(RIGHT, "varied").tokens)
    lessons = [Lesson(name, scan_of(), RIGHT) for name in "ab"], [Lesson("", scan_of(), RIGHT, row)]
    record = train_collator(Path("mine"), lessons=lessons, steps=60)
    assert record.history[9]["loss"] < record.history[0]["loss"] and record.validation["ap"] > 0.7
    assert len(omrbench.load_detector("mine").predict(RIGHT, scan=scan_of())) == len(RIGHT)


def test_the_bundled_weights_rest_on_the_bundled_networks():
    assert json.loads((model.BUNDLED / model.RECORD).read_text())["rests_on"] == model.foundations(load_proofreader())
