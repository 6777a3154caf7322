"""The one way to name a note or a chord."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace

from ...notation.changes.edits import Pitch, Timing
from ...notation.music.events import Note
from ...notation.music.pitch import pitch_name

_DOTS = ("", "dotted ", "double-dotted ")
_TUPLETS = {(3, 2): "triplet", (2, 3): "duplet", (5, 4): "quintuplet", (6, 4): "sextuplet", (2, 1): "tremolo"}


def tuplet_name(ratio: tuple[int, int]) -> str:
    return _TUPLETS.get(ratio, "tuplet")


def chord_name(notes: Iterable[Note]) -> str:
    """Such as `dotted half G2`, `quarter rest` or `triplet eighth chord C4-E4`. They have one value."""
    notes = sorted(notes, key=lambda note: note.pitch or 0)
    first = notes[0]
    if first.pitch is None and first.fills_measure:
        return "measure rest"
    value = "grace " * bool(first.grace) + f"{tuplet_name(first.ratio or (0, 0))} " * bool(first.ratio)
    value += _DOTS[min(len(first.dots), 2)] + first.value
    if first.pitch is None or first.is_unpitched:
        return f"{value} {'rest' if first.pitch is None else 'note'}"
    pitches = list(dict.fromkeys(pitch_name(note.pitch or 0, note.alter) for note in notes))
    return f"{value} {'chord ' * (len(pitches) > 1)}{'-'.join(pitches)}"


def note_name(note: Note) -> str:
    return chord_name([note])


def chord_names(notes: Iterable[Note]) -> list[str]:
    """In order of time. Notes of one onset, voice and value are a chord."""
    chords = defaultdict[object, list[Note]](list)
    for note in sorted(notes, key=lambda note: (note.onset, note.order)):
        is_alone = note.pitch is None or (note.grace and not note.in_chord)
        chords[note if is_alone else (note.onset, note.voice, note.value, len(note.dots))].append(note)
    return list(map(chord_name, chords.values()))


def with_pitch(note: Note, pitch: Pitch | None) -> Note:
    return replace(note, pitch=pitch.step, alter=pitch.alter) if pitch else note


def with_timing(note: Note, timing: Timing) -> Note:
    dots = (note.element,) * timing.dots
    return replace(
        note,
        onset=timing.onset,
        value=timing.value,
        dots=dots,
        ratio=timing.ratio,
        voice=timing.voice,
        fills_measure=timing.fills_measure,
    )
