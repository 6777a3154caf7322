"""Writes a marking into MusicXML. Its text is only ever set as text, so it stays that."""

from fractions import Fraction
from typing import NamedTuple

from lxml import etree

from ...support.tables import printable
from ..formats.xmlfile import Element
from ..music import markings as kinds
from ..music.events import TICKS_PER_QUARTER
from ..music.harmony import KINDS, parse_harmony
from ..music.instruments import instrument_named
from ..music.markings import Marking
from .elements import child_of, place, put, set_text
from .signs import barline_at
from .timeline import Timeline, divisions_of

DYNAMICS = {"p" * count for count in range(1, 7)} | {"f" * count for count in range(1, 7)}
DYNAMICS |= {"mp", "mf", "sf", "sfp", "sfpp", "fp", "rf", "rfz", "sfz", "sffz", "fz"}
_HAIRPINS_AT_ONCE, _LONGEST_HAIRPIN = 6, 12  # measures
_HEAD = ("work", "movement-number", "movement-title", "identification", "defaults", "credit", "part-list", "part")


class Spot(NamedTuple):
    """A time in one part's measure, in ticks."""

    measure: Element
    onset: int = 0


class MarkingWriter:
    """For a partwise score whose measures and divisions do not change meanwhile."""

    def __init__(self, root: Element) -> None:
        self.root = root
        measures = (part.findall("measure") for part in root.iterfind("part"))
        self.divisions = {measure: count for own in measures for measure, count in divisions_of(own).items()}

    def write(self, marking: Marking, staff: int, start: Spot, end: Spot | None, note: Element | None) -> list[Element]:
        """On the part's `staff` of this number. Returns the elements that say it."""
        if marking.kind in (kinds.TITLE, kinds.COMPOSER):
            return [_write_head(self.root, marking)]
        if marking.kind == kinds.PART_NAME:
            return _write_part_name(self.root, start.measure.getparent(), marking.text)
        if marking.kind == kinds.LYRIC:
            return [_write_lyric(note, marking)]
        if marking.kind == kinds.VOLTA and end:
            return _write_volta(start.measure, end.measure, marking.text)
        if marking.kind == kinds.HAIRPIN and end:
            number = _free_number(start.measure, end.measure)
            opening = self._put(_direction(marking, {"type": marking.text, "number": number}), staff, start)
            return [opening, self._put(_direction(marking, {"type": "stop", "number": number}), staff, end, opening)]
        element = _harmony(marking.text) if marking.kind == kinds.HARMONY else _direction(marking, {})
        return [self._put(element, staff, start)]

    def _put(self, element: Element, staff: int, spot: Spot, after: Element | None = None) -> Element:
        """A hairpin's stop must come `after` its start in the file, whichever voices they stand in."""
        timeline = Timeline(spot.measure, self.divisions[spot.measure])
        if spot.measure.find("note/staff") is not None:
            put(element, "staff", staff)
        earliest = next((at + 1 for at, item in enumerate(timeline.items) if item.element is after), 0)
        onset = min(Fraction(spot.onset, TICKS_PER_QUARTER), timeline.end)
        timeline.insert(timeline.add(element, onset, staff), earliest)
        timeline.write()
        return element


def _free_number(first: Element, last: Element) -> int:
    """For a hairpin: one that no other has nearby."""
    part = first.getparent()
    nearby = part[max(part.index(first) - _LONGEST_HAIRPIN, 0) : part.index(last) + 1]
    latest = {wedge.get("number", "1"): at for at, measure in enumerate(nearby) for wedge in measure.iter("wedge")}
    return min(range(1, _HAIRPINS_AT_ONCE + 1), key=lambda number: latest.get(str(number), -1))


def _write_lyric(note: Element, marking: Marking) -> Element:
    lyric = etree.Element("lyric", number=str(marking.verse))
    etree.SubElement(lyric, "syllabic").text = marking.syllabic
    etree.SubElement(lyric, "text").text = printable(marking.text)
    if marking.extends:
        etree.SubElement(lyric, "extend")
    return place(note, lyric)


def _direction(marking: Marking, wedge: dict[str, object]) -> Element:
    direction = etree.Element("direction", placement="above" if marking.is_above else "below")
    holder, text = etree.SubElement(direction, "direction-type"), printable(marking.text)
    if marking.kind == kinds.DYNAMIC:
        name, content = (text, None) if text in DYNAMICS else ("other-dynamics", text)
        etree.SubElement(etree.SubElement(holder, "dynamics"), name).text = content
    elif marking.kind == kinds.HAIRPIN:
        etree.SubElement(holder, "wedge", {name: str(value) for name, value in wedge.items()})
    elif marking.kind == kinds.PEDAL:
        etree.SubElement(holder, "pedal", type=text, line="no")
    else:
        etree.SubElement(holder, marking.kind).text = text or None
    return direction


def _harmony(text: str) -> Element:
    element, chord = etree.Element("harmony"), parse_harmony(text)

    def add_pitch(name: str, pitch: str) -> None:
        holder = etree.SubElement(element, name)
        etree.SubElement(holder, f"{name}-step").text = pitch[0]
        if pitch[1:]:
            etree.SubElement(holder, f"{name}-alter").text = "1" if pitch[1] == "#" else "-1"

    if chord is None:  # N.C.
        etree.SubElement(etree.SubElement(element, "root"), "root-step", text="").text = "C"
        etree.SubElement(element, "kind", text=printable(text)).text = "none"
        return element
    add_pitch("root", chord.root)
    etree.SubElement(element, "kind", text=chord.kind if chord.degrees else chord.printed).text = KINDS[chord.kind]
    if chord.bass:
        add_pitch("bass", chord.bass)
    for degree in chord.degrees:
        holder = etree.SubElement(element, "degree")
        for tag, value in zip(("degree-value", "degree-alter", "degree-type"), degree, strict=True):
            etree.SubElement(holder, tag).text = str(value)
    return element


def _write_volta(first: Element, last: Element, numbers: str) -> list[Element]:
    """In one part's measures. One that no repeat sign ends is left open."""
    is_closed = last.find("barline/repeat[@direction='backward']") is not None
    return [
        put(barline_at(first, "left"), "ending", number=numbers, type="start"),
        put(barline_at(last, "right"), "ending", number=numbers, type="stop" if is_closed else "discontinue"),
    ]


def _write_head(root: Element, marking: Marking) -> Element:
    """The title or the composer."""
    tag = "movement-title" if marking.kind == kinds.TITLE else "identification"
    holder = root.find(tag)
    if holder is None:
        holder = etree.Element(tag)
        next(child for child in root if child.tag in _HEAD[_HEAD.index(tag) :]).addprevious(holder)
    if marking.kind == kinds.COMPOSER:
        creator = etree.Element("creator", type="composer")
        holder.insert(0, creator)
        holder = creator
    holder.text = printable(marking.text)
    return holder


def _write_part_name(root: Element, part: Element, name: str) -> list[Element]:
    """With the instrument and the transposition that it stands for, unless the part has its own."""
    entries = [entry for entry in root.iterfind("part-list/score-part") if entry.get("id") == part.get("id")]
    instrument = instrument_named(name)
    for entry in entries:
        child_of(entry, "part-name").text = printable(name)
        for listed in entry.findall("score-instrument")[:1] if entry.find(".//instrument-sound") is None else ():
            set_text(listed, "instrument-name", printable(name))
            if instrument and len(listed) == 1 and entry.find("midi-instrument") is None:
                put(listed, "instrument-sound", instrument.sound)
                put(put(entry, "midi-instrument", id=listed.get("id")), "midi-program", instrument.program)
    if instrument and instrument.semitones and part.find("measure/attributes/transpose") is None:
        place(child_of(part.find("measure"), "attributes"), transposition(instrument.semitones))
    return entries


def transposition(semitones: float) -> Element:
    octaves = int(semitones / 12)
    within_octave, transpose = semitones - 12 * octaves, etree.Element("transpose")
    put(transpose, "diatonic", round(within_octave * 7 / 12))
    put(transpose, "chromatic", f"{within_octave:g}")
    if octaves:
        put(transpose, "octave-change", octaves)
    return transpose
