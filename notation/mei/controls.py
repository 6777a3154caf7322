"""MEI's control events, which stand outside the layers and point at notes by id or by timestamp."""

import re
from collections import defaultdict
from dataclasses import dataclass, field

from ..formats.xmlfile import Element
from ..music.events import Bar, Mark, Note, Shift, Sign
from ..musicxml.symbols import whole_number
from .copies import control_attributes
from .marks import add_mark, set_beam
from .reading import Event, Reading
from .vocabulary import DYNAMIC_GLYPHS, DYNAMICS, ORNAMENTS, end_stamp, text_of, ticks_at


@dataclass
class Controls:
    """`units[staff][measure]` is the lower number of the time signature, in which timestamps count."""

    reading: Reading
    bars: dict[str, list[Bar]]
    units: dict[str, list[int]]
    _by_place: defaultdict[tuple[str, int], list[Event]] = field(default_factory=lambda: defaultdict(list))

    def __post_init__(self) -> None:
        for event in self.reading.in_order:
            if event.head.element.tag not in ("space", "mSpace"):
                self._by_place[event.staff, event.measure].append(event)

    def attach(self, control: Element, measure: int, is_copy: bool = False) -> None:
        """It `is_copy` if it lies in a copied section."""
        tag, written = control.tag, next(iter(self.bars.values()))[measure].element
        self._measure, self._is_copy = measure, is_copy or written not in control.iterancestors("measure")
        self._stated = control_attributes(self.reading.index, control)
        self._original = self.reading.index.original(control) if control.get("copyof") else control
        if self._stated.get("visible") == "false":
            return
        if tag in ("slur", "phrase", "tie", "lv"):
            self._curve(control, measure)
        elif tag == "dynam":
            self._dynamic(control, measure)
        elif tag == "octave":
            self._octave(control, measure)
        elif tag == "beamSpan":
            self._beam(control, measure)
        elif mark := _plain_mark(control, self._stated):
            for staff in [""] if self._stated.get("startid") else self._stated.get("staff", "").split() or [""]:
                if found := self._start(control, measure, staff):
                    own = next(
                        (note for note in found[0].notes if any(each[:2] == mark[:2] for each in note.notations)),
                        found[1],
                    )
                    add_mark(own, mark)

    def _staff(self, which: int = 0) -> str:
        staff = (self._stated.get("staff", "").split() or [""])[which]
        return str(staff) if staff in self.bars else next(iter(self.bars))

    def _onset(self, staff: str, measure: int, timestamp: str | None) -> int:
        return round(ticks_at(timestamp, self.units[staff][measure]))

    def _by_id(self, control: Element, name: str | None) -> tuple[Event, Note] | None:
        index = self.reading.index
        if name and control.get("copyof"):
            attribute = next((each for each in ("startid", "endid") if self._stated.get(each) == name), "plist")
            if not control.get(attribute):
                return self._counterpart(control, index.stater(control, attribute), name)
        element = index.find(name, control)
        if self._is_copy and element is not None:  # it points at the copies of its notes
            event = self.reading.copies.get(
                (element, self._measure + index.measure_of(element) - index.measure_of(control))
            )
        else:
            event = self.reading.events.get(element)
        return (event, next((note for note in event.notes if note.element is element), event.head)) if event else None

    def _counterpart(self, control: Element, source: Element, name: str) -> tuple[Event, Note] | None:
        """A copy that names no note of its own is on the one that stands where that of its `source` does."""
        index = self.reading.index
        element = index.find(name, source)
        measure = self._measure + index.measure_of(element) - index.measure_of(source) if element is not None else -1
        event, theirs = self.reading.copies.get((element, measure)), self.reading.events.get(element)
        if event is None and theirs:
            alike = (
                each
                for each in self._by_place[self._staff() if control.get("staff") else theirs.staff, measure]
                if (each.head.onset, each.head.grace) == (theirs.head.onset, theirs.head.grace)
            )
            event = min(alike, key=lambda each: each.layer != theirs.layer, default=None)
        if event is None:
            return None
        pitches = [note.pitch for note in (theirs or event).notes if note.element is element]
        return event, next((note for note in event.notes if note.pitch in pitches), event.head)

    def _by_time(self, control: Element, staff: str, measure: int, timestamp: str) -> tuple[Event, Note] | None:
        if staff not in self.bars or measure >= len(self.bars[staff]):
            return None
        onset, layers = self._onset(staff, measure, timestamp), self._stated.get("layer", "").split()
        takes_rests = control.tag == "fermata"
        event = min(
            (each for each in self._by_place[staff, measure] if takes_rests or each.head.pitch is not None),
            key=lambda each: (
                bool(layers) and each.layer not in layers,
                abs(each.head.onset - onset),
                bool(each.head.grace),
            ),
            default=None,
        )
        return (event, event.head) if event else None

    def _start(self, control: Element, measure: int, staff: str | None = None) -> tuple[Event, Note] | None:
        found = self._by_id(
            control, self._stated.get("startid") or next(iter(self._stated.get("plist", "").split()), None)
        )
        timestamp = self._stated.get("tstamp")
        return found or (self._by_time(control, staff or self._staff(), measure, timestamp) if timestamp else None)

    def _end(self, control: Element, measure: int) -> tuple[Event, Note] | None:
        found = self._by_id(
            control, self._stated.get("endid") or next(reversed(self._stated.get("plist", "").split()), None)
        )
        later = end_stamp(self._stated)
        if found or not later:
            return found
        return self._by_time(control, self._staff(-1), measure + later[0], later[1])

    def _curve(self, control: Element, measure: int) -> None:
        start, end = self._start(control, measure), self._end(control, measure)
        if (self._is_copy or control.get("copyof")) and not (start and end) and control.tag != "lv":
            return  # its other end is in a measure that was not copied with it
        if start and end:
            self.reading.crossings.add((start[0].staff, end[0].staff))
            if control.tag != "tie" and _when(end[0]) < _when(start[0]):  # it is drawn the same from either end
                start, end = end, start
        if control.tag in ("slur", "phrase"):
            name = f"slur {next(self.reading.orders)}"
            ends = [(found[1], word) for found, word in ((start, "start"), (end, "stop")) if found]
            stated = [
                any(each[:2] == ("slur", word) and each.element.tag in ("note", "chord") for each in note.notations)
                for note, word in ends
            ]
            for note, word in () if all(stated) else ends:
                note.notations += (Mark("slur", word, control, None, name),)
            return
        for found, other, word in ((start, end, "let-ring" if control.tag == "lv" else "start"), (end, start, "stop")):
            if found and not (control.tag == "lv" and word == "stop"):
                for note in self._tied_notes(control, found, other, word):
                    add_mark(note, Mark("tie", word, control))

    def _tied_notes(
        self, control: Element, found: tuple[Event, Note], other: tuple[Event, Note] | None, word: str
    ) -> list[Note]:
        """A tie that points at a whole chord joins the pitches that both ends have."""
        named = self.reading.index.find(self._stated.get("endid" if word == "stop" else "startid"), control)
        if named is found[1].element or (control.get("copyof") and named is not None and named.tag == "note"):
            return [found[1]]
        pitches = {note.pitch for note in (other or found)[0].notes}
        return [note for note in found[0].notes if note.pitch in pitches] or [found[1]]

    def _dynamic(self, control: Element, measure: int) -> None:
        words = re.findall(r"[a-zA-Z]+", text_of(self._original).translate(DYNAMIC_GLYPHS)) or [
            self._stated.get("label", "")
        ]
        names = [word for word in words if word in DYNAMICS]
        anchor = self._by_id(control, self._stated.get("startid"))
        staff = anchor[0].staff if anchor and not self._stated.get("staff") else self._staff()
        if anchor:
            measure, onset = anchor[0].measure, anchor[1].onset
        else:
            onset = self._onset(staff, measure, self._stated.get("tstamp"))
        if names and self.bars[staff][measure].stands_in != "absent":
            self.bars[staff][measure].dynamics.append(Sign(onset, 0, control, "dynamics", names))

    def _beam(self, control: Element, measure: int) -> None:
        listed = [found[0] for name in self._stated.get("plist", "").split() if (found := self._by_id(control, name))]
        start, end = self._start(control, measure), self._end(control, measure)
        if not listed and start and end:
            first, last = start[0], end[0]
            listed = [
                event
                for index in range(first.measure, last.measure + 1)
                for event in self._by_place[first.staff, index]
                if event.layer == first.layer and _when(first) <= _when(event) <= _when(last)
            ] + [last]
        members = sorted(dict.fromkeys(listed), key=_when)
        for event in members:
            self.reading.crossings.add((members[0].staff, event.staff))
        set_beam(members)

    def _octave(self, control: Element, measure: int) -> None:
        """MEI gives the pitches under an octave line as they are printed, and events give them as they sound."""
        start, end = self._start(control, measure), self._end(control, measure)
        if not start:
            return
        steps = (whole_number(self._stated.get("dis"), 1, 22, 8) - 1) * (
            -1 if self._stated.get("dis.place") == "below" else 1
        )
        bars = self.bars[self._staff() if self._stated.get("staff") else start[0].staff]
        name = f"line {next(self.reading.orders)}"
        bars[start[0].measure].signs.append(
            Sign(start[1].onset, start[0].head.order, control, "shift", Shift(name, steps))
        )
        if end and _when(end[0]) >= _when(start[0]):
            onset = round(end[1].onset + end[1].duration)
            bars[end[0].measure].signs.append(
                Sign(onset, end[0].notes[-1].order + 1, control, "shift", Shift(name, None))
            )


def _when(event: Event) -> tuple[int, int, int]:
    return event.measure, event.head.onset, event.head.order if event.head.grace else 1 << 40


def _plain_mark(control: Element, stated: dict[str, str]) -> Mark | None:
    tag, form = control.tag, stated.get("form")
    if tag == "fermata":
        is_inverted = form == "inv" if form else stated.get("place") == "below"
        return Mark(tag, "inverted" if is_inverted else "upright", control)
    if tag in ORNAMENTS:
        name = ORNAMENTS[tag].get(form, ORNAMENTS[tag][None])
        return Mark("ornament", "delayed-" * (tag == "turn" and stated.get("delayed") == "true") + name, control)
    if tag in ("breath", "caesura"):
        return Mark("articulation", "breath-mark" if tag == "breath" else tag, control)
    return None
