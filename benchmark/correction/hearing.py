"""Sets each piece's files beside its reference, and counts what sounds wrong."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from ...builders.score_files import RowFiles
from ...notation.comparing.markings import MarkingCounts, count_markings
from ...notation.comparing.sound import SoundingMeasure, compare_sound, sounding_measures
from ...notation.musicxml.splicing import excerpt
from ...notation.score_file import ScoreFile, in_musicxml
from ...support.workers import parallel_map
from ..predictions import named_pieces
from .markings import marking_tallies
from .omr_ned import ned_counts
from .other_music import allowance
from .sound import SoundCounts, sound_counts
from .tallies import Tally


@dataclass(frozen=True)
class Hearing:
    """A row's files, and the `output` that is scored. That is None if an engine gave nothing."""

    files: RowFiles
    output: ScoreFile | None
    edition: str | None = None


class _Heard(NamedTuple):
    """`span` has the measures of the output that were compared, if it holds other music too."""

    sound: SoundCounts
    markings: MarkingCounts
    span: range | None


def hear(pieces: Mapping[str, Hearing], with_omr_ned: bool) -> tuple[dict[str, Tally], list[str]]:
    """The counts of each piece that is in modern notation, with notes for the result."""
    outcomes = parallel_map(_hear, list(pieces.values()), "Comparing the sound")
    heard = {piece: outcome for piece, outcome in zip(pieces, outcomes, strict=True) if outcome}
    editions = {piece: pieces[piece].edition for piece in heard}
    measures = {piece: each.sound.reference_measures for piece, each in heard.items()}
    of_markings = marking_tallies({piece: each.markings for piece, each in heard.items()}, editions, measures)
    tallies: dict[str, Tally] = {piece: each.sound._asdict() | of_markings[piece] for piece, each in heard.items()}
    if not with_omr_ned:
        return tallies, []
    pairs = [(_cut(pieces[piece].output, each.span), pieces[piece].files.reference) for piece, each in heard.items()]
    unread = []
    for piece, counts in zip(heard, ned_counts(pairs), strict=True):
        if counts is None:
            unread.append(piece)
        else:
            tallies[piece] |= counts._asdict()
    if unread:
        return tallies, [f"OMR-NED leaves out {named_pieces(unread)}: musicdiff cannot read the reference."]
    return tallies, []


def _hear(piece: Hearing) -> _Heard | None:
    reference_score = piece.files.reference.score()
    if reference_score.is_chant:
        return None
    reference, other_music = sounding_measures([reference_score]), allowance(piece.files.other_music)
    scores = [piece.output.score()] if piece.output else []
    output = sounding_measures(scores)
    after = compare_sound(output, reference, other_music)
    is_unchanged = piece.output == piece.files.omr
    before = after if is_unchanged else compare_sound(_measures_of(piece.files.omr), reference, other_music)
    span = None if len(after.span) == len(output) else after.span
    return _Heard(sound_counts(before, after), count_markings(scores, reference_score, after), span)


def _measures_of(file: ScoreFile | None) -> list[SoundingMeasure]:
    return sounding_measures([file.score()]) if file else []


def _cut(file: ScoreFile | None, span: range | None) -> ScoreFile | None:
    return file if file is None or span is None else ScoreFile.of([excerpt(in_musicxml(file.document()), span)])
