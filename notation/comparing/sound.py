"""How a score sounds, and how far that is from a reference.

Conventions:
- A note is its onset in the measure, its sounding pitch and its length. Staff, voice, stem and beam play no part.
- Grace, cue and hidden notes are left out, and two voices in unison count once.
- A measure is the notes of all its staves.
- Two measures are as far apart as the larger of the two sets of notes that only one of them has.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..music.events import TICKS_PER_QUARTER, Bar
from ..music.pitch import semitones
from ..score import Score

# Times are rounded to these steps, so that a triplet written as 85 + 85 + 86 of 256 divisions is still a triplet.
STEPS_PER_QUARTER = 96
_PAIRED, _MISSING, _EXTRA = range(3)


class SoundingNote(NamedTuple):
    """Times are in `STEPS_PER_QUARTER`, and the pitch in semitones above C0."""

    onset: int
    pitch: float
    length: int


SoundingMeasure = frozenset[SoundingNote]


class OtherMusic(NamedTuple):
    """How many measures of other music may come before a piece and after it, because its pages show them."""

    before: int = 0
    after: int = 0


NO_OTHER_MUSIC = OtherMusic()


class MeasurePair(NamedTuple):
    """Indices of a file's measure and the reference's. One is None where a measure is missing or extra."""

    file: int | None
    reference: int | None
    wrong_notes: int

    @property
    def is_right(self) -> bool:
        return self.file is not None and self.reference is not None and self.wrong_notes == 0


@dataclass(frozen=True)
class SoundComparison:
    """`pairs` holds every measure of both sides in order, but for the file's other music."""

    pairs: list[MeasurePair]
    reference_measures: int
    reference_notes: int

    @property
    def wrong_notes(self) -> int:
        return sum(pair.wrong_notes for pair in self.pairs)

    @property
    def wrong_measures(self) -> int:
        return sum(not pair.is_right for pair in self.pairs)

    @property
    def right_measures(self) -> set[int | None]:
        """The indices of the reference's measures that sound right."""
        return {pair.reference for pair in self.pairs if pair.is_right}

    @property
    def span(self) -> range:
        """The file's measures that were compared."""
        compared = [pair.file for pair in self.pairs if pair.file is not None]
        return range(compared[0], compared[-1] + 1) if compared else range(0)


def sounding_measures(scores: Sequence[Score]) -> list[SoundingMeasure]:
    """The measures of these movements, one after another."""
    measures = []
    for score in scores:
        for index in range(max(len(staff.bars) for staff in score.staves)):
            bars = (staff.bars[index] for staff in score.staves if index < len(staff.bars))
            measures.append(frozenset(note for bar in bars for note in _sounding_notes(bar)))
    return measures


def _sounding_notes(bar: Bar) -> Iterator[SoundingNote]:
    for note in bar.notes:
        if note.pitch is not None and not note.grace and not note.is_cue:
            pitch = semitones(note.pitch, note.alter) + bar.transposition
            yield SoundingNote(_in_steps(note.onset), pitch, _in_steps(note.duration))


def _in_steps(ticks: float) -> int:
    return round(ticks * STEPS_PER_QUARTER / TICKS_PER_QUARTER)


def distance(first: SoundingMeasure, second: SoundingMeasure) -> int:
    """The number of wrong notes. A note with the wrong pitch is one, and not one missing and one extra."""
    return max(len(first - second), len(second - first))


def compare_sound(
    file: Sequence[SoundingMeasure], reference: Sequence[SoundingMeasure], other_music: OtherMusic = NO_OTHER_MUSIC
) -> SoundComparison:
    """Aligns the measures so that the fewest notes are wrong, and among such alignments the fewest measures."""
    moves, last_costs = _cheapest_moves(file, reference, other_music.before)
    earliest_end = max(len(file) - other_music.after, 0)
    row, column = len(reference), earliest_end + int(np.argmin(last_costs[earliest_end:]))
    pairs = []
    while row > 0 or column > other_music.before:
        move = moves[row, column]
        if move == _PAIRED:
            row, column = row - 1, column - 1
            pairs.append(MeasurePair(column, row, distance(file[column], reference[row])))
        elif move == _MISSING:
            row -= 1
            pairs.append(MeasurePair(None, row, len(reference[row])))
        else:
            column -= 1
            pairs.append(MeasurePair(column, None, len(file[column])))
    return SoundComparison(pairs[::-1], len(reference), sum(map(len, reference)))


def _cheapest_moves(
    file: Sequence[SoundingMeasure], reference: Sequence[SoundingMeasure], free_at_start: int
) -> tuple[NDArray[np.int8], NDArray[np.int64]]:
    """The edit distance's table, with a row for each measure of the reference: its moves, and its last row's costs."""
    note_cost = len(file) + len(reference) + 1  # a wrong measure costs 1, so one note outweighs them all
    sizes = np.array([len(measure) for measure in file], np.int64)
    measures_with = defaultdict(list)
    for index, measure in enumerate(file):
        for note in measure:
            measures_with[note].append(index)
    cost_of_extras = np.concatenate([[0], np.cumsum(sizes * note_cost + 1)])
    costs = np.maximum(cost_of_extras - cost_of_extras[min(free_at_start, len(file))], 0)
    moves = np.full((len(reference) + 1, len(file) + 1), _EXTRA, np.int8)
    for row, measure in enumerate(reference, 1):
        shared = np.zeros(len(file), np.int64)
        for note in measure:
            shared[measures_with.get(note, [])] += 1
        wrong_notes = np.maximum(sizes, len(measure)) - shared
        if_paired = costs[:-1] + wrong_notes * note_cost + (wrong_notes > 0)
        if_missing = costs + len(measure) * note_cost + 1
        cheaper = np.concatenate([if_missing[:1], np.minimum(if_paired, if_missing[1:])])
        # A run of extra measures may follow any earlier column, and a running minimum tries them all at once.
        costs = np.minimum.accumulate(cheaper - cost_of_extras) + cost_of_extras
        moves[row, costs == if_missing] = _MISSING
        moves[row, 1:][costs[1:] == if_paired] = _PAIRED
    return moves, costs
