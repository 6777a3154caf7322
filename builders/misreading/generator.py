"""From one score to its misreadings."""

import os
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from lxml import etree

from ...notation.comparing.alignment import align
from ...notation.formats.xmlfile import Element, load_document
from ...notation.score import score_of
from ...notation.score_file import ScoreFile
from ...scans.drawing.engraver.arranging import arrange
from ...scans.drawing.engraver.drawing import draw_page
from ...scans.drawing.engraver.excerpts import cut_excerpt
from ...scans.drawing.engraver.wear import worn_page
from ...scans.frame import PAGE_SPACE, Ink
from ...scans.reading import read_sheet
from ...scans.sheet import Sheet
from ...scans.transcribing.score import page_scores
from ...support.errors import InputError
from ...support.files import sha256_of
from ..generators import Corruption
from .readers import SHARES, reader_named

_MOST_NOTES, _MOST_MEASURES = 900, 60  # about two printed pages, which are drawn as one tall one
_REARRANGED_SHARE, _RESTYLED_SHARE = 0.6, 0.6


@dataclass(frozen=True)
class Misreading(Corruption):
    """`reference` was engraved. One that `adds_up` is as `transcribe` reads, and the other as `scan` does."""

    reference: list[str]
    reader: str
    wear: float
    adds_up: bool


def misread(
    path: str | os.PathLike[str],
    seed: int = 0,
    *,
    pages: int = 1,
    reader: str | None = None,
    wear: float | None = None,
) -> list[Misreading]:
    """Engraves a stretch of a score, wears that page in `pages` ways, and gives two misreadings of each.

    Unless they are given, each page draws its `reader`, and its `wear` from 0 to 1. The file's content and the seed
    decide the result. A page on which no staff is found gives none.
    """
    if wear is not None and not 0 <= wear <= 1:
        raise InputError(f"wear must be from 0 to 1, not {wear}.")
    if pages < 1:
        raise InputError(f"pages must be 1 or more, not {pages}.")
    if reader is not None:
        reader_named(reader)
    path = Path(path)
    root = ScoreFile.read(path).as_musicxml().score().document.root
    random = np.random.default_rng([abs(seed), seed < 0, int(sha256_of(path)[:15], 16)])
    excerpt = _excerpt_of(root, random)
    is_restyled = random.random() < _RESTYLED_SHARE
    drawn = draw_page(excerpt, random, restyled=is_restyled, recut=is_restyled)
    if drawn is None:
        return []
    reference = score_of(load_document(excerpt, path)).tokens
    misreadings = []
    for _ in range(pages):
        drawn_reader, drawn_wear = str(random.choice(list(SHARES), p=list(SHARES.values()))), random.random()
        name, amount = reader or drawn_reader, drawn_wear if wear is None else wear
        for adds_up, tokens in _readings(worn_page(drawn[1], amount, random), name, path):
            alignment = align(tokens, reference)
            misreadings.append(
                Misreading(tokens, alignment.labels, alignment.operations, reference, name, amount, adds_up)
            )
    return misreadings


def _excerpt_of(root: Element, random: np.random.Generator) -> bytes:
    """It may be scored anew: a song for its piano alone, and a quartet for a keyboard or for one of its players."""
    count = len(root.findall("part[1]/measure"))
    notes = sum(1 for _ in root.iter("note"))
    length = max(1, min(_MOST_MEASURES, count, count * _MOST_NOTES // max(notes, 1)))
    # Openings and endings get more than their share, since real files have both.
    start = int(np.clip(random.integers(-length // 2, count - length // 2 + 1), 0, count - length))
    excerpt = etree.fromstring(cut_excerpt(root, start, start + length, random))
    if random.random() < _REARRANGED_SHARE:
        arrange(excerpt, random)
    return bytes(etree.tostring(excerpt, encoding="utf-8"))


def _readings(page: Ink, reader: str, path: Path) -> Iterator[tuple[bool, list[str]]]:
    """The tokens without the step that makes measures add up, and with it."""
    sheet = Sheet(page, np.eye(3)[:2], (page.shape[1], len(page)), [PAGE_SPACE])
    scan = read_sheet(sheet, reader_named(reader), path.name)
    if not scan.systems:
        return
    yield False, scan.tokens
    yield True, [token for piece in page_scores(scan, path.stem) for token in piece.score.tokens]
