"""Puts in, takes out, moves, divides and joins whole measures, in all parts together, and renumbers them."""

from collections.abc import Sequence
from fractions import Fraction

from lxml import etree

from ..editing.elements import put, remove, set_text
from ..editing.numbering import renumber
from ..editing.timeline import Timeline, divisions_after, make_durations_whole
from ..formats.xmlfile import Element
from ..music.events import TICKS_PER_QUARTER
from ..musicxml.in_force import opening_attributes, restate, signs_in_force
from ..tokens.grammar import meter_length
from .draft import Draft, in_quarters
from .edits import AddMeasures, DivideMeasure, JoinMeasures, MeasureEdit, MoveMeasures, RemoveMeasures, SetRestCount
from .inheriting import hand_on_barline, hand_to_neighbours, hand_to_twin
from .places import MeasureKey
from .staves import VOICES_TO_A_STAFF


def new_order(keys: Sequence[MeasureKey], edits: Sequence[MeasureEdit]) -> list[MeasureKey]:
    """The measures that these edits leave."""
    order = list(keys)
    for edit in (edit for edit in edits if isinstance(edit, MoveMeasures)):
        start = min(map(order.index, edit.measures))
        order[start : start + len(edit.measures)] = edit.measures
    added = [key for edit in edits if isinstance(edit, AddMeasures | DivideMeasure) for key in edit.measures]
    for key in sorted((key for key in added if key.added), reverse=True):
        order.insert(order.index(MeasureKey(key.origin)) + 1 if key.origin >= 0 else 0, key)
    gone = {key for edit in edits if isinstance(edit, RemoveMeasures) for key in edit.measures}
    gone |= {key for edit in edits if isinstance(edit, JoinMeasures) for key in edit.measures[1:]}
    return [key for key in order if key not in gone]


def rearrange(draft: Draft, edits: Sequence[MeasureEdit]) -> None:
    order = new_order(draft.measure_keys, edits)
    staff_counts = {key.part: key.number for key in draft.staff_keys}
    lengths = {
        key: length
        for edit in edits
        if isinstance(edit, AddMeasures)
        for key, length in zip(edit.measures, edit.lengths, strict=True)
    }
    has_pickup = _is_pickup(draft, order[0], lengths)
    for key, part in draft.parts.items():
        old = part.findall("measure")
        had, numbers = signs_in_force(old), [measure.get("number", "") for measure in old]
        measures = dict(zip(draft.measure_keys, old, strict=True))
        for edit in edits:
            if isinstance(edit, DivideMeasure):
                measures |= _divided(draft.timeline(measures[edit.measures[0]]), edit)
            elif isinstance(edit, JoinMeasures):
                _join([draft.timeline(measures[each]) for each in edit.measures], edit.lengths)
        for edit in (edit for edit in edits if isinstance(edit, RemoveMeasures)):
            _hand_on(draft, key, edit, order)
        measures |= {each: etree.Element("measure") for each in lengths}
        new = [measures[each] for each in order]
        if order[0].added:
            new[0].extend([*old[0].findall("print"), *opening_attributes(old[0])])
        for measure in new:
            measure.tail = old[0].tail
        part[:] = new
        restate(new, had)
        _fill_with_rests(new, [lengths.get(each) for each in order], staff_counts[key])
        renumber([(measures[each], None if each.added else each.origin) for each in order], numbers, has_pickup)
        make_durations_whole(part)
    draft.measure_keys = order
    draft.forget()


def _is_pickup(draft: Draft, first: MeasureKey, lengths: dict[MeasureKey, int]) -> bool:
    bars = [staff.bars[max(first.origin, 0)] for staff in draft.staves]
    ends = (note.onset + note.duration for bar in bars for note in bar.notes if note.pitch is not None)
    return 0 < lengths.get(first, max(ends, default=0)) < meter_length(bars[0].meter or "1/64") * TICKS_PER_QUARTER


def _divided(timeline: Timeline, edit: DivideMeasure) -> dict[MeasureKey, Element]:
    pieces = {}
    for key, length in zip(edit.measures[1:], map(in_quarters, edit.lengths), strict=True):
        rest = Timeline(etree.Element("measure"), timeline.divisions)
        for item in timeline.items:
            if item.closes or item.onset >= length:
                onset = max(item.onset - length, Fraction(0))
                rest.items.append(rest.add(item.element, onset, item.staff, item.duration))
        timeline.write()
        rest.write()
        pieces[key], timeline = rest.measure, rest
    return pieces


def _join(timelines: list[Timeline], lengths: Sequence[int]) -> None:
    whole, start = timelines[0], Fraction(0)
    barlines = [item.element for each in reversed(timelines) for item in each.items if item.element.tag == "barline"]
    outer = {item.element for item in timelines[-1].items if item.closes}
    outer |= {item.element for item in whole.items if not item.closes}
    whole.items = [item for item in whole.items if item.element.tag != "barline"]
    for timeline, length in zip(timelines[1:], lengths, strict=True):
        start += in_quarters(length)
        for item in (item for item in timeline.items if item.element.tag not in ("print", "barline")):
            whole.items.append(whole.add(item.element, start + item.onset, item.staff, item.duration))
    whole.write()
    for barline in barlines:
        if barline not in outer:
            barline[:] = barline.findall("ending")
        hand_on_barline(barline, whole.measure)


def _hand_on(draft: Draft, part: int, edit: RemoveMeasures, order: Sequence[MeasureKey]) -> None:
    def opened(key: MeasureKey | None) -> Timeline | None:
        return None if key is None else draft.timeline(draft.measure(part, key))

    gone = [draft.measure(part, key) for key in edit.measures]
    if edit.twin:
        for offset, measure in enumerate(gone):
            twin = draft.measure(part, MeasureKey(edit.twin.origin + offset))
            hand_to_twin(draft.timeline(measure), draft.timeline(twin))
        return
    kept = [key for key in order if not key.added]
    before = max((key for key in kept if key < edit.measures[0]), default=None)
    after = min((key for key in kept if key > edit.measures[-1]), default=None)
    hand_to_neighbours(gone, opened(before), opened(after))


def _fill_with_rests(measures: Sequence[Element], lengths: Sequence[int | None], staves: int) -> None:
    """Those that have a length are new."""
    divisions = Fraction(1)
    for measure, length in zip(measures, lengths, strict=True):
        if length is not None:
            timeline = Timeline(measure, divisions)
            for staff in range(1, staves + 1):
                note = etree.Element("note")
                put(note, "rest", measure="yes")
                put(note, "voice", VOICES_TO_A_STAFF * (staff - 1) + 1)
                set_text(note, "staff", staff if staves > 1 else None)
                timeline.items.append(timeline.add(note, Fraction(0), staff, in_quarters(length)))
            timeline.write()
        for attributes in measure.iterchildren("attributes"):
            divisions = divisions_after(attributes, divisions)


def set_rest_count(draft: Draft, edit: SetRestCount) -> None:
    """A file that does not gather these rests into one is left to its notation program."""
    for part in draft.parts:
        for count in draft.measure(part, edit.measure).findall("attributes/measure-style/multiple-rest"):
            if edit.count > 1:
                count.text = str(edit.count)
            else:
                remove(count.getparent())
