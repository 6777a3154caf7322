"""Writes ties and slurs, and gives each slur a number that no other has while it is open."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from fractions import Fraction
from itertools import islice, takewhile

from ..editing.elements import put
from ..editing.notes import remove_tie
from ..formats.xmlfile import Element
from .draft import Draft
from .edits import SetCurve
from .notes import notations_of
from .places import NoteKey

_NUMBERS = [str(number) for number in range(1, 7)]  # all that MusicXML allowed before 4.0
Slur = tuple[Element, Element]


def write_tie(draft: Draft, edit: SetCurve, elements: Mapping[NoteKey, Element]) -> None:
    for side, key in edit.ends:
        note = elements[key]
        remove_tie(note, side)
        if edit.is_there and note.find("cue") is None:  # a cue note does not sound
            tie = put(note, "tie", type=side)
            if side == "stop" and note.find("tie") is not tie:
                note.find("tie").addprevious(tie)
        if edit.is_there and draft.draws_ties:
            notations = notations_of(note)
            notations.insert(0 if side == "stop" else len(notations), note.makeelement("tied", type=side))


def slur_ends(
    edit: SetCurve, elements: Mapping[NoteKey, Element], partners: Mapping[Element, Element | None]
) -> list[Element]:
    """The <slur>s of one that is to be taken out. `partners` has each one's other end."""
    side, key = edit.ends[0]
    other = elements[edit.stop] if edit.start and edit.stop else None
    for end in elements[key].findall(f"notations/slur[@type='{side}']"):
        partner = partners.get(end)
        if (None if partner is None else partner.getparent().getparent()) is other:
            return [end] if partner is None else [end, partner]
    return []


def slur_middles(end: Element) -> list[Element]:
    """Where the slur that starts here is said to go on over a system's end, in its measure or the next two."""
    if end.get("type") != "start":
        return []
    measure = next(end.iterancestors("measure"))
    nearby = (slur for each in (measure, *islice(measure.itersiblings("measure"), 2)) for slur in each.iter("slur"))
    own = [slur for slur in nearby if slur.get("number", "1") == end.get("number", "1")]
    return list(takewhile(lambda slur: slur.get("type") == "continue", own[own.index(end) + 1 :]))


def add_slur(start: Element, stop: Element) -> Slur:
    return put(notations_of(start), "slur", type="start"), put(notations_of(stop), "slur", type="stop")


def number_slurs(draft: Draft, part: Element, fixed: Collection[Slur], free: Collection[Slur]) -> None:
    """Gives the `free` ones numbers. Two slurs need different ones if they overlap in time, or in the file's order."""
    measures = {measure: index for index, measure in enumerate(part.iterfind("measure"))}
    places: dict[Element, tuple[tuple[int, Fraction], tuple[int, int]]] = {}

    def place_of(end: Element) -> tuple[tuple[int, Fraction], tuple[int, int]]:
        note = end.getparent().getparent()
        if note not in places:
            index = measures[note.getparent()]
            for order, item in enumerate(draft.timeline(note.getparent()).items):
                places[item.element] = (index, item.onset), (index, order)
        return places[note]

    def overlap(first: Slur, second: Slur) -> bool:
        times, orders = ([[place_of(end)[view] for end in slur] for slur in (first, second)] for view in (0, 1))
        return max(map(min, times)) <= min(map(max, times)) or max(map(min, orders)) <= min(map(max, orders))

    def spanned(slur: Slur) -> range:
        first, last = sorted(measures[end.getparent().getparent().getparent()] for end in slur)
        return range(first, last + 1)

    by_measure = defaultdict[int, list[Slur]](list)
    for slur in (*fixed, *free):
        if slur in free:
            near = {other for index in spanned(slur) for other in by_measure[index]}
            taken = {other[0].get("number", "1") for other in near if overlap(slur, other)}
            own = slur[0].get("number")
            if own is None or own in taken:
                for end in slur:
                    end.set("number", min(_NUMBERS, key=taken.__contains__))
        for index in spanned(slur):
            by_measure[index].append(slur)
