"""The staves that the reader of square notation learns from, and their batches."""

import hashlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import cv2
import numpy as np

from ...builders.chant.gamera import real_glyphs
from ...builders.chant.labels import labelled_page
from ...builders.sources.salzinnes_layers import SOURCE, Leaf, leaves
from ...scans.drawing.square.gan import SIDE, bundled_glyphs
from ...scans.drawing.square.page import synthesise_page
from ...scans.drawing.square.pens import GlyphBank
from ...scans.frame import Ink
from ...scans.square.glyphs import Glyph
from ...scans.square.strips import HEIGHT, corners_of, labelled_strips, with_corners
from ...support.workers import parallel_map
from .preset import SquarePreset

WINDOW = 192
_VALIDATION_PAGES = 24
_TRAINING, _VALIDATION = 1, 2  # which keeps their seeds apart


class Staff(NamedTuple):
    ink: Ink
    glyphs: list[Glyph]
    has_divisions: bool


@dataclass(frozen=True)
class Corpus:
    """The synthetic validation staves are drawn with pens alone, so that they favour no kind of glyph."""

    real: list[Staff]
    synthetic: list[Staff]
    real_validation: list[Staff]
    synthetic_validation: list[Staff]

    @property
    def digests(self) -> dict[str, str]:
        labels = [token for staff in self.real for glyph in staff.glyphs for token in glyph.tokens]
        return {SOURCE.name: hashlib.sha256(" ".join(labels).encode()).hexdigest()}


@cache
def _bank(name: str) -> GlyphBank:
    return bundled_glyphs() if name == "gan" else real_glyphs(SIDE) if name == "pasted" else {}


def _staves(source: Leaf | tuple[str, tuple[int, ...]]) -> list[Staff]:
    page = labelled_page(source) if isinstance(source, Leaf) else synthesise_page(source[1], glyphs=_bank(source[0]))
    return [Staff(*each, page.has_divisions) for each in labelled_strips(page)]


def _all(sources: Sequence[Leaf | tuple[str, tuple[int, ...]]], description: str) -> list[Staff]:
    return [staff for staves in parallel_map(_staves, sources, description) for staff in staves]


def corpus_for(preset: SquarePreset, seed: int) -> Corpus:
    made = [(preset.glyphs, (_TRAINING, seed, at)) for at in range(preset.pages * (preset.glyphs != "none"))]
    return Corpus(
        _all(leaves("train"), "Labelling pages"),
        _all(made, "Synthesising pages"),
        _all(leaves("validation"), "Labelling validation pages"),
        _all([("none", (_VALIDATION, at)) for at in range(_VALIDATION_PAGES)], "Synthesising validation pages"),
    )


def batches(preset: SquarePreset, corpus: Corpus, random: np.random.Generator) -> Iterator[list[Staff]]:
    while True:
        pools = (
            corpus.synthetic if corpus.synthetic and random.random() > preset.real_share else corpus.real
            for _ in range(preset.batch_size)
        )
        yield [_window(pool[random.integers(len(pool))], random) for pool in pools]


def _window(staff: Staff, random: np.random.Generator) -> Staff:
    """A stretch of it, as roughly straightened as a found staff is, and in another tone."""
    across, down = np.exp(random.normal(0, (0.1, 0.018)))
    linear = np.array([[across, random.normal(0, 0.05)], [random.normal(0, 0.005), down]])
    reach = max(staff.ink.shape[1] / 2 - WINDOW / across / 2, 0)
    # Reaching past the ends shows clefs and custodes as often as the middle of the staff.
    x = staff.ink.shape[1] / 2 + np.clip(random.uniform(-1, 1) * (reach + WINDOW / 4), -reach, reach)
    shift = np.array([WINDOW / 2, HEIGHT / 2]) + random.normal(0, (2, 0.7)) - linear @ (x, HEIGHT / 2)
    ink = cv2.warpAffine(staff.ink, np.column_stack([linear, shift + linear.sum(1) / 2 - 0.5]), (WINDOW, HEIGHT))
    tones = 255 * random.uniform(0.75, 1.25) * np.linspace(0, 1, 256) ** np.exp(random.normal(0, 0.25))
    moved = (with_corners(each, corners_of(each) @ linear.T + shift) for each in staff.glyphs)
    return Staff(
        np.asarray(cv2.LUT(ink, tones.clip(0, 255).astype(np.uint8)), np.uint8),
        [each for each in moved if 0 < each.centre[0] < WINDOW],
        staff.has_divisions,
    )
