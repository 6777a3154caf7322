"""The README's examples run, generated docs are current, and imports run one way."""

import ast
import os
import re
import shlex
import subprocess
import sys
from importlib.util import resolve_name
from pathlib import Path

import pytest

import omrbench
from omrbench.benchmark.opening import open_scorer

from running import ROOT, cli_json
from scores import random_piece, write

MAY_IMPORT = {
    "support": [],
    "notation": ["support"],
    "scans": ["support", "notation"],
    "collation": ["support", "notation", "scans"],
    "builders": ["support", "notation", "scans", "collation"],
    "benchmark": ["support", "notation", "scans", "collation", "builders"],
    "baselines": ["support", "notation", "scans", "collation", "builders", "benchmark"],
    "leaderboard": ["support", "benchmark"],
    "review": ["support", "notation", "scans", "collation", "benchmark"],
}


def package_of(path):
    return ".".join(("omrbench", *path.relative_to(ROOT).parts[:-1]))


@pytest.mark.parametrize("layer", MAY_IMPORT)
def test_imports_are_relative_and_run_one_way(layer):
    reached = set()
    for path in (ROOT / layer).rglob("*.py"):
        package = package_of(path)
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.ImportFrom) and node.level:
                module = resolve_name("." * node.level + (node.module or ""), package)
                reached |= {f"{module}.{alias.name}".split(".")[1] for alias in node.names}
            elif isinstance(node, ast.ImportFrom | ast.Import):
                assert not re.match(r"(from|import) omrbench", ast.unparse(node)), path
    assert layer in reached
    assert reached <= {layer, *MAY_IMPORT[layer]}


def test_python_in_a_checkout_finds_the_layers_without_an_editable_install():
    command = [sys.executable, "-S", "-c", "import omrbench.support.errors as errors; print(errors.__file__)"]
    printed = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=True).stdout
    assert printed.strip() == str(ROOT / "support" / "errors.py")


def test_no_reader_of_pages_imports_the_drawing_of_them():
    readers = [path for path in (ROOT / "scans").rglob("*.py") if ROOT / "scans" / "drawing" not in path.parents]
    modules = [
        resolve_name("." * node.level + (node.module or ""), package_of(path))
        for path in readers
        for node in ast.walk(ast.parse(path.read_bytes()))
        if isinstance(node, ast.ImportFrom) and node.level
    ]
    assert modules and not [module for module in modules if ".scans.drawing" in module]


def test_nothing_imports_the_legacy_code():
    sources = [path for folder in (*MAY_IMPORT, "omrbench") for path in (ROOT / folder).rglob("*.py")]
    sources = [path for path in sources if ROOT / "omrbench" / "legacy" not in path.parents]
    imports = [
        ast.unparse(node)
        for path in sources
        for node in ast.walk(ast.parse(path.read_bytes()))
        if isinstance(node, ast.Import | ast.ImportFrom)
    ]
    assert imports and not [line for line in imports if re.search(r"\blegacy\b|readers\.counting", line)]


@pytest.mark.parametrize("document", ["README.md", "docs/detectors.md"])
def test_the_example_detector_runs_and_beats_chance(document):
    code = re.search(r"```python\n(# my_model\.py\n.*?)```", (ROOT / document).read_text(encoding="utf-8"), re.S)[1]
    write(code, "my_model.py")
    scored = cli_json("evaluate", "my_model", "--config", "starter")["configs"]["starter"]
    assert scored["metrics"]["ap"] > 1.1 * scored["errors"] / scored["tokens"]


def test_the_example_corrector_runs_and_helps():
    text = (ROOT / "docs" / "correctors.md").read_text(encoding="utf-8")
    write(re.search(r"```python\n(# my_model\.py\n.*?)```", text, re.S)[1], "my_model.py")
    scored = cli_json("evaluate", "my_model", "--config", "starter", "--split", "validation")["configs"]["starter"]
    assert scored["metrics"]["errors_removed"] > 0


def test_the_example_engine_runs(monkeypatch):
    text = (ROOT / "docs" / "transcription.md").read_text(encoding="utf-8")
    write(re.search(r"```python\n(# my_engine\.py\n.*?)```", text, re.S)[1], "my_engine.py")
    right = write(random_piece(1), "right.musicxml").resolve()
    write(f'#!/bin/sh\ncp {shlex.quote(str(right))} "$3"\n', "bin/your-engine").chmod(0o755)
    monkeypatch.setenv("PATH", f"{Path('bin').resolve()}{os.pathsep}{os.environ['PATH']}")
    engine, track = open_scorer("my_engine")
    assert track == "transcription" and engine.transcribe([b"a page"], "a").tokens == omrbench.tokenize(right)


def test_generated_docs_are_current():
    finished = subprocess.run(
        [sys.executable, ROOT / "tools" / "refresh_docs.py", "--check"], capture_output=True, text=True
    )
    assert (finished.returncode, finished.stdout) == (0, "")


def anchors_of(page):
    """As GitHub makes them from the headings."""
    prose = re.sub(r"^```.*?^```", "", page.read_text(encoding="utf-8"), flags=re.S | re.M)
    headings = re.findall(r"^#+ (.+)$", prose, re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_links_between_documents_lead_somewhere():
    documents = [*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md")]
    reached, broken = set(), []
    for page in documents:
        for link in re.findall(r"\]\(([^):]+)\)", page.read_text(encoding="utf-8")):
            name, _, anchor = link.partition("#")
            target = page.parent / name if name else page
            reached.add(target.resolve())
            if not target.exists() or (anchor and anchor not in anchors_of(target)):
                broken.append(f"{page.relative_to(ROOT)}: {link}")
    assert broken == []
    assert [page for page in ROOT.glob("docs/**/*.md") if page.resolve() not in reached] == []
