"""Pages of songs with their text and without it, and with it once more from the cache."""

import os
import tempfile
from pathlib import Path

import omrbench
from omrbench.builders.cache import get_config

from measuring import report, seconds

rows = get_config("audiveris").read("validation", ["source", "pages"])
with tempfile.TemporaryDirectory() as folder:
    pictures = [page["bytes"] for row in rows if row["source"] == "schumann" for page in row["pages"]][:6]
    pages = [Path(folder, f"{number}.png") for number in range(len(pictures))]
    for page, picture in zip(pages, pictures, strict=True):
        page.write_bytes(picture)
    without, with_text = (seconds(lambda text=text: omrbench.read_scan(pages, text=text), 2) for text in (False, True))
    os.environ["OMRBENCH_PAGE_CACHE_MB"] = "100"
    cached = seconds(lambda: omrbench.read_scan(pages, text=True), 2)
report(
    "a page with its text",
    f"{with_text / len(pages):.2f} s, {with_text / without:.2f} times",
    "3",
    with_text <= 3 * without,
)
report("once more", f"{cached / len(pages):.2f} s", "from the cache")
