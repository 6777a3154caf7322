"""Writes clefs, octave lines, keys and meters, and has the pitches follow them as far as they reach."""

from bisect import bisect_left
from collections import defaultdict, deque
from collections.abc import Callable, Iterator, Sequence
from copy import deepcopy
from fractions import Fraction
from typing import Any, NamedTuple

from lxml import etree

from ..editing.elements import drop, place, put, remove, set_text
from ..editing.pitches import sounds_by_the_rules
from ..editing.timeline import make_durations_whole
from ..formats.xmlfile import Element
from ..music.events import TICKS_PER_QUARTER, Bar, Clef, Note, Sign, Staff
from ..music.pitch import STEPS
from ..musicxml.reader import read_pitch
from ..tokens.grammar import meter_length, meter_parts
from .draft import Draft, in_quarters
from .edits import SetClef, SetKey, SetMeter, SetOctaveLine, SignEdit
from .places import Point, StaffKey

When = tuple[int, int]  # the index of a measure, and an onset
_HIGHEST_STEP = 69  # B9
_END: When = (1 << 30, 0)


class Stop(NamedTuple):
    """A time at which a staff has a note or a measure starts, with what holds there and the signs since the last."""

    when: When
    value: Any
    signs: list[Sign]


def stops_along(staff: Staff, kind: str) -> list[Stop]:
    """Of its clefs, keys, meters or octave lines. Keys and meters stop only at barlines, and lines only at notes."""
    signs = deque(
        ((index, sign.onset), sign)
        for index, bar in enumerate(staff.bars)
        for sign in sorted(bar.signs, key=lambda sign: (sign.onset, sign.order))
        if sign.kind == kind
    )
    stops, value = [], None
    for when in (*_times(staff, kind), _END):
        passed = []
        while signs and signs[0][0] <= when:
            passed.append(signs.popleft()[1])
        value = _value_of(passed) if passed else value
        stops.append(Stop(when, (value or 0) if kind in ("key", "shift") else value, passed))
    return stops


def _times(staff: Staff, kind: str) -> Iterator[When]:
    for index, bar in enumerate(staff.bars):
        onsets = set() if kind == "shift" else {0}
        if kind in ("clef", "shift"):
            onsets |= {note.onset for note in bar.notes if note.pitch is not None}
        yield from ((index, onset) for onset in sorted(onsets))


def _value_of(signs: list[Sign]) -> Any:
    """What holds after these. Where one octave line stops and the next starts, either may be written first."""
    last = signs[-1]
    if last.kind == "shift":
        starts = [sign for sign in signs if sign.value.steps and sign.onset == last.onset]
        return starts[-1].value.steps if starts and starts[-1].value.number != last.value.number else last.value.steps
    return round(sum(last.value.alterations.values())) if last.kind == "key" else last.value


def reach_of(draft: Draft, edit: SetClef | SetOctaveLine) -> tuple[When, When]:
    """From when, and until when."""

    def when(point: Point | None) -> When:
        return _END if point is None else (draft.index_of[point.measure], point.onset)

    return when(edit.start), when(edit.stop)


def notes_under(draft: Draft, edit: SetClef | SetOctaveLine) -> Iterator[Note]:
    start, stop = reach_of(draft, edit)
    for index, bar in enumerate(draft.staff(edit.staff).bars[start[0] : stop[0] + 1], start[0]):
        yield from (note for note in bar.notes + bar.unprinted if start <= (index, note.onset) < stop)


def is_measure_rest(note: Note, bar: Bar) -> bool:
    return note.fills_measure or (note.pitch is None and note.value == "whole" and len(bar.chords) == 1)


def write_signs(draft: Draft, edits: Sequence[SignEdit]) -> None:
    accidentals = {note.element: note.accidental for staff in draft.staves for bar in staff.bars for note in bar.notes}
    sounds = sounds_by_the_rules(draft.staves, accidentals)
    by_staff = defaultdict[tuple[StaffKey, str], list[SetClef | SetOctaveLine]](list)
    for edit in edits:
        if isinstance(edit, SetClef | SetOctaveLine):
            by_staff[edit.staff, "clef" if isinstance(edit, SetClef) else "shift"].append(edit)
            for note in notes_under(draft, edit) if edit.steps else ():
                _move(note, edit.steps)
    for (staff, kind), own in by_staff.items():
        _write_along_staff(draft, staff, kind, own)
    for part in draft.parts:
        _write_along_part(draft, part, "key", [edit for edit in edits if isinstance(edit, SetKey)], _fill_key)
        _write_along_part(draft, part, "time", [edit for edit in edits if isinstance(edit, SetMeter)], _fill_time)
    for edit in (edit for edit in edits if isinstance(edit, SetMeter)):
        _fit_measure_rests(draft, edit)
    for element in draft.parts.values():
        make_durations_whole(element)
    draft.forget()
    # A note for which the rules say what they said before keeps what the file has.
    for element, sound in sounds_by_the_rules(draft.staves, accidentals).items():
        if sounds.get(element) != sound:
            set_text(element.find("pitch"), "alter", f"{sound[1]:g}" if sound[1] else None)
    draft.forget()


def _move(note: Note, steps: int) -> None:
    holder, prefix = note.element.find("pitch"), ""
    if holder is None:
        holder, prefix = note.element.find("rest[display-step]"), "display-"
    if holder is not None:
        pitch = min(max(read_pitch(holder)[0] + steps, 0), _HIGHEST_STEP)
        set_text(holder, prefix + "step", list(STEPS)[pitch % 7])
        set_text(holder, prefix + "octave", pitch // 7)


def _write_along_staff(draft: Draft, key: StaffKey, kind: str, edits: Sequence[SetClef | SetOctaveLine]) -> None:
    """Between two stops of which either changes, the old signs go, and a new one comes if the two then differ."""
    stops = stops_along(draft.staff(key), kind)
    times, wanted = [stop.when for stop in stops], [stop.value for stop in stops]
    for edit in edits:
        first, end = (bisect_left(times, when) for when in reach_of(draft, edit))
        wanted[first:end] = [edit.after] * (end - first)
    if wanted[-2:-1] != [stop.value for stop in stops[-2:-1]]:
        wanted[-1] = wanted[-2] if kind == "clef" else 0
    for index, stop in enumerate(stops):
        had, has = (stops[index - 1].value, wanted[index - 1]) if index else (None, None)
        if (had, stop.value) == (has, wanted[index]):
            continue
        for sign in stop.signs:
            remove(sign.element)
        if kind == "clef" and wanted[index] not in (has, None):
            _add_clef(draft, key, stop.when, wanted[index])
        elif kind == "shift" and wanted[index] != (has or 0):
            if has:
                is_in_one_measure = times[index - 1][0] == stop.when[0]
                _add_octave_sign(draft, key, stop.when if is_in_one_measure else (times[index - 1][0], -1), has, False)
            if wanted[index]:
                _add_octave_sign(draft, key, stop.when, wanted[index], True)


def _is_one_of_several(draft: Draft, staff: StaffKey) -> bool:
    return StaffKey(staff.part, 2) in draft.staff_keys


def _add_clef(draft: Draft, staff: StaffKey, when: When, clef: Clef) -> None:
    element = etree.Element("clef", {"number": str(staff.number)} if _is_one_of_several(draft, staff) else {})
    for tag, value in zip(("sign", "line", "clef-octave-change"), clef, strict=True):
        set_text(element, tag, value or None)
    timeline = draft.timeline(draft.measure(staff.part, draft.measure_keys[when[0]]))
    if when[1]:
        attributes = etree.Element("attributes")
        attributes.append(element)
        timeline.insert(timeline.add(attributes, _nearest_onset(timeline.items, when[1]), staff.number))
    else:
        place(timeline.opening_attributes(), element)
    timeline.write()


def _nearest_onset(items: Sequence[Any], onset: int) -> Fraction:
    """Ticks are rounded, so a note's own onset is taken if there is one at this time."""
    wanted = in_quarters(onset)
    return next((item.onset for item in items if abs(item.onset - wanted) < in_quarters(1)), wanted)


def _add_octave_sign(draft: Draft, staff: StaffKey, when: When, steps: int, starts: bool) -> None:
    """An onset of -1 is the measure's end."""
    direction = etree.Element("direction", placement="above" if steps > 0 else "below")
    kind = ("down" if steps > 0 else "up") if starts else "stop"
    put(put(direction, "direction-type"), "octave-shift", type=kind, size=abs(steps) + 1, number=staff.number)
    set_text(direction, "staff", staff.number if _is_one_of_several(draft, staff) else None)
    timeline = draft.timeline(draft.measure(staff.part, draft.measure_keys[when[0]]))
    ends = [item.onset + item.duration for item in timeline.items if item.is_note and item.staff == staff.number]
    onset = _nearest_onset(timeline.items, when[1]) if when[1] >= 0 else max(ends, default=timeline.end)
    timeline.insert(timeline.add(direction, onset, staff.number))
    timeline.write()


def _write_along_part(
    draft: Draft, part: int, tag: str, edits: Sequence[SetKey | SetMeter], fill: Callable[[Element, Any], None]
) -> None:
    """As `_write_along_staff`, for the signs that the staves of a part may share."""
    keys = [key for key in draft.staff_keys if key.part == part]
    asked = {(staff, measure): edit.after for edit in edits for staff in edit.staves for measure in edit.measures}
    if not any(staff.part == part for staff, _ in asked):
        return
    had: list[Any] = [None] * len(keys)
    has: list[Any] = had
    columns = zip(*(stops_along(draft.staff(key), tag) for key in keys), strict=True)
    for measure, stops in zip(draft.measure_keys, columns, strict=False):
        values = [stop.value for stop in stops]
        wanted = [asked.get((key, measure), value) for key, value in zip(keys, values, strict=True)]
        if (had, values) != (has, wanted):
            old = dict.fromkeys(sign.element for stop in stops for sign in stop.signs)
            mode = next((each.findtext("mode") for each in old if each.find("mode") is not None), None)
            for element in old:
                remove(element)
            timeline = draft.timeline(draft.measure(part, measure))
            is_shared = len(set(wanted)) == 1
            for key, before, value, stop in zip(keys, has, wanted, stops, strict=True):
                is_stated = key.number == 1 if is_shared else value != before
                if wanted == has or value is None or not is_stated:
                    continue
                if stop.signs and stop.value == value:  # it was right, and keeps its look, such as a C for 4/4
                    sign = deepcopy(stop.signs[-1].element)
                    drop(sign, "cancel")
                    sign.attrib.pop("number", None)
                else:
                    sign = etree.Element(tag)
                    fill(sign, value)
                    set_text(sign, "mode", mode)
                if not is_shared:
                    sign.set("number", str(key.number))
                place(timeline.opening_attributes(), sign)
            timeline.write()
        had, has = values, wanted


def _fill_key(key: Element, fifths: int) -> None:
    put(key, "fifths", fifths)


def _fill_time(time: Element, meter: str) -> None:
    for beats, unit in meter_parts(meter):
        put(time, "beats", beats)
        put(time, "beat-type", unit)
    if not len(time):
        put(time, "senza-misura")


def _fit_measure_rests(draft: Draft, edit: SetMeter) -> None:
    length = in_quarters(meter_length(edit.after) * TICKS_PER_QUARTER)
    for staff, measure in ((staff, measure) for staff in edit.staves for measure in edit.measures):
        bar = draft.staff(staff).bars[draft.index_of[measure]]
        if rests := [note.element for note in bar.notes if is_measure_rest(note, bar)]:
            timeline = draft.timeline(bar.element)
            for item in (item for item in timeline.items if item.element in rests):
                item.duration = length
            timeline.write()
