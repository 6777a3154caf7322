"""What the recogniser learns from, and its batches."""

import hashlib
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import repeat

import cv2
import numpy as np

from ...builders.engraved import engraved_measures, varied_measures
from ...builders.scanned_measures import ScannedMeasure, scanned_measures
from ...builders.sources.msqd import UNSCORED
from ...builders.sources.scans import msqd_pieces
from ...notation.tokens.grammar import Token, parse_token
from ...scans.drawing.engraver.dataset import EngravedMeasures
from ...scans.drawing.engraver.shelf import ASSORTED, PLAIN
from ...scans.drawing.engraver.wear import photographed, skewed_crop, warped, wear
from ...scans.frame import CROP_SPACE, HIGHEST_POSITION, LOWEST_POSITION, PAGE_SPACE, Ink
from ...scans.printed import LONG_REST
from ...scans.recogniser.alphabet import channels_of, encode
from ...scans.recogniser.grids import padded_width
from ...support.workers import parallel_map
from .loss import Example
from .preset import RecogniserPreset

_AVERAGE_WIDTH, _WIDEST = 176, 700
ENGRAVED_FOR_VALIDATION = 600
# A measure is drawn in proportion to its tokens, up to this many, since a lone rest teaches little.
_BUSY_MEASURE = 16
_RARE_VALUE_WEIGHT, _LONG_REST_WEIGHT = 1.5, 40
_STYLE_NAMES = {PLAIN: ""} | dict.fromkeys(ASSORTED, ", assorted")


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
            f"engraved ossq and lieder{_STYLE_NAMES.get(self.engraved.style, ', varied')}": [
                each.tokens for each in self.engraved.measures
            ],
        }
        return {name: hashlib.sha256(repr(each).encode()).hexdigest() for name, each in labels.items() if each}


def worn_sample(engraved: EngravedMeasures, count: int) -> list[ScannedMeasure]:
    random = np.random.default_rng(0)
    chosen = random.permutation(len(engraved))[:count]
    return [ScannedMeasure(engraved.crop(index, random), engraved.measures[index].tokens) for index in chosen]


def scanned_quartets(split: str) -> list[ScannedMeasure]:
    return [each for piece in parallel_map(scanned_measures, msqd_pieces(split), "Cutting scans") for each in piece]


def standard_corpus() -> Corpus:
    sample = worn_sample(engraved_measures("validation"), ENGRAVED_FOR_VALIDATION)
    return Corpus(scanned_quartets("train"), engraved_measures("train"), scanned_quartets("validation"), sample)


def varied_corpus() -> Corpus:
    sample = worn_sample(varied_measures("validation", every=5), ENGRAVED_FOR_VALIDATION)
    return Corpus(scanned_quartets("train"), varied_measures("train"), scanned_quartets("validation"), sample)


def _chances(
    labels: Sequence[Sequence[str]], widths: Sequence[float], share: float, weigh: Callable[[Sequence[str]], float]
) -> list[float]:
    weights = [
        weigh(tokens) * (width < _WIDEST and encode(tokens) is not None)
        for tokens, width in zip(labels, widths, strict=True)
    ]
    total = max(sum(weights), 1)
    return [share * weight / total for weight in weights]


def in_batches(examples: Iterator[Example], size: int) -> Iterator[list[Example]]:
    """Of like width, and as large as `size` measures of average width."""
    waiting: defaultdict[int, list[Example]] = defaultdict(list)
    for example in examples:
        width = padded_width(example.crop.shape[1])
        waiting[width].append(example)
        if len(waiting[width]) >= round(size * _AVERAGE_WIDTH / width):
            yield waiting.pop(width)


class Batches:
    """Scanned and engraved measures of like width, worn afresh each time."""

    def __init__(self, preset: RecogniserPreset, corpus: Corpus) -> None:
        self.corpus, self.size = corpus, preset.batch_size
        scanned, engraved = corpus.scanned, corpus.engraved.measures
        labels = [[each.tokens for each in kind] for kind in (scanned, engraved)]
        widths = [each.ink.shape[1] for each in scanned], [each.width * CROP_SPACE / PAGE_SPACE for each in engraved]
        chances = np.array(
            _chances(labels[0], widths[0], preset.real_share, self._weight)
            + _chances(labels[1], widths[1], 1 - preset.real_share, self._weight)
        )
        self.chances = chances / chances.sum()
        self.unlabelled = channels_of(UNSCORED)

    def _weight(self, tokens: Sequence[str]) -> float:
        is_quick = any("32nd" in each or "64th" in each for each in tokens)
        return min(len(tokens), _BUSY_MEASURE) * (_RARE_VALUE_WEIGHT if is_quick else 1)

    def _worn(self, scanned: Ink, random: np.random.Generator) -> Ink:
        return wear(scanned, random, 0.5) if random.random() < 0.5 else scanned

    def _example(self, index: int, random: np.random.Generator) -> Example:
        scanned = self.corpus.scanned
        if index < len(scanned):
            ink = self._worn(scanned[index].ink, random)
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
        indices = (index for _ in repeat(None) for index in random.choice(len(self.chances), 4096, p=self.chances))
        return in_batches((self._example(index, random) for index in indices), self.size)


class VariedBatches(Batches):
    """With more of the rare symbols, and with scans that look photographed."""

    def _weight(self, tokens: Sequence[str]) -> float:
        read = list(map(parse_token, tokens))
        if any(each.text.startswith(LONG_REST) for each in read):
            return _LONG_REST_WEIGHT
        is_rare = any(each.kind in ("tuplet", "time") or each.grace for each in read)
        is_rare |= any(each.kind == "clef" for each in read[1:])
        is_unclear = any(map(_leaves_the_crop, read)) or _has_marks_astray(read)
        return super()._weight(tokens) * (1.6 if is_rare else 1) * (0.12 if is_unclear else 1)

    def _worn(self, scanned: Ink, random: np.random.Generator) -> Ink:
        if random.random() < 0.7:
            return super()._worn(warped(scanned, random, 0.1), random)
        enlarged = cv2.resize(scanned, None, fx=PAGE_SPACE / CROP_SPACE, fy=PAGE_SPACE / CROP_SPACE)
        return photographed(np.asarray(enlarged, np.uint8), random)


def _leaves_the_crop(token: Token) -> bool:
    """Its value would have to be guessed."""
    lowest, highest = (
        (LOWEST_POSITION, HIGHEST_POSITION - 5) if token.stem == "up" else (LOWEST_POSITION + 5, HIGHEST_POSITION)
    )
    return token.kind == "note" and not lowest <= (token.position or 0) <= highest


def _has_marks_astray(tokens: list[Token]) -> bool:
    """With two voices on a staff, an articulation is drawn at the stem's end, and its token puts it by the head."""
    stacks = " ".join(each.stem or each.kind for each in tokens).replace(" stack ", ",").split()
    return any({"up", "down", "articulation"} <= set(stack.split(",")) for stack in stacks)
