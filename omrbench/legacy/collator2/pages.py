"""Pages to learn beside. The reader has seen this music, so most are worn until it errs as on an unseen edition."""

from pathlib import Path

import cv2
import numpy as np

from ...builders.rows import Row
from ...notation.formats.xmlfile import load_document
from ...notation.score import read_score, score_of
from ...scans.drawing.engraver.drawing import draw_page
from ...scans.drawing.engraver.excerpts import cut_excerpt
from ...scans.drawing.engraver.variations import vary
from ...scans.drawing.engraver.wear import photographed, wear
from ...scans.frame import Ink
from ...scans.reading import read_pages
from ...scans.scan import Scan
from ...support.errors import InputError
from .model import READER

_MEASURES_ON_PAGE, _SONG_WEAR, _SCAN_WEAR = 26, 1.7, 0.8


def _worn(ink: Ink, random: np.random.Generator, strength: float) -> Ink:
    narrow = np.asarray(
        cv2.resize(ink, None, fx=random.uniform(0.72, 1.1), fy=1, interpolation=cv2.INTER_AREA), np.uint8
    )
    return photographed(narrow, random) if random.random() < 0.2 else wear(narrow, random, strength)


def _read(pages: list[Ink], name: str) -> Scan | None:
    try:
        return read_pages([cv2.imencode(".png", 255 - each)[1].tobytes() for each in pages], name, reader=READER)
    except InputError:  # worn past reading
        return None


def worn_scan(row: Row, random: np.random.Generator) -> Scan | None:
    greys = (cv2.imdecode(np.frombuffer(each["bytes"], np.uint8), cv2.IMREAD_GRAYSCALE) for each in row["pages"])
    return _read([_worn(np.invert(np.asarray(each, np.uint8)), random, _SCAN_WEAR) for each in greys], row["id"])


def engraved_song(path: Path, random: np.random.Generator) -> tuple[list[str], Scan] | None:
    """A page of it, and that page's true tokens. Half are made harder to read, and half are the piano alone."""
    root = read_score(path).document.root
    if random.random() < 0.5:
        for each in (
            root.findall("part")[:-1] + root.findall("part-list/score-part")[:-1] + root.findall(".//part-group")
        ):
            each.getparent().remove(each)
    start = int(random.integers(max(1, len(root.findall("part[1]/measure")) - _MEASURES_ON_PAGE)))
    xml = cut_excerpt(root, start, start + _MEASURES_ON_PAGE, random, quicken=random.random() < 0.2)
    xml = vary(xml, random, any_meter=False) if random.random() < 0.5 else xml
    page = draw_page(xml, random, restyled=True)
    scan = page and _read([_worn(page[1], random, _SONG_WEAR)], path.stem)
    return (score_of(load_document(xml, path)).tokens, scan) if scan else None
