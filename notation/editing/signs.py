"""Edits clefs, keys, time signatures and barlines. Each is written from what should hold, and not from its token."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import NamedTuple

from lxml import etree

from ..differences.bars import Bar
from ..differences.cells import KEY
from ..formats.xmlfile import Element
from ..music.pitch import clef_named
from ..musicxml.reader import MAX_STAVES_IN_PART
from ..musicxml.symbols import BAR_STYLES, read_barline, read_sign, whole_number
from ..tokens.cutting import MOMENT
from ..tokens.grammar import meter_parts
from .elements import drop, place, put, remove, set_text
from .timeline import Timeline

NOTHING = Bar([], None, 0, None)
_STYLE_NAMES = {ours: theirs for theirs, ours in BAR_STYLES.items()} | {
    "repeat-end": "light-heavy",
    "repeat-both": "light-heavy",
}


class InContext(NamedTuple):
    """A measure, with the one before it on its staff."""

    before: Bar
    bar: Bar

    @property
    def keys(self) -> tuple[object, object]:
        return self.before.last_key, self.bar.key

    @property
    def meters(self) -> tuple[object, object]:
        return self.before.last_meter, self.bar.meter

    @property
    def inner_clefs(self) -> list[tuple[int, str]]:
        """Each with the number of moments before it."""
        body = self.bar.body
        return [
            (sum(one.kind == MOMENT for one in body[:at]), each.value)
            for at, each in enumerate(body)
            if each.kind == "clef"
        ]

    @property
    def clefs(self) -> object:
        return self.before.last_clef, self.bar.clef, self.inner_clefs

    @property
    def signs(self) -> object:
        return self.keys, self.meters, self.clefs


def _stated(timeline: Timeline, tag: str, at_the_start: bool) -> list[Element]:
    items = (each for each in timeline.items if each.element.tag == "attributes" and not (at_the_start and each.onset))
    return [sign for each in items for sign in each.element.iterfind(tag)]


def write_key_and_meter(timeline: Timeline, old: Sequence[InContext], new: Sequence[InContext]) -> None:
    """Of all the staves of a part. Within a measure they can only go."""
    for tag in (KEY, "time"):
        had, has = (any(cell.kind == tag for each in side for cell in each.bar.body) for side in (old, new))
        for each in set(_stated(timeline, tag, False)) - set(_stated(timeline, tag, True)) if had and not has else ():
            remove(each)
    if [each.keys for each in old] != [each.keys for each in new]:
        _write_shared(timeline, "key", new, [each.keys for each in new], _fill_key)
    if [each.meters for each in old] != [each.meters for each in new]:
        _write_shared(timeline, "time", new, [each.meters for each in new], _fill_time)


def _write_shared(
    timeline: Timeline,
    tag: str,
    staves: Sequence[InContext],
    changes: list[tuple[object, object]],
    fill: Callable[[Element, InContext], None],
) -> None:
    existing, is_shared = _stated(timeline, tag, True), len(set(changes)) == 1
    for number, (staff, (before, now)) in enumerate(zip(staves, changes, strict=True), 1):
        if now is not None and (now != before or staff.before is NOTHING) and (number == 1 or not is_shared):
            sign = put(timeline.opening_attributes(), tag, number=None if is_shared else number)
            fill(sign, staff)
            if same := [each for each in existing if _says(each) == _says(sign)]:
                existing.remove(same[0])
                remove(sign)
            elif existing and tag == KEY:
                set_text(sign, "mode", existing[0].findtext("mode"))
    for each in existing:
        remove(each)


def _says(sign: Element) -> object:
    read = read_sign(sign, 0, 0)
    return sign.get("number"), read.value, read.is_hidden


def _fill_key(key: Element, staff: InContext) -> None:
    naturals = any(item.token.value == "natural" for each in staff.bar.signs if each.kind == KEY for item in each.items)
    set_text(key, "cancel", staff.before.last_key if naturals and staff.bar.key else None)
    put(key, "fifths", staff.bar.key)


def _fill_time(time: Element, staff: InContext) -> None:
    for beats, unit in meter_parts(staff.bar.meter or "") or [("4", "4")]:
        put(time, "beats", beats)
        put(time, "beat-type", unit)


def write_clefs(timeline: Timeline, staff: int, staves: int, new: InContext, onsets: Sequence[Fraction]) -> None:
    """`onsets` are those of its moments."""
    existing = [
        each
        for each in _stated(timeline, "clef", False)
        if whole_number(each.get("number"), 1, MAX_STAVES_IN_PART, 1) == staff
    ]
    if new.bar.clef != new.before.last_clef and (clef := _clef(new.bar.clef, staff, staves)) is not None:
        place(timeline.opening_attributes(), clef)
    for moment, name in new.inner_clefs:
        if (clef := _clef(name, staff, staves)) is not None:
            end = max(
                (each.onset + each.duration for each in timeline.items if each.is_note and each.staff == staff),
                default=Fraction(0),
            )
            attributes = etree.Element("attributes")
            attributes.append(clef)
            timeline.insert(timeline.add(attributes, onsets[moment] if moment < len(onsets) else end, staff))
    for each in existing:
        remove(each)


def _clef(name: str | None, staff: int, staves: int) -> Element | None:
    if not (parts := clef_named(name)):
        return None
    clef = etree.Element("clef", {"number": str(staff)} if staves > 1 else {})
    for tag, value in zip(("sign", "line", "clef-octave-change"), parts, strict=True):
        set_text(clef, tag, value or None)
    return clef


def write_barline(measure: Element, following: Element | None, name: str) -> None:
    """Endings, and whatever else the barlines hold, stay."""
    right = barline_at(measure, "right")
    repeat = right.find("repeat")
    drop(right, "bar-style", "repeat")  # also a forward one, which the following measure states from now on
    set_text(right, "bar-style", _STYLE_NAMES.get(name))
    if name in ("repeat-end", "repeat-both"):
        is_kept = repeat is not None and repeat.get("direction") == "backward"
        place(right, repeat if is_kept else etree.Element("repeat", direction="backward"))
    if following is not None:
        write_opening_repeat(following, name in ("repeat-start", "repeat-both"))
    if not len(right):
        measure.remove(right)


def write_opening_repeat(measure: Element, is_wanted: bool) -> None:
    left = barline_at(measure, "left")
    drop(left, "bar-style", "repeat")
    if is_wanted:
        put(left, "bar-style", "heavy-light")
        put(left, "repeat", direction="forward")
    if not len(left):
        measure.remove(left)


def barline_at(measure: Element, side: str) -> Element:
    """Made if there is none."""
    for each in measure.iterfind("barline"):
        if read_barline(each).side == side:
            return each
    barline = etree.Element("barline", location=side)
    measure.insert(len(measure) if side == "right" else len(measure.xpath("*[1][self::print]")), barline)
    return barline
