"""Lays out one part's measure anew, once some of its notes have new times, have come or have gone.

Every element stays the element that it was. What stands at a note, such as a dynamic or a grace note, moves with it.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction

from lxml import etree

from ..editing.elements import drop, forget_place, put, set_text
from ..editing.timeline import Timed, Timeline
from ..editing.tuplets import tuplets_in, write_normal_types
from ..formats.xmlfile import Element
from ..music.beams import beam_count, beam_lines
from ..musicxml.joins import BEAMS
from .draft import SLACK, in_quarters
from .edits import Timing


@dataclass(eq=False)
class Chord:
    """Notes on one stem, with the other elements that the file has just `before` and `after` them."""

    notes: list[Timed]
    before: list[Timed] = field(default_factory=list)
    after: list[Timed] = field(default_factory=list)
    timing: Timing | None = None

    @property
    def first(self) -> Timed:
        return self.notes[0]

    @property
    def end(self) -> Fraction:
        return self.first.onset + self.first.duration

    @property
    def voice(self) -> str | None:
        return None if (name := self.first.element.findtext("voice")) is None else name.strip()


@dataclass(eq=False)
class Strand:
    """Chords of one voice that follow each other in the file. It `is_touched` if any of them changes."""

    voice: str | None
    staff: int
    chords: list[Chord] = field(default_factory=list)
    is_touched: bool = False


class Layout:
    """A measure as strands. Make it before any <voice> is changed."""

    def __init__(self, timeline: Timeline) -> None:
        self.timeline = timeline
        self.opening, self.closing, self.loose = list[Timed](), list[Timed](), list[Timed]()
        self.strands: list[Strand] = []
        last: Chord | None = None
        waiting: list[Timed] = []
        for item in timeline.items:
            is_main_note = item.is_note and item.element.find("grace") is None
            if item.closes:
                self.closing.append(item)
            elif last is None and not waiting and not item.onset and item.element.tag not in ("note", "forward"):
                self.opening.append(item)
            elif not is_main_note:
                waiting.append(item)
            elif last and item.element.find("chord") is not None:
                last.notes.append(item)
            else:
                last, waiting = self._start_chord(item, last, waiting), []
        (last.after if last else self.loose).extend(waiting)

    def _start_chord(self, note: Timed, last: Chord | None, waiting: list[Timed]) -> Chord:
        """What is waiting goes with the last chord as far as the file then goes back in time."""
        cursors = [last.end if last else Fraction(0), *(item.onset + item.duration for item in waiting)]
        turns = [index for index, item in enumerate([*waiting, note]) if item.onset < cursors[index]]
        cut = turns[-1] if turns and last else 0
        if last:
            last.after += waiting[:cut]
        chord = Chord([note], waiting[cut:])
        own = (each for each in reversed(self.strands) if each.voice == chord.voice)
        strand = next((each for each in own if each.chords[-1].end < note.onset + SLACK), None)
        if strand is None:
            self.strands.append(strand := Strand(chord.voice, note.staff))
        strand.chords.append(chord)
        return chord

    def retime(self, timings: Mapping[Element, Timing], new: Mapping[Element, int]) -> None:
        """The `new` notes come with the number of their staff. Those that have left the measure are passed over."""
        moved: list[tuple[Chord, Strand | None]] = []
        for strand in self.strands:
            chords, strand.chords = strand.chords, []
            for chord in chords:
                pieces = self._pieces(chord, timings)
                strand.is_touched |= not pieces or any(piece.timing for piece in pieces)
                strand.chords += [piece for piece in pieces if not piece.timing]
                moved += [(piece, strand) for piece in pieces if piece.timing]
        for element, staff in new.items():
            timing = timings[element]
            note = self.timeline.add(element, in_quarters(timing.onset), staff, in_quarters(timing.duration))
            moved.append((Chord([note], timing=timing), None))
        for chord, home in moved:
            self._put(chord, home)

    def _pieces(self, chord: Chord, timings: Mapping[Element, Timing]) -> list[Chord]:
        """Its notes that are left, parted by their new times. The first piece has what stood at the chord."""
        onset, end = chord.first.onset, chord.end
        pieces: dict[object, Chord] = {}
        for note in (note for note in chord.notes if note.element.getparent() is not None):
            timing = timings.get(note.element)
            time = (timing.onset, timing.duration, timing.voice) if timing else None
            piece = pieces.setdefault(time, Chord([], timing=timing))
            piece.notes.append(note)
            if timing:
                _move_note(note, timing)
        if not pieces:
            self.loose += [item for item in chord.before + chord.after if item.element.tag != "forward"]
            return []
        first, *others = pieces.values()
        for item in chord.before:
            # Words and signs at the barline belong to the measure, and not to its first note.
            follows = item.onset == onset and (onset or item.is_note or item.element.find(".//dynamics") is not None)
            item.onset = first.first.onset if follows else item.onset
        for item in chord.after:
            item.onset = first.end if item.onset == end and item.element.tag != "forward" else item.onset
        first.before, first.after = chord.before, chord.after
        return [first, *others]

    def _put(self, chord: Chord, home: Strand | None) -> None:
        """Into its voice, where it joins any chord of the same time."""
        staff = chord.first.staff
        named = [strand for strand in self.strands if strand.voice == chord.voice]
        strand = home if home in named else min(named, key=lambda each: each.staff != staff, default=None)
        if strand is None:
            place = max((at + 1 for at, each in enumerate(self.strands) if each.staff <= staff), default=0)
            self.strands.insert(place, strand := Strand(chord.voice, staff))
        strand.is_touched = True
        for other in strand.chords:
            has_rest = any(each.first.element.find("rest") is not None for each in (chord, other))
            if abs(other.first.onset - chord.first.onset) + abs(other.end - chord.end) < SLACK and not has_rest:
                other.notes += chord.notes
                other.before += chord.before
                other.after += chord.after
                return
        strand.chords.append(chord)

    def write(self, full: Fraction, writes_beams: bool) -> None:
        """`full` is the length of the meter, or 0."""
        strands = [strand for strand in self.strands if strand.chords]
        length = max((chord.end for strand in strands for chord in strand.chords), default=full)
        items = [*self.opening]
        for strand in strands:
            if strand.is_touched:
                strand.chords.sort(key=lambda chord: chord.first.onset)
                _write_beams(strand.chords, writes_beams)
                for tuplet in tuplets_in([chord.first.element for chord in strand.chords]):
                    if all(chord.timing for chord in strand.chords if chord.first.element in tuplet):
                        write_normal_types(tuplet)
            items += self._items_of(strand, min(length, full or length))
        for item in (*items, *self.loose):
            if not item.is_note:
                item.onset = min(item.onset, length)
                item.duration = min(item.duration, max(length, full) - item.onset)
        self.timeline.items = [item for item in items if item.duration or item.element.tag != "forward"]
        for item in (item for item in self.loose if item.element.tag != "forward"):
            self.timeline.insert(item)
        self.timeline.items += self.closing
        self.timeline.write()

    def _items_of(self, strand: Strand, length: Fraction) -> Iterator[Timed]:
        """A strand that is touched gets blank space for each of its gaps, so that it is as long as the measure."""
        now = Fraction(0)
        for chord in strand.chords:
            if strand.is_touched and chord.first.onset > now + SLACK:
                yield self._blank(chord, now, chord.first.onset)
            for item in (*chord.before, *chord.notes, *chord.after):
                if item.is_note:
                    _join_to(chord, item)
                if not (strand.is_touched and item.element.tag == "forward"):
                    yield item
            now = max(now, chord.end)
        if strand.is_touched and length > now + SLACK:
            yield self._blank(strand.chords[-1], now, length)

    def _blank(self, beside: Chord, start: Fraction, stop: Fraction) -> Timed:
        forward = etree.Element("forward")
        for tag in ("voice", "staff"):
            set_text(forward, tag, beside.first.element.findtext(tag))
        return self.timeline.add(forward, start, beside.first.staff, stop - start)


def _move_note(note: Timed, timing: Timing) -> None:
    """A time that the file has rounded is kept as it is."""
    onset, duration = in_quarters(timing.onset), in_quarters(timing.duration)
    if abs(onset - note.onset) > in_quarters(1):
        note.onset = onset
        forget_place(note.element)
    if abs(duration - note.duration) > in_quarters(1):
        note.duration = duration


def _join_to(chord: Chord, note: Timed) -> None:
    """Only the notes after a chord's first say <chord>. Grace notes are in the voice of the chord that they lead to."""
    element = note.element
    if element.find("grace") is not None:
        if chord.timing or element.find("voice") is None:
            set_text(element, "voice", chord.voice)
    elif (element.find("chord") is None) != (note is chord.first):
        drop(element, "chord")
        if note is not chord.first:
            drop(element, "beam")
            put(element, "chord")


def _write_beams(chords: Sequence[Chord], writes_beams: bool) -> None:
    """Every level of each beam that has a chord with a new timing."""
    states = {written: name for name, written in BEAMS.items()}
    runs: list[list[Chord]] = [[]]
    for chord in chords:
        element = chord.first.element
        beam = chord.timing.beam if chord.timing else states.get(element.findtext("beam", ""), "noBeam")
        if beam == "start":
            runs.append([])
        if beam != "noBeam":
            runs[-1].append(chord)
        elif chord.timing:
            drop(element, "beam")
        if beam == "stop":
            runs.append([])
    for run in (run for run in runs if any(chord.timing for chord in run)):
        write_beam([chord.first.element for chord in run], writes_beams)
        for note in (note for chord in run for note in chord.notes[1:]):
            drop(note.element, "beam")


def write_beam(notes: Sequence[Element], writes_beams: bool) -> None:
    """Joins these notes at every level. A file that leaves all beams to its reader gets none."""
    counts = [max(beam_count(note.findtext("type")), 1) for note in notes]
    for note, lines in zip(notes, beam_lines(counts, [note.find("dot") is not None for note in notes]), strict=True):
        lines = lines if writes_beams and len(notes) > 1 else []
        if lines != [beam.text for beam in note.iterfind("beam")]:
            drop(note, "beam")
            for level, line in enumerate(lines, 1):
                put(note, "beam", line, number=level)
