"""Engraves excerpts with MuseScore 3 in random house styles, a jazz font among them, and cuts them into measures."""

import json
import tempfile
from collections.abc import Iterator, Sequence
from itertools import groupby
from pathlib import Path

import numpy as np
from lxml import etree

from ....notation.formats.musescore import run_musescore
from ....notation.score import read_score
from ...frame import PAGE_SPACE, Ink
from ...pages import PDFIUM_LOCK
from ...printed import holds_music, measures_rested, printed_measures
from .drawing import DrawnMeasure, framed, note_heights
from .labels import labels_of

# Each font of symbols, with its font of text.
_FONTS = {"Emmentaler": "MScore Text", "MuseJazz": "MuseJazz Text", "Gonville": "Gootville Text"}
_FONT_SHARES = (0.55, 0.33, 0.12)
_RANGES = {
    "staffDistance": (4, 8),
    "akkoladeDistance": (3.5, 7.5),
    "minSystemDistance": (5, 9),
    "measureSpacing": (1.0, 1.35),
    "minNoteDistance": (0.1, 0.4),
    "barNoteDistance": (0.6, 1.4),
    "barWidth": (0.1, 0.28),
    "staffLineWidth": (0.07, 0.16),
    "stemWidth": (0.09, 0.18),
    "ledgerLineWidth": (0.1, 0.24),
    "beamWidth": (0.42, 0.58),
    "beamDistance": (0.3, 0.6),
    "shortestStem": (1.8, 2.5),
    "slurMidWidth": (0.12, 0.28),
    "smallClefMag": (0.62, 0.85),
    "graceNoteMag": (0.55, 0.75),
    "articulationMag": (0.8, 1.2),
    "pagePrintableWidth": (6.0, 7.6),
}
# One tall page. Signs that warn of the next system stand outside any measure that is read.
_FIXED = {"pageHeight": 60, "pageWidth": 8.4, "maxSystemDistance": 9, "Spatium": 1.6, "lastSystemFillLimit": 0.6}
_FIXED |= {"genCourtesyKeysig": 0, "genCourtesyTimesig": 0, "showFooter": 0, "hideEmptyStaves": 0}


def draw_with_musescore(excerpts: Sequence[bytes], random: np.random.Generator) -> Iterator[DrawnMeasure]:
    """The labels come from MuseScore's own export, which has the stems, beams and accidentals that it drew."""
    with tempfile.TemporaryDirectory() as folder:
        stems = [Path(folder, str(index)) for index in range(len(excerpts))]
        for stem, xml in zip(stems, excerpts, strict=True):
            stem.with_suffix(".xml").write_bytes(xml)
        stems = _convert(stems, ".xml", [".mscx"])
        for stem in stems:
            _restyle(stem.with_suffix(".mscx"), random)
        for stem in _convert(stems, ".mscx", [".pdf", ".svg", ".mpos", ".musicxml"]):
            yield from _measures(stem)


def _convert(stems: list[Path], source: str, targets: list[str]) -> list[Path]:
    """Those that came through. MuseScore crashes on a few files, and then the ones after it get a run of their own."""
    if not stems:
        return []
    job = stems[0].with_suffix(".json")
    job.write_text(json.dumps([{"in": f"{stem}{source}", "out": [f"{stem}{to}" for to in targets]} for stem in stems]))
    run_musescore("-f", "-j", str(job))
    done = next((at for at, stem in enumerate(stems) if not _is_whole(stem.with_suffix(targets[-1]))), len(stems))
    return stems[:done] + _convert(stems[done + 1 :], source, targets)


def _is_whole(xml: Path) -> bool:
    try:
        etree.parse(xml)
    except (OSError, etree.XMLSyntaxError):
        return False
    return True


def _restyle(path: Path, random: np.random.Generator) -> None:
    tree = etree.parse(path)
    font = str(random.choice(list(_FONTS), p=_FONT_SHARES))
    settings = {name: round(random.uniform(*limits), 3) for name, limits in _RANGES.items()} | _FIXED
    chosen = {"musicalSymbolFont": font, "musicalTextFont": _FONTS[font], "createMultiMeasureRests": 1}
    style = tree.find("Score/Style")
    style[:] = []
    for name, value in (settings | chosen).items():
        etree.SubElement(style, name).text = str(value)
    etree.strip_elements(tree, "VBox")
    tree.write(path, encoding="utf-8", xml_declaration=True)


def _measures(stem: Path) -> Iterator[DrawnMeasure]:
    drawing = etree.parse(stem.with_name(f"{stem.name}-1.svg"), etree.XMLParser(huge_tree=True)).getroot()
    lines = np.array(
        sorted(
            (float(y), float(left), float(right))
            for line in drawing.iterfind("{*}polyline[@class='StaffLines']")
            for left, y, right, _ in [line.get("points").replace(",", " ").split()]
        )
    )
    boxes = list(etree.parse(stem.with_suffix(".mpos")).iter("element"))
    systems = [list(each) for _, each in groupby(boxes, key=lambda box: box.get("y"))]
    score = read_score(stem.with_suffix(".musicxml"))
    shown = printed_measures(score)
    if len(shown) != len(boxes) or len(lines) != 5 * len(systems) * len(score.staves):
        return
    starts = {shown[boxes.index(system[0])].start for system in systems}
    printed = labels_of(score, shown, starts)
    scale = PAGE_SPACE / (lines[1, 0] - lines[0, 0])
    ink = _picture(stem.with_suffix(".pdf"), float(drawing.get("viewBox").split()[2]) * scale, lines[-1, 0] * scale)
    middles = (lines[2::5] * scale).reshape(len(systems), len(printed), 3)
    places = (each.get("transform", "0,0").rstrip(")").split(",") for each in drawing.iterfind("*[@class='Note']"))
    heads = np.array([place[-2:] for place in places], float).reshape(-1, 2) * scale
    for system, staves in zip(systems, middles, strict=True):
        edges = np.array([*(float(box.get("x")) for box in system), sum(float(system[-1].get(k)) for k in ("x", "sx"))])
        edges *= staves[0, 2] / edges[-1]
        for box, left, right in zip(system, edges, edges[1:], strict=False):
            labels = [staff[boxes.index(box)] for staff in printed]
            drawn = heads[(heads[:, 0] > left) & (heads[:, 0] < right), 1]
            # Its export loses a few clefs.
            expected = note_heights(staves[:, 0], [label.tokens for label in labels], PAGE_SPACE)
            if all((np.abs(drawn - y) < 1).any() for y in expected):
                for (tokens, traits), y in zip(labels, staves[:, 0], strict=True):
                    if holds_music(tokens) or measures_rested([tokens]):
                        yield DrawnMeasure(framed(ink, left, right, y), tokens, traits)


def _picture(pdf: Path, width: float, last_line: float) -> Ink:
    import pypdfium2

    with PDFIUM_LOCK, pypdfium2.PdfDocument(pdf) as document:
        page = document[0]
        scale = width / page.get_width()
        unused = max(0.0, page.get_height() - (last_line + 8 * PAGE_SPACE) / scale)
        bitmap = page.render(scale, crop=(0, unused, 0, 0), grayscale=True)
        return np.invert(np.array(bitmap.to_numpy(), np.uint8).reshape(bitmap.height, bitmap.width))
