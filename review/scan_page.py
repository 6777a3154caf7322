"""What `omrbench scan` reports: JSON, a table, and one HTML file that shows each page with its boxes."""

import base64
import io
from itertools import groupby
from pathlib import Path
from typing import Any

from PIL import Image

from ..scans.scan import Page, Scan
from ..support.files import write_text
from ..support.progress import track
from ..support.tables import plain_table, printable
from ..support.templates import render

FORMAT_VERSION = 1
_SHOWN_WIDTH = 1400


def report_of_scan(scan: Scan) -> dict[str, Any]:
    without_music = {page.number for page in scan.pages_without_music}
    return {
        "format_version": FORMAT_VERSION,
        "pages": [
            {
                "page": page.number,
                "path": str(page.source.path),
                "page_in_file": page.source.index + 1,
                "width": page.size[0],
                "height": page.size[1],
                "has_music": page.number not in without_music,
            }
            for page in scan.pages
        ],
        "systems": [
            {
                "page": each.page,
                "staves": each.staves,
                "measures": [list(map(list, one.boxes)) for one in each.measures],
            }
            for each in scan.systems
        ],
        "tokens": scan.tokens,
    }


def describe_scan(report: dict[str, Any]) -> str:
    by_page = {page: list(systems) for page, systems in groupby(report["systems"], key=lambda system: system["page"])}
    rows = []
    for page in report["pages"]:
        systems = by_page.get(page["page"], [])
        staves = ", ".join(dict.fromkeys(str(each["staves"]) for each in systems))
        found = [len(systems), staves, " ".join(str(len(each["measures"])) for each in systems)]
        place = f"{Path(page['path']).name}, page {page['page_in_file']}"
        rows.append([page["page"], place, *(found if systems else ["passed over: no staves"])])
    measures = sum(len(each["measures"]) for each in report["systems"])
    return "\n".join(
        [
            plain_table(["Page", "From", "Systems", "Staves", "Measures in each system"], rows),
            f"Found {len(report['systems']):,} systems and {measures:,} measures, and read {len(report['tokens']):,} "
            "symbols. --json gives the boxes and the tokens.",
            *(f"Wrote {printable(path)}" for path in report["written"]),
        ]
    )


def picture_address(picture: Image.Image) -> str:
    """A data URL. Four shades keep print legible, in a fraction of a photograph's bytes."""
    shades = picture.point(lambda grey: (grey + 42) // 85)
    shades.putpalette([level for level in (0, 85, 170, 255) for _ in range(3)])
    content = io.BytesIO()
    shades.save(content, "PNG", bits=2)
    return "data:image/png;base64," + base64.b64encode(content.getvalue()).decode()


def _shown(page: Page) -> str:
    picture = Image.fromarray(page.source.load())
    picture.thumbnail((_SHOWN_WIDTH, 3 * _SHOWN_WIDTH))
    return picture_address(picture)


def write_scan_page(scan: Scan, path: Path) -> None:
    measures: dict[int, list[dict[str, Any]]] = {page.number: [] for page in scan.pages}
    number = 0
    for index, system in enumerate(scan.systems):
        for measure in system.measures:
            number += 1
            boxes = [(box, " ".join(tokens)) for box, tokens in zip(measure.boxes, measure.printed, strict=True)]
            measures[system.page].append({"number": number, "system": index, "boxes": boxes})
    pages = [
        {"page": page, "name": page.source.path.name, "picture": _shown(page), "measures": measures[page.number]}
        for page in track(scan.pages, "Drawing pages")
    ]
    template = Path(__file__).parent / "templates" / "scan.html"
    write_text(
        path,
        render(template, title=scan.pages[0].source.path.name, pages=pages, systems=len(scan.systems), measures=number),
    )
