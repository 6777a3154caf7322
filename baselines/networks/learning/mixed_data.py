"""Training data of many kinds: songs, piano, single parts and very short files, a good share of them correct."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import compress

import numpy as np

from ....builders.cache import get_config
from ....builders.generators import corrupted_tokens
from ....builders.generators.stream import Stream, Weighted
from ....builders.generators.styles import by_the_rules, classes_left_out, without_classes
from ....builders.rows import Row
from ....builders.sources.msqd import UNSCORED
from ....notation.comparing.alignment import align
from ....notation.tokens.classes import label_pair
from ....notation.tokens.grammar import RETURN_TO_TOP, parse_token
from ....notation.tokens.layout import locate
from ....notation.tokens.spellings import to_thesis_spelling
from ....notation.tokens.transpose import transpose
from ....support.progress import track
from ..encoding import Arrays, cut, window_starts
from ..presets import Phase, Preset
from .rearranged import RealPiece
from .training_data import BatchSource, Corpus, standard_corpus, with_targets

_MUSIC = Weighted({"songs": 60, "quartets": 6, "quartets in the thesis's spelling": 9})
# Beside real errors in the thesis's spelling, made-up ones would only teach the network to tell the two apart.
_MUSIC_BESIDE_REAL = Weighted({"songs": 60, "quartets": 6})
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
class Drawn:
    music: str
    tokens: list[str]


class MixedBatches(BatchSource):
    def draw(self, phase: Phase, key: Sequence[int]) -> Iterator[list[Arrays]]:
        random = np.random.default_rng([self.seed, *key])
        stream = Stream(self.seed, str(tuple(key)))
        music = _MUSIC if phase.synthetic_share == 1 else _MUSIC_BESIDE_REAL
        windows = (1 - _SHORT_SHARE) * self.preset.steps_per_epoch * self.preset.batch_size
        synthetic = self._synthetic(phase, stream, music, windows * phase.synthetic_share, random)
        real = self._pooled(lambda: self._rearranged_windows(stream), windows * (1 - phase.synthetic_share), random)
        while True:
            if phase.synthetic_share and random.random() < _SHORT_SHARE:
                yield self._short_batch(stream, music)
            else:
                is_synthetic = random.random(self.preset.batch_size) < phase.synthetic_share
                yield [next(synthetic if each else real) for each in is_synthetic]

    def _synthetic(
        self, phase: Phase, stream: Stream, music: Weighted[str], needed: float, random: np.random.Generator
    ) -> Iterator[Arrays]:
        return self._pooled(lambda: self._made_up_windows(stream, music), needed, random)

    def _correct(self, stream: Stream, kinds: Weighted[str], length: int) -> Drawn:
        corpus = self.corpus
        holdings = zip(_MUSIC.options, (corpus.songs, corpus.correct, corpus.correct_in_thesis_spelling), strict=True)
        pieces = {name: each for name, each in holdings if each}
        music = kinds.draw(stream)
        music = music if music in pieces else "quartets"
        tokens = _stretch(stream.pick(pieces[music]), length, stream)
        if "thesis" not in music:
            tokens = _some_staves(tokens, stream)
            # What a program never writes is not an error that anyone wants to be told of, symbol by symbol.
            if stream.chance(0.3):
                tokens = without_classes(tokens, classes_left_out(stream, 0.6))
            if stream.chance(0.08):
                tokens = by_the_rules(tokens, beams=stream.chance(0.6))
        return Drawn(music, tokens)

    def _corrupted(self, drawn: Drawn, stream: Stream) -> Row:
        if stream.chance(_CLEAN_SHARES[drawn.music]):
            return {"tokens": drawn.tokens, "operations": ["match"] * len(drawn.tokens)}
        generator = stream.pick(
            [each for each in self.preset.generators if each != "clumped" or drawn.music != "songs"]
        )
        tokens = corrupted_tokens(drawn.tokens, generator, stream, stream.pick(self.preset.rates))
        tokens = to_thesis_spelling(tokens) if "thesis" in drawn.music else tokens
        return {"tokens": tokens, "operations": align(tokens, drawn.tokens).operations}

    def _pooled(self, make: Callable[[], list[Arrays]], needed: float, random: np.random.Generator) -> Iterator[Arrays]:
        """Shuffles the windows of many pieces, and makes few more than are `needed`."""
        while True:
            pool: list[Arrays] = []
            for _ in range(_WINDOWS_IN_POOL):
                pool += make()
                if len(pool) >= min(max(needed, self.preset.batch_size), _WINDOWS_IN_POOL):
                    break
            needed -= len(pool)
            yield from (pool[index] for index in random.permutation(len(pool)))

    def _made_up_windows(self, stream: Stream, music: Weighted[str]) -> list[Arrays]:
        return self._at_two_pitches(self._corrupted(self._correct(stream, music, _LONGEST_STRETCH), stream), stream)

    def _at_two_pitches(self, row: Row, stream: Stream) -> list[Arrays]:
        """Making a piece takes as long as learning from it, so each is used twice."""
        if len(row["tokens"]) < self._shortest:
            return []
        arrays = with_targets(self.encoder, row)
        moved = self.encoder.parts(transpose(row["tokens"], stream.pick((-1, 1))), arrays["staff"])
        starts = window_starts(len(row["tokens"]), self.window, self.window)
        return [cut(each, start, self.window) for each in (arrays, arrays | {"parts": moved}) for start in starts]

    @property
    def _shortest(self) -> int:
        """Padding slows a batch, but a user's own pairs may all be short."""
        return self.window if self.corpus.songs else 1

    @cached_property
    def _real_groups(self) -> tuple[list[list[RealPiece]], Weighted[int]]:
        """Each config's pieces, and chances that give it its share of the tokens."""
        groups = [list(map(RealPiece.of, track(rows, "Transposing"))) for _, rows in self.corpus.real]
        sizes = [np.mean([len(each.tokens) for each in group]) for group in groups]
        chances = [weight / size for (weight, _), size in zip(self.corpus.real, sizes, strict=True)]
        return groups, Weighted({at: round(1000 * each / sum(chances)) for at, each in enumerate(chances)})

    def _real_piece(self, stream: Stream) -> RealPiece:
        groups, chances = self._real_groups
        return stream.pick(groups[chances.draw(stream)])

    def _rearranged_windows(self, stream: Stream) -> list[Arrays]:
        piece = self._real_piece(stream)
        kept = piece.rearranged(stream)
        if len(kept) < self._shortest:
            return []
        arrays = with_targets(
            self.encoder, {"tokens": piece.tokens[kept].tolist(), "operations": piece.operations[kept]}
        )
        moved = arrays | {"parts": self.encoder.parts(stream.pick(piece.moved)[kept].tolist(), arrays["staff"])}
        last, margin = max(0, len(kept) - self.window), self.window // 4  # so that the ends are seen too
        starts = [stream.below(last + 2 * margin + 1) - margin for _ in range(-(-len(kept) // self.window))]
        return [cut(stream.pick((arrays, moved)), min(max(start, 0), last), self.window) for start in starts]

    def prepare(self, phase: Phase) -> None:
        if phase.synthetic_share < 1:
            _ = self._real_groups

    def _short_file(self, drawn: Drawn, stream: Stream) -> Row:
        return self._corrupted(drawn, stream)

    def _short_batch(self, stream: Stream, music: Weighted[str]) -> list[Arrays]:
        """Whole files of a few measures, cut to one length from either end, since padding would slow the batch."""
        window, batch = stream.pick(_SHORT_WINDOWS), []
        for _ in range(2 * self.preset.batch_size):
            row = self._short_file(self._correct(stream, music, int(window * (1.2 + 2 * stream.uniform()))), stream)
            if len(row["tokens"]) >= window:
                batch.append(
                    cut(with_targets(self.encoder, row), (len(row["tokens"]) - window) * stream.below(2), window)
                )
        return batch or self._short_batch(stream, music)
