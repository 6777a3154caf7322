"""What `check` says that the page shows."""

from dataclasses import replace

import pytest

import omrbench
from omrbench.legacy.checking.beside_page import BesidePage

from pages import engraved_page
from scores import attributes, note, score, write

C, D, E, G = (note(pitch) for pitch in ("C5", "D5", "E5", "G4"))
SHARP = note("F#4", accidental="sharp")
REST = note(None)
EIGHTHS = [note(pitch, "eighth", beam=beam) for pitch, beam in (("A4", "begin"), ("B4", "end"))]
MEASURES = [
    C + D + E + G,
    G + SHARP + C + E,
    note("F4", dots=1) + note("G4", "eighth") + E + C,
    "".join(EIGHTHS) + C + D + REST,
]


def piece(changes, fifths=0):
    measures = [changes.get(at, each) for at, each in enumerate(MEASURES)]
    return score([attributes(fifths=fifths) + note("C5", "whole"), *MEASURES, *measures, *MEASURES])


@pytest.fixture(scope="module")
def scan(tmp_path_factory):
    path = tmp_path_factory.mktemp("page") / "page.png"
    engraved_page(piece({}))[0].save(path)
    return omrbench.read_scan(path)


def said(scan, changes, fifths=0):
    read = omrbench.read_score(write(piece(changes, fifths)))
    beside = BesidePage(read, scan, list(range(len(read.tokens))))
    return {text for at, text in beside.suggestions.items() if read.measure[at]}


@pytest.mark.parametrize(
    ("measure", "content", "words"),
    [
        (0, C + D + D + G, "the page has a quarter E5 here, in place of the quarter D5"),
        (0, C + G, "a quarter D5 and a quarter E5 are missing after the quarter C5"),
        (0, C + D + E + G + REST + REST, "the page does not have the quarter rest and the quarter rest"),
        (1, G + note("F4") + C + E, "a sharp is missing before the quarter F4"),
        (1, G + REST + C + E, "the page has a quarter F#4 here, in place of the quarter rest"),
        (2, MEASURES[2].replace("<dot/>", ""), "the page has a dotted quarter F4 here, in place of the quarter F4"),
        (0, note("C5", dots=1) + D + E + G, "the page has a quarter C5 here, in place of the dotted quarter C5"),
        (
            3,
            note(None, "half") + note(None, "half"),
            "the page has an eighth A4, an eighth B4, a quarter C5, a quarter D5 and a quarter rest here, "
            "in place of the half rest and the half rest",
        ),
    ],
)
def test_a_difference_is_put_in_words(scan, measure, content, words):
    assert said(scan, {measure: content}) == {words}


def test_nothing_is_said_of_a_right_score_or_of_a_turned_stem(scan):
    assert said(scan, {}) == said(scan, {0: C + note("D5", stem="down") + E + G}) == set()


def test_no_pitch_is_named_where_the_keys_differ(scan):
    assert said(scan, {0: C + D + D + G}, -2) == {"the page has a quarter note here, in place of the quarter D5"}


def test_nothing_is_said_where_the_recogniser_is_unsure(scan):
    def unsure(measure):
        return replace(
            measure, symbols=[[each._replace(probability=0.8) for each in staff] for staff in measure.symbols]
        )

    systems = [replace(each, measures=list(map(unsure, each.measures))) for each in scan.systems]
    assert said(replace(scan, systems=systems, last_comparison=None), {0: C + D + D + G}) == set()


def test_a_missing_sharp_is_marked_on_its_note_and_not_on_the_barline_before():
    measures = [attributes() + MEASURES[0], *[SHARP + G + C + E, *MEASURES] * 2]
    engraved_page(score(measures))[0].save("page.png")
    measures[6] = note("F4") + G + C + E

    def disagreements(tokens, scan):
        return omrbench.align(tokens, scan.tokens).labels

    disagreements.thresholds = [0.5] * 101
    (finding,) = omrbench.check(write(score(measures)), disagreements, scan="page.png")[0]["findings"]
    assert (finding["measure"], [each["name"] for each in finding["symbols"]]) == ("7", ["quarter F4"])
    assert finding["suggestion"] == "a sharp is missing before the quarter F4"
