"""Files inside the music21 package: its string quartets, and one real OMR output with its correction."""

from collections import Counter
from dataclasses import replace
from functools import partial
from importlib.util import find_spec
from pathlib import Path

from lxml import etree

from ...notation.formats.convert import open_document
from ...notation.formats.xmlfile import Document
from ...notation.score import score_of
from ...support.errors import UnavailableError
from ...support.files import sha256_of
from ...support.workers import parallel_map
from ..catalogue import SPLITS, Splits, find_work
from ..score_files import RowFiles
from .movements import cut_into_movements
from .source import Reading, Source

SOURCE = Source(
    name="music21",
    title="Files in the music21 package",
    license="LicenseRef-music21-corpus",
    credit="By music21's encoders, and distributed with it by Michael Scott Asato Cuthbert. Some encodings forbid "
    "commercial use: see `corpus/license.txt` in the package.",
    citation="M. S. Cuthbert and C. Ariza. music21: A Toolkit for Computer-Aided Musicology and Symbolic Music Data. "
    "ISMIR, 2010.",
)
OMR_FILE, CORRECTED_FILE = "omr/k525OMRMvt1.xml", "omr/k525GTMvt1.xml"
# These files number their measures straight through, with no headings.
_MOVEMENT_STARTS = {
    "opus18no3.mxl": [271, 422, 594],
    "opus18no4.mxl": [221, 482, 583],
    "opus18no5.mxl": [228, 337, 489],
    "opus74.mxl": [262, 431, 904],
    "opus132.mxl": [264, 510, 721, 768],
}


def package_file(path: str) -> Path:
    package = find_spec("music21")  # importing it would take a second
    found = Path(package.origin).parent / path if package and package.origin else None
    if found is None or not found.is_file():
        raise UnavailableError(f"music21 has no {path}. Install it whole: pip install --force-reinstall music21")
    return found


def _as_released(path: Path) -> Document:
    """In the released rows, a forward repeat on a measure's right side opens that measure, and not the next."""
    document = open_document(path)
    for repeat in document.root.xpath(".//barline[@location='right']/repeat[@direction='forward']"):
        etree.SubElement(repeat.getparent().getparent(), "barline", location="left").append(repeat)
    return document


def read(splits: Splits = SPLITS) -> Reading:
    reading = Reading()
    quartets = {}
    test_music: dict[str, list[str]] = {}
    for path, pinned in SOURCE.checksums.items():
        if sha256_of(package_file(path)) != pinned:
            reading.notes.append(f"{path} in this version of music21 is not the pinned file.")
        if path.startswith("corpus/"):
            work = find_work(SOURCE.name, "/".join(path.removesuffix(".mxl").split("/")[1:3]))
            if "test" in work.splits:
                test_music.setdefault(work.id, []).append(Path(path).name)
            elif work.is_in(splits):
                quartets[path] = work
    reading.notes += [
        f"Left out {work} ({', '.join(names)}): it is test music, and this test split is for real errors."
        for work, names in test_music.items()
    ]
    numbers: Counter[str] = Counter()
    files = [package_file(path) for path in quartets]
    cut_file = partial(cut_into_movements, known_starts=_MOVEMENT_STARTS, open_file=_as_released)
    cuts = parallel_map(cut_file, files, "Reading music21")
    for work, cut in zip(quartets.values(), cuts, strict=True):
        for tokens in cut.tokens:
            numbers[work.id] += 1
            reading.pieces.append(SOURCE.piece(f"{work.id}-{numbers[work.id]}", work, numbers[work.id], tokens))
    work = find_work(SOURCE.name, "k525")
    reference, omr = (score_of(_as_released(package_file(path))).tokens for path in (CORRECTED_FILE, OMR_FILE))
    pair = RowFiles.read(package_file(CORRECTED_FILE), package_file(OMR_FILE))
    reading.pieces.append(replace(SOURCE.piece(f"{work.id}-1", work, 1, reference, omr), files=pair))
    return reading
