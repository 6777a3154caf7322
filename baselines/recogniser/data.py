"""What the recogniser learns from, and its batches."""

import hashlib
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ...builders.engraved import engraved_measures
from ...builders.scanned_measures import ScannedMeasure, scanned_measures
from ...builders.sources.msqd import UNSCORED
from ...builders.sources.scans import msqd_pieces
from ...scans.engraver.dataset import EngravedMeasures
from ...scans.engraver.wear import skewed_crop, wear
from ...scans.frame import CROP_SPACE, PAGE_SPACE
from ...scans.recogniser.alphabet import channels_of, encode
from ...scans.recogniser.network import padded_width
from ...support.workers import parallel_map
from .loss import Example
from .preset import RecogniserPreset

_AVERAGE_WIDTH, _WIDEST = 176, 700
_ENGRAVED_FOR_VALIDATION = 600
# A measure is drawn in proportion to its tokens, up to this many, since a lone rest teaches little.
_BUSY_MEASURE = 16
_RARE_VALUE_WEIGHT = 1.5


@dataclass(frozen=True)
class Corpus:
    scanned: list[ScannedMeasure]
    engraved: EngravedMeasures
    scanned_validation: list[ScannedMeasure]
    engraved_validation: list[ScannedMeasure]

    @property
    def digests(self) -> dict[str, str]:
        """Of the labels, which unlike the pixels are the same on every machine."""
        labels = {
            "msqd-scans": [each.tokens for each in self.scanned],
            "engraved ossq and lieder": [each.tokens for each in self.engraved.measures],
        }
        return {name: hashlib.sha256(repr(each).encode()).hexdigest() for name, each in labels.items() if each}


def worn_sample(engraved: EngravedMeasures, count: int) -> list[ScannedMeasure]:
    random = np.random.default_rng(0)
    chosen = random.permutation(len(engraved))[:count]
    return [ScannedMeasure(engraved.crop(index, random), engraved.measures[index].tokens) for index in chosen]


def standard_corpus() -> Corpus:
    train, validation = (
        [each for piece in parallel_map(scanned_measures, msqd_pieces(split), "Cutting scans") for each in piece]
        for split in ("train", "validation")
    )
    sample = worn_sample(engraved_measures("validation"), _ENGRAVED_FOR_VALIDATION)
    return Corpus(train, engraved_measures("train"), validation, sample)


def _chances(labels: Sequence[Sequence[str]], widths: Sequence[float], share: float) -> list[float]:
    weights = [
        min(len(tokens), _BUSY_MEASURE)
        * (_RARE_VALUE_WEIGHT if any("32nd" in each or "64th" in each for each in tokens) else 1)
        * (width < _WIDEST and encode(tokens) is not None)
        for tokens, width in zip(labels, widths, strict=True)
    ]
    total = max(sum(weights), 1)
    return [share * weight / total for weight in weights]


class Batches:
    """Scanned and engraved measures of like width, worn afresh each time."""

    def __init__(self, preset: RecogniserPreset, corpus: Corpus) -> None:
        self.corpus, self.columns = corpus, preset.batch_size * _AVERAGE_WIDTH
        scanned, engraved = corpus.scanned, corpus.engraved.measures
        chances = np.array(
            _chances([each.tokens for each in scanned], [each.ink.shape[1] for each in scanned], preset.real_share)
            + _chances(
                [each.tokens for each in engraved],
                [each.width * CROP_SPACE / PAGE_SPACE for each in engraved],
                1 - preset.real_share,
            )
        )
        self.chances = chances / chances.sum()
        self.unlabelled = channels_of(UNSCORED)

    def _example(self, index: int, random: np.random.Generator) -> Example:
        scanned = self.corpus.scanned
        if index < len(scanned):
            ink = wear(scanned[index].ink, random, 0.5) if random.random() < 0.5 else scanned[index].ink
            # Stacks in these labels have lost their dynamics and accents, so they would teach `^` wrongly.
            crop, tokens = skewed_crop(ink, random), encode(scanned[index].tokens, with_stacking=False)
        else:
            engraved = self.corpus.engraved
            crop, tokens = (
                engraved.crop(index - len(scanned), random),
                encode(engraved.measures[index - len(scanned)].tokens),
            )
        assert tokens is not None
        return Example(crop, tokens, self.unlabelled if index < len(scanned) else ())

    def draw(self, random: np.random.Generator) -> Iterator[list[Example]]:
        waiting: defaultdict[int, list[Example]] = defaultdict(list)
        while True:
            for index in random.choice(len(self.chances), 4096, p=self.chances):
                example = self._example(index, random)
                width = padded_width(example.crop.shape[1])
                waiting[width].append(example)
                if len(waiting[width]) >= round(self.columns / width):
                    yield waiting.pop(width)
