"""MUSCIMA++'s writers and staves, and melodies for them to write."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import cv2
import numpy as np

from ..notation.score import read_score
from ..scans.drawing.handwriting.dataset import HandwrittenStaves
from ..scans.drawing.handwriting.hands import Glyph, Hand, together
from ..scans.drawing.handwriting.melodies import random_measure, random_opening
from ..scans.drawing.handwriting.paper import HEIGHT
from ..scans.frame import ABOVE_MIDDLE_LINE, PAGE_SPACE, Ink
from ..scans.printed import as_printed, holds_music
from ..support.errors import InputError
from ..support.workers import parallel_map
from .catalogue import SPLITS
from .muscima.glyphs import glyphs_of
from .muscima.graph import page_ink, read_graph
from .muscima.staves import written_staves
from .sources import lieder, muscima, ossq

_MARGIN = 2  # staff spaces before a staff's start
_LONGEST_STRETCH, _OPENING_SHARE = 34, 0.22  # in tokens
_RANDOM_MEASURES = 20_000


@dataclass(frozen=True)
class RealStaff:
    """Straightened, in a crop's frame at PAGE_SPACE. Measure i lies from column `edges[i]` to `edges[i + 1]`."""

    ink: Ink
    edges: list[float]
    measures: list[list[str]]


def _staves_on(path: Path) -> list[RealStaff]:
    nodes = read_graph(path)
    staves = written_staves(nodes)
    scale = PAGE_SPACE / staves[0].ruling.space
    small, cut = cv2.resize(page_ink(nodes), None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA), []
    for staff in staves:
        ruling = staff.ruling
        left = ruling.node.left * scale - _MARGIN * PAGE_SPACE
        xs = left + np.arange(ruling.node.width * scale + 2 * _MARGIN * PAGE_SPACE)
        down = (np.arange(HEIGHT) + 0.5 - ABOVE_MIDDLE_LINE * PAGE_SPACE) * ruling.space * scale / PAGE_SPACE
        ys = (ruling.middle_at(xs / scale) * scale + down[:, None] - 0.5).astype(np.float32)
        ink = cv2.remap(small, np.tile(xs.astype(np.float32), (HEIGHT, 1)), ys, cv2.INTER_LINEAR)
        cut.append(RealStaff(np.asarray(ink, np.uint8), [each * scale - left for each in staff.edges], staff.measures))
    return cut


@cache
def real_staves(split: str) -> list[RealStaff]:
    """Of the pages whose writer and piece are both in that split."""
    files = muscima.files_of([each for each in muscima.copies() if each.split == split])
    return [staff for page in parallel_map(_staves_on, files, "Cutting staves") for staff in page]


def _glyphs_on(path: Path) -> list[tuple[str, Glyph]]:
    return list(glyphs_of(read_graph(path)))


def _hands_in(copies: list[muscima.Copy]) -> list[Hand]:
    by_writer = {each.writer: Hand() for each in copies}
    for copy, found in zip(copies, parallel_map(_glyphs_on, muscima.files_of(copies), "Cutting symbols"), strict=True):
        for name, glyph in found:
            by_writer[copy.writer].glyphs.setdefault(name, []).append(glyph)
    return list(by_writer.values())


@cache
def hands(split: str) -> list[Hand]:
    """The writers of a split. A lone symbol holds no melody, so theirs come from all their pages.

    The few who are held out never wrote some symbols, and borrow those from a training page of each piece.
    """
    if split not in SPLITS:
        raise InputError(f"There is no split {split!r}. Choose from: {', '.join(SPLITS)}.")
    own = _hands_in([each for each in muscima.copies() if each.writers_split == split])
    lent = {each.piece: each for each in muscima.copies() if each.split == "train"}
    return together(own, [] if split == "train" else _hands_in(list(lent.values())))


def _stretches(measures: Iterable[list[str]], random: np.random.Generator) -> list[list[str]]:
    """Of one to four measures. Some open a staff."""
    stretches: list[list[str]] = []
    room = 0
    for tokens in measures:
        if len(tokens) > room:
            opens = random.random() < _OPENING_SHARE and not tokens[0].startswith(("clef.", "key.", "timeSig."))
            stretches.append(random_opening(random) if opens else [])
            room = _LONGEST_STRETCH - len(stretches[-1])
        stretches[-1] += tokens
        room -= max(len(tokens), _LONGEST_STRETCH // 4)
    return [each for each in stretches if len(each) < 2 * _LONGEST_STRETCH]


def _measures_in(path: Path) -> list[list[str]]:
    """Without the repeats of a measure, which teach nothing new."""
    measures = (tuple(each) for staff in as_printed(read_score(path), ()) for each in staff[:250])
    return [list(each) for each in dict.fromkeys(measures) if holds_music(each)]


@cache
def real_melodies(split: str) -> list[list[str]]:
    """From some of a split's songs and quartets."""
    files = [
        each
        for source, step in ((lieder, 16), (ossq, 8))
        for each in source.SOURCE.fetch(source.paths_in(split)[::step])
    ]
    measures = (each for own in parallel_map(_measures_in, files, "Reading melodies") for each in own)
    return _stretches(measures, np.random.default_rng(0))


@cache
def random_melodies(seed: int = 0) -> list[list[str]]:
    random = np.random.default_rng(seed)
    return _stretches((random_measure(random) for _ in range(_RANDOM_MEASURES)), random)


def handwritten_staves(
    sequences: Iterable[Sequence[str]] | None = None, split: str = "train", *, seed: int = 0
) -> HandwrittenStaves:
    """Each token sequence on a staff, in the hands of a split's writers. With none, real and random melodies.

    The symbols are MUSCIMA++'s, so the pictures are CC BY-NC-SA 4.0.
    """
    writers = hands(split)
    return HandwrittenStaves(
        real_melodies(split) + random_melodies(seed) if sequences is None else sequences, writers, seed=seed
    )
