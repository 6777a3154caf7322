"""Writes ties and slurs, and gives each slur a number that no other has while it is open."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from fractions import Fraction
from itertools import islice, product, takewhile

from ..editing.curves import slur_ends_in_time
from ..editing.elements import put
from ..editing.notes import remove_tie
from ..formats.xmlfile import Element
from ..music.events import Staff
from .draft import Draft
from .edits import SetCurve
from .notes import notations_of
from .places import NoteKey

_NUMBERS = [str(number) for number in range(1, 7)]  # all that MusicXML allowed before 4.0
Slur = tuple[Element, Element]
Partners = dict[Element, Element | None]  # the other end of each <slur>, if it has one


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


def slur_partners(staves: Sequence[Staff]) -> Partners:
    """Voices may use one number at the same time, so a stop takes the latest start in its own voice, if any."""
    partners = Partners()
    waiting = defaultdict[tuple[int, str], list[tuple[Element, str | None]]](list)
    for place, end, is_start in slur_ends_in_time(staves):
        partners[end], starts = None, waiting[place.part, end.get("number", "1")]
        if is_start:
            starts.append((end, place.note.voice))
        elif starts:
            in_its_voice = [index for index, (_, voice) in enumerate(starts) if voice == place.note.voice]
            start, _ = starts.pop(in_its_voice[-1] if in_its_voice else -1)
            partners |= {start: end, end: start}
    return partners


def slur_ends(edit: SetCurve, elements: Mapping[NoteKey, Element], partners: Partners) -> list[Element]:
    """The <slur>s of one that is to be taken out. Of several on its notes, those that belong together are meant."""
    candidates = [elements[key].findall(f"notations/slur[@type='{side}']") for side, key in edit.ends]
    if len(candidates) == 1:
        loose = [end for end in candidates[0] if partners.get(end) is None]
        return (loose or candidates[0])[:1]
    pairs = [(start, stop) for start, stop in product(*candidates) if _number(start) == _number(stop)]
    return list(max(pairs, key=lambda pair: partners.get(pair[0]) is pair[1], default=()))


def slur_middles(end: Element) -> list[Element]:
    """Where the slur that starts here is said to go on over a system's end, in its measure or the next two."""
    if end.get("type") != "start":
        return []
    measure = note_of(end).getparent()
    nearby = (slur for each in (measure, *islice(measure.itersiblings("measure"), 2)) for slur in each.iter("slur"))
    own = [slur for slur in nearby if _number(slur) == _number(end)]
    return list(takewhile(lambda slur: slur.get("type") == "continue", own[own.index(end) + 1 :]))


def add_slur(start: Element, stop: Element) -> Slur:
    return put(notations_of(start), "slur", type="start"), put(notations_of(stop), "slur", type="stop")


def note_of(end: Element) -> Element:
    return end.getparent().getparent()


def _number(end: Element) -> str:
    return str(end.get("number", "1"))


def _renumber(ends: Sequence[Element], number: str) -> None:
    middles = slur_middles(ends[0]) if ends[0].get("number") else []
    for element in (*ends, *middles):
        element.set("number", number)


def number_slurs(draft: Draft, part: Element, fixed: Collection[Slur], free: Collection[Slur]) -> None:
    """Gives the `free` ones numbers. Two slurs need different ones if they overlap in time, or in the file's order."""
    measures = {measure: index for index, measure in enumerate(part.iterfind("measure"))}
    places: dict[Element, tuple[tuple[int, Fraction], tuple[int, int]]] = {}

    def place_of(end: Element) -> tuple[tuple[int, Fraction], tuple[int, int]]:
        note = note_of(end)
        if note not in places:
            index = measures[note.getparent()]
            for order, item in enumerate(draft.timeline(note.getparent()).items):
                places[item.element] = (index, item.onset), (index, order)
        return places[note]

    def overlap(first: Slur, second: Slur) -> bool:
        times, orders = ([[place_of(end)[view] for end in slur] for slur in (first, second)] for view in (0, 1))
        return max(map(min, times)) <= min(map(max, times)) or max(map(min, orders)) <= min(map(max, orders))

    def spanned(slur: Slur) -> range:
        first, last = sorted(measures[note_of(end).getparent()] for end in slur)
        return range(first, last + 1)

    by_measure = defaultdict[int, list[Slur]](list)
    for slur in (*fixed, *free):
        if slur in free:
            near = {other for index in spanned(slur) for other in by_measure[index]}
            taken = {_number(other[0]) for other in near if overlap(slur, other)}
            own = slur[0].get("number")
            if own is None or own in taken:
                _renumber(slur, min(_NUMBERS, key=taken.__contains__))
        for index in spanned(slur):
            by_measure[index].append(slur)


def set_loose_ends_apart(part: Element, loose: Collection[Element]) -> None:
    """An end that has no other holds its number for good, and a program would join it to the next slur that has that.

    So each gets one that no later slur has. If those run out, ends of one side share one, and only the first counts.
    """
    ends = [end for end in part.iter("slur") if end.get("type") != "continue"]
    last_use = {_number(end): index for index, end in enumerate(ends) if end not in loose}
    held: dict[str, str] = {}  # the side that holds each number
    for index, end in enumerate(ends):
        if end not in loose:
            continue
        unused = [number for number in (_number(end), *reversed(_NUMBERS)) if last_use.get(number, -1) < index]
        fresh = [number for number in unused if number not in held]
        shared = [number for number in unused if held.get(number) == end.get("type")]
        number = next(iter(fresh or shared), _number(end))
        held[number] = end.get("type")
        if number != _number(end):
            _renumber([end], number)
