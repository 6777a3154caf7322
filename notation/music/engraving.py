"""The usual engraving rules, for files that leave out accidentals, beams or stems."""

from collections import defaultdict

from ..tokens.grammar import QUARTERS, beat_length, meter_length
from ..tokens.staff_state import ACCIDENTALS
from .events import TICKS_PER_QUARTER, Bar, Chord, Note
from .pitch import MIDDLE_LINE


def derive_accidentals(bar: Bar) -> bool:
    """Marks each note that differs from the key or from the last on its line. Says whether any did."""
    altered: dict[int, float] = {}
    derived = False
    for note in sorted(bar.notes, key=lambda note: (note.onset, note.order)):
        if note.pitch is None or is_tied_over(note) or note.is_unpitched:
            continue
        if note.alter != altered.get(note.pitch, bar.key.get(note.pitch % 7, 0.0)):
            note.accidental = ACCIDENTALS.get(note.alter, "other")
            altered[note.pitch] = note.alter
            derived = True
    return derived


def is_tied_over(note: Note) -> bool:
    return any(mark.kind == "tie" and mark.name == "stop" for mark in note.ties + note.notations)


def _voices(bar: Bar) -> list[list[Chord]]:
    voices = defaultdict(list)
    for chord in bar.chords:
        voices[chord[0].voice or ""].append(chord)
    return [voices[name] for name in sorted(voices, key=lambda name: (len(name), name))]


def derive_beams(bar: Bar, is_first: bool) -> bool:
    """Beams by the beat; plain eighths go by the half measure in 4/4, and by the measure in 3/4."""
    derived = False
    for voice in _voices(bar):
        for run in _beamable_runs(voice, bar.meter or "4/4", is_first):
            if len(run) > 1:
                derived = True
                for index, chord in enumerate(run):
                    chord[0].beam = "start" if index == 0 else "stop" if index == len(run) - 1 else "continue"
    return derived


def _ticks(note: Note) -> float:
    return QUARTERS[note.value] * (2 - 0.5 ** len(note.dots)) * TICKS_PER_QUARTER


def _beamable_runs(voice: list[Chord], meter: str, is_first: bool) -> list[list[Chord]]:
    last = voice[-1][0]
    # A pickup is the end of a measure, so its beats count back from the barline.
    upbeat = max(0.0, meter_length(meter) * TICKS_PER_QUARTER - last.onset - _ticks(last)) if is_first else 0.0
    wide = {"4/4": 2, "3/4": 3}.get(meter, 0) * TICKS_PER_QUARTER
    plain_eighths = {
        chord[0].onset
        for chord in voice
        if chord[0].value == "eighth" and chord[0].pitch is not None and not chord[0].dots and not chord[0].grace
    }
    runs: list[list[Chord]] = []
    previous = None
    for chord in voice:
        note = chord[0]
        group: tuple[str, float] | None = ("beat", (note.onset + upbeat) // (beat_length(meter) * TICKS_PER_QUARTER))
        if note.pitch is None or QUARTERS[note.value] >= 1:
            group = None
        elif note.grace:
            group = ("grace", note.onset)
        elif wide and not upbeat:
            start = note.onset // wide * wide
            inside = {onset for onset in plain_eighths if start <= onset < start + wide}
            if inside == set(range(start, start + wide, TICKS_PER_QUARTER // 2)):
                group = ("wide", start)
        if group is not None and group == previous:
            runs[-1].append(chord)
        elif group is not None:
            runs.append([chord])
        previous = group
    return runs


def stem_for(positions: list[int]) -> str:
    """The note furthest from the middle line decides."""
    return "down" if max(positions) - MIDDLE_LINE >= MIDDLE_LINE - min(positions) else "up"


def settle_stems(bar: Bar) -> bool:
    """Gives each chord one beam and one stem. Says whether a printed stem had to be derived."""
    unstemmed = False
    for chord in bar.chords:
        first = chord[0]
        if len(chord) > 1:
            beam = next((note.beam for note in chord if note.beam != "noBeam"), "noBeam")
            stem = next((note.stem for note in chord if note.stem), None)
            for note in chord:
                note.beam, note.stem = beam, stem
        if QUARTERS[first.value] >= 4:
            # No stem is printed, so what the file says of one must not make two files differ.
            _set_stem([chord], stem_for([note.position for note in chord]))
        elif first.stem is None and first.pitch is not None:
            unstemmed = True
    if unstemmed:
        _derive_stems([voice for voice in _voices(bar) if any(chord[0].pitch is not None for chord in voice)])
    return unstemmed


def _derive_stems(voices: list[list[Chord]]) -> None:
    for index, voice in enumerate(voices):
        groups: list[list[Chord]] = []
        for chord in voice:
            note = chord[0]
            if note.stem is not None or note.pitch is None:
                continue
            if note.grace:
                _set_stem([chord], "down" if index % 2 else "up")
            elif groups and note.beam in ("continue", "stop"):
                groups[-1].append(chord)
            else:
                groups.append([chord])
        for group in groups:
            alone = stem_for([note.position for chord in group for note in chord])
            _set_stem(group, alone if len(voices) == 1 else "down" if index % 2 else "up")


def _set_stem(chords: list[Chord], stem: str) -> None:
    for chord in chords:
        for note in chord:
            note.stem = stem
