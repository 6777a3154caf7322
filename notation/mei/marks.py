"""The marks that an MEI note or chord has as attributes and children, and the beams and tremolos around it."""

import re
from collections.abc import Mapping, Sequence

from ..formats.xmlfile import Element
from ..music.events import Mark, Note
from ..musicxml.symbols import number
from ..tokens.grammar import QUARTERS
from .reading import Event
from .vocabulary import ARTICULATIONS, ORNAMENT_LETTERS, VALUES

MARK_ATTRIBUTES = frozenset(("artic", "slur", "fermata", "ornam", "stem.mod", "tie"))
_CURVE_ENDS = {"i": ("start",), "m": ("stop", "start"), "t": ("stop",)}


def set_beam(events: list[Event]) -> None:
    """Grace notes within a beam of ordinary notes are no part of it."""
    members = [event for event in events if not event.head.grace] or events
    for at, event in enumerate(members if len(members) > 1 else ()):
        for note in event.notes:
            note.beam = "start" if at == 0 else "stop" if at == len(members) - 1 else "continue"


def read_marks(element: Element, own: Mapping[str, str], inside: Sequence[Element], notes: list[Note]) -> None:
    """`own` and `inside` are its attributes and children. A chord's tie is one on each of its notes."""
    marks = []
    for source, stated in ((element, own), *((each, each.attrib) for each in inside if each.tag == "artic")):
        names = re.sub(r"\b(ten|marc)-stacc\b", r"\1 stacc", stated.get("artic", "")).split()
        found = [ARTICULATIONS[name] for name in names if name in ARTICULATIONS]
        if sorted(found) == ["staccato", "tenuto"]:
            found = ["detached-legato"]
        marks += [Mark("articulation", name, source, stated.get("place")) for name in found]
    for end in own.get("slur", "").split():
        if end[0] in "it":
            marks.append(Mark("slur", _CURVE_ENDS[end[0]][0], element, None, f"{notes[0].voice}.{end[1:]}"))
    if place := own.get("fermata"):
        marks.append(Mark("fermata", "inverted" if place == "below" else "upright", element))
    letters = dict.fromkeys(own.get("ornam", ""))  # they may be run together, as in `St`
    marks += [Mark("ornament", ORNAMENT_LETTERS[each], element) for each in letters if each in ORNAMENT_LETTERS]
    strokes = re.fullmatch(r"([0-9])slash", own.get("stem.mod", ""))
    if strokes and not notes[0].grace and not any(mark.kind == "tremolo" for mark in notes[0].notations):
        marks.append(Mark("tremolo", strokes[1], element))
    notes[0].notations += tuple(marks)
    for end in (end for each in own.get("tie", "").split() for end in _CURVE_ENDS.get(each, ())):
        for note in notes:
            add_mark(note, Mark("tie", end, element))


def add_mark(note: Note, mark: Mark) -> None:
    """Files may state one mark twice: as an attribute, and as an element."""
    if not any((each.kind, each.name) == (mark.kind, mark.name) for each in note.notations):
        note.notations += (mark,)


def mark_tremolo(element: Element, events: list[Event]) -> None:
    if not events or any(mark.kind == "tremolo" for note in events[0].notes for mark in note.notations):
        return
    note = events[0].head
    unit = QUARTERS.get(VALUES.get(element.get("unitdur") or element.get("measperf") or "", ""))
    from_unit = round(min(QUARTERS[note.value], 1) / unit).bit_length() - 1 if unit else 3
    strokes = int(number(element.get("beams") or element.get("slash"), from_unit))
    if strokes > 0:
        note.notations += (Mark("tremolo", "pair" * (element.tag == "fTrem") + str(strokes), element),)
