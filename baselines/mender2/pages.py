"""Pages to learn beside. The reader has seen this music, so they are worn until it errs as on an unseen edition."""

from collections.abc import Sequence
from pathlib import Path

import cv2
import numpy as np

from ...builders.rows import Row
from ...notation.score import read_score
from ...scans.drawing.engraver.drawing import draw_page
from ...scans.drawing.engraver.excerpts import cut_excerpt
from ...scans.drawing.engraver.variations import vary
from ...scans.drawing.engraver.wear import photographed, wear
from ...scans.frame import Ink
from ...scans.reading import read_pages
from ...scans.scan import Scan
from ...support.errors import InputError

_MEASURES_ON_PAGE = 26
_NARROWEST = 0.72  # of a page's width, since old editions set their notes closer than our engraver does
_SHARE_OF_PHOTOGRAPHS = 0.2


def read_worn(pages: Sequence[Ink], reader: str, strength: float, random: np.random.Generator) -> Scan | None:
    """None if they are worn past reading."""
    pictures = []
    for ink in pages:
        width = random.uniform(_NARROWEST, 1.1)
        narrow = np.asarray(cv2.resize(ink, None, fx=width, fy=1, interpolation=cv2.INTER_AREA), np.uint8)
        is_photograph = random.random() < _SHARE_OF_PHOTOGRAPHS
        worn = photographed(narrow, random) if is_photograph else wear(narrow, random, strength)
        pictures.append(cv2.imencode(".png", 255 - worn)[1].tobytes())
    try:
        return read_pages(pictures, "page", reader=reader)
    except InputError:
        return None


def ink_of(row: Row) -> list[Ink]:
    """The pages of a dataset's row."""
    greys = (cv2.imdecode(np.frombuffer(page["bytes"], np.uint8), cv2.IMREAD_GRAYSCALE) for page in row["pages"])
    return [np.invert(np.asarray(grey, np.uint8)) for grey in greys]


def engraved_song(path: Path, random: np.random.Generator) -> tuple[bytes, Ink] | None:
    """A page of it, as MusicXML and as a picture. Half are made harder to read, and half are the piano alone."""
    root = read_score(path).document.root
    if random.random() < 0.5:
        singers = root.findall("part")[:-1] + root.findall("part-list/score-part")[:-1]
        for element in singers + root.findall(".//part-group"):
            element.getparent().remove(element)
    start = int(random.integers(max(1, len(root.findall("part[1]/measure")) - _MEASURES_ON_PAGE)))
    xml = cut_excerpt(root, start, start + _MEASURES_ON_PAGE, random, quicken=random.random() < 0.2)
    if random.random() < 0.5:
        xml = vary(xml, random, any_meter=False)
    page = draw_page(xml, random, restyled=True)
    return (xml, page[1]) if page else None
