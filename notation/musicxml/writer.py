"""Writes a score's events as MusicXML that spells the same tokens. It serves scores that came in another format."""

import re
from collections.abc import Sequence
from itertools import chain, groupby

from lxml import etree

from ...support.tables import printable
from ..editing.markings import transposition
from ..formats.xmlfile import Element
from ..mei.vocabulary import syllables_of
from ..music.events import TICKS_PER_QUARTER, Bar, Barline, Mark, Note, Sign, Staff
from ..music.pitch import STEPS, key_alterations
from ..score import Score
from ..tokens.grammar import meter_parts
from .joins import BEAMS as BEAMS
from .joins import Joins
from .symbols import BAR_STYLES, TECHNIQUES

STEMS = {"up": "up", "down": "down", "noStem": "none"}
_STEP_NAMES = list(STEPS)
_STYLE_NAMES = {ours: theirs for theirs, ours in BAR_STYLES.items()}
_ATTRIBUTE_ORDER = ("key", "time", "clef")
_SLURS_AT_ONCE = 16


def _add(parent: Element, tag: str, text: object = None, **attributes: object) -> Element:
    child = etree.SubElement(
        parent, tag, {name.replace("_", "-"): str(each) for name, each in attributes.items() if each}
    )
    child.text = None if text is None else str(text)
    return child


def as_musicxml(score: Score) -> bytes:
    return MusicXmlWriter(score.staves, score.title).content


class MusicXmlWriter:
    """`content` is the file, and `notes` has the event of each of its <note> elements, in order."""

    def __init__(self, staves: Sequence[Staff], title: str) -> None:
        self.notes: list[Note] = []
        root = etree.Element("score-partwise", version="4.0")
        _add(root, "movement-title", printable(title))
        listing = _add(root, "part-list")
        for number, members in groupby(staves, key=lambda staff: staff.part):
            own = list(members)
            entry = _add(listing, "score-part", id=f"P{number + 1}")
            _add(entry, "part-name", own[0].part_name)
            # MuseScore reports an error for a part that has no instrument.
            _add(_add(entry, "score-instrument", id=f"P{number + 1}-I1"), "instrument-name", own[0].part_name)
            _PartWriter(own, self.notes).write(_add(root, "part", id=f"P{number + 1}"))
        self.content = bytes(etree.tostring(root, encoding="utf-8", pretty_print=True))


class _PartWriter:
    def __init__(self, staves: list[Staff], written: list[Note]) -> None:
        self.staves, self.written = staves, written
        self.voices: dict[str | None, int] = {}
        self.slurs: dict[str, int] = {}
        self.shifts: dict[str, int] = {}
        self.shift_sizes: dict[int, int | None] = {}
        self.cursor = 0
        self.transposition = 0.0
        self.joins = Joins()

    def write(self, part: Element) -> None:
        for index, bars in enumerate(zip(*(staff.bars for staff in self.staves), strict=True)):
            measure = _add(part, "measure", number=bars[0].number, implicit=bars[0].is_irregular and "yes")
            self.cursor, self.joins = 0, Joins.of(note for bar in bars for note in bar.notes + bar.unprinted)
            if bars[0].starts_system and index:
                _add(measure, "print", new_system="yes")
            _write_barline(measure, bars[0].barlines, "left")
            self._write_music(measure, bars, index == 0)
            _write_barline(measure, bars[0].barlines, "right")

    def _write_music(self, measure: Element, bars: tuple[Bar, ...], is_first: bool) -> None:
        events: list[tuple[Note | Sign, int, bool]] = [
            (event, staff, event not in bar.unprinted)
            for staff, bar in enumerate(bars, 1)
            for event in chain[Note | Sign](bar.signs, bar.notes, bar.unprinted)
        ]
        opening = [
            (event, staff)
            for event, staff, _ in events
            if isinstance(event, Sign) and event.kind in _ATTRIBUTE_ORDER and not event.onset
        ]
        if opening or is_first:
            self._write_attributes(measure, opening, is_first)
        if bars[0].transposition != self.transposition:
            self.transposition = bars[0].transposition
            _add(measure, "attributes").append(transposition(self.transposition))
        for staff, bar in enumerate(bars, 1):
            for sign in bar.dynamics:
                dynamics = _direction(measure, "dynamics", staff, sign.onset)
                for name in sign.value:
                    _add(dynamics, name)
        written = {id(sign) for sign, _ in opening}
        for event, staff, is_printed in sorted(events, key=lambda each: (each[0].order, isinstance(each[0], Note))):
            if isinstance(event, Note):
                self._write_note(measure, event, staff, is_printed)
            elif id(event) not in written and (event.kind != "repeat" or staff == 1):
                self._write_sign(measure, event, staff)
        ends = [note.onset + round(note.duration) for bar in bars for note in bar.notes + bar.unprinted]
        if (reach := round(max(bar.reach for bar in bars))) > max(ends, default=0):
            self._move_to(measure, reach)

    def _move_to(self, measure: Element, onset: int) -> None:
        if onset != self.cursor:
            _add(_add(measure, "forward" if onset > self.cursor else "backup"), "duration", abs(onset - self.cursor))
        self.cursor = onset

    def _write_attributes(self, measure: Element, signs: list[tuple[Sign, int]], is_first: bool = False) -> None:
        attributes = _add(measure, "attributes")
        if is_first:
            _add(attributes, "divisions", TICKS_PER_QUARTER)
        for kind in _ATTRIBUTE_ORDER:
            if kind == "clef" and is_first and len(self.staves) > 1:
                _add(attributes, "staves", len(self.staves))
            own = [(sign, staff) for sign, staff in signs if sign.kind == kind]
            is_shared = kind != "clef" and [sign.value for sign, _ in own] == [sign.value for sign, _ in own[:1]] * len(
                self.staves
            )
            for sign, staff in own[:1] if is_shared else own:
                number = None if is_shared or len(self.staves) == 1 else staff
                _fill_sign(_add(attributes, kind, number=number, print_object=sign.is_hidden and "no"), sign)

    def _write_sign(self, measure: Element, sign: Sign, staff: int) -> None:
        self._move_to(measure, sign.onset)
        if sign.kind == "shift":
            steps, number = sign.value.steps, self.shifts.setdefault(sign.value.number, len(self.shifts) % 6 + 1)
            kind = "stop" if steps is None else "down" if steps > 0 else "up"
            # MuseScore wants the size at both ends.
            size = self.shift_sizes.get(number) if steps is None else abs(steps) + 1
            self.shift_sizes[number] = size
            _direction(measure, "octave-shift", staff, 0, type=kind, size=size, number=number)
        elif sign.kind == "hairpin":
            _direction(measure, "wedge", staff, 0, type=sign.value, number=staff)
        elif sign.kind == "repeat":
            for direction in {"start": ["forward"], "end": ["backward"]}.get(sign.value, ["backward", "forward"]):
                _add(_add(measure, "barline", location="middle"), "repeat", direction=direction)
        else:
            self._write_attributes(measure, [(sign, staff)])

    def _write_note(self, measure: Element, note: Note, staff: int, is_printed: bool) -> None:
        if not note.in_chord:
            self._move_to(measure, note.onset)
            self.cursor += round(note.duration)
        self.written.append(note)
        element = _add(measure, "note", print_object=None if is_printed else "no")
        if note.grace:
            _add(element, "grace", slash=note.grace == "acciaccatura" and "yes")
        if note.in_chord:
            _add(element, "chord")
        _write_pitch(element, note)
        if not note.grace:
            _add(element, "duration", max(1, round(note.duration)))
        for mark in note.notations:
            if mark.kind == "tie" and mark.name != "let-ring":
                _add(element, "tie", type=mark.name)
        _add(element, "voice", self.voices.setdefault(note.voice, len(self.voices) + 1))
        if not note.fills_measure:
            _add(element, "type", note.value, size=note.is_cue and "cue")
        for _ in note.dots:
            _add(element, "dot")
        if note.accidental:
            _add(element, "accidental", note.accidental.replace("double-flat", "flat-flat"))
        if note.ratio:
            modification = _add(element, "time-modification")
            for tag, number in zip(("actual-notes", "normal-notes"), note.ratio, strict=True):
                _add(modification, tag, number)
        if note.stem and note.pitch is not None:
            _add(element, "stem", STEMS[note.stem])
        if note.notehead:
            _add(element, "notehead", note.notehead)
        _add(element, "staff", staff)
        for level, line in enumerate(self.joins.beams.get(note, ()), 1):
            _add(element, "beam", line, number=level)
        self._write_notations(element, note)
        for verse, place, text in syllables_of(note.element) if not note.in_chord else ():
            lyric = _add(element, "lyric", number=verse)
            _add(lyric, "syllabic", place)
            _add(lyric, "text", text)

    def _write_notations(self, element: Element, note: Note) -> None:
        notations = etree.Element("notations")
        for mark in note.notations:
            number = (
                self.slurs.setdefault(mark.number, len(self.slurs) % _SLURS_AT_ONCE + 1)
                if mark.kind == "slur"
                else None
            )
            _write_mark(notations, mark, number)
        if note in self.joins.tremolo_ends:
            _add(_add(notations, "ornaments"), "tremolo", self.joins.tremolo_ends[note], type="stop")
        for end, shown in note.tuplet_ends:
            tuplet = _add(notations, "tuplet", type=end)
            if end == "start" and not shown:
                tuplet.attrib.update({"bracket": "no", "show-number": "none"})
            elif end == "start":
                _add(_add(tuplet, "tuplet-actual"), "tuplet-number", shown)
        if len(notations):
            element.append(notations)


def _direction(measure: Element, tag: str, staff: int, offset: int, **attributes: object) -> Element:
    direction = _add(measure, "direction", placement="below" if tag in ("dynamics", "wedge") else None)
    content = _add(_add(direction, "direction-type"), tag, **attributes)
    if offset:
        _add(direction, "offset", offset)
    _add(direction, "staff", staff)
    return content


def _write_pitch(element: Element, note: Note) -> None:
    if note.pitch is None:
        holder, place = _add(element, "rest", measure=note.fills_measure and "yes"), note.shown_at
    else:
        holder, place = _add(element, "unpitched" if note.is_unpitched else "pitch"), note.pitch
    if place is not None:
        prefix = "display-" * (holder.tag != "pitch")
        _add(holder, prefix + "step", _STEP_NAMES[place % 7])
        if note.alter and not prefix:
            _add(holder, "alter", f"{note.alter:g}")
        _add(holder, prefix + "octave", place // 7)


def _fill_sign(element: Element, sign: Sign) -> None:
    if sign.kind == "clef":
        for tag, value in zip(("sign", "line", "clef-octave-change"), sign.value, strict=True):
            if value:
                _add(element, tag, value)
    elif sign.kind == "time":
        symbol = next(filter(None, map(sign.element.get, ("sym", "meter.sym", "symbol"))), None)
        if (symbol, sign.value) in (("common", "4/4"), ("cut", "2/2")):
            element.set("symbol", symbol)
        for beats, unit in meter_parts(sign.value):
            _add(element, "beats", beats)
            _add(element, "beat-type", unit)
        if not len(element):
            _add(element, "senza-misura")
    elif key_alterations(fifths := round(sum(sign.value.alterations.values()))) == sign.value.alterations:
        if sign.value.cancels:
            _add(element, "cancel", 0)
        _add(element, "fifths", fifths)
    else:
        for step, alter in sign.value.alterations.items():
            _add(element, "key-step", _STEP_NAMES[step])
            _add(element, "key-alter", f"{alter:g}")


def _write_mark(notations: Element, mark: Mark, slur_number: int | None) -> None:
    if mark.kind in ("tie", "slur"):
        _add(notations, "tied" if mark.kind == "tie" else "slur", type=mark.name, number=slur_number)
    elif mark.kind == "arpeggio":
        _add(notations, mark.name)
    elif mark.kind == "fermata":
        _add(notations, "fermata", type=mark.name)
    elif mark.kind == "tremolo":
        kind = "start" if mark.name.startswith("pair") else "single"
        _add(_add(notations, "ornaments"), "tremolo", mark.name.removeprefix("pair"), type=kind)
    else:
        group = "technical" if mark.name in TECHNIQUES else f"{mark.kind}s"
        _add(
            _add(notations, group),
            mark.name,
            placement=mark.placement if mark.placement in ("above", "below") else None,
        )


def _write_barline(measure: Element, barlines: list[Barline], side: str) -> None:
    for each in barlines:
        if each.side != side:
            continue
        for direction in ["backward"] * each.closes_repeat + ["forward"] * each.opens_repeat or [""]:
            element = _add(measure, "barline", location=side)
            if each.style in _STYLE_NAMES:
                _add(element, "bar-style", _STYLE_NAMES[each.style])
            if each.volta:
                _add(element, "ending", number=_passes(each.element), type="start" if side == "left" else "stop")
            if direction:
                _add(element, "repeat", direction=direction)


def _passes(ending: Element) -> str:
    """The times through on which a volta is played, as MusicXML lists them. MEI may have `1.-3.` as its label."""
    for text in (ending.get("label"), ending.get("n"), ending.xpath("string(ending/@number)")):
        runs = re.findall(r"([1-9]\d?)\.?(?:\s*[-\u2013]\s*([1-9]\d?))?", text or "", re.ASCII)
        if passes := [number for first, last in runs for number in range(int(first), int(last or first) + 1)]:
            return ",".join(map(str, passes))
    return "1"
