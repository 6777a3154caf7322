"""A score may be at concert pitch beside a transposed part, or the reverse. The reading is brought to its pitch."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

from ..notation.music.events import Bar, Note
from ..notation.music.pitch import key_alterations, semitones
from ..notation.tokens.staff_state import ACCIDENTALS
from .readings import Reading

# The notes that lie at one interval: their count, their share of all, and how many times those that agree.
_FEWEST_NOTES, _LEAST_SHARE, _LEAD_OVER_UNISON = 8, 0.6, 5
_BETWEEN_TREBLE_AND_BASS = 12  # steps, by which an engine is out if it prints one clef and reads by the other


class Interval(NamedTuple):
    steps: int = 0
    semitones: int = 0


def _pitched(bar: Bar) -> list[Note]:
    return sorted((note for note in bar.notes if note.pitch is not None), key=lambda note: (note.onset, note.pitch))


def interval_between(pairs: Iterable[tuple[Bar, Bar]]) -> Interval:
    """By which most notes of a score's staff lie above a reading's, unless a wrong clef explains that."""
    votes, key_distances = Counter[Interval](), Counter[int]()
    for file_bar, read_bar in pairs:
        file, read = _pitched(file_bar), _pitched(read_bar)
        key_distances[round(sum(file_bar.key.values()) - sum(read_bar.key.values()))] += 1
        if len(file) != len(read):
            continue
        for own, other in zip(file, read, strict=True):
            first, second = own.pitch or 0, other.pitch or 0
            distance = round(semitones(first, own.alter) - semitones(second, other.alter))
            is_plain = first == second or own.position == other.position
            votes[Interval() if is_plain else Interval(first - second, distance)] += 1
    by_steps = Counter[int]()
    for interval, count in votes.items():
        by_steps[interval.steps] += count
    steps = max(by_steps, key=by_steps.__getitem__, default=0)
    if by_steps[steps] < max(_FEWEST_NOTES, _LEAST_SHARE * votes.total(), _LEAD_OVER_UNISON * by_steps[0]):
        return Interval()
    interval = max((interval for interval in votes if interval.steps == steps), key=votes.__getitem__)
    has_its_key = key_distances.most_common(1)[0][0] == 7 * interval.semitones - 12 * interval.steps
    return interval if has_its_key or abs(steps) != _BETWEEN_TREBLE_AND_BASS else Interval()


def transposed(bar: Bar, interval: Interval, reading: Reading) -> Bar:
    """Its notes keep their origins on the page."""

    def moved(note: Note) -> Note:
        if note.pitch is None:
            return note
        pitch = note.pitch + interval.steps
        alter = semitones(note.pitch, note.alter) + interval.semitones - semitones(pitch, 0)
        accidental = note.accidental and ACCIDENTALS.get(alter)
        copy = replace(note, pitch=pitch, alter=alter, accidental=accidental, position=note.position + interval.steps)
        if note in reading.origins:
            reading.origins[copy] = reading.origins[note]
        return copy

    fifths = round(sum(bar.key.values())) + 7 * interval.semitones - 12 * interval.steps
    chords = [list(map(moved, chord)) for chord in bar.chords]
    return replace(bar, chords=chords, key=dict(key_alterations(fifths)))
