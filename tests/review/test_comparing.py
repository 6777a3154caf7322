"""`check --scan` with no option: faults of structure, differences that are no errors, and lone wrong notes."""

import json
from copy import deepcopy
from functools import cache
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, settings
from lxml import etree

import omrbench
from omrbench.baselines.mender2.lessons import Lesson
from omrbench.baselines.mender2.training import train_mender
from omrbench.collation.likeness import Outline, measure_likeness
from omrbench.collation.matching import _repeated_pages
from omrbench.collation.path import matched
from omrbench.notation.formats.xmlfile import load_document
from omrbench.notation.judging import judged_indices
from omrbench.notation.score_file import ScoreFile
from omrbench.review.checking import SCAN_DETECTOR, Checker
from omrbench.review.compared import Compared

from other_readers import heard_by_music21
from pages import engraved_page, one_part
from running import CASES
from scores import attributes, note, random_piece, score, write
from shorthand import any_tokens

PAGES = CASES / "pages"
RIGHT = omrbench.tokenize(PAGES / "piano.ok.mxl")
CHECKER = Checker(SCAN_DETECTOR, None)
TRIO = random_piece(3, staves=3, measures=24)


@cache
def scan_of(name="piano.png"):
    return omrbench.read_scan(PAGES / name)


def marked(path, scan):
    read = omrbench.read_score(path)
    return CHECKER.mark(read, Compared(read, scan, judged_indices(read), CHECKER.weigher))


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
    notes = [
        (0, "3", "G4", "A4"),
        (0, "10", "B4", "D5"),
        (0, "17", "A4", "G4"),
        (1, "7", "E3", "D3"),
        (1, "14", "C#3", "D3"),
        (1, "21", "B2", "G2"),
    ]
    assert sorted(said(PAGES / "piano.lone_notes.mxl")) == sorted(
        (staff, measure, f"the page has a quarter {on_page} here, in place of the quarter {in_file}")
        for staff, measure, on_page, in_file in notes
    )


def test_check_and_fix_say_the_same():
    for name in ("lone_notes.mxl", "lost_key.mxl", "lost_system.musicxml"):
        (report,) = omrbench.fix(PAGES / f"piano.{name}", scan=PAGES / "piano.png", out="out.mxl")
        assert {each["description"] for each in report["changes"]} == {
            each[2] for each in said(PAGES / f"piano.{name}")
        }


def test_a_lost_barline():
    def change(root):
        part = root.find("part")
        part[5].extend(part[6])
        part.remove(part[6])

    ((_, measure, words),) = said(piano(change))
    assert (measure, words) == ("6", "1 barline is missing: the page has 2 measures for measure 6")


@pytest.mark.parametrize("at", [1, 2, -2, -3])
def test_a_measure_lost_or_doubled_near_an_end_leaves_its_neighbours(at):
    def lose(root):
        del root.find("part")[at]

    def double(root):
        root.find("part")[at].addnext(deepcopy(root.find("part")[at]))

    for change, fault in ((lose, "missing measures"), (double, "extra measures")):
        assert [each.get("fault") for each in marked(piano(change), scan_of()).findings()] == [fault]
        omrbench.fix("score.musicxml", scan=PAGES / "piano.png", out="out.mxl")
        assert omrbench.tokenize("out.mxl") == RIGHT


def test_an_empty_part_goes():
    def add_part(root):
        root.find("part-list").append(etree.fromstring('<score-part id="E"><part-name>Voice</part-name></score-part>'))
        measures = "".join(f'<measure number="{at + 1}"/>' for at in range(len(root.find("part"))))
        root.append(etree.fromstring(f'<part id="E">{measures}</part>'))

    assert [each.get("fault") for each in marked(piano(add_part), scan_of()).findings()] == ["empty part"]
    omrbench.fix("score.musicxml", scan=PAGES / "piano.png", out="out.mxl")
    assert omrbench.tokenize("out.mxl") == RIGHT


def test_a_staff_that_lacks_its_notes_is_one_finding():
    def empty(root):
        for element in root.xpath("part/measure[position() > 4 and position() < 9]/*[staff = 2 or self::backup]"):
            element.getparent().remove(element)

    (finding,) = marked(piano(empty), scan_of()).findings()
    assert [finding[key] for key in ("fault", "staff", "measure", "last_measure")] == ["empty staff", 1, "5", "8"]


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


def test_a_piano_whose_hands_stray_into_two_other_parts_comes_out_as_one_part():
    def stray(root):
        (part,), listing = root.findall("part"), root.find("part-list")
        for staff, measures in (("1", range(14, 99)), ("2", range(4, 99))):
            other = deepcopy(part)
            other.set("id", f"stray{staff}")
            etree.SubElement(etree.SubElement(listing, "score-part", id=f"stray{staff}"), "part-name").text = "Voice"
            for element in other.xpath(f".//staves | .//clef[@number != {staff}] | .//note[staff != {staff}]"):
                element.getparent().remove(element)
            etree.strip_elements(other, "backup", "staff", "direction")
            etree.strip_attributes(other.find(".//clef"), "number")
            for index, (own, copy) in enumerate(zip(part, other, strict=True)):
                for each in own.xpath(f"note[staff = {staff}] | backup") if index in measures else copy.findall("note"):
                    each.getparent().remove(each)
            root.append(other)

    assert omrbench.fix(piano(stray), scan=PAGES / "piano.png", out="out.xml")[0]["changes"]
    assert [staff.part for staff in omrbench.read_score("out.xml").staves] == [0, 0]
    assert heard_by_music21("out.xml") == heard_by_music21(PAGES / "piano.ok.mxl")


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
        # Measures that the pages lack are judged without them, and get no suggestion.
        compared = [each for each in marking.findings() if each["page"] or each["suggestion"]]
        assert [(each["measure"], each["suggestion"]) for each in compared] == [
            ("12", "the page has an eighth C4 here, in place of the eighth E4")
        ]


@pytest.mark.parametrize("order", [(1, 0, 2), (0, 2, 1), (2, 0, 1)])
def test_staves_in_any_order_are_no_error(trio_pages, order):
    root = etree.fromstring(TRIO.encode())
    parts = root.findall("part")
    root.extend(parts[at] for at in order)
    marking = marked(write(etree.tostring(root)), trio_pages("one", "two", "three"))
    assert marking.findings() == [] and ["another order" in each for each in marking.notices] == [True]


def test_a_last_page_that_is_scanned_twice_is_named():
    marking = marked(PAGES / "piano.ok.mxl", omrbench.read_scan([PAGES / "piano.png"] * 2))
    assert marking.findings() == [] and ["same music as page 1" in each for each in marking.notices] == [True]


def test_music_that_both_sides_have_twice_is_compared_twice_though_one_copy_is_read_better():
    def staves(measures):
        random = np.random.default_rng(measures.start)
        return [[Outline.of([(at, at, "eighth") for at in random.integers(0, 30, 8).tolist()], 1)] for _ in measures]

    def page(number, outlines):
        fields = {"rests": 1, "notes": 8, "page": number, "opens_system": False}
        return [SimpleNamespace(outlines=each, **fields) for each in outlines]

    verse, other = staves(range(20)), staves(range(20, 50))
    columns = page(1, verse + other) + page(2, verse + other)
    alike = measure_likeness(verse * 2, [column.outlines for column in columns])
    alike[:, :20] *= 0.9
    matches = matched(alike, [8] * 40, columns)
    assert matches.tolist() == [*range(20), *range(50, 70)]
    assert _repeated_pages(columns, matches) == {}


def test_a_measure_from_the_page_is_put_in_at_the_files_pitch():
    root = omrbench.read_score(PAGES / "concert.musicxml").document.fresh_root()
    for part in root.iterfind("part"):
        del part[5]
    omrbench.fix(write(etree.tostring(root)), scan=PAGES / "concert.png", out="out.xml")
    assert heard_by_music21("out.xml") == heard_by_music21(PAGES / "concert.musicxml")


def test_a_file_at_concert_pitch_beside_a_transposed_page():
    marking = marked(PAGES / "concert.musicxml", scan_of("concert.png"))
    assert marking.findings() == [] and [each[:42] for each in marking.notices] == [
        "The file is written a tone below the page,"
    ]


def test_the_report_and_the_page_have_faults_first_and_say_what_was_not_compared(page):
    def change(root):
        del root.find("part")[9:14]
        root.find("part/measure[3]//octave").text = "6"

    (report,) = omrbench.check(piano(change), scan=PAGES / "piano.png", html="out.html", out="out.musicxml")
    assert report["detector"] == "mender-2" and "fingerings" in report["not_compared"] and json.dumps(report)
    assert [each.get("fault") for each in report["findings"]] == ["missing measures", None]
    page.goto(Path("out.html").resolve().as_uri())
    assert page.locator(".said").all_inner_texts() == [each["suggestion"] for each in report["findings"]]
    page.locator("#measures li").first.locator(".pair svg .note").first.wait_for()


@settings(max_examples=25)
@given(any_tokens)
def test_any_tokens_get_a_correction(junk):
    for tokens in filter(None, (RIGHT[:150] + junk + RIGHT[150:], junk)):
        assert CHECKER.weigher.correct(tokens, scan=scan_of())


def test_training_gives_a_corrector(monkeypatch):
    monkeypatch.setenv("OMRBENCH_WORKERS", "1")
    right, wrong = (ScoreFile.read(PAGES / f"piano.{name}.mxl") for name in ("ok", "lone_notes"))
    # Beside the wrong file as its reference, the page misreads six notes.
    lessons = [
        Lesson("", scan_of(), right, [wrong], fault_rates=(0.3,)),
        Lesson("", scan_of(), wrong, fault_rates=(0,)),
    ]
    train_mender(Path("mine"), lessons=(lessons, lessons), steps=100)
    (report,) = omrbench.fix(PAGES / "piano.lost_key.mxl", "mine", scan=PAGES / "piano.png", out="out.mxl")
    assert [each["id"] for each in report["changes"]] == ["m1-key"]
    findings = omrbench.check(PAGES / "piano.lone_notes.mxl", "mine", scan=PAGES / "piano.png", sensitivity=1)[0]
    assert len(findings["findings"]) >= 5


C, D, E, G = (note(pitch) for pitch in ("C5", "D5", "E5", "G4"))
SHARP, REST = note("F#4", accidental="sharp"), note(None)
EIGHTHS = note("A4", "eighth", beam="begin") + note("B4", "eighth", beam="end")
MEASURES = [C + D + E + G, G + SHARP + C + E, note("F4", dots=1) + note("G4", "eighth") + E + C, EIGHTHS + C + D + REST]


def tune(changes):
    measures = [changes.get(at, each) for at, each in enumerate(MEASURES)]
    return score([attributes() + note("C5", "whole"), *MEASURES, *measures, *MEASURES])


@pytest.fixture(scope="module")
def tune_page(tmp_path_factory):
    path = tmp_path_factory.mktemp("page") / "page.png"
    engraved_page(tune({}))[0].save(path)
    return omrbench.read_scan(path)


@pytest.mark.parametrize(
    ("measure", "content", "words"),
    [
        (0, C + D + D + G, "the page has a quarter E5 here, in place of the quarter D5"),
        (0, C + G, "a quarter D5 and a quarter E5 are missing after the quarter C5, so 1 other note moves"),
        (0, C + D + E + G + REST + REST, "the page does not have the quarter rest and the quarter rest"),
        (0, C + D + E + note("G5", chord=True) + G, "the page does not have the quarter G5"),
        (1, G + note("F4") + C + E, "a sharp is missing before the quarter F4"),
        (1, G + REST + C + E, "the page has a quarter F#4 here, in place of the quarter rest"),
        (
            0,
            note("C5", dots=1) + D + E + G,
            "the page has a quarter C5 here, in place of the dotted quarter C5, so 3 other notes move",
        ),
    ],
)
def test_a_difference_is_put_in_words(tune_page, measure, content, words):
    assert said(write(tune({measure: content})), tune_page) == [(0, str(6 + measure), words)]


def test_an_alter_that_disagrees_with_its_own_print_is_mended():
    def change(root):
        sharp = root.xpath("//note[not(accidental) and not(tie)]/pitch/alter")[5]
        sharp.getparent().remove(sharp)

    (report,) = omrbench.fix(piano(change), scan=PAGES / "piano.png", out="out.xml")
    assert len(report["changes"]) == 1 and heard_by_music21("out.xml") == heard_by_music21(PAGES / "piano.ok.mxl")


def test_a_staff_that_is_read_by_another_clef_than_it_prints_is_no_transposition():
    def change(root):
        for pitch in root.xpath("part/measure[position() > 4]/note[staff = 2]/pitch"):
            octave, step = divmod("CDEFGAB".index(pitch.findtext("step")) + 7 * int(pitch.findtext("octave")) + 12, 7)
            pitch.find("step").text, pitch.find("octave").text = "CDEFGAB"[step], str(octave)

    (report,) = omrbench.fix(piano(change), scan=PAGES / "piano.png", out="out.xml")
    assert not any("transposed" in each for each in report["warnings"])
    assert heard_by_music21("out.xml")[:4] == heard_by_music21(PAGES / "piano.ok.mxl")[:4]
