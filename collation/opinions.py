"""Joins what several readings say of one score: who supports each change, and which changes exclude each other."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence

from ..notation.changes import change as kinds
from ..notation.changes.change import Change
from ..notation.changes.edits import AddNote, RemoveNote, SetClef, SetKey, SetMeter, SetOctaveLine, SetPitch, SetTiming
from .differences import Difference
from .ids import essence
from .readings import Reading

_OF_TIME = (kinds.RHYTHM, kinds.RESTS, kinds.VOICES, kinds.BEAMS)


def claims(change: Change) -> Iterator[object]:
    """What it decides. Two changes from different readings that claim one thing cannot both be made."""
    if change.kind in _OF_TIME:
        timed = (edit for edit in change.edits if isinstance(edit, SetTiming | AddNote | RemoveNote))
        yield from {("time", edit.note.staff.part, edit.note.staff.number, change.measure) for edit in timed}
    for edit in change.edits:
        if isinstance(edit, SetPitch | RemoveNote):
            yield "pitch", edit.note
        elif isinstance(edit, SetKey | SetMeter):
            yield from ((change.kind, staff, measure) for staff in edit.staves for measure in edit.measures)
        elif isinstance(edit, SetClef | SetOctaveLine):
            last = edit.stop.measure.origin if edit.stop else edit.start.measure.origin
            yield from ((change.kind, edit.staff, origin) for origin in range(edit.start.measure.origin, last + 1))
        elif change.kind in kinds.OF_LAYOUT:
            yield from (("layout", key) for key in getattr(edit, "measures", [None]))
    if change.kind not in (*_OF_TIME, *kinds.OF_LAYOUT, *kinds.OF_SIGNS, kinds.PITCH):
        yield change.kind, change.measure, tuple(note for note in change.notes if not note.is_new)


def count_opinions(
    by_reading: dict[Reading, list[Difference]], has_seen: Callable[[Reading, Change], bool]
) -> dict[Difference, Difference]:
    """Gives each difference its supporters and opponents. Returns the first proposal of each one's change.

    A reading that differs from the score there in another way does neither.
    """
    first: dict[tuple[object, ...], Difference] = {}
    same = defaultdict[Difference, list[Difference]](list)
    for difference in (difference for own in by_reading.values() for difference in own):
        change = difference.change
        key = (change.measure, change.staff, essence(change)) if len(by_reading) > 1 else (difference,)
        if key in first and first[key].reading is difference.reading:
            key = (difference,)
        same[first.setdefault(key, difference)].append(difference)
    claimed = {
        reading: {claim for each in own for claim in claims(each.change)}
        for reading, own in by_reading.items()
        if len(by_reading) > 1
    }
    for leader, group in same.items():
        leader.supporters = [difference.reading for difference in group[1:]]
        callers = {difference.reading for difference in group}
        for reading in (reading for reading in claimed if reading not in callers):
            if claimed[reading].isdisjoint(claims(leader.change)) and has_seen(reading, leader.change):
                leader.opponents.append(reading)
    leaders = {difference: leader for leader, group in same.items() for difference in group}
    _need_leaders(leaders)
    return leaders


def _need_leaders(leaders: dict[Difference, Difference]) -> None:
    """Only leaders can be made, so a change needs those. But a new note has another key in each reading."""
    stand_ins = {
        difference.change: leader.change
        for difference, leader in leaders.items()
        if difference is not leader and not any(note.is_new for note in difference.change.notes)
    }
    for change in (leader.change for leader in leaders.values()):
        change.needs = [stand_ins.get(need, need) for need in change.needs]


def without_rivals(differences: Sequence[Difference]) -> list[Difference]:
    """Of two that exclude each other, the likelier stays."""
    holder: dict[object, Reading] = {}
    kept = set()
    for difference in sorted(differences, key=lambda each: -(each.change.probability or 0)):
        own = list(claims(difference.change))
        if all(holder.get(claim, difference.reading) is difference.reading for claim in own):
            holder |= dict.fromkeys(own, difference.reading)
            kept.add(difference)
    return [difference for difference in differences if difference in kept]
