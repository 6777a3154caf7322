"""Spells a settled piece as the events that a file's reader gives, so that the one writer can write it."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import count

from lxml import etree

from ...notation.music.events import Bar, Barline, Clef, Key, Mark, Note, Sign, Staff
from ...notation.music.pitch import clef_named, key_alterations
from ..printed import OPENING_REPEAT
from .joining import beams_of, slurs_of, tuplets_of, voices_of
from .model import TREMOLO, Chord, Head, Piece, PrintedMeasure, StaffMeasure

# Events point at the XML that they came from, and these came from none.
_NOWHERE = etree.SubElement(etree.Element("page"), "symbol")
_VOICES_TO_A_STAFF = 100  # numbers, which the writer makes consecutive
_SLURS_TO_A_STAFF = 3  # MuseScore 3 knows six numbers to a part


@dataclass(frozen=True)
class Origin:
    """Where on the pages a written note or rest was read."""

    measure: PrintedMeasure
    staff: int
    chord: Chord
    head: Head | None


@dataclass
class Spelled:
    """`printed` has the measure on the pages for each one that is written."""

    staves: list[Staff] = field(default_factory=list)
    origins: dict[Note, Origin] = field(default_factory=dict)
    printed: list[PrintedMeasure] = field(default_factory=list)


def spelled(piece: Piece, first_is_pickup: bool) -> Spelled:
    result = Spelled(printed=[measure for measure in piece.measures for _ in range(measure.count)])
    numbers = [str(number) for number in range(0 if first_is_pickup else 1, len(result.printed) + 1)]
    for part, members in enumerate(piece.parts):
        name = "Piano" if len(members) == 2 else f"Part {part + 1}"
        speller = _PartSpeller(piece, members, result.origins)
        rows = [speller.bars(result.printed, index, numbers[index]) for index in range(len(result.printed))]
        result.staves += [Staff(name, list(bars), part, name) for bars in zip(*rows, strict=True)]
    return result


class _PartSpeller:
    def __init__(self, piece: Piece, members: range, origins: dict[Note, Origin]) -> None:
        self.members, self.origins = members, origins
        self.order = count()
        self.in_force: dict[tuple[int, str], object] = {}
        self.slurs: defaultdict[Chord, list[Mark]] = defaultdict(list)
        for staff in members:
            first = _SLURS_TO_A_STAFF * (staff - members.start)
            for start, stop, number in slurs_of(piece.staff(staff), range(first, first + _SLURS_TO_A_STAFF)):
                self.slurs[start].append(Mark("slur", "start", _NOWHERE, number=str(number)))
                self.slurs[stop].append(Mark("slur", "stop", _NOWHERE, number=str(number)))

    def bars(self, printed: Sequence[PrintedMeasure], index: int, number: str) -> list[Bar]:
        """One for each of the part's staves."""
        measure = printed[index]
        before = printed[index - 1] if index else None
        is_last_of_rest = index + 1 == len(printed) or printed[index + 1] is not measure
        barlines = [*_left_barline(measure, before), *(_right_barline(measure) if is_last_of_rest else ())]
        bars = []
        for staff in self.members:
            bar = Bar(_NOWHERE, number, barlines=barlines, reach=measure.ticks, is_irregular=number == "0")
            bar.starts_system = measure.index == 0 and before is not measure
            self._fill(bar, measure, staff, has_marks=before is not measure)
            bars.append(bar)
        return bars

    def _sign(self, bar: Bar, staff: int, kind: str, value: object, onset: int = 0) -> None:
        """If it is not in force already."""
        if self.in_force.get((staff, kind)) != value:
            self.in_force[staff, kind] = value
            bar.signs.append(Sign(onset, next(self.order), _NOWHERE, kind, value))

    def _fill(self, bar: Bar, measure: PrintedMeasure, staff: int, has_marks: bool) -> None:
        own, first_voice = measure.staves[staff], _VOICES_TO_A_STAFF * (staff - self.members.start) + 1
        clefs = _clef_changes(own)
        self._sign(bar, staff, "clef", _clef(clefs.pop(0)))
        self._sign(bar, staff, "key", Key(dict(key_alterations(own.fifths))))
        self._sign(bar, staff, "time", measure.meter)
        for moment in own.moments if has_marks else ():
            onsets = [chord.onset for chord in moment.chords if chord.onset is not None]
            if onsets and moment.dynamics:
                bar.dynamics.append(Sign(min(onsets), next(self.order), _NOWHERE, "dynamics", moment.dynamics))
        for number, voice in enumerate(voices_of(own), first_voice):
            beams, tuplet_ends = beams_of(voice), _tuplet_ends(voice, own)
            for chord in voice:
                for onset in [onset for onset in clefs if onset <= (chord.onset or 0)]:
                    self._sign(bar, staff, "clef", _clef(clefs.pop(onset)), onset)
                notes = self._notes(chord, measure, staff, str(number), has_marks)
                notes[0].beam, notes[0].tuplet_ends = beams.get(chord, "noBeam"), tuplet_ends.get(chord, ())
                if chord.is_printed:
                    bar.chords.append(notes)
                else:
                    bar.unprinted += notes
        if not bar.chords:
            rest = Note(_NOWHERE, next(self.order), value="whole", voice=str(first_voice), fills_measure=True)
            rest.duration = measure.ticks
            bar.chords.append([rest])

    def _notes(self, chord: Chord, measure: PrintedMeasure, staff: int, voice: str, has_marks: bool) -> list[Note]:
        notes: list[Note] = []
        heads: Sequence[Head | None] = sorted(chord.heads, key=lambda head: head.position) or [None]
        for head in heads:
            note = Note(_NOWHERE, next(self.order), chord.onset or 0, value=chord.length.value, voice=voice)
            note.grace, note.ratio, note.in_chord = chord.grace, chord.ratio, bool(notes)
            note.dots, note.fills_measure = (_NOWHERE,) * chord.length.dots, chord.fills_measure
            note.duration = measure.ticks if chord.fills_measure else chord.ticks
            if head:
                note.pitch, note.alter, note.accidental = head.pitch, head.alter, head.accidental
                note.stem = None if chord.length.value in ("whole", "breve") else chord.stem
                ties = (("stop", head.ends_tie), ("start", head.starts_tie))
                note.notations = tuple(Mark("tie", end, _NOWHERE) for end, is_there in ties if is_there)
            if not notes and has_marks:
                note.notations += (*self.slurs[chord], *_marks(chord))
            if chord.is_printed:
                self.origins[note] = Origin(measure, staff, chord, head)
            notes.append(note)
        return notes


def _clef(name: str) -> Clef:
    return Clef(*(clef_named(name) or ("G", 2, 0)))


def _marks(chord: Chord) -> Iterator[Mark]:
    for kind, name in dict.fromkeys(chord.marks):
        if not name.startswith("pair") or chord.ratio == TREMOLO:
            yield Mark(kind, name, _NOWHERE)


def _tuplet_ends(voice: Sequence[Chord], measure: StaffMeasure) -> dict[Chord, tuple[tuple[str, int], ...]]:
    """Each with the number that the page shows, or 0."""
    numbered = {chord for moment in measure.moments if moment.tuplet_number for chord in moment.chords}
    ends: defaultdict[Chord, tuple[tuple[str, int], ...]] = defaultdict(tuple)
    for tuplet in tuplets_of(voice):
        shown = tuplet[0].ratio[0] if tuplet[0].ratio and numbered.intersection(tuplet) else 0
        ends[tuplet[0]] += (("start", shown),)
        ends[tuplet[-1]] += (("stop", shown),)
    return ends


def _clef_changes(measure: StaffMeasure) -> dict[int, str]:
    """The clef at each onset, from 0."""
    clefs = {0: measure.clef}
    for moment in measure.moments:
        clefs |= {chord.onset: moment.clef for chord in moment.chords if chord.onset is not None and chord.heads}
    return dict(sorted(clefs.items()))


def _left_barline(measure: PrintedMeasure, before: PrintedMeasure | None) -> Iterator[Barline]:
    if before is None:
        signs = (symbol for staff in measure.staves for symbol in staff.signs)
        opens = any(symbol.is_present and symbol.text == OPENING_REPEAT for symbol in signs)
    else:
        opens = before is not measure and before.barline in ("barline.repeat-start", "barline.repeat-both")
    if opens:
        yield Barline(_NOWHERE, "left", opens_repeat=True)


def _right_barline(measure: PrintedMeasure) -> Iterator[Barline]:
    style = measure.barline.removeprefix("barline.")
    if style in ("repeat-end", "repeat-both"):
        yield Barline(_NOWHERE, "right", "final", closes_repeat=True)
    elif style in ("double", "final"):
        yield Barline(_NOWHERE, "right", style)
