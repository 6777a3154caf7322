"""One part's measure as elements with their times, so that they can be changed without minding <backup>."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from math import lcm

from lxml import etree

from ..formats.xmlfile import Element
from ..musicxml.reader import MAX_STAVES_IN_PART
from ..musicxml.symbols import whole_number
from .elements import put, set_text

# A barline stands at its measure's edge, and these say nothing of time.
_TIMELESS = ("print", "barline", "link", "bookmark")


def amount(text: str | None) -> Fraction:
    """Also reads the fractions that `write` leaves for `make_durations_whole`."""
    try:
        return Fraction((text or "0").strip()[:30].lower().partition("e")[0])
    except (ValueError, ZeroDivisionError):
        return Fraction(0)


@dataclass(eq=False)
class Timed:
    """Times are in quarter notes. `staff` counts from 1 within the part."""

    element: Element
    onset: Fraction
    staff: int
    duration: Fraction = Fraction(0)

    @property
    def is_note(self) -> bool:
        return bool(self.element.tag == "note")

    @property
    def is_timeless(self) -> bool:
        element = self.element
        return not isinstance(element.tag, str) or (element.tag in _TIMELESS and element.get("location") != "middle")

    @property
    def closes(self) -> bool:
        element = self.element
        is_right = element.get("location") or (
            "left" if element.find("repeat[@direction='forward']") is not None else "right"
        )
        return bool(element.tag == "barline" and is_right == "right")


class Timeline:
    """`divisions` are those in force when the measure starts."""

    def __init__(self, measure: Element, divisions: Fraction) -> None:
        self.measure, self.first_divisions, self.divisions = measure, divisions, divisions
        self.items: list[Timed] = []
        cursor = onset = Fraction(0)
        staff = 1
        for element in measure:
            self.divisions = divisions_after(element, self.divisions)
            takes_time = element.tag in ("note", "forward", "backup") and element.find("grace") is None
            duration = amount(element.findtext("duration")) / self.divisions if takes_time else Fraction(0)
            if element.tag == "backup":
                cursor = max(cursor - duration, Fraction(0))
                continue
            if isinstance(element.tag, str):
                staff = whole_number(
                    element.findtext("staff"), 1, MAX_STAVES_IN_PART, staff if element.tag == "forward" else 1
                )
            if element.find("chord") is None:
                onset, cursor = cursor, cursor + duration
            self.items.append(Timed(element, onset, staff, duration))

    @property
    def end(self) -> Fraction:
        return max((each.onset + each.duration for each in self.items), default=Fraction(0))

    def insert(self, item: Timed, earliest: int = 0) -> int:
        """Before a note of its staff and time, or else after that staff's music. Returns its index."""
        notes = [at for at, each in enumerate(self.items) if each.is_note and each.staff == item.staff]
        at_once = (
            at for at in notes if at >= earliest and self.items[at].onset == item.onset and not self._in_chord(at)
        )
        at = next(at_once, max(earliest, notes[-1] + 1 if notes else self.end_of_staff(item.staff)))
        self.items.insert(at, item)
        return at

    def _in_chord(self, index: int) -> bool:
        return self.items[index].element.find("chord") is not None

    def end_of_staff(self, staff: int) -> int:
        later = (at for at, each in enumerate(self.items) if each.closes or (each.is_note and each.staff > staff))
        return next(later, len(self.items))

    def opening_attributes(self) -> Element:
        """Made if there are none before its first note."""
        for at, each in enumerate([*self.items, None]):
            if each and each.element.tag == "attributes" and each.element.getparent() is not None:
                return each.element
            if not each or each.closes or not each.is_timeless:
                self.items.insert(at, self.add(etree.Element("attributes"), Fraction(0), 1))
                break
        return self.items[at].element

    def add(self, element: Element, onset: Fraction, staff: int, duration: Fraction = Fraction(0)) -> Timed:
        """Makes it the measure's, and gives it an item for the caller to put among the others."""
        self.measure.append(element)
        return Timed(element, onset, staff, duration)

    def write(self) -> None:
        """Leaves out what has been taken from the measure meanwhile."""
        self.items = [each for each in self.items if each.element.getparent() is self.measure]
        self.measure[:] = list(self._elements())

    def _elements(self) -> Iterator[Element]:
        cursor, divisions = Fraction(0), self.first_divisions
        for each in self.items:
            element, in_chord = each.element, each.element.find("chord") is not None
            if each.onset != cursor and not (in_chord or each.is_timeless):
                yield _move(each, (each.onset - cursor) * divisions)
            divisions = divisions_after(element, divisions)
            if each.duration and amount(element.findtext("duration")) != each.duration * divisions:
                set_text(element, "duration", each.duration * divisions)
            cursor = cursor if in_chord or each.is_timeless else each.onset + each.duration
            yield element


def _move(item: Timed, distance: Fraction) -> Element:
    move = etree.Element("forward" if distance > 0 else "backup")
    put(move, "duration", abs(distance))
    for tag in ("voice", "staff") if distance > 0 and item.is_note else ():
        set_text(move, tag, item.element.findtext(tag))
    return move


def divisions_after(element: Element, divisions: Fraction) -> Fraction:
    stated = amount(element.findtext("divisions")) if element.tag == "attributes" else 0
    return Fraction(stated) if stated > 0 else divisions


def divisions_of(measures: Iterable[Element]) -> dict[Element, Fraction]:
    """Those in force as each of a part's measures starts."""
    found, divisions = {}, Fraction(1)
    for measure in measures:
        found[measure] = divisions
        for each in measure.iterchildren("attributes"):
            divisions = divisions_after(each, divisions)
    return found


def make_durations_whole(part: Element) -> None:
    """Where a new note is shorter than the part's divisions can say, they are made finer throughout."""
    factor = lcm(*(amount(each.text).denominator for each in part.xpath(".//duration[contains(., '/')]")))
    for each in part.iter("duration", "divisions", "offset") if factor > 1 else ():
        scaled = amount(each.text) * factor
        each.text = str(scaled if scaled.denominator == 1 else float(scaled))
