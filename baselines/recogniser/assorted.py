"""What `recogniser-3` learns from, and its batches."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from ...builders.engraved import assorted_measures
from ...builders.scanned_measures import ScannedMeasure, scanned_measures
from ...builders.sources.audiveris import beethoven_pages
from ...notation.tokens.grammar import Token, parse_token
from ...scans.drawing.engraver.overprinting import overprinted
from ...scans.drawing.engraver.shelf import unpack
from ...scans.drawing.engraver.wear import reprinted, reshaped, skewed_crop, warped, wear
from ...scans.frame import CROP_SPACE, LEFT_MARGIN, PAGE_SPACE, RIGHT_MARGIN
from ...scans.printed import KEY
from ...scans.recogniser.alphabet import CHANNELS, CROSSED, CUE, REPEATED, channels_of, encode
from .data import ENGRAVED_FOR_VALIDATION, Corpus, VariedBatches, scanned_quartets, worn_sample
from .loss import Example
from .preset import RecogniserPreset

_PIANO_SHARE = 0.035  # of all measures drawn
_JOINED_SHARE, _WIDEST_JOINED = 0.12, 26 * PAGE_SPACE
_WEIGHT_OF_TRAIT = {REPEATED: 8.0, CROSSED: 1.5, CUE: 1.3}
# The scans have these, and their encodings do not say where.
_UNLOCATED = ("ottava", "dashes", "volta", "volta.1", "volta.2", "crescendo", "diminuendo")


@dataclass(frozen=True)
class AssortedCorpus(Corpus):
    """The last `piano_measures` of the scanned ones are Beethoven's."""

    piano_measures: int = 0

    @property
    def digests(self) -> dict[str, str]:
        quartets = len(self.scanned) - self.piano_measures
        piano = [measure.tokens for measure in self.scanned[quartets:]]
        others = Corpus(self.scanned[:quartets], self.engraved, [], []).digests
        return others | {"beethoven-woo57": hashlib.sha256(repr(piano).encode()).hexdigest()}


def assorted_corpus() -> AssortedCorpus:
    sample = worn_sample(assorted_measures("validation", every=5), ENGRAVED_FOR_VALIDATION)
    piano = scanned_measures(beethoven_pages())
    scanned = scanned_quartets("train") + piano
    return AssortedCorpus(scanned, assorted_measures("train"), scanned_quartets("validation"), sample, len(piano))


class AssortedBatches(VariedBatches):
    """With markings printed over them. Some are two measures in one crop, so that it finds a barline anywhere."""

    def __init__(self, preset: RecogniserPreset, corpus: AssortedCorpus) -> None:
        super().__init__(preset, corpus)
        scanned = len(corpus.scanned)
        self.first_piano = scanned - corpus.piano_measures
        self.chances[self.first_piano : scanned] *= _PIANO_SHARE / self.chances[self.first_piano : scanned].sum()
        self.chances[scanned:] *= [
            max((_WEIGHT_OF_TRAIT.get(trait, 1.0) for trait in measure.traits), default=1.0)
            for measure in corpus.engraved.measures
        ]
        self.chances /= self.chances.sum()

    def _weight(self, tokens: Sequence[str]) -> float:
        read = list(map(parse_token, tokens))
        is_hard = any(_is_hollow_on_ledger_line(token) or token.kind == "tremolo" for token in read)
        return super()._weight(tokens) * (1.7 if is_hard or _has_a_shared_notehead(read) else 1)

    def _example(self, index: int, random: np.random.Generator) -> Example:
        scanned = self.corpus.scanned
        if index < len(scanned):
            return self._scanned_example(scanned[index], index >= self.first_piano, random)
        measures = self.corpus.engraved.measures
        measure = measures[index - len(scanned)]
        ink, tokens, traits = unpack(measure.png), measure.tokens, list(measure.traits)
        # One of the next few is mostly from the same page.
        second = measures[(index - len(scanned) + random.integers(1, 6)) % len(measures)]
        fits = measure.width + second.width < _WIDEST_JOINED and not second.tokens[0].startswith(("clef.", KEY))
        if random.random() < _JOINED_SHARE and fits and encode(second.tokens) is not None:
            overlap = round(LEFT_MARGIN * PAGE_SPACE)
            first_stops = measure.width - round(RIGHT_MARGIN * PAGE_SPACE) + overlap
            ink = np.hstack([ink[:, :first_stops], unpack(second.png)[:, 2 * overlap :]])
            tokens, traits = tokens + second.tokens, [*traits, *second.traits]
        ink, covered = overprinted(reshaped(ink, random), random)
        encoded = encode(tokens, traits=traits)
        assert encoded is not None
        return Example(skewed_crop(reprinted(ink, random), random), encoded, (), covered)

    def _scanned_example(self, measure: ScannedMeasure, is_piano: bool, random: np.random.Generator) -> Example:
        scale = PAGE_SPACE / CROP_SPACE
        enlarged = np.asarray(
            cv2.resize(measure.ink, None, fx=scale, fy=scale, interpolation=cv2.INTER_CUBIC), np.uint8
        )
        ink, covered = overprinted(warped(enlarged, random, 0.12), random)
        kind = random.random()
        worn = ink if kind < 0.4 else wear(ink, random, 0.5) if kind < 0.75 else reprinted(ink, random, 0.7)
        markings = (*_UNLOCATED, "pedal", "release") if is_piano else _UNLOCATED
        symbols = channels_of(frozenset({"articulation", "tuplet"})) if is_piano else self.unlabelled
        # Stacks in the quartets' labels have lost their dynamics and accents, so they would teach `^` wrongly.
        encoded = encode(measure.tokens, with_stacking=is_piano, traits=[""] * len(measure.tokens))
        assert encoded is not None
        unlabelled = [*symbols, *(CHANNELS["marking", name] for name in markings)]
        return Example(skewed_crop(worn, random), encoded, unlabelled, covered)


def _is_hollow_on_ledger_line(token: Token) -> bool:
    return token.kind == "note" and token.value in ("half", "whole") and not -1 <= (token.position or 0) <= 9


def _has_a_shared_notehead(tokens: list[Token]) -> bool:
    return any(
        first.kind == second.kind == "note" and between.kind == "stack" and first.position == second.position
        for first, between, second in zip(tokens, tokens[1:], tokens[2:], strict=False)
    )
