"""The third proofreader's data: the second's, with misreadings, half-corrected pairs and errors of layout."""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property

import numpy as np

from ....builders.generators import corrupted_tokens
from ....builders.generators.stream import Stream, Weighted
from ....builders.misreading.corpus import digest_of, misread_scores
from ....builders.rows import Row
from ....notation.comparing.alignment import align
from ....notation.tokens.layout import locate
from ..encoding import Arrays
from ..presets import Phase, Preset
from .half_corrected import Stretch, half_corrected, stretches_of
from .layout_errors import as_short_file, rounds_in, with_one_slip, with_parts_astray
from .mixed_data import Drawn, MixedBatches, mixed_corpus
from .rearranged import RealPiece
from .training_data import Corpus

MISREAD_EVERY = 6  # stretches of the train music
_WORST_MISREADING = 0.7  # its share of wrong tokens
_FORMS = Weighted({"as read": 45, "with made-up errors too": 22, "half corrected": 21, "right": 12})
_RATES_BESIDE_MISREADING = (0.3, 0.6, 1.0)
_ASTRAY_SHARE, _HALF_CORRECTED_SHARE, _RIGHT_RESTING_SHARE = 0.07, 0.25, 0.3
_SHORT_FILES = Weighted({"right": 25, "one slip": 40, "other errors": 20, "both": 15})


def natural_corpus(preset: Preset) -> Corpus:
    corpus = mixed_corpus(preset)
    if preset.misread_share:
        misreadings = misread_scores("train", every=MISREAD_EVERY)
        usable = [each for each in misreadings if sum(each.labels) < _WORST_MISREADING * len(each.labels)]
        corpus.misreadings = list(map(vars, usable))
        corpus.digests |= {"misread ossq and lieder": digest_of(misreadings)}
    return corpus


def _labelled(tokens: list[str], reference: list[str]) -> Row:
    return {"tokens": tokens, "operations": align(tokens, reference).operations}


def _empty_bars(tokens: Sequence[str]) -> int:
    return sum(bar[:-1] == ["rest.whole"] for bars in rounds_in(tokens) for bar in bars)


class NaturalBatches(MixedBatches):
    def _synthetic(
        self, phase: Phase, stream: Stream, music: Weighted[str], needed: float, random: np.random.Generator
    ) -> Iterator[Arrays]:
        share = self.preset.misread_share if self.corpus.misreadings else 0
        resting_share = min(phase.resting_share, share) if self.corpus.songs else 0

        def pooled(make: Callable[[Stream], Row], own_share: float) -> Iterator[Arrays]:
            return self._pooled(lambda: self._at_two_pitches(make(stream), stream), needed * own_share, random)

        made_up = super()._synthetic(phase, stream, music, needed * (1 - share), random)
        resting, misread = pooled(self._resting_song, resting_share), pooled(self._misread, share - resting_share)
        while True:
            chance = random.random()
            yield next(resting if chance < resting_share else misread if chance < share else made_up)

    @cached_property
    def _songs_by_their_rests(self) -> Weighted[int]:
        return Weighted({index: 1 + _empty_bars(song) for index, song in enumerate(self.corpus.songs)})

    def _resting_song(self, stream: Stream) -> Row:
        """Singers who take turns leave staves as empty as an engine that loses track of the parts, and are right."""
        song = list(self.corpus.songs[self._songs_by_their_rests.draw(stream)])
        if stream.chance(_RIGHT_RESTING_SHARE):
            return {"tokens": song, "operations": ["match"] * len(song)}
        return super()._corrupted(Drawn("songs", song), stream)

    def _misread(self, stream: Stream) -> Row:
        row, form = stream.pick(self.corpus.misreadings), _FORMS.draw(stream)
        tokens, reference = row["tokens"], row["reference"]
        if form == "right":
            return _labelled(reference, reference)
        if form == "half corrected":
            return half_corrected(stretches_of(row), stream)
        if form == "with made-up errors too" and self.preset.generators:
            tokens = corrupted_tokens(tokens, "varied", stream, stream.pick(_RATES_BESIDE_MISREADING))
        return self._perhaps_astray(_labelled(tokens, reference), reference, stream)

    def _corrupted(self, drawn: Drawn, stream: Stream) -> Row:
        return self._perhaps_astray(super()._corrupted(drawn, stream), drawn.tokens, stream)

    def _perhaps_astray(self, row: Row, reference: list[str], stream: Stream) -> Row:
        if "layout" not in self.preset.network.features or not stream.chance(_ASTRAY_SHARE):
            return row
        return _labelled(with_parts_astray(row["tokens"], stream), reference)

    def _short_file(self, drawn: Drawn, stream: Stream) -> Row:
        kind, reference = _SHORT_FILES.draw(stream), as_short_file(drawn.tokens, stream)
        tokens = reference
        if kind in ("other errors", "both"):
            tokens = super()._corrupted(Drawn(drawn.music, reference), stream)["tokens"]
        if kind in ("one slip", "both"):
            tokens = with_one_slip(tokens, stream)
        return _labelled(tokens, reference)

    @cached_property
    def _stretches(self) -> dict[RealPiece, list[Stretch]]:
        pieces = (piece for group in self._real_groups[0] for piece in group)
        rows = (row for _, rows in self.corpus.real for row in rows)
        return {piece: stretches_of(row) for piece, row in zip(pieces, rows, strict=True)}

    def _real_piece(self, stream: Stream) -> RealPiece:
        piece = super()._real_piece(stream)
        if not stream.chance(_HALF_CORRECTED_SHARE):
            return piece
        row = half_corrected(self._stretches[piece], stream)
        tokens, operations = (np.array(row[name], object) for name in ("tokens", "operations"))
        return RealPiece(tokens, [tokens], operations, *map(np.array, locate(row["tokens"])))
