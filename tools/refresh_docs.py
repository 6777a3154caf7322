"""Rewrites DATASET_CARD.md and the generated blocks of the docs. With --check, only names a page that is stale.

The block `<!-- generated: NAME -->` of a page PAGE.md is made by the function NAME in doc_tables/PAGE.py.
"""

import importlib
import re
import sys
from pathlib import Path

from omrbench.builders.card import released_card
from omrbench.support.files import write_text

ROOT = Path(__file__).parents[1]
BLOCK = re.compile(r"<!-- generated: (\w+) -->\n.*?<!-- end -->", re.S)


def refreshed(page):
    """The text of a page, with each of its blocks made anew."""

    def new_block(found):
        name = found[1]
        module = importlib.import_module(f"doc_tables.{page.stem.lower()}")
        return f"<!-- generated: {name} -->\n{getattr(module, name)()}\n<!-- end -->"

    return BLOCK.sub(new_block, page.read_text(encoding="utf-8"))


def main():
    wanted = {ROOT / "DATASET_CARD.md": released_card()}
    for page in (ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))):
        wanted[page] = refreshed(page)
    for page, text in wanted.items():
        if page.exists() and page.read_text(encoding="utf-8") == text:
            continue
        if "--check" in sys.argv:
            sys.exit(f"{page.relative_to(ROOT)} is stale. Run python tools/refresh_docs.py")
        write_text(page, text)


if __name__ == "__main__":
    main()
