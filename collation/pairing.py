"""Says which note of a reading each note of one part's measure is, even where one side has its times wrong."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import groupby, pairwise
from operator import attrgetter
from typing import NamedTuple

from ..notation.changes.draft import Draft
from ..notation.changes.edits import Pitch
from ..notation.changes.places import NoteKey
from ..notation.music.events import TICKS_PER_QUARTER, Bar, Mark, Note
from .readings import Column, Reading

SLACK = TICKS_PER_QUARTER // 96  # files round the durations of tuplets, so times this close are the same
# What speaks for two notes being one. A pair that has nothing for it still beats taking one out and putting one in.
_SAME_PITCH, _BY_STEPS_APART, _ANY_PITCH = 1.0, {1: 0.4, 2: 0.25, 7: 0.3}, 0.05
_ON_ANOTHER_STAFF, _IN_UNISON, _TWO_RESTS = 0.6, 0.5, 0.4
_SAME_VALUE, _SAME_STEM, _SAME_ONSET = 0.2, 0.15, 0.35
_WIDEST_DRIFT = 40  # onsets, so that the time for a huge measure grows only with its notes
_KINDS_OF_MARK = ("articulation", "ornament", "fermata", "tremolo")

Marks = dict[tuple[str, str], tuple[Note, Mark]]  # by kind and name, each with the note that bears it


@dataclass(eq=False)
class Chord:
    """The notes on one stem, or a rest. `staff` is the score's. `hidden` are those of them that are not printed."""

    notes: list[Note]
    staff: int
    hidden: list[Note] = field(default_factory=list)

    @property
    def first(self) -> Note:
        return (self.notes or self.hidden)[0]

    @property
    def is_rest(self) -> bool:
        return self.first.pitch is None

    @property
    def end(self) -> int:
        return round(self.first.onset + self.first.duration)


Strand = list[Chord]  # of one voice, each after the other


@dataclass(eq=False)
class Side:
    """One part's measure, in the score or in the reading. `bars` are by the index of the score's staff.

    So are the `parts` that they come from, since a reading may have two where the score has one.
    """

    bars: dict[int, Bar]
    parts: dict[int, int]

    @cached_property
    def staff_of(self) -> dict[Note, int]:
        return {note: staff for staff, bar in self.bars.items() for note in bar.notes + bar.unprinted}

    @cached_property
    def chords(self) -> list[Chord]:
        hidden, chords = {note for bar in self.bars.values() for note in bar.unprinted}, list[Chord]()
        for note in sorted(self.staff_of, key=lambda note: (self.parts[self.staff_of[note]], note.order)):
            if not (note.in_chord and chords and chords[-1].first.onset == note.onset):
                chords.append(Chord([], self.staff_of[note]))
            (chords[-1].hidden if note in hidden else chords[-1].notes).append(note)
        return chords

    @cached_property
    def chord_of(self) -> dict[Note, Chord]:
        return {note: chord for chord in self.chords for note in chord.notes}

    @cached_property
    def strands(self) -> list[Strand]:
        """Without grace notes. Where a voice goes back in time, another strand starts."""
        strands: list[Strand] = []
        by_voice = defaultdict[tuple[int, str | None], list[Strand]](list)
        for chord in (chord for chord in self.chords if not chord.first.grace):
            of_voice = by_voice[self.parts[chord.staff], chord.first.voice]
            ended = (strand for strand in reversed(of_voice) if strand[-1].end <= chord.first.onset + 2 * SLACK)
            if strand := next(ended, None):
                strand.append(chord)
            else:
                strands.append([chord])
                of_voice.append(strands[-1])
        return strands

    @cached_property
    def chords_at(self) -> dict[tuple[int, int], list[Chord]]:
        """By staff and onset."""
        found: dict[tuple[int, int], list[Chord]] = {}
        for chord in self.chords:
            found.setdefault((chord.staff, chord.first.onset), []).append(chord)
        return found

    @cached_property
    def marks(self) -> dict[Chord, Marks]:
        """Of the chords that have any. A fermata is one mark either way up. A tremolo's second note gets its stop."""
        found: dict[Chord, Marks] = {}
        for note, chord in self.chord_of.items():
            for mark in (mark for mark in note.notations if mark.kind in _KINDS_OF_MARK):
                found.setdefault(chord, {})[mark.kind, "" if mark.kind == "fermata" else mark.name] = note, mark
        for first, second in (pair for strand in self.strands for pair in pairwise(strand)):
            for (_, name), (_, mark) in found.get(first, {}).items():
                if name.startswith("pair") and second.notes:
                    stop = mark._replace(name=name.replace("pair", "stop"))
                    found.setdefault(second, {})["tremolo", stop.name] = second.notes[0], stop
        return found

    def graces(self, staff: int) -> list[Chord]:
        own = (chord for chord in self.chords if chord.first.grace and chord.staff == staff and chord.notes)
        return sorted(own, key=lambda chord: chord.first.onset)


@dataclass(eq=False)
class PairedMeasure:
    """One part's measure, at this `index` of the draft, beside a reading's. `read_staves` are by the score's staves.

    `partner` has the reading's note for each of the score's that has one. Two voices in unison may share one, and
    `owner` then has the first. `expected` is each read note's pitch under the score's own clefs and key.
    """

    draft: Draft
    index: int
    reading: Reading
    column: Column
    read_staves: dict[int, int]
    file: Side
    read: Side
    partner: dict[Note, Note] = field(default_factory=dict)
    owner: dict[Note, Note] = field(default_factory=dict)
    expected: dict[Note, Pitch] = field(default_factory=dict)
    first_serial: int = -1  # of its new notes, which keeps those of two readings apart
    _owners: dict[Note, list[Note]] = field(default_factory=dict)

    def key_of(self, note: Note) -> NoteKey:
        """Of a note of the score."""
        return self.draft.key_of(self.file.staff_of[note], self.index, note)

    def key_for(self, read: Note) -> NoteKey:
        """Of the score's note that a read one is, or else of the new one that it would be."""
        if read in self.owner:
            return self.key_of(self.owner[read])
        return self.new_key(read)

    def new_key(self, read: Note) -> NoteKey:
        serial = self.first_serial - self._read_serials[read]
        return NoteKey(
            self.draft.staff_keys[self.read.staff_of[read]], self.draft.measure_keys[self.index], serial, read
        )

    @cached_property
    def _read_serials(self) -> dict[Note, int]:
        return {note: serial for serial, note in enumerate(self.read.staff_of)}

    def bearer_for(self, read: Note) -> NoteKey:
        """Of the note that carries the marks and slurs of a read note's chord: the first that is sure to stay."""
        owner = next((self.owner[note] for note in self.read.chord_of[read].notes if note in self.owner), None)
        if owner is None:
            return self.new_key(self.read.chord_of[read].first)
        return self.key_of(next(note for note in self.file.chord_of[owner].notes if note in self.partner))

    def owners_of(self, read: Note) -> list[Note]:
        return self._owners.get(read, [])

    def sounds_already(self, read: Note) -> bool:
        """Whether the score has just that sound in another voice, so that it needs no second note for it."""
        return read.pitch is not None and (read.onset, read.pitch, read.duration) in self._paired_sounds

    @cached_property
    def _paired_sounds(self) -> set[tuple[int, int | None, float]]:
        return {(read.onset, read.pitch, read.duration) for read in self.owner}

    def last_paired_before(self, read: Note) -> list[Note]:
        """The read notes of the latest earlier onset on its staff that the score has too. Ask once pairing is done."""
        moments = self._paired_moments[self.read.staff_of[read]]
        earlier = bisect_left(moments, read.onset, key=lambda notes: notes[0].onset)
        return moments[earlier - 1] if earlier else []

    @cached_property
    def _paired_moments(self) -> dict[int, list[list[Note]]]:
        moments, onset_of = {}, attrgetter("onset")
        for staff, bar in self.read.bars.items():
            paired = sorted((note for note in bar.notes if note in self.owner), key=onset_of)
            moments[staff] = [list(notes) for _, notes in groupby(paired, onset_of)]
        return moments

    def pair(self, note: Note, read: Note) -> None:
        self.partner[note] = read
        self.owner.setdefault(read, note)
        self._owners.setdefault(read, []).append(note)

    def pairs_on(self, staff: int) -> list[tuple[Note, Note]]:
        """Those with a pitch that both sides have on this staff, in the reading's order of time."""
        notes = (note for note in self.file.bars[staff].notes if note.pitch is not None and note in self.partner)
        pairs = [(note, self.partner[note]) for note in notes if self.read.staff_of[self.partner[note]] == staff]
        return sorted((pair for pair in pairs if pair[1].pitch is not None), key=lambda pair: pair[1].onset)


def is_beyond_reading(note: Note) -> bool:
    """Whether a reader has no symbol for it, so that what it reads there is no evidence against it."""
    notehead = (note.element.findtext("notehead") or "normal").strip()
    return note.is_unpitched or notehead != "normal" or note.alter % 1 != 0 or abs(note.alter) > 2


def pair_notes(measure: PairedMeasure) -> None:
    """Each voice of the score is laid along the reading's onsets. Notes of the very same pitch are paired first."""
    by_onset = defaultdict[int, list[Note]](list)
    for chord in measure.read.chords:
        if chord.notes and not chord.first.grace:
            by_onset[chord.first.onset] += chord.notes
    moments = [by_onset[onset] for onset in sorted(by_onset)]
    laid: list[tuple[Chord, list[Note]]] = []
    strands = [[chord for chord in strand if chord.notes] for strand in measure.file.strands]
    for strand in sorted(strands, key=lambda strand: -sum(not chord.is_rest for chord in strand)):
        for chord, moment in _laid_along(measure, strand, moments, by_onset):
            laid.append((chord, moment))
            _pair_within(measure, chord, moment, _SAME_PITCH * _ON_ANOTHER_STAFF, in_unison=False)
    for staff in measure.file.bars:
        graces = [chord.notes for chord in measure.read.graces(staff)]
        laid += _aligned(measure.file.graces(staff), graces, lambda chord, own: _fit(measure, chord, own))
    for least in (_IN_UNISON, _BY_STEPS_APART[2], _ANY_PITCH):
        for chord, moment in laid:
            _pair_within(measure, chord, moment, least, in_unison=True)


def _laid_along(
    measure: PairedMeasure, strand: Strand, moments: list[list[Note]], by_onset: dict[int, list[Note]]
) -> list[tuple[Chord, list[Note]]]:
    in_place = [(chord, by_onset.get(chord.first.onset, [])) for chord in strand]
    if all(_is_there(measure, note, moment) for chord, moment in in_place for note in chord.notes):
        return in_place  # as most voices are
    return _aligned(strand, moments, lambda chord, moment: _fit(measure, chord, moment))


def _is_there(measure: PairedMeasure, note: Note, moment: Iterable[Note]) -> bool:
    staff = measure.file.staff_of[note]
    return any(
        (read.pitch, read.value, measure.read.staff_of[read]) == (note.pitch, note.value, staff) for read in moment
    )


def _likeness(measure: PairedMeasure, note: Note, read: Note, in_unison: bool = True) -> float:
    """By their pitches and staves alone."""
    is_on_its_staff = measure.file.staff_of[note] == measure.read.staff_of[read]
    if note.pitch is None or read.pitch is None:
        passes_for_a_rest = note.pitch is None or is_beyond_reading(note)
        is_free_rest = read.pitch is None and read not in measure.owner
        return _TWO_RESTS if is_free_rest and passes_for_a_rest and is_on_its_staff else 0
    is_same = note.pitch == read.pitch or (is_on_its_staff and note.position == read.position)
    if read in measure.owner:
        other = measure.owner[read]
        is_another_voice = measure.file.chord_of[other] is not measure.file.chord_of[note]
        may_share = in_unison and is_another_voice and (other.onset == note.onset or other.stem != note.stem)
        is_its_twin = (other.pitch, read.value, len(read.dots)) == (note.pitch, note.value, len(note.dots))
        return _IN_UNISON if is_on_its_staff and is_same and is_its_twin and may_share else 0
    if is_same:
        return _SAME_PITCH if is_on_its_staff else _SAME_PITCH * _ON_ANOTHER_STAFF
    steps = min(abs(note.pitch - read.pitch), abs(note.position - read.position))
    return _BY_STEPS_APART.get(steps, _ANY_PITCH) if is_on_its_staff else 0


def _kinship(note: Note, read: Note) -> float:
    """What else two notes have in common."""
    has_its_onset = abs(note.onset - read.onset) <= SLACK
    return (
        _SAME_VALUE * (note.value == read.value) + _SAME_STEM * (note.stem == read.stem) + _SAME_ONSET * has_its_onset
    )


def _fit(measure: PairedMeasure, chord: Chord, moment: Sequence[Note]) -> float:
    total = 0.0
    for note in chord.notes:
        options = ((_likeness(measure, note, read), read) for read in moment)
        total += max((likeness + _kinship(note, read) for likeness, read in options if likeness), default=0.0)
    return total


class _Step(NamedTuple):
    row: int
    column: int
    before: "_Step | None"


def _aligned(
    chords: Sequence[Chord], moments: Sequence[list[Note]], fit: Callable[[Chord, list[Note]], float]
) -> list[tuple[Chord, list[Note]]]:
    """The pairs, in order on both sides, that fit best in all."""
    best: list[tuple[float, _Step | None]] = [(0.0, None)] * (len(moments) + 1)  # by the count of moments used
    for row, chord in enumerate(chords):
        columns = _near_the_diagonal(row, len(chords), len(moments))
        diagonal = best[columns.start]
        for column in columns:
            gain = fit(chord, moments[column])
            paired = (diagonal[0] + gain, _Step(row, column, diagonal[1])) if gain else (0.0, None)
            diagonal = best[column + 1]
            best[column + 1] = max(diagonal, best[column], paired, key=lambda option: option[0])
    pairs, path = [], max(best, key=lambda option: option[0])[1]
    while path:
        row, column, path = path
        pairs.append((chords[row], moments[column]))
    return pairs[::-1]


def _near_the_diagonal(row: int, rows: int, columns: int) -> range:
    if min(rows, columns) <= _WIDEST_DRIFT:
        return range(columns)
    middle = row * columns // rows
    return range(max(middle - _WIDEST_DRIFT, 0), min(middle + _WIDEST_DRIFT, columns))


def _pair_within(measure: PairedMeasure, chord: Chord, moment: Sequence[Note], least: float, in_unison: bool) -> None:
    """Pairs the chord's free notes with those of the moment that are at least so alike, the likeliest first."""
    while options := list(_options(measure, chord, moment, least, in_unison)):
        _, note, read = max(options, key=lambda option: option[0])
        measure.pair(note, read)


def _options(
    measure: PairedMeasure, chord: Chord, moment: Sequence[Note], least: float, in_unison: bool
) -> Iterator[tuple[float, Note, Note]]:
    its_chords = {measure.read.chord_of[measure.partner[note]] for note in chord.notes if note in measure.partner}
    for note in (note for note in chord.notes if note not in measure.partner):
        for read in moment:
            likeness = _likeness(measure, note, read, in_unison)
            is_with_the_others = measure.read.chord_of[read] in its_chords
            # A note of a chord is not taken for a far one on another stem.
            if likeness >= least and (likeness > _ANY_PITCH or is_with_the_others or not its_chords):
                yield likeness + _kinship(note, read) + _SAME_STEM * is_with_the_others, note, read
