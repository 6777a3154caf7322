"""The clean engraved measures of one file, kept in the cache."""

import sys
from collections.abc import Iterable, Iterator, Sequence
from importlib.metadata import version
from pathlib import Path
from typing import NamedTuple

import cv2
import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from ....notation.score import read_score
from ....support import settings
from ....support.errors import InputError
from ....support.files import atomic_file, sha256_of
from ...frame import Ink
from .assorting import assort
from .drawing import DrawnMeasure, draw_measures
from .excerpts import cut_excerpt
from .musescore import draw_with_musescore
from .variations import vary

# Raise it when the same file and seed would give other pictures or labels.
ENGRAVER_VERSION = 1
MEASURES_IN_EXCERPT = 20
_TEXTS = pa.list_(pa.string())
_SCHEMA = pa.schema([("png", pa.binary()), ("width", pa.int32()), ("tokens", _TEXTS), ("traits", _TEXTS)])


class ShelvedMeasure(NamedTuple):
    """`traits` has an entry for each token, or none at all on an older shelf."""

    png: bytes
    width: int
    tokens: list[str]
    traits: Sequence[str] = ()


def unpack(png: bytes) -> Ink:
    return np.asarray(cv2.imdecode(np.frombuffer(png, np.uint8), cv2.IMREAD_GRAYSCALE), np.uint8)


def _plain(excerpts: Iterable[bytes], random: np.random.Generator) -> Iterator[DrawnMeasure]:
    return (each for xml in excerpts for each in draw_measures(xml, random))


def _varied(excerpts: Iterable[bytes], random: np.random.Generator) -> Iterator[DrawnMeasure]:
    return (each for xml in excerpts for each in draw_measures(vary(xml, random, any_meter=True), random, True))


def _musescore(excerpts: Iterable[bytes], random: np.random.Generator) -> Iterator[DrawnMeasure]:
    return draw_with_musescore([vary(xml, random, any_meter=False) for xml in excerpts], random)


def _assorted(excerpts: Iterable[bytes], random: np.random.Generator) -> Iterator[DrawnMeasure]:
    for xml in excerpts:
        yield from draw_measures(assort(xml, random, any_meter=True), random, restyled=True, recut=True)


def _assorted_by_musescore(excerpts: Iterable[bytes], random: np.random.Generator) -> Iterator[DrawnMeasure]:
    return draw_with_musescore([assort(xml, random, any_meter=False) for xml in excerpts], random)


PLAIN = "plain"
ASSORTED = {"assorted": _assorted, "assorted-musescore": _assorted_by_musescore}
STYLES = {PLAIN: _plain, "varied": _varied, "musescore": _musescore, **ASSORTED}


def engrave_file(job: tuple[Path, int, int, bool], style: str = PLAIN) -> Path:
    """From a file, a number of excerpts, a seed and whether to quicken them, to the shelf that holds their measures."""
    path, excerpts, seed, quicken = job
    if not path.is_file():
        raise InputError(f"{path}: is not a file. Give the paths of MusicXML files.")
    checksum = sha256_of(path)
    folder = settings.cache_folder() / "engravings" / f"{ENGRAVER_VERSION}-verovio-{version('verovio')}"
    shelf = folder / f"{checksum[:20]}-{excerpts}-{seed}{'-quick' * quicken}{f'-{style}' * (style != PLAIN)}.parquet"
    if shelf.exists():
        return shelf
    root = read_score(path).document.root
    if root.tag != "score-partwise":
        raise InputError(f"{path}: the engraver takes partwise MusicXML only. Export it as that.")
    random = np.random.default_rng([seed, int(checksum[:15], 16)])
    last_start = max(0, len(root.findall("part[1]/measure")) - MEASURES_IN_EXCERPT)
    # Openings and endings get more than their share, since they hold the time signatures and special barlines.
    starts = np.clip(random.integers(-3, last_start + 4, excerpts), 0, last_start)
    cuts = (cut_excerpt(root, start, start + MEASURES_IN_EXCERPT, random, quicken) for start in starts)
    rows = [
        ShelvedMeasure(
            cv2.imencode(".png", each.ink)[1].tobytes(), each.ink.shape[1], each.tokens, each.traits
        )._asdict()
        for each in STYLES[style](cuts, random)
    ]
    with atomic_file(shelf) as scratch:
        pq.write_table(pa.Table.from_pylist(rows, _SCHEMA), scratch)
    return shelf


def read_shelf(shelf: Path) -> list[ShelvedMeasure]:
    rows = pq.ParquetFile(shelf).read().to_pylist()
    return [
        ShelvedMeasure(row["png"], row["width"], list(map(sys.intern, row["tokens"])), row.get("traits", ()))
        for row in rows
    ]
