"""Training data of many kinds: songs, piano, single parts and very short files, a good share of them correct."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import compress

import numpy as np

from ..builders.cache import get_config
from ..builders.generators import corrupted_tokens
from ..builders.generators.stream import Stream, Weighted
from ..builders.generators.styles import by_the_rules, classes_left_out, without_classes
from ..builders.rows import Row
from ..builders.sources.msqd import UNSCORED
from ..notation.alignment import align
from ..notation.classes import label_pair
from ..notation.grammar import RETURN_TO_TOP, parse_token
from ..notation.layout import locate
from ..notation.spellings import to_thesis_spelling
from ..notation.transpose import transpose
from .encoding import Arrays, cut, window_starts
from .presets import Phase, Preset
from .training_data import Batches, Corpus, standard_corpus, with_targets

_MUSIC = Weighted({"songs": 60, "quartets": 6, "quartets in the thesis's spelling": 9})
_STAVES = Weighted({"all": 70, "piano": 14, "one": 16})
_CLEAN_SHARES = {"songs": 0.3, "quartets": 0.15, "quartets in the thesis's spelling": 0.03}
_LONGEST_STRETCH = 9000
_SHORT_WINDOWS, _SHORT_SHARE = (16, 32, 64, 128, 256), 0.05
_WINDOWS_IN_POOL = 1200
_SONGS_FOR_CALIBRATION = 3  # every third


def with_unrecorded_masked(row: Row) -> Row:
    """The thesis scores the dynamics and accents that Mendelssohn's correctors removed, and so calls them errors."""
    if row["source"] != "thesis" or not row["id"].startswith("mendelssohn"):
        return row
    labelling = label_pair(row["tokens"], row["reference"], UNSCORED)
    return row | {"labels": labelling.labels, "scored": labelling.scored, "operations": labelling.operations}


def mixed_corpus(preset: Preset) -> Corpus:
    corpus, songs = standard_corpus(preset), get_config("lieder")
    corpus.real = [(weight, list(map(with_unrecorded_masked, rows))) for weight, rows in corpus.real]
    corpus.validation = list(map(with_unrecorded_masked, corpus.validation))
    corpus.songs = songs.read("train", ["reference"])["reference"]
    corpus.calibration = songs.read("validation")[::_SONGS_FOR_CALIBRATION]
    corpus.digests |= {"lieder": songs.manifest.digest}
    return corpus


def _some_staves(tokens: Sequence[str], stream: Stream) -> list[str]:
    choice, staves = _STAVES.draw(stream), locate(tokens)[0]
    count = max(staves) + 1
    kept = range(count) if choice == "all" else range(count - 2, count) if choice == "piano" else [stream.below(count)]
    return list(
        compress(tokens, (staff in kept or token == RETURN_TO_TOP for token, staff in zip(tokens, staves, strict=True)))
    )


def _stretch(piece: Sequence[str], length: int, stream: Stream) -> list[str]:
    """Whole rounds from anywhere in a piece, after the signs that open it."""
    if len(piece) <= length:
        return list(piece)
    starts = [0, *(at + 1 for at, token in enumerate(piece) if token == RETURN_TO_TOP)]
    first = stream.below(max(1, int(np.searchsorted(starts, len(piece) - length)) + 1)) * stream.chance(0.8)
    first = min(first, len(starts) - 2)
    stop = starts[min(max(int(np.searchsorted(starts, starts[first] + length)), first + 1), len(starts) - 1)]
    if not first:
        return list(piece[:stop])
    signs: list[list[str]] = [[]]
    for token in map(parse_token, piece[: starts[1]]):
        if token.kind == "barline":
            signs.append([])
        elif token.kind in ("clef", "accidental", "time") and not any("timeSig" in each for each in signs[-1]):
            signs[-1].append(token.text)
    tokens = signs.pop(0)
    for text in piece[starts[first] : stop]:
        tokens.append(text)
        if signs and text.startswith("barline."):
            tokens += signs.pop(0)
    return tokens


@dataclass(frozen=True)
class _Draw:
    music: str
    tokens: list[str]


class MixedBatches(Batches):
    def draw(self, phase: Phase, key: Sequence[int]) -> Iterator[list[Arrays]]:
        random = np.random.default_rng([self.seed, *key])
        stream = Stream(self.seed, str(tuple(key)))
        synthetic, real = self._pooled(stream, random, phase), self._real_windows(random)
        while True:
            if phase.synthetic_share and random.random() < _SHORT_SHARE:
                yield self._short_batch(stream)
            else:
                is_synthetic = random.random(self.preset.batch_size) < phase.synthetic_share
                yield [next(synthetic if each else real) for each in is_synthetic]

    def _correct(self, stream: Stream, length: int) -> _Draw:
        corpus = self.corpus
        holdings = zip(_MUSIC.options, (corpus.songs, corpus.correct, corpus.correct_in_thesis_spelling), strict=True)
        pieces = {name: each for name, each in holdings if each}
        music = _MUSIC.draw(stream)
        music = music if music in pieces else "quartets"
        tokens = _stretch(stream.pick(pieces[music]), length, stream)
        if "thesis" not in music:
            tokens = _some_staves(tokens, stream)
            # What a program never writes is not an error that anyone wants to be told of, symbol by symbol.
            if stream.chance(0.3):
                tokens = without_classes(tokens, classes_left_out(stream, 0.6))
            if stream.chance(0.08):
                tokens = by_the_rules(tokens, beams=stream.chance(0.6))
        return _Draw(music, tokens)

    def _corrupted(self, drawn: _Draw, stream: Stream) -> Row:
        if stream.chance(_CLEAN_SHARES[drawn.music]):
            return {"tokens": drawn.tokens, "operations": ["match"] * len(drawn.tokens)}
        generator = stream.pick(
            [each for each in self.preset.generators if each != "clumped" or drawn.music != "songs"]
        )
        tokens = corrupted_tokens(drawn.tokens, generator, stream, stream.pick(self.preset.rates))
        tokens = to_thesis_spelling(tokens) if "thesis" in drawn.music else tokens
        return {"tokens": tokens, "operations": align(tokens, drawn.tokens).operations}

    def _pooled(self, stream: Stream, random: np.random.Generator, phase: Phase) -> Iterator[Arrays]:
        """Making a piece takes as long as learning from it, so each is used twice, at two pitches."""
        needed = phase.synthetic_share * self.preset.steps_per_epoch * self.preset.batch_size
        while True:
            pool: list[Arrays] = []
            for _ in range(_WINDOWS_IN_POOL):
                row = self._corrupted(self._correct(stream, _LONGEST_STRETCH), stream)
                if len(row["tokens"]) >= (self.window if self.corpus.songs else 1):
                    arrays = with_targets(self.encoder, row)
                    moved = self.encoder.parts(transpose(row["tokens"], stream.pick((-1, 1))), arrays["staff"])
                    starts = window_starts(len(row["tokens"]), self.window, self.window)
                    pool += [
                        cut(each, start, self.window)
                        for each in (arrays, arrays | {"parts": moved})
                        for start in starts
                    ]
                if len(pool) >= min(needed, _WINDOWS_IN_POOL):
                    break
            yield from (pool[index] for index in random.permutation(len(pool)))

    def _short_batch(self, stream: Stream) -> list[Arrays]:
        """Whole files of a few measures, cut to one length from either end, since padding would slow the batch."""
        window, batch = stream.pick(_SHORT_WINDOWS), []
        for _ in range(2 * self.preset.batch_size):
            row = self._corrupted(self._correct(stream, int(window * (1.2 + 2 * stream.uniform()))), stream)
            if len(row["tokens"]) >= window:
                batch.append(
                    cut(with_targets(self.encoder, row), (len(row["tokens"]) - window) * stream.below(2), window)
                )
        return batch or self._short_batch(stream)
