"""A measure as the tones that the page plays."""

from typing import NamedTuple

from ...notation.music.events import TICKS_PER_QUARTER, Note
from ...notation.music.pitch import semitones
from ...notation.score import Score

_SECONDS_TO_A_TICK = 60 / 76 / TICKS_PER_QUARTER  # slow enough to follow on the page
_GRACE_SECONDS = 0.08
_A4, _A4_HERTZ = 57, 440  # in semitones above C0


class Tone(NamedTuple):
    """In seconds from the start of the measure."""

    start: float
    stop: float
    hertz: float


def tones_of(score: Score, measure: int) -> list[Tone]:
    """Of all staves, as they sound. Tied notes are one tone, and grace notes come just before their note."""
    tones: list[Tone] = []
    for bar in (staff.bars[measure] for staff in score.staves if measure < len(staff.bars)):
        tied: dict[float, int] = {}  # the index of each tone that goes on, by its pitch
        for note in sorted(bar.notes, key=lambda note: note.onset):
            if note.pitch is None or note.is_cue or note.is_unpitched:
                continue
            hertz = _A4_HERTZ * 2 ** ((semitones(note.pitch, note.alter) + bar.transposition - _A4) / 12)
            start, stop = (_SECONDS_TO_A_TICK * ticks for ticks in (note.onset, note.onset + note.duration))
            if note.grace:
                tones.append(Tone(start - _GRACE_SECONDS, start, hertz))
                continue
            index = tied.pop(hertz, len(tones))
            if index < len(tones):
                tones[index] = tones[index]._replace(stop=stop)
            else:
                tones.append(Tone(start, stop, hertz))
            if _starts_tie(note):
                tied[hertz] = index
    return tones


def _starts_tie(note: Note) -> bool:
    return any((mark.kind, mark.name) == ("tie", "start") for mark in (*note.notations, *note.ties))
