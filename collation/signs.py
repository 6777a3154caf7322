"""The stretches in which a score has another clef, octave line, key or meter than a reading."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import groupby
from statistics import fmean
from typing import NamedTuple, TypeVar

from ..notation.changes import change as kinds
from ..notation.changes.change import Change
from ..notation.changes.edits import Edit, SetClef, SetKey, SetMeter, SetOctaveLine
from ..notation.changes.places import Point
from ..notation.music.events import TICKS_PER_QUARTER, Bar, Clef, Note
from ..notation.music.pitch import bottom_line_of, clef_named, key_alterations
from ..notation.tokens.grammar import is_measurable, meter_length
from .comparison import Comparison
from .differences import Difference
from .pairing import SLACK
from .readings import clef_at

T = TypeVar("T")
_SHARE_IN_A_GOOD_FILE = 0.85  # of the staves' measures agree with the reading


class _Stop(NamedTuple):
    """A note, or the start of a measure. Each pair has the score's value, and then the reading's.

    `rise` is how many steps the read note lies above the score's, or None if there are not two notes.
    In a measure that is not compared, both values are the score's.
    """

    measure: int
    onset: int
    clefs: tuple[str | None, str | None]
    shifts: tuple[int, int] | None = None
    rise: int | None = None
    is_note: bool = False
    is_compared: bool = True


def compare_signs(comparison: Comparison) -> list[Difference]:
    differences = []
    for staff in range(len(comparison.draft.staves)):
        if not comparison.intervals[staff].steps:
            stops = list(_stops(comparison, staff))
            differences += [*_clefs(comparison, staff, stops), *_octave_lines(comparison, staff, stops)]
    differences += [*_keys(comparison), *_meters(comparison)]
    is_good = bool(differences) and _share_alike(comparison) > _SHARE_IN_A_GOOD_FILE
    for difference in differences:
        difference.facts["file_is_good"] = is_good
    return differences


def _share_alike(comparison: Comparison) -> float:
    """Of the staves' measures, those with the same notes at the same times and places."""

    def notes(bar: Bar) -> set[tuple[int, int]]:
        return {(note.onset // SLACK, note.position) for note in bar.notes if note.pitch is not None}

    staves = comparison.draft.staves
    return fmean(notes(read) == notes(staves[staff].bars[at]) for (at, staff), read in comparison.read_bars.items())


def _shift(note: Note, clef: str | None) -> int:
    return (note.pitch or 0) - note.position - bottom_line_of(clef)


def _signs_of(bar: Bar) -> list[tuple[str | None, int]]:
    """The clef and the octave line of each note."""
    clefs = [(note, clef_at(bar, note.onset)) for note in bar.notes if note.pitch is not None]
    return [(clef, _shift(note, clef)) for note, clef in clefs]


def _stops(comparison: Comparison, staff: int) -> Iterator[_Stop]:
    """Along one staff."""
    for index, bar in enumerate(comparison.draft.staves[staff].bars):
        read = comparison.read_bars.get((index, staff))
        if read is None:
            yield _Stop(index, 0, (bar.clef, bar.clef), is_compared=False)
            for clef, shift in dict.fromkeys(_signs_of(bar)):
                yield _Stop(index, 0, (clef, clef), (shift, shift), is_compared=False)
            continue
        signs = {*_signs_of(bar), *_signs_of(read)}
        if len(signs) == 1 and bar.clef == read.clef:  # as in most measures
            clef, shift = signs.pop()
            yield _Stop(index, 0, (clef, clef), (shift, shift), is_note=True)
            continue
        notes = []
        for own, other in comparison.paired(index, staff).pairs_on(staff):
            clefs = clef_at(bar, own.onset), clef_at(read, other.onset)
            shifts = _shift(own, clefs[0]), _shift(other, clefs[1])
            notes.append(_Stop(index, own.onset, clefs, shifts, (other.pitch or 0) - (own.pitch or 0), True))
        if all(note.pitch is None for note in bar.notes):
            for other in (note for note in read.notes if note.pitch is not None):
                clefs = clef_at(bar, other.onset), clef_at(read, other.onset)
                notes.append(_Stop(index, other.onset, clefs, (0, _shift(other, clefs[1])), None, True))
        notes.sort(key=lambda stop: stop.onset)
        if not notes or notes[0].onset:
            yield _Stop(index, 0, (bar.clef, read.clef))
        yield from notes


def _runs(stops: Sequence[_Stop], sides: Callable[[_Stop], tuple[T, T] | None]) -> Iterator[list[_Stop]]:
    """Those that differ in one way. A run goes on over what is not compared, unless the score has another sign."""
    telling: list[tuple[_Stop, tuple[T, T]]] = []
    in_force: T | None = None
    for stop in stops:
        if (pair := sides(stop)) and (stop.is_compared or pair[0] != in_force):
            telling.append((stop, pair))
            in_force = pair[0]
    for pair, run in groupby(telling, key=lambda entry: entry[1]):
        if pair[0] != pair[1]:
            yield [stop for stop, _ in run]


def _reach(
    comparison: Comparison, staff: int, run: list[_Stop], is_same: Callable[[Bar, Note], bool]
) -> tuple[Point, Point | None]:
    """From the run's first stop to the score's next note, or to the next barline if there is none in that measure.

    It takes in the notes beside it that have no partner, as long as they are under the same sign.
    """
    keys, bars = comparison.draft.measure_keys, comparison.draft.staves[staff].bars
    first, last = run[0], run[-1]

    def onsets(index: int) -> list[tuple[int, bool]]:
        partner = comparison.paired(index, staff).partner
        notes = (note for note in bars[index].notes if note.pitch is not None)
        return sorted((note.onset, note not in partner and is_same(bars[index], note)) for note in notes)

    earlier = [(onset, is_taken_in) for onset, is_taken_in in onsets(first.measure) if onset < first.onset]
    last_left_out = max((onset for onset, is_taken_in in earlier if not is_taken_in), default=None)
    if last_left_out is None:
        start = Point(keys[first.measure], 0 if earlier else first.onset)
    else:
        taken_in = (onset for onset, _ in earlier if onset > last_left_out)
        start = Point(keys[first.measure], min(taken_in, default=first.onset))
    later = [onset for onset, is_taken_in in onsets(last.measure) if onset > last.onset and not is_taken_in]
    if later:
        return start, Point(keys[last.measure], later[0])
    return start, Point(keys[last.measure + 1]) if last.measure + 1 < len(keys) else None


def _difference(
    comparison: Comparison, kind: str, edit: Edit, staff: int, indices: list[int], **facts: float
) -> Difference:
    draft, columns = comparison.draft, list(map(comparison.placed_at, indices))
    change = Change(kind, draft.measure_keys[indices[0]], draft.staff_keys[staff], [edit])
    facts |= {"measures": len(indices), "systems": sum(column.opens_system for column in columns)}
    read_staff = comparison.read_staves[indices[0], staff]
    difference = Difference(change, comparison.reading, columns[0], read_staff, facts=facts)
    difference.placing = {draft.measure_keys[index]: column for index, column in zip(indices, columns, strict=True)}
    return difference


def _keeps_places(run: list[_Stop], own: int, other: int) -> tuple[bool, dict[str, float]]:
    """Whether the notes stand where the reading has them, and so must change pitch by `own` steps with the sign.

    `other` is what the other kind of sign adds to their distance.
    """
    rises = Counter(stop.rise for stop in run if stop.rise is not None)
    by_place, by_pitch = (sum(rises[rise] for rise in {base, base + other}) for base in (own, 0))
    notes = sum(stop.is_note for stop in run)
    return by_place > by_pitch, {"notes": notes, "agreement": max(by_place, by_pitch) / max(rises.total(), 1)}


def _is_under(clef: str | None, bar: Bar, note: Note) -> bool:
    return clef_at(bar, note.onset) == clef


def _clefs(comparison: Comparison, staff: int, stops: Sequence[_Stop]) -> Iterator[Difference]:
    for run in _runs(stops, lambda stop: stop.clefs if stop.clefs[1] else None):
        before, after = run[0].clefs
        if not (clef := clef_named(after)) or not (any(stop.is_note for stop in run) or before is None):
            continue
        steps = bottom_line_of(after) - bottom_line_of(before)
        lines = Counter(stop.shifts[1] - stop.shifts[0] for stop in run if stop.shifts)
        moves, facts = _keeps_places(run, steps, max(lines, key=lines.__getitem__, default=0))
        start, stop = _reach(comparison, staff, run, partial(_is_under, before))
        old, bars = clef_named(before), comparison.draft.staves[staff].bars
        signs = (sign for bar in bars[max(run[0].measure - 1, 0) : run[0].measure + 1] for sign in bar.signs)
        facts["file_states_it"] = run[0].measure > 0 and any(
            sign.kind == "clef" and sign.value == old for sign in signs
        )
        facts["is_transposing"] = bool(bars[run[0].measure].transposition)
        key = comparison.draft.staff_keys[staff]
        edit = SetClef(key, start, stop, Clef(*old) if old else None, Clef(*clef), steps if moves else 0)
        yield _difference(comparison, kinds.CLEF, edit, staff, sorted({stop.measure for stop in run}), **facts)


def _octave_lines(comparison: Comparison, staff: int, stops: Sequence[_Stop]) -> Iterator[Difference]:
    for run in _runs(stops, lambda stop: stop.shifts):
        before, after = run[0].shifts or (0, 0)
        clefs = run[0].clefs
        moves, facts = _keeps_places(run, after - before, bottom_line_of(clefs[1]) - bottom_line_of(clefs[0]))
        if moves or not facts["agreement"] or comparison.reading.plan:  # right pitches need no line
            start, stop = _reach(comparison, staff, run, lambda bar, note: True)
            key = comparison.draft.staff_keys[staff]
            edit = SetOctaveLine(key, start, stop, before, after, after - before if moves else 0)
            yield _difference(comparison, kinds.OCTAVE, edit, staff, sorted({stop.measure for stop in run}), **facts)


def _stretches(comparison: Comparison, value_of: Callable[[Bar], T | None]) -> dict[tuple[range, T, T], list[int]]:
    """The staves on which each run of measures has one value for another.

    A run goes on over measures that are not compared, unless the score has another value there.
    """
    found = defaultdict[tuple[range, T, T], list[int]](list)
    for staff, own in enumerate(comparison.draft.staves):
        values: list[tuple[int, tuple[T | None, T | None]]] = []
        in_force = None
        for index, bar in enumerate(own.bars):
            read = comparison.read_bars.get((index, staff))
            file, other = value_of(bar), value_of(read) if read else None
            if file is not None and other is not None:
                values.append((index, (file, other)))
            elif file != in_force:
                values.append((index, (None, None)))
            in_force = file
        for (file, other), run in groupby(values, key=lambda entry: entry[1]):
            indices = [index for index, _ in run]
            if file is not None and other is not None and file != other:
                found[range(indices[0], indices[-1] + 1), file, other].append(staff)
    return found


def _fifths(bar: Bar) -> int | None:
    """None for a key that no reader knows."""
    fifths = round(sum(bar.key.values()))
    return fifths if key_alterations(fifths) == bar.key else None


def _keys(comparison: Comparison) -> Iterator[Difference]:
    draft = comparison.draft
    for (span, before, after), staves in _stretches(comparison, _fifths).items():
        compared = [index for index in span if (index, staves[0]) in comparison.read_staves]
        changed = {step for step in range(7) if key_alterations(before).get(step) != key_alterations(after).get(step)}
        bars = [draft.staves[staff].bars[index] for staff in staves for index in span]
        wrong = [
            note
            for bar in bars
            for note in bar.notes
            if note.pitch is not None and note.pitch % 7 in changed and not note.accidental
            if note.alter != key_alterations(after).get(note.pitch % 7, 0)
        ]
        keys = tuple(draft.staff_keys[staff] for staff in staves)
        edit = SetKey(keys, tuple(draft.measure_keys[index] for index in span), before, after)
        others = [staff.bars[span[0]] for at, staff in enumerate(draft.staves) if at not in staves]
        facts = {"notes": len(wrong), "other_staves_agree": any(_fifths(bar) == after for bar in others)}
        yield _difference(comparison, kinds.KEY, edit, staves[0], compared, **facts)


def _meters(comparison: Comparison) -> Iterator[Difference]:
    draft = comparison.draft
    stretches = _stretches(comparison, lambda bar: bar.meter if not bar.meter or is_measurable(bar.meter) else None)
    for (span, before, after), staves in stretches.items():
        compared = [index for index in span if (index, staves[0]) in comparison.read_staves]
        if not after:
            continue
        bars = [draft.staves[staff].bars[index] for staff in staves for index in compared]
        read = [
            comparison.read_bars[place]
            for staff in staves
            for index in compared
            if (place := (index, staff)) in comparison.read_bars
        ]
        # Staves that are not compared, such as percussion, have the same meter.
        uncompared = [at for at, staff in enumerate(draft.staves) if (span[0], at) not in comparison.read_staves]
        staves = sorted([*staves, *(at for at in uncompared if draft.staves[at].bars[span[0]].meter == before)])
        keys = tuple(draft.staff_keys[staff] for staff in staves)
        edit = SetMeter(keys, tuple(draft.measure_keys[index] for index in span), before, after)
        facts = {
            "file_fits_own": _share_that_fit(bars, before),
            "file_fits_read": _share_that_fit(bars, after),
            "read_fits_read": _share_that_fit(read, after),
        }
        first = next(staff for staff in staves if (compared[0], staff) in comparison.read_staves)
        yield _difference(comparison, kinds.TIME, edit, first, compared, **facts)


def _share_that_fit(bars: Sequence[Bar], meter: str) -> float:
    full = meter_length(meter) * TICKS_PER_QUARTER if meter else -1
    sounding = [bar for bar in bars if any(note.pitch is not None for note in bar.notes)]
    return fmean([abs(max(n.onset + n.duration for n in bar.notes) - full) < 2 * SLACK for bar in sounding] or [0.0])
