"""What `omrbench scan` reports: JSON, a table, and one HTML file that shows each page with its boxes."""

import base64
import io
from itertools import groupby
from pathlib import Path
from typing import Any

from PIL import Image

from ..scans.printed import LONG_REST
from ..scans.scan import NO_SIZE, Page, Scan, System
from ..scans.square.glyphs import Bounds, Glyph
from ..support.files import write_text
from ..support.progress import track
from ..support.tables import plain_table, printable
from ..support.templates import render
from .wording import counted

FORMAT_VERSION = 1
_SHOWN_WIDTH = 1400
_CLEAR = 0.9
_DARK, _LIGHT = 90, 220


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
                "reader": page.reader,
                "warnings": list(page.warnings),
            }
            for page in scan.pages
        ],
        "systems": [
            {
                "page": each.page,
                "staves": each.staves,
                "measures": [list(map(list, one.boxes)) for one in each.measures],
            }
            | ({"glyphs": list(map(_glyph, _present(each)))} if each.is_chant else {})
            for each in scan.systems
        ],
        "tokens": scan.tokens,
        "reader": scan.reader,
        "warnings": [*scan.warnings, *_unclear_rests(scan)],
    }


def _present(system: System) -> list[Glyph]:
    return [each for each in system.glyphs if each.is_present]


def _glyph(glyph: Glyph) -> dict[str, Any]:
    return {
        "class": glyph.kind,
        "position": glyph.position if glyph.tokens else None,
        "box": list(glyph.box),
        "probability": round(glyph.presence * glyph.probability, 3),
    }


def _unclear_rests(scan: Scan) -> list[str]:
    """Only the tokens rest on these numbers. `check` takes them from the score."""
    pages = {
        system.page: None
        for system in scan.systems
        for measure in system.measures
        for symbols in measure.symbols
        if any(each.text.startswith(LONG_REST) and each.is_present and each.probability < _CLEAR for each in symbols)
    }
    return [
        f"{scan.page(number).source}: the number over a multi-measure rest is unclear, so the tokens may have too "
        "many or too few measures there. Count them on the page."
        for number in pages
    ]


def describe_scan(report: dict[str, Any]) -> str:
    by_page = {page: list(systems) for page, systems in groupby(report["systems"], key=lambda system: system["page"])}
    rows, is_chant = [], all("glyphs" in each for each in report["systems"])
    for page in report["pages"]:
        systems = by_page.get(page["page"], [])
        staves = ", ".join(dict.fromkeys(str(each["staves"]) for each in systems))
        found = [len(systems), staves, " ".join(str(len(each["measures"])) for each in systems)]
        found = [len(systems), " ".join(str(len(each["glyphs"])) for each in systems)] if is_chant else found
        place = f"{Path(page['path']).name}, page {page['page_in_file']}"
        why = "cannot be read" if page.get("warnings") else "no staves"
        rows.append([page["page"], place, *(found if systems else [f"passed over: {why}"])])
    measures = sum(len(each["measures"]) for each in report["systems"])
    columns = ["Lines", "Glyphs in each line"] if is_chant else ["Systems", "Staves", "Measures in each system"]
    return "\n".join(
        [
            plain_table(["Page", "From", *columns], rows),
            f"Found {_extent(len(report['systems']), measures, is_chant)}, and read {len(report['tokens']):,} symbols. "
            "--json gives the boxes and the tokens.",
            *map(printable, report.get("warnings", ())),
            *(f"Wrote {printable(path)}" for path in report["written"]),
        ]
    )


def _extent(systems: int, measures: int, is_chant: bool) -> str:
    if is_chant:
        return f"{counted(systems, 'line')} of square notation"
    return f"{counted(systems, 'system')} and {counted(measures, 'measure')}"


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
    counts = picture.histogram()
    if any(counts[:_DARK]) and sum(counts[_LIGHT:]) > 0.7 * sum(counts):
        return picture_address(picture)
    content = io.BytesIO()  # four shades would lose a photograph's shadows, and pale ink
    picture.save(content, "JPEG", quality=60)
    return "data:image/jpeg;base64," + base64.b64encode(content.getvalue()).decode()


def write_scan_page(scan: Scan, path: Path) -> None:
    measures: dict[int, list[dict[str, Any]]] = {page.number: [] for page in scan.pages}
    number = 0
    for index, system in enumerate(scan.systems):
        for measure in system.measures:
            number += 1
            boxes: list[tuple[Bounds, str]] = [
                (box, " ".join(tokens)) for box, tokens in zip(measure.boxes, measure.printed, strict=True)
            ]
            boxes += [(each.box, " ".join(each.tokens) or each.kind) for each in _present(system)]
            measures[system.page].append({"number": number, "system": index, "boxes": boxes})
    pages = [
        {"page": page, "name": page.source.path.name, "picture": _shown(page), "measures": measures[page.number]}
        for page in track(scan.pages, "Drawing pages")
        if page.size != NO_SIZE
    ]
    template = Path(__file__).parent / "templates" / "scan.html"
    extent = _extent(len(scan.systems), number, all(each.is_chant for each in scan.systems))
    write_text(path, render(template, title=scan.pages[0].source.path.name, pages=pages, extent=extent))
