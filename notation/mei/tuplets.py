"""MEI's tuplets: around their notes, or as spans that point at them by id or by time stamp."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from math import prod

from lxml import etree

from ..formats.xmlfile import Element
from ..music.events import TICKS_PER_QUARTER
from ..musicxml.symbols import whole_number
from ..tokens.grammar import QUARTERS
from .copies import control_attributes
from .reading import Event, Reading
from .vocabulary import VALUES, end_stamp, ticks_at

Ratio = tuple[int, int]
# Time stamps are rounded: 2.33 stands for 2 1/3.
_NEAR = TICKS_PER_QUARTER / 25
_MOST_AT_ONCE = 8
_IN_TUPLETS = etree.XPath("descendant::*[@tuplet]")


def ratio_of(tuplet: Mapping[str, str]) -> Ratio:
    actual = whole_number(tuplet.get("num"), 1, 1000, 3)
    usual = 3 if actual in (2, 4) else 1 << (actual.bit_length() - 1)
    return actual, whole_number(tuplet.get("numbase"), 1, 1000, usual)


def combined(ratios: Sequence[Ratio]) -> Ratio:
    return prod(each[0] for each in ratios), prod(each[1] for each in ratios)


def number_tuplet(element: Element, stated: Mapping[str, str], events: list[Event]) -> None:
    members, shown = [event for event in events if not event.head.grace], ratio_of(stated)[0]
    if members and stated.get("num.visible") != "false":
        members[(len(members) - 1) // 2].head.tuplet = (f"tuplet.{shown}", element)
        members[0].head.tuplet_ends += (("start", shown),)
        members[-1].head.tuplet_ends += (("stop", shown),)


def _usual_span(members: list[Element]) -> Element:
    """With no number, since none is known to be printed."""
    total = Fraction(0)
    for member in members:
        stated = next((each for each in member.iter("chord", "note", "rest", "space") if each.get("dur")), member)
        dots = whole_number(stated.get("dots"), 0, 4)
        total += Fraction(QUARTERS[VALUES.get(stated.get("dur"), "quarter")] * (2 - 0.5**dots))
    odd = total.numerator // (total.numerator & -total.numerator)
    return etree.Element("tupletSpan", {"num": str(odd if odd > 1 else 4), "num.visible": "false"})


@dataclass
class _Open:
    """It goes on at most to the end of `last_measure`."""

    span: Element
    stated: dict[str, str]
    last: Element | None
    last_measure: int
    events: list[Event] = field(default_factory=list)

    def ends_with(self, event: Event, elements: Sequence[Element], unit: int) -> bool:
        if self.last is not None:
            return self.last in elements
        elapsed = sum(each.head.duration for each in self.events)
        if stamp := end_stamp(self.stated):
            beyond = event.head.onset + event.head.duration - ticks_at(stamp[1], unit)
            # The stamp should be the last note's, but some give the time at which it ends.
            is_whole = abs(elapsed / (TICKS_PER_QUARTER / 16) - round(elapsed / (TICKS_PER_QUARTER / 16))) < 0.01
            return event.measure >= self.last_measure and beyond > (-_NEAR if is_whole else _NEAR)
        values = [QUARTERS[VALUES[each]] for each in self.stated.get("dur", "").split() if each in VALUES]
        return elapsed > sum(values) * TICKS_PER_QUARTER - _NEAR


class Spans:
    """The <tupletSpan>s of a score. `timed` are those of the measure being read that name no first note."""

    def __init__(self, reading: Reading) -> None:
        self.index = reading.index
        self.timed: list[Element] = []
        self._by_first: defaultdict[Element, list[Element]] = defaultdict(list)
        self._implied: dict[Element, tuple[Element, Element]] = {}
        self._open: defaultdict[tuple[str, str], list[_Open]] = defaultdict(list)

    def note(self, span: Element) -> None:
        first, stated = self._end(span, "startid", 0), self._stated(span)
        if self._end(span, "endid", -1) is None and not (end_stamp(stated) or stated.get("dur")):
            return
        if first is None:
            self.timed += [span] * bool(stated.get("tstamp"))
        elif next(first.iterancestors("tuplet"), None) is None and not any(
            self._end(each, "endid", -1) is self._end(span, "endid", -1) for each in self._by_first[first]
        ):
            self._by_first[first].append(span)

    def note_attributes(self, layer: Element) -> None:
        """Notes may say that they are in a tuplet, and nothing say in which. Its ratio follows from their values."""
        group: list[Element] = []
        for element in _IN_TUPLETS(layer):
            member = element.getparent() if element.getparent().tag == "chord" else element
            ends = {each[0] for each in element.get("tuplet").split() if each[1:] in ("", "1")}
            if member not in group[-1:] and not member.get("grace"):
                group = [member] if "i" in ends else [*group, member] if group else []
                if "t" in ends and len(group) > 1:
                    self._implied[group[0]], group = (_usual_span(group), member), []

    def _stated(self, span: Element) -> dict[str, str]:
        return control_attributes(self.index, span)

    def _end(self, span: Element, name: str, listed: int) -> Element | None:
        stated = self._stated(span)
        return self.index.find(stated.get(name) or (stated.get("plist", "").split() or [""])[listed], span)

    def enter(
        self, elements: Sequence[Element], place: tuple[str, str], measure: int, onset: float, unit: int
    ) -> Ratio:
        """The ratio for the event that starts now, in that staff and layer. `elements` are it and its notes."""
        if not (self._by_first or self.timed or self._open or self._implied):
            return 1, 1
        due = [
            each
            for each in self.timed
            for stated in [self._stated(each)]
            if all(own in stated.get(name, own).split() for name, own in zip(("staff", "layer"), place, strict=True))
            and abs(ticks_at(stated.get("tstamp"), unit) - onset) < _NEAR
        ]
        self.timed = [each for each in self.timed if each not in due]
        is_around = next(elements[0].iterancestors("tuplet"), None) is not None
        for span in [*(span for each in elements for span in self._by_first.get(each, ())), *due * (not is_around)]:
            last, stamp = self._end(span, "endid", -1), end_stamp(self._stated(span))
            if last is not None:
                reach = self.index.measure_of(last) - self.index.measure_of(elements[0])
            else:
                reach = stamp[0] if stamp else 0
            if len(self._open[place]) < _MOST_AT_ONCE:
                self._open[place].append(_Open(span, self._stated(span), last, measure + reach))
        if elements[0] in self._implied and not (is_around or self._open[place]):
            span, last = self._implied[elements[0]]
            self._open[place].append(_Open(span, self._stated(span), last, measure))
        return combined([ratio_of(each.stated) for each in self._open.get(place, ())])

    def leave(self, event: Event, elements: Sequence[Element], unit: int) -> None:
        for each in self._open.get((event.staff, event.layer), []).copy():
            each.events.append(event)
            if each.ends_with(event, elements, unit):
                self._close((event.staff, event.layer), each)

    def end_measure(self, measure: int) -> None:
        self.timed = []
        for place, own in self._open.items():
            for each in [each for each in own if each.last_measure <= measure]:
                if each.last is None:
                    self._close(place, each)
                else:  # its last note never came, so where its number stands is not known
                    own.remove(each)

    def _close(self, place: tuple[str, str], each: _Open) -> None:
        self._open[place].remove(each)
        printed = [event for event in each.events if event.head.element.tag != "space"]
        number_tuplet(each.span, each.stated, printed)
