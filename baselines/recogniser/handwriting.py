"""What the reader of handwriting learns from, and its batches."""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass

import cv2
import numpy as np

from ...builders.handwritten import RealStaff, handwritten_staves, random_melodies, real_melodies, real_staves
from ...builders.scanned_measures import ScannedMeasure
from ...scans.drawing.handwriting.dataset import HandwrittenStaves, varied
from ...scans.frame import CROP_HEIGHT, CROP_SPACE, PAGE_SPACE, Ink
from ...scans.recogniser.alphabet import encode
from .data import in_batches
from .loss import Example
from .preset import HandwritingPreset

_ENGRAVED_FOR_VALIDATION = 150
_STRETCH = (14, 36)  # staff spaces of a real staff in one example, if its measures allow


@dataclass(frozen=True)
class HandwrittenCorpus:
    """Validation reads whole staves, as the reader does. Its engraved ones are by the validation writers."""

    scanned: list[RealStaff]
    engraved: HandwrittenStaves
    scanned_validation: list[ScannedMeasure]
    engraved_validation: list[ScannedMeasure]

    @property
    def digests(self) -> dict[str, str]:
        labels = {"muscima": [each.measures for each in self.scanned], "muscima's symbols": self.engraved.sequences}
        return {name: hashlib.sha256(repr(each).encode()).hexdigest() for name, each in labels.items() if each}


def handwritten_corpus(preset: HandwritingPreset) -> HandwrittenCorpus:
    melodies = real_melodies("train") if "real" in preset.melodies else []
    engraved = handwritten_staves(melodies + (random_melodies() if "random" in preset.melodies else []))
    unseen = handwritten_staves(random_melodies(1)[:_ENGRAVED_FOR_VALIDATION], "validation")
    random = np.random.default_rng(0)
    return HandwrittenCorpus(
        real_staves("train") if preset.real_share else [],
        engraved,
        list(map(_whole, real_staves("validation"))),
        [ScannedMeasure(unseen.crop(at, random), tokens) for at, tokens in enumerate(unseen.sequences)],
    )


def _whole(staff: RealStaff) -> ScannedMeasure:
    size = (staff.ink.shape[1] * CROP_SPACE // PAGE_SPACE, CROP_HEIGHT)
    ink = np.asarray(cv2.resize(staff.ink, size, interpolation=cv2.INTER_AREA), np.uint8)
    return ScannedMeasure(ink, [each for tokens in staff.measures for each in tokens])


class HandwrittenBatches:
    """Stretches of a few measures, with the barlines between them."""

    def __init__(self, preset: HandwritingPreset, corpus: HandwrittenCorpus) -> None:
        self.preset, self.corpus = preset, corpus
        self.starts = [(staff, at) for staff in corpus.scanned for at in range(len(staff.measures))]
        # A stretch seldom takes in a staff's first measure, unless it starts there.
        weights = np.array([min(len(staff.measures[at]), 16) * (1 if at else 2) for staff, at in self.starts], float)
        self.chances = np.cumsum(weights) / max(weights.sum(), 1)

    def _real(self, random: np.random.Generator) -> tuple[Ink, list[str]]:
        staff, first = self.starts[int(np.searchsorted(self.chances[:-1], random.random()))]
        reach = staff.edges[first] + random.uniform(*_STRETCH) * PAGE_SPACE
        stop = max(first + 1, int(np.searchsorted(staff.edges, reach)) - 1)
        before = random.uniform(-0.4, 0.5) if first else random.uniform(0.5, 2)
        after = random.uniform(0.6, 5 if stop == len(staff.measures) else 1)
        left, right = staff.edges[first] - before * PAGE_SPACE, staff.edges[stop] + after * PAGE_SPACE
        ink = np.ascontiguousarray(staff.ink[:, max(0, round(left)) : round(right)])
        return varied(ink, random), [each for tokens in staff.measures[first:stop] for each in tokens]

    def _examples(self, random: np.random.Generator) -> Iterator[Example]:
        engraved = self.corpus.engraved
        while True:
            if random.random() < self.preset.real_share:
                crop, tokens = self._real(random)
            else:
                index = int(random.integers(len(engraved)))
                crop, tokens = engraved.crop(index, random), engraved.sequences[index]
            if (encoded := encode(tokens)) is not None and len(encoded):
                yield Example(crop, encoded)

    def draw(self, random: np.random.Generator) -> Iterator[list[Example]]:
        return in_batches(self._examples(random), self.preset.batch_size)
