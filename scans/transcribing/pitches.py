"""Gives each notehead its sounding pitch, by its clef, octave line, key, tie and the accidentals before it."""

from collections.abc import Sequence

from ...notation.music.pitch import bottom_line_of, key_alterations
from .model import Head, PrintedMeasure

_ALTERATIONS = {"natural": 0, "sharp": 1, "flat": -1, "double-sharp": 2, "double-flat": -2}


def settle_pitches(measures: Sequence[PrintedMeasure], staff: int) -> None:
    """Of one staff. A tie stays only if it joins two noteheads of one pitch, one of which starts as the other ends."""
    start = 0  # of the measure, in ticks from the start of the piece
    ending: dict[tuple[int, int], tuple[Head, bool]] = {}  # by time and pitch, with whether a tie was read there
    for measure in measures:
        own = measure.staves[staff]
        key, altered = key_alterations(own.fifths), dict[int, float]()
        for moment in own.moments:
            for chord in (chord for chord in moment.chords if chord.onset is not None):
                for head in chord.heads:
                    head.pitch = head.position + bottom_line_of(moment.clef) + moment.shift
                    if head.accidental:
                        altered[head.pitch] = _ALTERATIONS[head.accidental]
            for chord in moment.chords:
                for head in chord.heads if chord.onset is not None else ():
                    head.alter = altered.get(head.pitch, key.get(head.pitch % 7, 0))
                    onset = start + (chord.onset or 0)
                    before, was_started = (
                        (None, False) if chord.grace else ending.pop((onset, head.pitch), (None, False))
                    )
                    head.ends_tie = before is not None and (was_started or head.ends_tie)
                    if before and head.ends_tie and head.accidental and head.alter != before.alter:
                        head.ends_tie = False
                    if before and head.ends_tie:
                        before.starts_tie, head.alter = True, before.alter
                    if not chord.grace and (head.starts_tie or (onset + chord.ticks, head.pitch) not in ending):
                        ending[onset + chord.ticks, head.pitch] = head, head.starts_tie
                    head.starts_tie = False  # until its other end is found
        start += measure.ticks * measure.count
        ending = {when: entry for when, entry in ending.items() if when[0] >= start}
