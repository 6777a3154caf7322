"""Reads one <layer>: its notes, rests and signs, with their times."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import count

from ..events import TICKS_PER_QUARTER, Bar, Chord, Mark, Note, Sign
from ..grammar import QUARTERS
from ..musicxml_symbols import number, whole_number
from ..pitch import STEPS
from ..xmlfile import Element
from .index import Index
from .signatures import SIGN_TAGS, sign_of
from .vocabulary import ACCIDENTALS, ARTICULATIONS, ORNAMENT_LETTERS, VALUES, children

_REPEAT_SIGNS = ("mRpt", "mRpt2", "multiRpt", "halfmRpt", "beatRpt")
_REPEAT_BARLINES = {"rptstart": "start", "rptend": "end", "rptboth": "both"}
_BEAM_ENDS = {"i": "start", "m": "continue", "t": "stop"}
_CURVE_ENDS = {"i": ("start",), "m": ("stop", "start"), "t": ("stop",)}
_STEMS = {"up": "up", "down": "down"}
_MARK_ATTRIBUTES = frozenset(("artic", "slur", "fermata", "ornam", "stem.mod", "tie"))
_DEEPEST_NESTING = 40
_LONGEST_MULTIREST = 2000


@dataclass(eq=False)
class Event:
    """A note, chord or rest, where it stands. `staff` is its layer's, although its notes may be drawn on another."""

    notes: list[Note]
    staff: str
    layer: str
    measure: int

    @property
    def head(self) -> Note:
        return self.notes[0]


@dataclass
class Reading:
    """What the layers of a score share. `events` finds an event by its own element or one of its notes'."""

    index: Index
    events: dict[Element, Event] = field(default_factory=dict)
    in_order: list[Event] = field(default_factory=list)
    sounding: set[Note] = field(default_factory=set)
    crossings: set[tuple[str, str]] = field(default_factory=set)
    tuplet_spans: dict[Element, tuple[Element, Element]] = field(default_factory=dict)
    orders: "count[int]" = field(default_factory=count)
    default_value: str = "quarter"


def set_beam(events: list[Event]) -> None:
    """Grace notes within a beam of ordinary notes are no part of it."""
    members = [event for event in events if not event.head.grace] or events
    for at, event in enumerate(members if len(members) > 1 else ()):
        for note in event.notes:
            note.beam = "start" if at == 0 else "stop" if at == len(members) - 1 else "continue"


@dataclass
class LayerReader:
    """`bar_of` gives this measure of a staff by its number. `multirest` is how many measures the layer rests for."""

    reading: Reading
    bar_of: Callable[[str], Bar | None]
    staff: str
    layer: str
    voice: str
    measure: int
    measure_ticks: float
    is_visible: bool
    cursor: float = 0.0
    multirest: int = 0
    events: list[Event] = field(default_factory=list)
    _ratio: tuple[int, int] = (1, 1)
    _spans: list[tuple[Element, Element, int]] = field(default_factory=list)
    _copied: int = 0
    _grace_group: Element | None = None

    @property
    def bar(self) -> Bar:
        bar = self.bar_of(self.staff)
        assert bar is not None
        return bar

    def read(self, container: Element, depth: int = 0) -> None:
        for written in children(container) if depth < _DEEPEST_NESTING else ():
            element = self.reading.index.original(written) if self._copied < 1000 else written
            self._copied += element is not written
            tag, first = element.tag, len(self.events)
            if tag in ("note", "chord", "rest", "space", "mRest", "mSpace", "multiRest"):
                self._read_event(element, written)
            elif tag in SIGN_TAGS:
                self._add_sign(sign_of(element))
            elif tag == "barLine" and element.get("form") in _REPEAT_BARLINES:
                self._add_sign(Sign(0, 0, element, "repeat", _REPEAT_BARLINES[element.get("form")]))
            elif tag in _REPEAT_SIGNS:
                self.bar.stands_in = "repeat"
            elif tag in ("tuplet", "fTrem"):
                outer, inner = self._ratio, _ratio_of(element) if tag == "tuplet" else (2, 1)
                self._ratio = (outer[0] * inner[0], outer[1] * inner[1])
                self.read(element, depth + 1)
                self._ratio = outer
                (self._number_tuplet if tag == "tuplet" else _mark_tremolo)(element, self.events[first:])
            elif tag in ("beam", "bTrem", "graceGrp", "ligature"):
                outer_group = self._grace_group
                self._grace_group = element if tag == "graceGrp" else outer_group
                self.read(element, depth + 1)
                self._grace_group = outer_group
                if tag == "beam":
                    set_beam(self.events[first:])
                elif tag == "bTrem":
                    _mark_tremolo(element, self.events[first:])

    def _add_sign(self, sign: Sign | None) -> None:
        if sign:
            sign.onset, sign.order = round(self.cursor), next(self.reading.orders)
            bar = self.bar_of(sign.element.get("staff", "").strip()) or self.bar
            # Each layer of a staff may state the same change.
            if not any(
                (each.onset, each.kind, each.value) == (sign.onset, sign.kind, sign.value) for each in bar.signs
            ):
                bar.signs.append(sign)

    @staticmethod
    def _number_tuplet(element: Element, events: list[Event]) -> None:
        members = [event for event in events if not event.head.grace]
        if members and element.get("num.visible") != "false":
            members[(len(members) - 1) // 2].head.tuplet = (f"tuplet.{_ratio_of(element)[0]}", element)
            members[0].head.tuplet_ends += (("start", _ratio_of(element)[0]),)
            members[-1].head.tuplet_ends += (("stop", _ratio_of(element)[0]),)

    def _read_event(self, element: Element, written: Element) -> None:
        members = [each for each in children(element) if each.tag == "note"] if element.tag == "chord" else [element]
        if not members:
            return
        for each in dict.fromkeys((written, *members)) if self.reading.tuplet_spans else ():
            if each in self.reading.tuplet_spans:
                self._spans.append((*self.reading.tuplet_spans[each], len(self.events)))
        ratio = self._ratio
        for span, _, _ in self._spans:
            ratio = (ratio[0] * _ratio_of(span)[0], ratio[1] * _ratio_of(span)[1])
        notes = [self._note(member, element, ratio) for member in members]
        event = Event(notes, self.staff, self.layer, self.measure)
        chords: dict[str, Chord] = {}
        for note in notes:
            note.in_chord = note is not notes[0]
            self._place(note, element, chords)
        if element.tag == "chord":
            _read_marks(element, notes, self.voice)
        self.cursor += notes[0].duration
        if element.tag not in ("space", "mSpace"):
            self.events.append(event)
        self.reading.in_order.append(event)
        for each in (written, *members) if element is written else (written,):
            self.reading.events[each] = event
        for span, last, first in self._spans.copy():
            if last is written or last in members:
                self._number_tuplet(span, self.events[first:])
                self._spans.remove((span, last, first))

    def _note(self, element: Element, whole: Element, ratio: tuple[int, int]) -> Note:
        """`whole` is the chord that it is in, or the element again."""
        own = dict(element.items())  # asking lxml for each attribute is several times slower
        shared = (own if whole is element else own | {name: text for name, text in whole.items() if text}).get
        note = Note(element, next(self.reading.orders), round(self.cursor), voice=self.voice)
        inside = list(children(element)) if len(element) else []
        stated = shared("dur") or next(filter(None, (each.get("dur") for each in whole.iterfind("note"))), "")
        note.value = VALUES.get(stated.strip(), self.reading.default_value)
        if inside or shared("dots"):
            drawn = tuple(each for each in inside if each.tag == "dot")
            note.dots = drawn or (element,) * whole_number(shared("dots"), 0, 4)
        tag, group = element.tag, self._grace_group
        if tag == "note" and (shared("grace") or group is not None):
            kind = shared("grace") or (group is not None and group.get("grace"))
            note.grace = "acciaccatura" if kind == "unacc" or shared("stem.mod") == "1slash" else "appoggiatura"
            note.value = note.value if stated else "eighth"
        elif tag in ("mRest", "mSpace", "multiRest"):
            note.value, note.dots, note.fills_measure = "whole", (), True
            note.duration = note.length = self.measure_ticks
            if element.tag == "multiRest":
                self.multirest = whole_number(element.get("num"), 1, _LONGEST_MULTIREST)
        else:
            quarters = QUARTERS[note.value] * (2 - 0.5 ** len(note.dots)) * ratio[1] / ratio[0]
            note.duration = note.length = quarters * TICKS_PER_QUARTER
            note.ratio = None if ratio == (1, 1) else ratio
        note.is_cue = shared("cue") == "true" or shared("size") == "cue"
        note.beam = _BEAM_ENDS.get((shared("beam") or " ")[0], "noBeam")
        if tag == "note":
            note.stem = _STEMS.get(shared("stem.dir") or "")
            if shared("stem.visible") == "false" or shared("stem.len") == "0":
                note.stem = "noStem"
            self._read_pitch(note, own, inside)
        elif element.get("ploc"):
            note.shown_at = _pitch(element.get("ploc"), element.get("oloc"))
        if inside or not _MARK_ATTRIBUTES.isdisjoint(own):
            _read_marks(element, [note], self.voice)
        return note

    def _read_pitch(self, note: Note, own: dict[str, str], inside: list[Element]) -> None:
        """`accid` is printed, and `accid.ges` only sounds."""
        element, name = note.element, own.get("pname") or own.get("pname.ges")
        note.pitch = _pitch(name, own.get("oct") or own.get("oct.ges"))
        if not name:
            note.is_unpitched = True
            note.pitch = _pitch("e", "4") + whole_number(element.get("loc"), -20, 30, 4)
        if not (inside or "accid" in own or "accid.ges" in own):
            return
        for source in (element, *(each for each in inside if each.tag == "accid")):
            printed, sounding = ACCIDENTALS.get(source.get("accid")), ACCIDENTALS.get(source.get("accid.ges"))
            if printed and source.get("visible") != "false":
                note.accidental, note.accidental_element = printed[0], source
            if stated := sounding or printed:
                note.alter = stated[1]
                self.reading.sounding.add(note)

    def _place(self, note: Note, whole: Element, chords: dict[str, Chord]) -> None:
        element = note.element
        staff = (element.get("staff") or whole.get("staff") or self.staff).strip()
        bar = self.bar_of(staff)
        if bar is None:
            staff, bar = self.staff, self.bar
        if (
            element.tag in ("space", "mSpace")
            or not self.is_visible
            or "false" in (element.get("visible"), whole.get("visible"))
        ):
            bar.unprinted.append(note)
        elif staff in chords:
            chords[staff].append(note)
        else:
            bar.chords.append(chords.setdefault(staff, [note]))
        if staff != self.staff:
            self.reading.crossings.add((self.staff, staff))


@lru_cache(256)
def _pitch(name: str | None, octave: str | None) -> int:
    return 7 * whole_number(octave, -1, 10, 4) + STEPS.get((name or "").strip().upper(), 6)


def _ratio_of(tuplet: Element) -> tuple[int, int]:
    actual = whole_number(tuplet.get("num"), 1, 1000, 3)
    usual = 3 if actual in (2, 4) else 1 << (actual.bit_length() - 1)
    return actual, whole_number(tuplet.get("numbase"), 1, 1000, usual)


def _read_marks(element: Element, notes: list[Note], voice: str) -> None:
    """The marks that a note or chord has as attributes and children. A chord's tie is one on each of its notes."""
    sources = [element, *(each for each in children(element) if each.tag == "artic")]
    if len(sources) == 1 and _MARK_ATTRIBUTES.isdisjoint(element.keys()):
        return
    marks = []
    for source in sources:
        names = re.sub(r"\b(ten|marc)-stacc\b", r"\1 stacc", source.get("artic", "")).split()
        found = [ARTICULATIONS[name] for name in names if name in ARTICULATIONS]
        if sorted(found) == ["staccato", "tenuto"]:
            found = ["detached-legato"]
        marks += [Mark("articulation", name, source, source.get("place")) for name in found]
    for end in element.get("slur", "").split():
        if end[0] in "it":
            marks.append(Mark("slur", _CURVE_ENDS[end[0]][0], element, None, f"{voice}.{end[1:]}"))
    if place := element.get("fermata"):
        marks.append(Mark("fermata", "inverted" if place == "below" else "upright", element))
    marks += [
        Mark("ornament", ORNAMENT_LETTERS[each], element)
        for each in element.get("ornam", "").split()
        if each in ORNAMENT_LETTERS
    ]
    strokes = re.fullmatch(r"(\d)slash", element.get("stem.mod", ""))
    if strokes and not notes[0].grace and not any(mark.kind == "tremolo" for mark in notes[0].notations):
        marks.append(Mark("tremolo", strokes[1], element))
    notes[0].notations += tuple(marks)
    for end in (end for each in element.get("tie", "").split() for end in _CURVE_ENDS.get(each, ())):
        for note in notes:
            add_mark(note, Mark("tie", end, element))


def add_mark(note: Note, mark: Mark) -> None:
    """Files may state one mark twice: as an attribute, and as an element."""
    if not any((each.kind, each.name) == (mark.kind, mark.name) for each in note.notations):
        note.notations += (mark,)


def _mark_tremolo(element: Element, events: list[Event]) -> None:
    if not events or any(mark.kind == "tremolo" for note in events[0].notes for mark in note.notations):
        return
    note = events[0].head
    unit = QUARTERS.get(VALUES.get(element.get("unitdur") or element.get("measperf") or "", ""))
    from_unit = round(min(QUARTERS[note.value], 1) / unit).bit_length() - 1 if unit else 3
    strokes = int(number(element.get("beams") or element.get("slash"), from_unit))
    if strokes > 0:
        note.notations += (Mark("tremolo", "pair" * (element.tag == "fTrem") + str(strokes), element),)
