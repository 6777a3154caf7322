from types import SimpleNamespace

import pytest

import omrbench
from omrbench.collation.chant import Step
from omrbench.review.beside_chant import BesideChant
from omrbench.review.engraved import EngravingError, engrave
from omrbench.review.wording import findings_table
from omrbench.scans.readers.choice import Choice
from omrbench.support.errors import UnavailableError

from chants import chant

NEUME = '<syllable><neume><nc pname="c" oct="3"/></neume></syllable>'


def words(names, **more):
    symbols = [{"token": "^" if each == "stacked symbols" else "any", "name": each} for each in names]
    finding = {"part": "Flute", "measure": "1", "score": None, "reasons": [], "symbols": symbols} | more
    return findings_table([finding], 0).splitlines()[-1].split("  ")[-1].strip()


@pytest.mark.parametrize(
    ("names", "said"),
    [
        (["slur start"], "compare the slur start with the page"),
        (["dot", "dynamic p", "dot"], "compare the dot x2 and the dynamic p with the page"),
        (["stacked symbols"], "check on the page which symbols stand above each other"),
        (list("abcdee"), "compare the a, the b, the c and 3 more with the page"),
    ],
)
def test_beside_a_scan_a_bare_symbol_becomes_an_instruction(names, said):
    assert words(names, page=1) == said
    assert "page" not in words(names)


@pytest.mark.parametrize(("lines", "said"), [([0, None, 1], "line 2, so that is"), ([0, None, None], "lines 2-3, so")])
def test_lines_that_were_not_found_are_counted(lines, said):
    beside = BesideChant(omrbench.read_score(chant(*[NEUME] * 3)), SimpleNamespace(systems=[None]), [])
    beside.chant = SimpleNamespace(systems=lines, steps=[Step(0, None, 0)])
    (notice,) = beside._differences_noticed()
    assert f"at {said}" in notice


def test_the_page_of_a_chant_says_how_to_get_a_coloured_copy():
    with pytest.raises(EngravingError, match="--out"):
        engrave(omrbench.read_score(chant(NEUME)))


def test_a_reader_that_is_not_installed_says_nothing_of_the_pages(monkeypatch):
    monkeypatch.setattr("omrbench.scans.readers.choice.registered_in", lambda group: {})
    with pytest.raises(UnavailableError, match="'handwriting' is not installed"):
        Choice.of("handwriting")
