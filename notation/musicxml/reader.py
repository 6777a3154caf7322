"""Walks a MusicXML tree into staves of notes and signs. It reads what is there, and repairs nothing."""

from collections import defaultdict

from ...support.errors import LimitError
from ..formats.xmlfile import Element
from ..music.events import TICKS_PER_QUARTER, Bar, Chord, Note, Sign, Staff
from ..music.pitch import STEPS
from ..tokens.grammar import QUARTERS
from .symbols import dynamic_names, read_barline, read_marks, read_shift, read_sign, whole_number
from .symbols import number as number

MAX_STAVES_IN_PART = 32
_NAME_TAGS = ("part-name", "part-abbreviation", "score-instrument/instrument-name")
_BEAMS = {"begin": "start", "continue": "continue", "end": "stop"}
_STEMS = {"up": "up", "down": "down", "double": "up", "none": "noStem"}
_VALUE_AND_DOTS = [
    (quarters * (2 - 0.5**dots), value, dots) for dots in range(3) for value, quarters in QUARTERS.items()
]


def read_staves(root: Element) -> list[Staff]:
    listed = root.findall("part-list/score-part")
    by_id = {entry.get("id"): entry for entry in listed}
    staves = []
    for index, (part_id, measures) in enumerate(parts_in(root)):
        entry = by_id.get(part_id, listed[index] if index < len(listed) else None)
        names = () if entry is None else (" ".join(entry.findtext(tag, "").split()) for tag in _NAME_TAGS)
        name = next(filter(None, names), "")
        rows = _PartReader(measures).read()
        for staff in range(max(map(len, rows), default=0)):
            bars = [row[staff] if staff < len(row) else _empty_like(row[0]) for row in rows]
            staves.append(Staff(name, bars, index, name))
    return staves


def _empty_like(bar: Bar) -> Bar:
    return Bar(bar.element, bar.number, barlines=bar.barlines, is_irregular=bar.is_irregular)


def parts_in(root: Element) -> list[tuple[str | None, list[tuple[str, Element]]]]:
    """Each part's id, and its measures as a printed number and the element that holds the music."""
    if root.tag == "score-partwise":
        return [
            (part.get("id"), [(_printed_number(each, at), each) for at, each in enumerate(part.iterfind("measure"))])
            for part in root.iterfind("part")
        ]
    parts = defaultdict(list)
    for at, measure in enumerate(root.iterfind("measure")):
        for index, part in enumerate(measure.iterfind("part")):
            parts[part.get("id", str(index))].append((_printed_number(measure, at), part))
    return list(parts.items())


def _printed_number(measure: Element, index: int) -> str:
    return str(measure.get("text") or measure.get("number") or index + 1)


class _PartReader:
    def __init__(self, measures: list[tuple[str, Element]]) -> None:
        self.measures = measures
        self.ticks_per_division = 0.0
        self.staff_count = 1
        self.bars: list[Bar] = []
        self.cursor = self.chord_onset = 0.0
        self.chords: dict[int, Chord] = {}
        self.voices: defaultdict[str | None, list[Note]] = defaultdict(list)
        self.unmeasured_rests: list[Note] = []
        self.tuplets: dict[tuple[str | None, str], tuple[Note, int, str, Element]] = {}
        self.last_staff = 1.0
        self.rests_to_come = 0
        self.repeating: set[str | None] = set()
        self.transpositions: dict[str | None, float] = {}  # by staff, or None for all

    def read(self) -> list[list[Bar]]:
        """A list of bars, one per staff, for each measure."""
        self.ticks_per_division = self._guess_ticks_per_division()
        return [self._read_measure(printed, element) for printed, element in self.measures]

    def _guess_ticks_per_division(self) -> float:
        """For use until a <divisions> comes, if one ever does."""
        for _, measure in self.measures:
            for note in measure.iterfind("note"):
                value, duration = (note.findtext("type") or "").strip(), number(note.findtext("duration"))
                if value in QUARTERS and duration > 0 and note.find("time-modification") is None:
                    return QUARTERS[value] * (2 - 0.5 ** len(note.findall("dot"))) * TICKS_PER_QUARTER / duration
        return TICKS_PER_QUARTER

    def _read_measure(self, printed: str, measure: Element) -> list[Bar]:
        numbered = measure if measure.tag == "measure" else measure.getparent()
        self.bars = [Bar(measure, printed, is_irregular=numbered.get("implicit") == "yes")]
        in_multirest, self.rests_to_come = self.rests_to_come > 0, self.rests_to_come - 1
        self._bar(self.staff_count)
        self.cursor = self.chord_onset = 0.0
        self.chords = {}
        self.voices.clear()
        for order, child in enumerate(measure):
            tag = child.tag
            if tag == "note":
                self._read_note(child, order)
            elif tag in ("backup", "forward"):
                ticks = number(child.findtext("duration")) * self.ticks_per_division
                self.cursor = max(0.0, self.cursor + (ticks if tag == "forward" else -ticks))
                if tag == "forward":
                    bar = self.bars[whole_number(child.findtext("staff"), 1, len(self.bars), int(self.last_staff)) - 1]
                    bar.reach = max(bar.reach, self.cursor)
            elif tag == "attributes":
                self._read_attributes(child, order)
            elif tag == "direction":
                self._read_direction(child, order)
            elif tag == "barline":
                self._read_barline(child, order)
            elif tag == "print":
                self.bars[0].starts_system |= "yes" in (child.get("new-system"), child.get("new-page"))
        for key in list(self.tuplets):
            self._close_tuplet(key)
        while self.unmeasured_rests:
            rest = self.unmeasured_rests.pop()
            if len(self.voices[rest.voice]) == 1 and rest.onset == 0:
                rest.value, rest.dots, rest.fills_measure = "whole", (), True
        for staff, bar in enumerate(self.bars, 1) if in_multirest or self.repeating else ():
            if self.repeating & {None, str(staff)}:
                bar.stands_in = "repeat"
            elif in_multirest and all(note.pitch is None for note in bar.notes):
                bar.stands_in = "multirest"
        for staff, bar in enumerate(self.bars, 1) if self.transpositions else ():
            bar.transposition = self.transpositions.get(str(staff), self.transpositions.get(None, 0.0))
        return self.bars

    def _read_barline(self, element: Element, order: int) -> None:
        barline = read_barline(element)
        if barline.side != "middle":
            self.bars[0].barlines.append(barline)
        elif barline.opens_repeat or barline.closes_repeat:
            name = "end" if not barline.opens_repeat else "both" if barline.closes_repeat else "start"
            for bar in self.bars:
                bar.signs.append(Sign(round(self.cursor), order, element, "repeat", name))

    def _bar(self, staff: float) -> Bar:
        if staff > MAX_STAVES_IN_PART:
            raise LimitError(f"a part has more than the limit of {MAX_STAVES_IN_PART} staves. Divide it into several.")
        staff = max(int(staff), 1)
        self.staff_count = max(self.staff_count, staff)
        while len(self.bars) < staff:
            self.bars.append(_empty_like(self.bars[0]))
        return self.bars[staff - 1]

    def _read_attributes(self, attributes: Element, order: int) -> None:
        divisions = number(attributes.findtext("divisions"))
        if divisions > 1e-6:
            self.ticks_per_division = TICKS_PER_QUARTER / divisions
        self._bar(number(attributes.findtext("staves"), 1))
        for child in attributes.iterchildren("clef", "key", "time"):
            for_one_staff = child.tag == "clef" or child.get("number")
            for bar in [self._bar(number(child.get("number"), 1))] if for_one_staff else self.bars:
                bar.signs.append(read_sign(child, round(self.cursor), order))
        for transpose in attributes.iterchildren("transpose"):
            if transpose.get("number") is None:
                self.transpositions.clear()
            octaves, semitones = (number(transpose.findtext(tag)) for tag in ("octave-change", "chromatic"))
            self.transpositions[transpose.get("number")] = 12 * octaves + semitones
        for style in attributes.iterfind("measure-style/*"):
            if style.tag == "multiple-rest":
                self.rests_to_come = int(number(style.text)) - 1
            elif style.get("type") == "stop":
                self.repeating.discard(style.getparent().get("number"))
            elif style.tag in ("measure-repeat", "beat-repeat", "slash"):
                self.repeating.add(style.getparent().get("number"))

    def _read_direction(self, direction: Element, order: int) -> None:
        for element in direction.iter("dynamics", "octave-shift"):
            bar = self._bar(number(direction.findtext("staff"), 1))
            if element.tag == "octave-shift":
                if element.get("type") != "continue":
                    bar.signs.append(Sign(round(self.cursor), order, element, "shift", read_shift(element)))
            elif element.get("print-object") != "no":
                offset = number(direction.findtext("offset")) * self.ticks_per_division
                bar.dynamics.append(
                    Sign(round(self.cursor + offset), order, element, "dynamics", dynamic_names(element))
                )

    def _read_note(self, element: Element, order: int) -> None:
        note = Note(element, order)
        duration = None
        staff = 1.0
        tuplets: tuple[Element, ...] = ()
        for child in element:  # one pass, since this loop is most of the time spent on a file
            tag = child.tag
            if tag == "duration":
                duration = max(0.0, number(child.text)) * self.ticks_per_division
            elif tag == "voice":
                note.voice = (child.text or "").strip()
            elif tag == "type":
                note.value = (child.text or "").strip()
                if child.get("size") == "cue":
                    note.is_cue = True
            elif tag in ("pitch", "unpitched"):
                note.pitch, note.alter = read_pitch(child)
                note.is_unpitched = tag == "unpitched"
            elif tag == "stem":
                note.stem = _STEMS.get((child.text or "").strip())
            elif tag == "beam":
                if child.get("number", "1") == "1":
                    note.beam = _BEAMS.get((child.text or "").strip(), "noBeam")
            elif tag == "notations":
                for mark in child if child.get("print-object") != "no" else ():
                    if mark.tag == "tuplet":
                        tuplets += (mark,)
                    else:
                        note.notations += tuple(read_marks(mark))
            elif tag == "rest":
                note.fills_measure = child.get("measure") == "yes"
                note.shown_at = read_pitch(child)[0] if len(child) else None
            elif tag == "accidental":
                note.accidental, note.accidental_element = (child.text or "").strip() or None, child
            elif tag == "dot":
                note.dots += (child,)
            elif tag == "tie":
                note.ties += tuple(read_marks(child))
            elif tag == "chord":
                note.in_chord = True
            elif tag == "staff":
                staff = number(child.text, 1)
            elif tag == "grace":
                note.grace = "acciaccatura" if child.get("slash") == "yes" else "appoggiatura"
            elif tag == "time-modification":
                note.ratio = _ratio(child)
            elif tag == "cue":
                note.is_cue = True
        is_valued = note.value in QUARTERS
        if not is_valued:
            self._value_from_duration(note, duration or 0.0)
        length = QUARTERS[note.value] * (2 - 0.5 ** len(note.dots)) * TICKS_PER_QUARTER
        if duration is None:
            duration = length
        if note.fills_measure:
            note.value, note.dots = "whole", ()
        if not note.grace:
            note.duration = duration
            if note.fills_measure or not is_valued:
                note.length = duration
            else:
                note.length = length * note.ratio[1] / note.ratio[0] if note.ratio else length
        if not note.in_chord:
            self.chords = {}
            self.chord_onset = self.cursor
            if not note.grace:
                self.cursor += duration
                self.voices[note.voice].append(note)
        note.onset, self.last_staff = round(self.chord_onset), staff
        if tuplets:
            self._track_tuplets(note, tuplets)
        if note.dots and element.get("print-dot") == "no":
            note.dots = ()
        if element.get("print-object") != "no":
            self._place(note, staff)
        else:
            note.length = note.duration
            self.bars[min(max(int(staff), 1), len(self.bars)) - 1].unprinted.append(note)

    def _place(self, note: Note, staff: float) -> None:
        chord = self.chords.get(int(staff))
        if chord is None:
            chord = self.chords[int(staff)] = []
            (self.bars[0] if staff == 1 else self._bar(staff)).chords.append(chord)
        chord.append(note)

    def _value_from_duration(self, note: Note, ticks: float) -> None:
        actual, normal = note.ratio or (1, 1)
        quarters = ticks / TICKS_PER_QUARTER * actual / normal or (0.5 if note.grace else 1.0)
        _, note.value, dots = min(_VALUE_AND_DOTS, key=lambda entry: abs(entry[0] - quarters))
        note.dots = note.dots or (note.element,) * dots
        if note.pitch is None:
            self.unmeasured_rests.append(note)

    def _track_tuplets(self, note: Note, tuplets: tuple[Element, ...]) -> None:
        for element in tuplets:
            key = (note.voice, element.get("number", "1"))
            if element.get("type") == "stop":
                self._close_tuplet(key)
            elif element.get("show-number") != "none":
                shown = element.findtext("tuplet-actual/tuplet-number")
                count = int(number(shown or note.element.findtext("time-modification/actual-notes"), 3))
                self._close_tuplet(key)
                self.tuplets[key] = (note, max(0, len(self.voices[note.voice]) - 1), f"tuplet.{count}", element)

    def _close_tuplet(self, key: tuple[str | None, str]) -> None:
        """Puts the number on the middle note."""
        if key in self.tuplets:
            first, start, text, element = self.tuplets.pop(key)
            members = [note for note in self.voices[key[0]][start:] if note.element.get("print-object") != "no"]
            (members[(len(members) - 1) // 2] if members else first).tuplet = (text, element)


def _ratio(element: Element) -> tuple[int, int]:
    counts = {child.tag: child.text for child in element}
    return int(number(counts.get("actual-notes"))) or 1, int(number(counts.get("normal-notes"))) or 1


def read_pitch(element: Element) -> tuple[int, float]:
    step, octave, alter = 6, 4, 0.0  # an unpitched note with no place sits on the middle line
    for child in element:
        tag = child.tag
        if tag in ("step", "display-step"):
            step = STEPS.get((child.text or "").strip().upper(), step)
        elif tag in ("octave", "display-octave"):
            octave = min(max(int(number(child.text, octave)), -1), 10)
        elif tag == "alter":
            alter = number(child.text)
    return 7 * octave + step, alter
