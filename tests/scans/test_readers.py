"""Readers have names, are chosen by the page, and settle their doubts by what notation allows."""

import sys
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from lxml import etree

import omrbench
from omrbench.notation.tokens.grammar import STACK
from omrbench.review.scan_page import report_of_scan
from omrbench.scans.printed import as_printed, as_tokens, measures_rested, printed_measures, with_long_rests
from omrbench.scans.readers.protocol import ReadSystem
from omrbench.scans.readers.settling import settled
from omrbench.scans.recogniser.alphabet import Symbol
from omrbench.scans.recogniser.decoding import tokens_of
from omrbench.scans.recogniser.folders import FOLDERS
from omrbench.support.errors import InputError, OmrbenchError

from pages import engraved_page
from running import CASES, ROOT, cli, cli_json
from scores import random_piece, write

PAGE, PIANO = (CASES / "pages" / name for name in ("image_plain.png", "piano.png"))
PLUGIN = """
from omrbench.scans.readers.print import second

class Narrow:
    def suits(self, sheet):
        return 0.9 * (len(sheet.traces) == 1)

    def read(self, sheet, exact=False):
        return second.read(sheet, exact)
"""


@pytest.fixture
def plugins(tmp_path):
    write(PLUGIN, "site/my_reader.py")
    write("Metadata-Version: 2.1\nName: my-reader\nVersion: 1\n", "site/my_reader-1.dist-info/METADATA")
    points = "[omrbench.readers]\nnarrow = my_reader:Narrow\nbroken = my_reader:absent\nrecogniser = my_reader:Narrow\n"
    write(points, "site/my_reader-1.dist-info/entry_points.txt")
    sys.path.append(str(tmp_path / "site"))


def test_each_page_gets_the_reader_that_suits_it(plugins, capsys):
    scan = omrbench.read_scan([PAGE, PIANO])
    assert [each.reader for each in scan.pages] == ["narrow", "recogniser-3"]
    assert "The reader broken cannot be loaded" in capsys.readouterr().err
    assert omrbench.read_scan(PIANO, reader="narrow").reader == "narrow"
    with pytest.raises(OmrbenchError, match="broken cannot be loaded"):
        omrbench.read_scan(PAGE, reader="broken")


def test_the_commands_take_a_name_or_a_folder():
    assert cli_json("scan", PAGE, "--reader", "recogniser")["reader"] == "recogniser"
    assert (
        omrbench.read_scan(PAGE, FOLDERS["recogniser"]).tokens == omrbench.read_scan(PAGE, reader="recogniser").tokens
    )
    assert "recogniser, recogniser-2" in cli("scan", PAGE, "--reader", "nobody", status=1).stderr
    score = PIANO.with_suffix(".ok.mxl")
    assert cli_json("check", score, "--scan", PIANO, "--reader", "recogniser")[0]["reader"] == "recogniser"
    assert omrbench.check(score, scan=PIANO)[0]["reader"] == "recogniser-3"
    assert omrbench.check(score, "collator-2", scan=PIANO)[0]["reader"] == "recogniser-2"
    with pytest.raises(InputError, match="--scan"):
        omrbench.check(score, reader="recogniser")


@pytest.mark.parametrize(
    ("wanted", "given"),
    [(None, "recogniser"), pytest.param("recogniser-2", "recogniser-2", marks=pytest.mark.thorough)],
)
def test_the_benchmark_gives_the_released_reader_unless_another_is_named(mirror, wanted, given):
    seen = []

    def predict(tokens, scan):
        seen.append(scan.reader)
        return np.zeros(len(tokens))

    detector = SimpleNamespace(predict=predict, reader=wanted)
    result = omrbench.evaluate(detector, ["msqd-scans"], split="validation", resamples=0)
    assert seen == [given] == [result["configs"]["msqd-scans"]["reader"]]


def symbols_of(tokens):
    """As a recogniser that is sure would read them."""
    symbols, column = [], 0
    for at, text in enumerate(tokens):
        if isinstance(text, Symbol):
            symbols.append(text._replace(column=(column := column + 3)))
        elif text != STACK:
            stacked = at > 0 and tokens[at - 1] == STACK
            symbols.append(Symbol(text, stacked, column := column + 3 * (not stacked), 1.0, 1.0))
    return symbols


def after(step, *systems):
    """Each system is a list of measures of one staff."""
    lines = SimpleNamespace(staves=[None])
    done = step([ReadSystem(lines, [[symbols_of(each)] for each in measures]) for measures in systems])
    return [tokens_of(staves[0]) for system in done for staves in system.symbols]


G, A = "half.noBeam.up.pos2", "half.noBeam.up.pos3"


def test_a_curve_is_a_tie_only_to_the_next_note_on_its_line_even_in_the_next_system():
    first, second = after(
        settled, [[A, "tie.start.pos3", "tie.end.pos2", G, "slur.start.pos2"]], [["slur.end.pos2", G]]
    )
    assert (first, second) == ([A, "slur.start.pos3", "slur.end.pos2", G, "tie.start.pos2"], ["tie.end.pos2", G])


def test_a_slur_over_staccatos_stays_a_slur():
    dotted = ["articulation.staccato.pos1", STACK, G]
    measure = [*dotted, "slur.start.pos2", "slur.end.pos2", *dotted]
    assert after(settled, [measure]) == [measure]


def test_settling_leaves_a_right_reading_alone():
    score = omrbench.read_score(ROOT / "examples" / "minuet_corrected.musicxml")
    for staff in as_printed(score, {0}):
        assert after(settled, staff) == staff


def part_with_long_rests(counts):
    music = etree.fromstring(random_piece(5, staves=1, measures=4 * len(counts) + 4).encode())
    for at, count in reversed(list(enumerate(counts, 1))):
        style = f"<attributes><measure-style><multiple-rest>{count}</multiple-rest></measure-style></attributes>"
        rest = '<note><rest measure="yes"/><duration>96</duration></note>'
        rests = [f"<measure>{style * (index == 0)}{rest}</measure>" for index in range(count)]
        music.find("part")[4 * at : 4 * at] = map(etree.fromstring, rests)
    return etree.tostring(music).decode()


def test_a_multi_measure_rest_is_printed_once_and_gives_all_its_measures():
    xml = part_with_long_rests([7, 12, 23])
    score = omrbench.read_score(write(xml))
    printed = with_long_rests(as_printed(score, {0})[0], printed_measures(score))
    assert len(printed) == 19 and as_tokens([[[each] for each in printed]]) == score.tokens
    engraved_page(xml)[0].save("page.png")
    scan = omrbench.read_scan(Path("page.png"))
    counts = [count for each in scan.systems for one in each.measures if (count := measures_rested(one.printed))]
    assert counts == [7, 12, 23] and scan.tokens.count("rest.whole") == 42
    assert not report_of_scan(scan)["warnings"]


def test_print_whose_stems_seem_unsteady_is_still_read_as_print(monkeypatch):
    monkeypatch.setenv("OMRBENCH_PAGE_CACHE_MB", "0")
    monkeypatch.setattr("omrbench.scans.readers.handwriting.unsteadiness", lambda ink: 3.0)
    assert omrbench.read_scan(CASES / "pages" / "piano.png").reader == "recogniser-3"
