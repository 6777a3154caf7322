"""The Python examples of the docs run as they are written, and every public name has one."""

import doctest
import re
import shlex
import shutil
from pathlib import Path

import pytest

import omrbench
from omrbench.builders import handwritten
from omrbench.builders.sources import lieder, muscima, ossq

from running import ROOT, cli


def code_in(text, language):
    return "\n".join(re.findall(rf"^```{language}\n(.*?)^```", text, re.S | re.M))


def sections_of(page):
    """The text under each heading of the second level, by that heading."""
    _, *sections = page.read_text(encoding="utf-8").split("\n## ")
    return dict(section.split("\n", 1) for section in sections)


SECTIONS = sections_of(ROOT / "docs" / "examples.md")


@pytest.fixture
def small_corpora(mirror, monkeypatch):
    """One song, no quartet and one handwritten page, since a whole split takes too long to draw from."""
    songs = lieder.paths_in("validation")[:1]
    pages = [copy for copy in muscima.copies() if copy.split == "validation"][:1]
    monkeypatch.setattr(lieder, "paths_in", lambda split: songs)
    monkeypatch.setattr(ossq, "paths_in", lambda split: [])
    monkeypatch.setattr(muscima, "copies", lambda: pages)
    monkeypatch.setattr(handwritten, "hands", handwritten.hands.__wrapped__)  # so that no other test gets these


def test_every_public_name_has_an_example():
    examples = doctest.DocTestParser().get_examples(code_in("\n".join(SECTIONS.values()), "pycon"))
    used = {name for example in examples for name in re.findall(r"\bomrbench\.(\w+)", example.source)}
    assert sorted(set(omrbench.__all__) - used) == []


@pytest.mark.parametrize("title", SECTIONS)
def test_the_example_gives_what_it_shows(title, request):
    """A section that needs the corpora says "It downloads"."""
    if "It downloads" in SECTIONS[title]:
        request.getfixturevalue("small_corpora")
    shutil.copytree(ROOT / "examples", "examples")
    code = code_in(SECTIONS[title], "pycon")
    example = doctest.DocTestParser().get_doctest(code, {"omrbench": omrbench}, title, "docs/examples.md", 0)
    differences = []
    outcome = doctest.DocTestRunner(verbose=False, optionflags=doctest.ELLIPSIS).run(example, out=differences.append)
    assert outcome.attempted and not outcome.failed, "".join(differences)


def test_the_worked_example_learns_and_ends_in_latex_tables():
    text = (ROOT / "docs" / "worked-example.md").read_text(encoding="utf-8")
    variables = {"__name__": "worked_example"}
    exec(code_in(text, "python"), variables)
    scored = variables["result"]["configs"]["starter"]
    assert scored["metrics"]["ap"] > 1.1 * scored["errors"] / scored["tokens"]

    for line in code_in(text, "sh").splitlines():
        command, _, target = line.removeprefix("omrbench ").partition(" > ")
        printed = cli(*shlex.split(command)).stdout
        if target:
            Path(target).write_text(printed, encoding="utf-8")
    results, differences = (Path(name).read_text(encoding="utf-8") for name in ("results.tex", "differences.tex"))
    assert r"\begin{tabular}" in results and r"\begin{tabular}" in differences
    row = next(line for line in results.splitlines() if "& Small CNN" in line)
    assert f"{scored['metrics']['ap']:.3f}" in row
