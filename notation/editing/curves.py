"""Gives new ties and slurs their other ends, and takes out the ends that an edit would leave loose."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

from ..formats.xmlfile import Element
from ..music.events import Note, Staff
from .elements import remove
from .notes import remove_tie

_LONGEST_SLUR = 12  # in measures
_NUMBERS = [str(each) for each in range(1, 7)]  # all that MusicXML allowed before 4.0


class _Place(NamedTuple):
    part: int
    staff: int
    measure: int
    note: Note


def _in_time(staves: Sequence[Staff]) -> list[_Place]:
    places = [
        _Place(staff.part, number, measure, note)
        for number, staff in enumerate(staves)
        for measure, bar in enumerate(staff.bars)
        for note in (*bar.notes, *bar.unprinted)
        if note.notations or note.ties
    ]
    return sorted(
        places,
        key=lambda each: (each.part, each.measure, each.note.onset, each.note.order if each.note.grace else 1 << 30),
    )


def _slur_ends(places: list[_Place]) -> Iterator[tuple[_Place, Element, bool]]:
    """Each with whether it is a start. At one time, stops come first."""
    for _, group in groupby(
        places, key=lambda each: (each.part, each.measure, each.note.onset, each.note.grace and each.note.order)
    ):
        ends = [
            (each, mark.element, mark.name == "start")
            for each in group
            for mark in each.note.notations
            if mark.kind == "slur"
        ]
        yield from sorted(ends, key=lambda each: each[2])


def slur_ends_in_time(staves: Sequence[Staff]) -> Iterator[tuple[_Place, Element, bool]]:
    """Part by part, each with whether it is a start."""
    return _slur_ends(_in_time(staves))


def _loose_ties(places: list[_Place]) -> set[tuple[Element, str]]:
    loose: set[tuple[Element, str]] = set()
    waiting: defaultdict[object, list[_Place]] = defaultdict(list)
    for place in places:
        note = place.note
        sides, own = (
            {each.name for each in note.ties + note.notations if each.kind == "tie"},
            waiting[place.part, note.pitch],
        )
        if "stop" in sides:
            earlier = [
                each
                for each in own
                if each.measure == place.measure - 1
                or (each.measure == place.measure and (each.note.onset < note.onset or each.note.grace))
            ]
            if earlier:
                own.remove(earlier[-1])
            else:
                loose.add((note.element, "stop"))
        own += [place] * ("start" in sides)
    return loose | {(each.note.element, "start") for own in waiting.values() for each in own}


@dataclass
class Curves:
    """As they were before an edit. `partners` has each slur's other end, or None."""

    partners: dict[Element, Element | None]
    loose_ties: set[tuple[Element, str]]

    @classmethod
    def of(cls, staves: Sequence[Staff]) -> "Curves":
        """Voices may use one number at the same time, so only ends that their own voice leaves open look further."""
        places = _in_time(staves)
        ends = list(_slur_ends(places))
        partners: dict[Element, Element | None] = {element: None for _, element, _ in ends}
        for by_voice in (True, False):
            opened: dict[object, Element] = {}
            for place, element, is_start in [each for each in ends if partners[each[1]] is None]:
                voice = (place.staff, place.note.element.findtext("voice")) if by_voice else None
                key = place.part, element.get("number", "1"), voice
                if is_start:
                    opened[key] = element
                elif (start := opened.pop(key, None)) is not None:
                    partners |= {start: element, element: start}
        return cls(partners, _loose_ties(places))

    def close(self, staves: Sequence[Staff]) -> None:
        """`staves` are those of the edited score."""
        places = _in_time(staves)
        notes = {each.note.element: each.note for each in places}
        for element, side in _loose_ties(places) - self.loose_ties:
            remove_tie(element, side)
            note = notes[element]
            note.ties, note.notations = (
                tuple(each for each in own if (each.kind, each.name) != ("tie", side))
                for own in (note.ties, note.notations)
            )
        self._close_slurs(list(_slur_ends(places)))

    def _close_slurs(self, ends: list[tuple[_Place, Element, bool]]) -> None:
        where = {element: place for place, element, _ in ends}
        pairs, opened = [], list[Element]()
        for place, element, is_start in ends:
            if is_start:
                opened.append(element)
            elif (start := self._start_for(element, opened, where)) is not None:
                opened.remove(start)
                pairs.append((start, element))
            opened = [
                each
                for each in opened
                if self.partners.get(each) in where or where[each].measure > place.measure - _LONGEST_SLUR
            ]
        paired = {each for pair in pairs for each in pair}
        for each in (each for each in where if each not in paired and self.partners.get(each, each) is not None):
            remove(each)
        self._number(pairs, where)

    def _start_for(self, stop: Element, opened: list[Element], where: dict[Element, _Place]) -> Element | None:
        """Its own, or else the latest on its staff that has no stop. A new stop may cut a slur short."""
        if self.partners.get(stop) in opened:
            return self.partners[stop]
        was_loose = self.partners.get(stop, stop) is None
        own = [
            each
            for each in opened
            if where[each].staff == where[stop].staff and not (was_loose and self.partners.get(each, each) is None)
        ]
        free = [each for each in own if self.partners.get(each) not in where]
        return next(reversed(free or own * (stop not in self.partners)), None)

    def _number(self, pairs: list[tuple[Element, Element]], where: dict[Element, _Place]) -> None:
        """Slurs need different numbers if they overlap in time, or in the order of the file."""
        in_time = {each: at for at, each in enumerate(where)}

        def overlap(*slurs: tuple[Element, Element]) -> bool:
            times = [[in_time[each] for each in slur] for slur in slurs]
            places = [[(where[each].measure, where[each].note.order) for each in slur] for slur in slurs]
            return max(map(min, times)) <= min(map(max, times)) or max(map(min, places)) <= min(map(max, places))

        paired = {each for pair in pairs for each in pair}
        numbered: defaultdict[tuple[int, int], list[tuple[Element, Element]]] = defaultdict(list)
        for each in (each for each in where if each not in paired):
            numbered[where[each].part, where[each].measure].append((each, each))
        for start, stop in sorted(pairs, key=lambda pair: self.partners.get(pair[0]) is not pair[1]):
            spanned = [numbered[where[start].part, at] for at in range(where[start].measure, where[stop].measure + 1)]
            if self.partners.get(start) is not stop:
                near = [slur for own in spanned for slur in own if slur[0] is slur[1] or overlap(slur, (start, stop))]
                taken = {first.get("number", "1") for first, _ in near}
                for each in (start, stop):
                    each.set("number", min(_NUMBERS, key=taken.__contains__))
            for own in spanned:
                own.append((start, stop))
