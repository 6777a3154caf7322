"""The README's examples run, generated docs are current, and imports run one way."""

import ast
import re
import subprocess
import sys

import pytest

from running import ROOT, cli_json
from scores import write

MAY_IMPORT = {
    "support": [],
    "notation": ["support"],
    "builders": ["support", "notation"],
    "benchmark": ["support", "notation", "builders"],
    "baselines": ["support", "notation", "builders", "benchmark"],
    "leaderboard": ["support", "benchmark"],
    "review": ["support", "notation", "benchmark"],
}


@pytest.mark.parametrize("layer", MAY_IMPORT)
def test_imports_run_one_way(layer):
    nodes = [node for path in (ROOT / layer).rglob("*.py") for node in ast.walk(ast.parse(path.read_bytes()))]
    modules = [node.module or "" for node in nodes if isinstance(node, ast.ImportFrom)]
    assert {module.partition(".")[2].partition(".")[0] for module in modules if module.startswith("omrbench")} <= {
        layer,
        *MAY_IMPORT[layer],
    }


@pytest.mark.parametrize("document", ["README.md", "docs/detectors.md"])
def test_the_example_detector_runs_and_beats_chance(document):
    code = re.search(r"```python\n(# my_model\.py\n.*?)```", (ROOT / document).read_text(encoding="utf-8"), re.S)[1]
    write(code, "my_model.py")
    scored = cli_json("evaluate", "my_model", "--config", "starter")["configs"]["starter"]
    assert scored["metrics"]["ap"] > 1.1 * scored["errors"] / scored["tokens"]


def test_generated_docs_are_current():
    finished = subprocess.run(
        [sys.executable, ROOT / "tools" / "refresh_docs.py", "--check"], capture_output=True, text=True
    )
    assert (finished.returncode, finished.stdout) == (0, "")


def test_links_between_documents_lead_somewhere():
    documents = [*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")]
    links = [
        (path, link)
        for path in documents
        for link in re.findall(r"\]\(([^)#:]+)[^):]*\)", path.read_text(encoding="utf-8"))
    ]
    assert links
    assert [link for path, link in links if not (path.parent / link).exists()] == []
