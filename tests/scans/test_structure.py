"""`check --scan` with no option: faults of structure, differences that are no errors, and lone wrong notes."""

import json
from copy import deepcopy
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
from omrbench.legacy.checking.collated import Collated
from omrbench.legacy.collation.structure.bars import bars_of
from omrbench.legacy.collation.structure.reconciling import reconcile
from omrbench.legacy.collator.model import load_proofreader
from omrbench.legacy.collator2 import model
from omrbench.legacy.collator2.gross import GROSS, with_gross_error
from omrbench.legacy.collator2.training import Lesson, train_collator
from omrbench.legacy.mender.model import Mender
from omrbench.notation.differences.bars import tokens_of
from omrbench.notation.formats.xmlfile import load_document
from omrbench.notation.judging import judged_indices
from omrbench.review.checking import SCAN_READER, Checker

from pages import engraved_page, one_part
from running import CASES
from scores import random_piece, write
from shorthand import any_tokens

PAGES = CASES / "pages"
RIGHT = omrbench.tokenize(PAGES / "piano.ok.mxl")
CHECKER = Checker("collator-2", None)
TRIO = random_piece(3, staves=3, measures=24)


@cache
def scan_of(name="piano.png"):
    return omrbench.read_scan(PAGES / name, preferred=SCAN_READER)


def marked(path, scan):
    score = omrbench.read_score(path)
    return CHECKER.mark(score, Collated(score, scan, judged_indices(score)))


def said(path, scan=None):
    return [(each["staff"], each["measure"], each["suggestion"]) for each in marked(path, scan or scan_of()).findings()]


def piano(change):
    root = load_document((PAGES / "piano.ok.mxl").read_bytes(), Path("piano")).root
    change(root)
    return write(etree.tostring(root))


@pytest.mark.parametrize(
    ("name", "staff", "measure", "words"),
    [
        ("lost_system.musicxml", 0, "9", "5 measures are missing after 9: see page 1, system 3"),
        ("lost_measure.mxl", 0, "11", "1 measure is missing after 11"),
        ("extra_measure.mxl", 0, "17", "measure 17 is extra"),
        ("wrong_clef.mxl", 1, "1", "a bass clef from measure 1 to the end, not a treble clef"),
        ("lost_key.mxl", 0, "1", "2 sharps is missing from measure 1 to the end, on both staves (42 notes sound"),
    ],
)
def test_a_gross_error_is_one_finding(name, staff, measure, words):
    ((*place, suggestion),) = said(PAGES / f"piano.{name}")
    assert place == [staff, measure] and words in suggestion


def test_a_right_file_has_none_and_each_lone_note_is_named():
    assert said(PAGES / "piano.ok.mxl") == []
    found = {(staff, measure, words.split()[5]) for staff, measure, words in said(PAGES / "piano.lone_notes.mxl")}
    assert found == {
        (0, "3", "G4"),
        (0, "10", "B4"),
        (0, "17", "A4"),
        (1, "7", "E3"),
        (1, "14", "C#3"),
        (1, "21", "B2"),
    }


@pytest.mark.parametrize("name", GROSS)
def test_each_made_up_fault_is_found_where_it_starts_and_mended(name):
    gross = with_gross_error(RIGHT, name, Stream(1))
    assert [(each.kind, each.first) for each in reconcile(gross.tokens, scan_of()).faults] == [gross[1:]]
    assert Mender(CHECKER.ready[0].target).correct(gross.tokens, scan_of()) == RIGHT


def test_a_lost_barline():
    def change(root):
        part = root.find("part")
        part[5].extend(part[6])
        part.remove(part[6])

    ((_, measure, words),) = said(piano(change))
    assert (measure, words) == ("6", "1 barline is missing: measure 6 is 2 measures on the page")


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


def test_an_instrument_spread_over_two_parts():
    music = random_piece(4, staves=1, measures=24)
    engraved_page(music)[0].save("page.png")
    root = etree.fromstring(random_piece(4, staves=2, measures=24).encode())
    first, second = root.findall("part")
    second[:] = map(deepcopy, first)
    for at, measure in enumerate(each for pair in zip(first, second, strict=True) for each in pair):
        if (at % 2 == 0) == (8 <= at // 2 < 14):
            etree.strip_elements(measure, "note")
    findings = marked(write(etree.tostring(root)), omrbench.read_scan("page.png")).findings()
    assert [(each["fault"], each["measure"], each["last_measure"]) for each in findings] == [
        ("spread instrument", "9", "14")
    ]


@pytest.fixture(scope="module")
def trio_pages(tmp_path_factory):
    """Three pages of eight measures."""
    folder = tmp_path_factory.mktemp("trio")
    for number, name in enumerate(("one", "two", "three")):
        root = etree.fromstring(TRIO.encode())
        for part in root.iterfind("part"):
            part[8 * number].insert(0, part[0][0])
            part[:] = part[8 * number : 8 * number + 8]
            for time in part.findall(".//time") if number else ():
                time.set("print-object", "no")
        engraved_page(etree.tostring(root).decode())[0].save(folder / f"{name}.png")
    return lambda *names: omrbench.read_scan([folder / f"{name}.png" for name in names])


def test_differences_that_are_no_errors_get_one_sentence_each(trio_pages):
    wrong = etree.fromstring(TRIO.encode())
    wrong.find("part[2]/measure[12]//step").text = "E"
    whole, part = write(etree.tostring(wrong)), write(one_part(wrong, 1, 24), "part.musicxml")
    for path, pages, words in (
        (whole, ("one", "three", "two"), "out of order, and were compared in the order 1, 3, 2"),
        (whole, ("one", "two"), "only part of the piece: the file is judged without it at measures 17 to 24"),
        (part, ("one", "two", "three"), "a part of the score on the page, and was compared with staff 2 of its 3"),
    ):
        marking = marked(path, trio_pages(*pages))
        assert len(marking.notices) == 1 and words in marking.notices[0]
        assert [each["measure"] for each in marking.findings() if each["page"]] == ["12"]


@pytest.mark.parametrize("order", [(1, 0, 2), (0, 2, 1), (2, 0, 1)])
def test_staves_in_any_order_are_no_error(trio_pages, order):
    tokens = tokens_of([[bars[at] for at in order] for bars in bars_of(omrbench.tokenize(write(TRIO)))])
    structure = reconcile(tokens, trio_pages("one", "two", "three"))
    assert [each.kind for each in structure.faults] == ["staff order"] and not structure.is_mended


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


def test_a_file_at_concert_pitch_beside_a_transposed_page():
    marking = marked(PAGES / "concert.musicxml", scan_of("concert.png"))
    assert marking.findings() == [] and [each[:42] for each in marking.notices] == [
        "The file is written a tone below the page,"
    ]


def test_check_gives_the_scores_and_the_threshold_of_the_board(page):
    def change(root):
        del root.find("part")[9:14]
        root.find("part/measure[3]//octave").text = "6"

    (report,) = omrbench.check(piano(change), scan=PAGES / "piano.png", html="out.html", out="out.musicxml")
    detector = omrbench.load_detector("collator-2")
    assert report["scores"] == detector.predict(report["tokens"], scan=scan_of()).tolist()
    assert report["threshold"] == detector.target.thresholds[90] and json.dumps(report)
    assert [each.get("fault") for each in report["findings"]] == ["missing measures", None]
    page.goto(Path("out.html").resolve().as_uri())
    assert page.locator(".said").all_inner_texts() == [each["suggestion"] for each in report["findings"]]
    page.locator("#measures li").first.locator(".pair svg .note").first.wait_for()


@settings(max_examples=40)
@given(any_tokens)
def test_any_tokens_get_scores_and_a_correction(junk):
    tokens, collator = RIGHT[:150] + junk + RIGHT[150:], CHECKER.ready[0].target
    for each in filter(None, (tokens, junk)):
        assert np.isfinite(collator.predict(each, scan_of())).sum() == len(each)
        assert Mender(collator).correct(each, scan_of())


def test_training_gives_a_detector(monkeypatch):
    monkeypatch.setenv("OMRBENCH_WORKERS", "1")
    row = make_row(Piece("", "", None, "", "", "", "", RIGHT), omrbench.corrupt(RIGHT, "varied").tokens)
    lessons = [Lesson(name, scan_of(), RIGHT) for name in "ab"], [Lesson("", scan_of(), RIGHT, row)]
    record = train_collator(Path("mine"), lessons=lessons, steps=60)
    assert record.history[9]["loss"] < record.history[0]["loss"] and record.validation["ap"] > 0.7
    assert len(omrbench.load_detector("mine").predict(RIGHT, scan=scan_of())) == len(RIGHT)


def test_the_bundled_weights_rest_on_the_bundled_networks():
    assert json.loads((model.BUNDLED / model.RECORD).read_text())["rests_on"] == model.foundations(load_proofreader())
