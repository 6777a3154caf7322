"""Reads a changed measure back, and looks for any difference from what it was that no edit names.

It shares nothing with the code that writes, so a fault there shows here.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

from lxml import etree

from ..editing.timeline import Timed, Timeline, divisions_of
from ..formats.xmlfile import Element
from .draft import Draft

# The sides of a note that an edit may name. Whatever else it holds is its `OTHER`, which none may.
PITCH, TIME, VOICE, TIES, SLURS, MARKS, LYRICS = "pitch", "time", "voice", "ties", "slurs", "marks", "lyrics"
STAFF, BEAMS, OTHER, EXISTENCE = "staff", "beams", "details", "existence"
_SIDE_OF = dict.fromkeys(("pitch", "accidental"), PITCH) | dict.fromkeys(("tie", "tied"), TIES)
_SIDE_OF |= dict.fromkeys(("rest", "cue", "type", "dot", "time-modification", "tuplet", "stem"), TIME)
_SIDE_OF |= {"voice": VOICE, "slur": SLURS, "lyric": LYRICS, "staff": STAFF, "instrument": STAFF, "beam": BEAMS}
_BOOKKEEPING = ("duration", "chord", "divisions", "offset")
_PLACING = ("default-x", "default-y", "print-dot", "number")
_PARSER = etree.XMLParser(resolve_entities=False, collect_ids=False, recover=True)


class Stored(NamedTuple):
    """A measure as it would be written, with its elements in the draft."""

    xml: bytes
    children: list[Element]
    divisions: Fraction


def stored_measures(draft: Draft) -> dict[Element, Stored]:
    return {
        measure: Stored(etree.tostring(measure, with_tail=False), list(measure), divisions)
        for part in draft.parts.values()
        for measure, divisions in divisions_of(part.findall("measure")).items()
    }


def _content(element: Element) -> object:
    """Without its place on the page, and without what only counts time."""
    attributes = sorted((name, value) for name, value in element.items() if name not in _PLACING)
    if element.tag in ("lyric", "ending", "clef", "key", "time"):
        attributes.append(("number", element.get("number")))
    children = (child for child in element.iterchildren(etree.Element) if child.tag not in _BOOKKEEPING)
    return element.tag, (element.text or "").strip(), tuple(attributes), tuple(map(_content, children))


@dataclass
class Contents:
    """A measure that was read back. `notes` has what each holds, by side, and `markings` all else but its notes."""

    notes: dict[Element, dict[str, Counter[object]]] = field(default_factory=dict)
    times: dict[Element, Timed] = field(default_factory=dict)
    markings: Counter[tuple[str, object]] = field(default_factory=Counter)
    marking_times: dict[Element, Fraction] = field(default_factory=dict)

    @classmethod
    def of(cls, stored: Stored) -> "Contents":
        contents = cls()
        copy = etree.fromstring(stored.xml, _PARSER)
        in_draft = dict(zip(copy, stored.children, strict=True))
        for item in Timeline(copy, stored.divisions).items:
            element = item.element
            if item.is_note:
                contents.notes[in_draft[element]], contents.times[in_draft[element]] = _sides(item), item
            elif element.tag in ("attributes", "barline"):
                signs = (sign for sign in element.iterchildren(etree.Element) if sign.tag not in _BOOKKEEPING)
                contents.markings.update((sign.tag, _content(sign)) for sign in signs)
            elif isinstance(element.tag, str) and element.tag != "forward":
                kind = "octave-shift" if element.find(".//octave-shift") is not None else element.tag
                contents.markings[kind, _content(element)] += 1
                contents.marking_times[in_draft[element]] = item.onset
        return contents


def _sides(note: Timed) -> dict[str, Counter[object]]:
    sides = defaultdict[str, Counter[object]](Counter)
    sides[TIME][note.onset, note.duration] += 1
    sides[OTHER].update(entry for entry in note.element.items() if entry[0] not in _PLACING)
    for child in note.element.iterchildren(etree.Element):
        if child.tag == "notations":
            for mark in child.iterchildren(etree.Element):
                if (mark.tag, mark.get("type")) == ("slur", "continue"):  # over a system's end, which is only layout
                    continue
                is_group = mark.tag in ("articulations", "ornaments", "technical")
                marks = mark.iterchildren(etree.Element) if is_group else [mark]
                sides[_SIDE_OF.get(mark.tag, MARKS)].update(map(_content, marks))
        elif child.tag not in _BOOKKEEPING:
            sides[_SIDE_OF.get(child.tag, OTHER)][_content(child)] += 1
    return sides


@dataclass
class Named:
    """What the edits of a stage say that they change: sides of notes, and kinds of marking by measure.

    In an `open` measure, anything may come, go or move.
    """

    sides: defaultdict[Element, set[str]] = field(default_factory=lambda: defaultdict(set))
    markings: defaultdict[Element, set[str]] = field(default_factory=lambda: defaultdict(set))
    open: set[Element] = field(default_factory=set)


def unnamed_differences(measure: Element, before: Contents, after: Contents, named: Named) -> Iterator[str]:
    """Each in a few words."""
    if measure in named.open:
        return
    for note in before.notes.keys() ^ after.notes.keys():
        if EXISTENCE not in named.sides[note]:
            yield "another note would have come or gone"
    has_moves = False
    for note in filter(after.notes.__contains__, before.notes):
        old, new = before.notes[note], after.notes[note]
        has_moves |= TIME in named.sides[note]
        for side in (side for side in sorted(old.keys() | new.keys()) if old[side] != new[side]):
            if side not in named.sides[note]:
                yield f"the {side} of another note would have changed"
    for kind, _ in (before.markings - after.markings) + (after.markings - before.markings):
        if kind not in named.markings[measure]:
            yield f"its <{kind}> would have changed"
    has_moves |= before.notes.keys() != after.notes.keys()
    for marking, onset in before.marking_times.items():
        if after.marking_times.get(marking, onset) != onset and not has_moves:
            yield f"its <{marking.tag}> would have moved"


class Misfit(NamedTuple):
    """In quarter notes: how far a staff's printed music is `over` the meter, and its longest voice `under` it."""

    over: Fraction
    under: Fraction

    @property
    def is_none(self) -> bool:
        return not self.over and not self.under


def misfits(contents: Contents, full: Fraction) -> dict[int, Misfit]:
    """By staff. A voice counts on each staff that it visits."""
    voice_ends = defaultdict[str | None, Fraction](Fraction)
    voices_on = defaultdict[int, set[str | None]](set)
    own_ends = defaultdict[int, Fraction](Fraction)
    for item in contents.times.values():
        voice, end = item.element.findtext("voice"), item.onset + item.duration
        voice_ends[voice] = max(voice_ends[voice], end)
        voices_on[item.staff].add(voice)
        if item.element.get("print-object") != "no":
            own_ends[item.staff] = max(own_ends[item.staff], end)
    return {
        staff: Misfit(
            over=max(own_ends[staff] - full, Fraction(0)),
            under=max(full - max(voice_ends[voice] for voice in voices), Fraction(0)),
        )
        for staff, voices in voices_on.items()
    }
