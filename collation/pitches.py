"""The notes of a measure that a reading has at another pitch, and those that only one side has in a chord."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from ..notation.changes import change as kinds
from ..notation.changes.edits import (
    AddGraceNote,
    AddToChord,
    Edit,
    Pitch,
    RemoveNote,
    SetClef,
    SetFullSize,
    SetOctaveLine,
    SetPitch,
)
from ..notation.changes.signs import reach_of
from ..notation.music.engraving import is_tied_over
from ..notation.music.events import Note
from .differences import Difference, difference_in
from .pairing import Chord, PairedMeasure, is_beyond_reading

_PLAIN_ACCIDENTALS = {"flat-flat": "double-flat", "sharp-sharp": "double-sharp"}
_PLAIN_ACCIDENTALS |= {"natural-sharp": "sharp", "natural-flat": "flat"}


def expect_pitches(measures: Sequence[PairedMeasure], refused: Sequence[Edit]) -> None:
    """Where the score keeps a clef, a line or a key of its own, the read notes are taken under that.

    `refused` are the edits of signs that this reading called for, and that are not made.
    """
    moving = [edit for edit in refused if isinstance(edit, SetClef | SetOctaveLine) and edit.steps]
    last_alter: dict[tuple[int, int], float] = {}  # by staff and pitch, for ties
    for measure in measures:
        for staff, bar in measure.read.bars.items():
            key, drops = measure.file.bars[staff].key, _drops(measure, staff, moving)
            is_respelled, altered = key != bar.key or any(drops.values()), dict[int, float]()
            for note in sorted(drops, key=lambda note: (note.onset, not note.grace, note.order)):
                step, alter = (note.pitch or 0) - drops[note], note.alter
                if note.accidental:
                    altered[step] = alter
                elif is_respelled:
                    alter = altered.get(step, key.get(step % 7, 0.0))
                    alter = last_alter.get((staff, step), alter) if is_tied_over(note) else alter
                last_alter[staff, step] = alter
                measure.expected[note] = Pitch(step, alter, note.accidental)


def _drops(measure: PairedMeasure, staff: int, refused: Sequence[SetClef | SetOctaveLine]) -> dict[Note, int]:
    """For each read note with a pitch, the steps by which it lies higher under the signs that were refused."""
    draft = measure.draft
    reaches = [(*reach_of(draft, edit), edit.steps) for edit in refused if edit.staff == draft.staff_keys[staff]]
    drops = {}
    for note in (note for note in measure.read.bars[staff].notes if note.pitch is not None):
        when = measure.index, measure.owner.get(note, note).onset
        drops[note] = sum(steps for start, stop, steps in reaches if start <= when < stop)
    return drops


def _printed(accidental: str | None) -> str | None:
    return _PLAIN_ACCIDENTALS.get(accidental or "", accidental)


def compare_pitches(measure: PairedMeasure) -> Iterator[Difference]:
    """A note on another line is one change. So are all the notes on one line that have another accidental."""
    compares_print = "accidentals" not in {*measure.draft.input.derived, *measure.reading.lacks}
    for staff, bar in measure.file.bars.items():
        unknown = {note.pitch for note in bar.notes if is_beyond_reading(note) and note.alter % 1}
        moved, by_line, silent = [], defaultdict[object, list[Note]](list), defaultdict[int, list[Note]](list)
        for note in bar.notes:
            expected = measure.expected.get(measure.partner[note]) if note in measure.partner else None
            if expected is None or note.pitch is None or note.pitch in unknown or is_beyond_reading(note):
                continue
            if expected.step != note.pitch:
                moved.append([note])
            elif expected.alter != note.alter:
                by_line[note.pitch, note.alter, expected.alter].append(note)
            elif compares_print and not _is_printed_alike(measure, note, expected):
                silent[note.pitch].append(note)
        for notes in (*by_line.values(), *moved):
            lines = dict.fromkeys((notes[0].pitch or 0, measure.expected[measure.partner[notes[0]]].step))
            yield _repitched(
                measure, kinds.PITCH, staff, notes, [note for line in lines for note in silent.pop(line, [])]
            )
        for notes in silent.values():
            yield _repitched(measure, kinds.ACCIDENTAL, staff, notes, [])


def _is_printed_alike(measure: PairedMeasure, note: Note, expected: Pitch) -> bool:
    """Two voices in unison share one accidental, which either may carry."""
    if _printed(expected.accidental) == _printed(note.accidental):
        return True
    notes = measure.file.bars[measure.file.staff_of[note]].notes
    return any(other is not note and (other.onset, other.pitch) == (note.onset, note.pitch) for other in notes)


def _repitched(measure: PairedMeasure, kind: str, staff: int, notes: list[Note], reprinted: list[Note]) -> Difference:
    edits: list[Edit] = [
        SetPitch(measure.key_of(note), measure.expected[measure.partner[note]]) for note in (*notes, *reprinted)
    ]
    return difference_in(measure, kind, staff, edits, notes, [measure.partner[note] for note in notes])


def compare_chords(measure: PairedMeasure) -> Iterator[Difference]:
    """Of those that both sides have, and of grace notes. A whole chord that comes or goes is a matter of rhythm."""
    for chord in (chord for chord in measure.file.chords if chord.notes and not chord.is_rest):
        heir = next((note for note in chord.notes if note in measure.partner), None)
        extra = [note for note in chord.notes if note not in measure.partner and not is_beyond_reading(note)]
        if heir:
            for note in extra:
                edit = RemoveNote(measure.key_of(note), measure.key_of(heir))
                yield difference_in(measure, kinds.CHORD, measure.file.staff_of[note], [edit], [note], [])
        elif chord.first.grace and extra == chord.notes:
            edits: list[Edit] = [RemoveNote(measure.key_of(note)) for note in extra]
            yield difference_in(measure, kinds.GRACE, chord.staff, edits, extra, [])
    for chord in (chord for chord in measure.read.chords if chord.notes and not chord.is_rest):
        host = next((note for note in chord.notes if note in measure.owner), None)
        if host is None:
            continue
        for note in chord.notes:
            if note.pitch is not None and note not in measure.owner and not measure.sounds_already(note):
                edits = [AddToChord(measure.key_for(note), measure.expected[note], measure.key_for(host))]
                yield difference_in(measure, kinds.CHORD, measure.file.staff_of[measure.owner[host]], edits, [], [note])
    for staff in measure.read.bars:
        yield from _lacking_graces(measure, staff)


def compare_sizes(measure: PairedMeasure) -> Iterator[Difference]:
    """One small note within a voice of ordinary ones is an engine's slip. A run of them is a cue."""
    for strand in measure.file.strands:
        for index, chord in enumerate(strand):
            small = [note for note in chord.notes if note.is_cue and note in measure.partner]
            beside = [other for other in strand[max(index - 1, 0) : index + 2] if other is not chord]
            if small and beside and not any(other.first.is_cue for other in beside):
                partners = [measure.partner[note] for note in small]
                if not any(note.is_cue for note in partners):
                    edits: list[Edit] = [SetFullSize(measure.key_of(note)) for note in small]
                    yield difference_in(measure, kinds.SIZE, chord.staff, edits, small, partners)


def _lacking_graces(measure: PairedMeasure, staff: int) -> Iterator[Difference]:
    """Those before one note are one change."""
    runs = defaultdict[Chord, list[Note]](list)
    chords, waiting = [chord for chord in measure.read.chords if chord.notes and chord.staff == staff], list[Note]()
    for chord in chords:
        if chord.first.grace and not any(note in measure.owner for note in chord.notes):
            waiting += [note for note in chord.notes if note.pitch is not None]
            continue
        runs[chord] += [note for note in waiting if note.onset == chord.first.onset]
        waiting = []
    for chord, notes in runs.items():
        if notes:
            host = measure.key_for(next((note for note in chord.notes if note in measure.owner), chord.first))
            edits: list[Edit] = [AddGraceNote(measure.key_for(note), measure.expected[note], host) for note in notes]
            yield difference_in(measure, kinds.GRACE, staff, edits, [], notes)
