"""Reads one <layer>: its notes, rests and signs, with their times."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import lru_cache

from ...support.errors import LimitError
from ..formats.xmlfile import Element
from ..music.events import TICKS_PER_QUARTER, Bar, Chord, Note, Sign
from ..music.pitch import STEPS
from ..musicxml.symbols import whole_number
from ..tokens.grammar import QUARTERS
from .copies import is_lost
from .marks import MARK_ATTRIBUTES, mark_tremolo, read_marks
from .marks import add_mark as add_mark
from .marks import set_beam as set_beam
from .reading import Event as Event
from .reading import Reading as Reading
from .signatures import SIGN_TAGS, sign_of
from .tuplets import Ratio, Spans, combined, number_tuplet, ratio_of
from .vocabulary import ACCIDENTALS, VALUES, children

_REPEAT_SIGNS = ("mRpt", "mRpt2", "multiRpt", "halfmRpt", "beatRpt")
_REPEAT_BARLINES = {"rptstart": "start", "rptend": "end", "rptboth": "both"}
_BEAM_ENDS = {"i": "start", "m": "continue", "t": "stop"}
_STEMS = {"up": "up", "down": "down"}
_DEEPEST_NESTING = 24
_LONGEST_MULTIREST = 2000


@dataclass
class LayerReader:
    """`bar_of` gives this measure of a staff by its number. `multirest` is how many measures the layer rests for.

    `_copied` counts the copies that what is being read lies in. Time stamps count in `unit`.
    """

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
    _ratio: Ratio = (1, 1)
    _spans: Spans | None = None
    _copied: int = 0
    _grace_group: Element | None = None
    unit: int = 4

    def __post_init__(self) -> None:
        # A default is for a measure's first note. A later one that states nothing follows the note before.
        self._defaults = self.reading.defaults_of(self.staff, self.layer)
        self._value = VALUES.get(self._defaults.get("dur", ""), self.reading.default_value)
        self._octave = self._defaults.get("oct")
        self._placed: list[Note | Sign] = []
        self._fillers: list[Note] = []

    @property
    def bar(self) -> Bar:
        bar = self.bar_of(self.staff)
        assert bar is not None
        return bar

    @property
    def has_fillers(self) -> bool:
        return bool(self._fillers)

    def read(self, container: Element, depth: int = 0) -> None:
        if depth > _DEEPEST_NESTING:
            raise LimitError(
                f"its beams, tuplets or copies are nested deeper than the limit of {_DEEPEST_NESTING}, on line "
                f"{container.sourceline}. Check that no copy holds itself."
            )
        for element in children(container):
            self.reading.spend()
            tag = element.tag
            if tag in ("note", "chord", "rest", "space", "mRest", "mSpace", "multiRest"):
                self._read_event(element)
            elif tag in SIGN_TAGS:
                # One that is `sameas` another is not printed again.
                self._add_sign(sign_of(self.reading.index.original(element) if element.get("copyof") else element))
            elif tag == "barLine" and element.get("form") in _REPEAT_BARLINES:
                self._add_sign(Sign(0, 0, element, "repeat", _REPEAT_BARLINES[element.get("form")]))
            elif tag in _REPEAT_SIGNS:
                self.bar.stands_in = "repeat"
            elif tag in ("tuplet", "fTrem", "beam", "bTrem", "graceGrp", "ligature"):
                self._read_group(element, depth + 1)

    def _read_group(self, written: Element, depth: int) -> None:
        index, tag, first = self.reading.index, written.tag, len(self.events)
        element, own = index.original(written), index.attributes(written)
        outer = self._ratio, self._copied, self._grace_group, self.is_visible
        if tag in ("tuplet", "fTrem"):
            self._ratio = combined([self._ratio, ratio_of(own) if tag == "tuplet" else (2, 1)])
        self._copied += element is not written
        self._grace_group = element if tag == "graceGrp" else self._grace_group
        self.is_visible &= element is written or not index.is_shared(written)
        self.read(element, depth)
        self._ratio, self._copied, self._grace_group, self.is_visible = outer
        if tag == "tuplet":
            number_tuplet(written, own, self.events[first:])
        elif tag == "beam":
            set_beam(self.events[first:])
        elif tag in ("fTrem", "bTrem"):
            mark_tremolo(element, self.events[first:])

    def fill(self, length: float) -> None:
        """Shares the time that the layer lacks among its spaces that have no duration."""
        share, delay = max(0.0, length - self.cursor) / max(1, len(self._fillers)), 0.0
        for each in self._placed if self._fillers else ():
            each.onset += round(delay)
            if isinstance(each, Note) and each in self._fillers:
                each.duration = each.length = share
                delay += share
        self.cursor += delay

    def _add_sign(self, sign: Sign | None) -> None:
        if sign:
            sign.onset, sign.order = round(self.cursor), next(self.reading.orders)
            bar = self.bar_of(sign.element.get("staff", "").strip()) or self.bar
            # Each layer of a staff may state the same change.
            if not any(
                (each.onset, each.kind, each.value) == (sign.onset, sign.kind, sign.value) for each in bar.signs
            ):
                bar.signs.append(sign)
                self._placed.append(sign)

    def _read_event(self, element: Element) -> None:
        index, is_chord = self.reading.index, element.tag == "chord"
        content = index.original(element)
        members = [each for each in children(content) if each.tag == "note"] if is_chord else [element]
        members = [each for each in members if not is_lost(index, each)]
        if not members:
            return
        self.reading.spend(len(members) - 1)
        elements, whole, ratio = [element, *members * is_chord], index.attributes(element), self._ratio
        if self._spans:
            spanned = self._spans.enter(elements, (self.staff, self.layer), self.measure, self.cursor, self.unit)
            ratio = ratio if spanned == (1, 1) else combined([ratio, spanned])
        stated = [index.attributes(each) for each in members] if is_chord else [whole]
        whole = {name: text for name, text in whole.items() if text} if is_chord else {}
        value = next(filter(None, (each.get("dur") for each in (whole, *stated))), "")
        is_hidden = whole.get("visible") == "false" or ("sameas" in whole and index.is_shared(element))
        notes: list[Note] = []
        chords: dict[str, Chord] = {}
        for member, own in zip(members, stated, strict=True):
            note = self._note(member, own, own | whole, value, ratio)
            note.in_chord = bool(notes)
            is_own_hidden = own.get("visible") == "false" or ("sameas" in own and index.is_shared(member))
            self._place(note, own.get("staff") or whole.get("staff"), is_hidden or is_own_hidden, chords)
            notes.append(note)
        if is_chord:
            read_marks(element, whole, list(children(content)), notes)
        self.cursor += notes[0].duration
        event = Event(notes, self.staff, self.layer, self.measure)
        self._keep(event, elements, content is not element)
        if self._spans:
            self._spans.leave(event, elements, self.unit)

    def _keep(self, event: Event, elements: list[Element], is_copy: bool) -> None:
        self._placed += event.notes
        self.events += [event] * (elements[0].tag not in ("space", "mSpace"))
        self.reading.in_order.append(event)
        for each in elements:
            if self._copied or (is_copy and each is not elements[0]):
                self.reading.copies[each, self.measure] = event
            else:
                self.reading.events[each] = event

    def _note(self, element: Element, own: dict[str, str], shared: dict[str, str], value: str, ratio: Ratio) -> Note:
        """`shared` has its chord's attributes over its `own`. `value` is the first that the chord or a note states."""
        note = Note(element, next(self.reading.orders), round(self.cursor), voice=self.voice)
        content = self.reading.index.original(element) if "copyof" in own or "sameas" in own else element
        inside = list(children(content)) if len(content) else []
        if inside or shared.get("dots"):
            drawn = tuple(each for each in inside if each.tag == "dot")[:8]
            note.dots = drawn or (element,) * whole_number(shared.get("dots"), 0, 4)
        self._read_length(note, shared, (shared.get("dur") or value).strip(), ratio)
        note.is_cue = shared.get("cue") == "true" or shared.get("size") == "cue"
        note.beam = _BEAM_ENDS.get((shared.get("beam") or " ")[0], "noBeam")
        if element.tag == "note":
            note.stem = _STEMS.get(shared.get("stem.dir") or "")
            if shared.get("stem.visible") == "false" or shared.get("stem.len") == "0":
                note.stem = "noStem"
            self._read_pitch(note, own, inside)
        elif own.get("ploc"):
            note.shown_at = _pitch(own.get("ploc"), own.get("oloc"))
        if inside or not MARK_ATTRIBUTES.isdisjoint(own):
            read_marks(element, own, inside, [note])
        return note

    def _read_length(self, note: Note, shared: Mapping[str, str], stated: str, ratio: Ratio) -> None:
        tag, group = note.element.tag, self._grace_group
        note.value = VALUES.get(stated, self._value)
        if tag == "note" and (shared.get("grace") or group is not None):
            kind = shared.get("grace") or (group is not None and group.get("grace"))
            note.grace = "acciaccatura" if kind == "unacc" or shared.get("stem.mod") == "1slash" else "appoggiatura"
            note.value = note.value if stated else "eighth"
        elif tag in ("mRest", "mSpace", "multiRest"):
            note.value, note.dots, note.fills_measure = "whole", (), True
            note.duration = note.length = self.measure_ticks
            if tag == "multiRest":
                self.multirest = whole_number(shared.get("num"), 1, _LONGEST_MULTIREST)
        elif tag == "space" and not stated and "dur" not in self._defaults:
            self._fillers.append(note)
        else:
            quarters = QUARTERS[note.value] * (2 - 0.5 ** len(note.dots)) * ratio[1] / ratio[0]
            note.duration = note.length = quarters * TICKS_PER_QUARTER
            note.ratio = None if ratio == (1, 1) else ratio
            self._value = note.value if "dur" in self._defaults else self._value

    def _read_pitch(self, note: Note, own: dict[str, str], inside: list[Element]) -> None:
        """`accid` is printed, and `accid.ges` only sounds."""
        name = own.get("pname") or own.get("pname.ges")
        octave = own.get("oct") or own.get("oct.ges") or self._octave
        note.pitch, self._octave = _pitch(name, octave), self._octave and octave
        if not name:
            note.is_unpitched = True
            note.pitch = _pitch("e", "4") + whole_number(own.get("loc"), -20, 30, 4)
        if not (inside or "accid" in own or "accid.ges" in own):
            return
        drawn = ((each, self.reading.index.attributes(each)) for each in inside if each.tag == "accid")
        for source, stated in ((note.element, own), *drawn):
            printed, sounding = ACCIDENTALS.get(stated.get("accid", "")), ACCIDENTALS.get(stated.get("accid.ges", ""))
            if printed and stated.get("visible") != "false":
                note.accidental, note.accidental_element = printed[0], source
            if known := sounding or printed:
                note.alter = known[1]
                self.reading.sounding.add(note)

    def _place(self, note: Note, staff: str | None, is_hidden: bool, chords: dict[str, Chord]) -> None:
        staff = (staff or self.staff).strip()
        bar = self.bar_of(staff)
        if bar is None:
            staff, bar = self.staff, self.bar
        if is_hidden or note.element.tag in ("space", "mSpace") or not self.is_visible:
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
