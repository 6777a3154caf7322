"""Spells a settled piece as the events that a file's reader gives, so that the one writer can write it."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import count

from lxml import etree

from ...notation.formats.xmlfile import Element
from ...notation.music.events import Bar, Barline, Clef, Key, Mark, Note, Shift, Sign, Staff
from ...notation.music.pitch import clef_named, key_alterations
from ..printed import OPENING_REPEAT
from .joining import beams_of, slurs_of, tuplets_of, voices_of
from .model import TREMOLO, VOICES_TO_A_STAFF, Chord, Head, Piece, PrintedMeasure, StaffMeasure

# Events point at the XML that they came from, and these came from none.
_NOWHERE = etree.SubElement(etree.Element("page"), "symbol")
_SLURS_AT_ONCE = 6  # the numbers that MuseScore 3 knows in a part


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
        own_staves = [measure.staves[members.start : members.stop] for measure in piece.measures]
        for start, stop, number in slurs_of(own_staves, range(_SLURS_AT_ONCE)):
            self.slurs[start].append(Mark("slur", "start", _NOWHERE, number=str(number)))
            self.slurs[stop].append(Mark("slur", "stop", _NOWHERE, number=str(number)))

    def bars(self, printed: Sequence[PrintedMeasure], index: int, number: str) -> list[Bar]:
        """One for each of the part's staves."""
        measure = printed[index]
        before = printed[index - 1] if index else None
        after = printed[index + 1] if index + 1 < len(printed) else None
        barlines = [*_left_barline(measure, before), *_right_barline(measure, after)]
        bars, changes = {}, {}
        for staff in self.members:
            bar = Bar(_NOWHERE, number, barlines=barlines, reach=measure.ticks, is_irregular=number == "0")
            bar.starts_system = measure.index == 0 and before is not measure
            self._open(bar, measure, staff, has_marks=before is not measure)
            bars[staff], changes[staff] = bar, self._changes(measure, staff, after)
        self._add_voices(bars, changes, measure, has_marks=before is not measure)
        for staff, bar in bars.items():
            self._add_changes(bar, changes[staff], measure.ticks)
            if not bar.chords:
                voice = str(VOICES_TO_A_STAFF * staff)
                rest = Note(_NOWHERE, next(self.order), value="whole", voice=voice, fills_measure=True)
                rest.duration = measure.ticks
                bar.chords.append([rest])
        return list(bars.values())

    def _is_new(self, staff: int, kind: str, value: object) -> bool:
        """It is in force from then on."""
        is_new, self.in_force[staff, kind] = self.in_force.get((staff, kind)) != value, value
        return is_new

    def _open(self, bar: Bar, measure: PrintedMeasure, staff: int, has_marks: bool) -> None:
        own = measure.staves[staff]
        clef = next((moment.clef for moment in own.sounding if moment.onset == 0), own.clef)
        signs = {"clef": _clef(clef), "key": Key(dict(key_alterations(own.fifths))), "time": measure.meter}
        for kind, value in signs.items():
            if self._is_new(staff, kind, value):
                bar.signs.append(Sign(0, next(self.order), _NOWHERE, kind, value))
        for onset, name, _ in sorted(own.dynamics) if has_marks else ():
            bar.dynamics.append(Sign(onset, next(self.order), _NOWHERE, "dynamics", [name]))

    def _changes(self, measure: PrintedMeasure, staff: int, after: PrintedMeasure | None) -> list[Sign]:
        """The signs within one staff's measure, in order of time. They get their place in the file later."""
        own, name = measure.staves[staff], str(staff)
        signs = [Sign(onset, 0, _NOWHERE, "hairpin", kind) for onset, kind in own.hairpins if after is not measure]
        shifts = [(moment.onset or 0, moment.shift) for moment in own.sounding]
        following = after.staves[staff].sounding if after else []
        if shifts and (not following or following[0].shift != shifts[-1][1]):
            shifts.append((measure.ticks, 0))
        for onset, shift in shifts:
            before = self.in_force.get((staff, "shift"), 0)
            self.in_force[staff, "shift"] = shift
            if before and shift != before:
                signs.append(Sign(onset, 0, _NOWHERE, "shift", Shift(name, None)))
            if shift and shift != before:
                signs.append(Sign(onset, 0, _NOWHERE, "shift", Shift(name, shift)))
        for moment in own.sounding:
            if self._is_new(staff, "clef", _clef(moment.clef)):
                signs.append(Sign(moment.onset or 0, 0, _NOWHERE, "clef", _clef(moment.clef)))
        return sorted(signs, key=lambda sign: sign.onset)

    def _add_changes(self, bar: Bar, changes: list[Sign], until: int) -> None:
        while changes and changes[0].onset <= until:
            bar.signs.append(replace(changes.pop(0), order=next(self.order)))

    def _add_voices(
        self, bars: dict[int, Bar], changes: dict[int, list[Sign]], measure: PrintedMeasure, has_marks: bool
    ) -> None:
        staves = [measure.staves[staff] for staff in self.members]
        staff_of = {chord: staff for staff in self.members for chord in measure.staves[staff].chords}
        for number, voice in voices_of(staves).items():
            beams, tuplet_ends = beams_of(voice), _tuplet_ends(voice, staves)
            home = next(staff_of[chord] for chord in voice if chord.is_printed)
            for chord in voice:
                staff = staff_of.get(chord, home)
                self._add_changes(bars[staff], changes[staff], chord.onset or 0)
                notes = self._notes(chord, measure, staff, str(number), has_marks)
                notes[0].beam, notes[0].tuplet_ends = beams.get(chord, "noBeam"), tuplet_ends.get(chord, ())
                if chord.is_printed:
                    bars[staff].chords.append(notes)
                else:
                    bars[staff].unprinted += notes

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
                note.is_cue, note.notehead = chord.is_cue, "x" if head.is_crossed else None
                if chord.is_rolled:
                    note.notations += (Mark("arpeggio", "arpeggiate", _NOWHERE),)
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


def _tuplet_ends(voice: Sequence[Chord], staves: Sequence[StaffMeasure]) -> dict[Chord, tuple[tuple[str, int], ...]]:
    """Each with the number that the page shows, or 0."""
    numbered = {
        chord for staff in staves for moment in staff.moments if moment.tuplet_number for chord in moment.chords
    }
    ends: defaultdict[Chord, tuple[tuple[str, int], ...]] = defaultdict(tuple)
    for tuplet in tuplets_of(voice):
        shown = tuplet[0].ratio[0] if tuplet[0].ratio and numbered.intersection(tuplet) else 0
        ends[tuplet[0]] += (("start", shown),)
        ends[tuplet[-1]] += (("stop", shown),)
    return ends


def _left_barline(measure: PrintedMeasure, before: PrintedMeasure | None) -> Iterator[Barline]:
    if before is None:
        signs = (symbol for staff in measure.staves for symbol in staff.signs)
        opens = any(symbol.is_present and symbol.text == OPENING_REPEAT for symbol in signs)
    else:
        opens = before is not measure and before.barline in ("barline.repeat-start", "barline.repeat-both")
    opens_volta = measure.volta is not None and (before is None or before.volta != measure.volta)
    if opens or opens_volta:
        yield Barline(_ending(measure), "left", opens_repeat=opens, volta=opens_volta)


def _right_barline(measure: PrintedMeasure, after: PrintedMeasure | None) -> Iterator[Barline]:
    if after is measure:  # within a multi-measure rest
        return
    style = measure.barline.removeprefix("barline.")
    closes_volta = measure.volta is not None and (after is None or after.volta != measure.volta)
    if style in ("repeat-end", "repeat-both"):
        yield Barline(_ending(measure), "right", "final", closes_repeat=True, volta=closes_volta)
    elif style in ("double", "final") or closes_volta:
        yield Barline(
            _ending(measure), "right", style if style in ("double", "final") else "regular", volta=closes_volta
        )


def _ending(measure: PrintedMeasure) -> Element:
    """The writer takes a volta's number from its element."""
    return etree.Element("ending", n=str(measure.volta)) if measure.volta else _NOWHERE
