"""Measures whose printed values do not fill the time signature, or overfill it."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

from ..music.events import TICKS_PER_QUARTER, Bar, Note, Staff
from ..tokens.faults import mixed_number
from ..tokens.grammar import is_measurable, meter_length, meter_unit
from ..tokens.spelling import barlines_between
from .voices import SLACK, Part, Placed, Reason, parts_of

EMPTY_MEASURE = "an empty measure"
_NEIGHBOURS, _HABIT = 4, 4


@dataclass
class _Extent:
    """Of one staff's measure, in ticks.

    `printed` is where the longest voice that is mainly on it ends. `covered` also counts invisible rests, blank space
    and voices that only visit. `is_free` says that something stands for the whole measure, whatever its length.
    `blank` is the time within `covered` at which the whole part has no note or rest, not even an invisible one.
    """

    printed: float = 0.0
    covered: float = 0.0
    is_free: bool = False
    blank: float = 0.0

    def fits(self, expected: float) -> bool:
        return self.printed < expected + SLACK and (self.is_free or self.covered - self.blank > expected - SLACK)

    def length(self, expected: float) -> float:
        return self.printed if self.printed > expected + SLACK else self.covered - self.blank


def _same(first: float, second: float) -> bool:
    return abs(first - second) < SLACK


def _printed_length(note: Note, is_unmarked_tuplet: bool) -> float:
    return note.duration if is_unmarked_tuplet or note.is_cue else note.length


def _ends(voice: list[Placed]) -> tuple[float, float]:
    """Where the last printed note ends by the printed values, and where the last of any kind does."""
    printed = covered = drift = stated_end = 0.0
    trusts_durations = any(
        each.note.ratio is None
        and (each.note.tuplet or any(mark.name.startswith("pair") for mark in each.note.notations))
        for each in voice
    )
    for each in voice:
        note = each.note
        if note.onset < stated_end - SLACK:  # the file went back, to another voice of this name
            drift = 0.0
        length = _printed_length(note, trusts_durations)
        stated_end, drift = note.onset + note.duration, drift + length - note.duration
        covered = max(covered, stated_end + drift)
        if each.is_printed and not note.is_cue and not note.grace:
            printed = max(printed, stated_end + drift)
    return printed, covered


def _is_measure_rest(voice: list[Placed]) -> bool:
    timed = [each.note for each in voice if not each.note.grace and (each.is_printed or each.note.fills_measure)]
    return len(timed) == 1 and timed[0].pitch is None and timed[0].value in ("whole", "breve") and not timed[0].dots


def _extents(part: Part, measure: int) -> dict[int, _Extent]:
    extents = {
        staff: _Extent(0.0, bars[measure].reach, bars[measure].stands_in is not None)
        for staff, bars in part.staves.items()
    }
    for name, voice in part.voices[measure].items():
        staves = Counter(each.staff for each in voice)
        main = max(staves, key=lambda staff: (staves[staff], staff == part.homes[name]))
        if _is_measure_rest(voice):
            extents[main].is_free = True
            continue
        printed, covered = _ends(voice)
        extents[main].printed = max(extents[main].printed, printed)
        for staff in {*staves, part.homes[name]}:
            extents[staff].covered = max(extents[staff].covered, covered)
    longest = max(extent.covered for extent in extents.values())
    # A chord may reach into another staff, and both hands may be written on one.
    for each in part.notes[measure]:
        if each.note.in_chord and len(extents) > 1 and not extents[each.staff].printed:
            extents[each.staff].covered = longest
    for extent in extents.values():
        if not extent.covered and len(part.voices[measure]) >= len(extents) > 1:
            extent.covered = longest
        if measure and not any(each.is_free for each in extents.values()):  # blank space may pad a pickup
            extent.blank = _blank_time(part.notes[measure], max(each.reach for each in _bars(part, measure)))
    return extents


def _bars(part: Part, measure: int) -> list[Bar]:
    return [bars[measure] for bars in part.staves.values()]


def _blank_time(notes: list[Placed], reach: float) -> float:
    blank = now = 0.0
    for start, length in sorted([(reach, 0.0), *((each.note.onset, each.note.duration) for each in notes)]):
        blank += start - now if start > now + SLACK else 0.0
        now = max(now, start + length)
    return blank


def _meters(staves: list[Staff], measure: int) -> dict[int, str | None]:
    """None where no time signature was ever given. A staff without one takes that of the others."""
    bars = {index: staff.bars[measure] for index, staff in enumerate(staves) if measure < len(staff.bars)}
    stated = Counter(bar.meter for bar in bars.values() if bar.meter)
    usual = stated.most_common(1)[0][0] if stated else None
    return {index: bar.meter or usual for index, bar in bars.items()}


def wrong_lengths(staves: list[Staff], parts: list[Part]) -> Iterator[Reason]:
    count = max(len(staff.bars) for staff in staves)
    rounds: list[dict[int, _Extent]] = [{} for _ in range(count)]
    for part in parts:
        for measure in range(len(part.bars)):
            rounds[measure] |= _extents(part, measure)
    longest = max(staves, key=lambda staff: len(staff.bars)).bars
    meters = [_meters(staves, measure) for measure in range(count)]
    usual = [_usual(rounds, measure) if None in meters[measure].values() else 0.0 for measure in range(count)]
    expected = [
        {staff: meter_length(meter) * TICKS_PER_QUARTER if meter else usual[at] for staff, meter in own.items()}
        for at, own in enumerate(meters)
    ]
    shortened = _rightly_short(longest, rounds, [max(each.values()) for each in expected])
    in_old_triplets = _in_old_triplets(parts, expected)
    for index, staff in enumerate(staves):
        is_unmetered = False
        for measure, bar in enumerate(staff.bars):
            times = [sign for sign in bar.signs if sign.kind == "time"]
            is_unmetered = not times[-1].value if times else is_unmetered
            meter, extent = meters[measure][index], rounds[measure][index]
            wanted = shortened.get(measure, expected[measure][index])
            if is_unmetered or bar.is_irregular or any(sign.onset for sign in times) or not wanted:
                continue
            if not (extent.fits(wanted) or (index, measure) in in_old_triplets or (meter and not is_measurable(meter))):
                text = _describe(extent.length(wanted), wanted, meter, measure in shortened)
                yield Reason(index, measure, "length", text)
        if len(staff.bars) < count:
            text = f"this part ends after {len(staff.bars)} measures, where another has {count}"
            yield Reason(index, len(staff.bars), "length", text)


def _in_old_triplets(parts: list[Part], expected: list[dict[int, float]]) -> set[tuple[int, int]]:
    """Baroque editions write a triplet of eighths as three 16ths, with no number. These staves' measures do so.

    A lost note looks the same, so it must be a habit of the piece. A wrong meter does too, so it must not be the rule.
    """
    groups = {}
    for part in parts:
        for measure, voices in enumerate(part.voices):
            for voice in voices.values():
                timed, staff = [each.note for each in voice if not each.note.grace], voice[0].staff
                threes = [timed[at].length for at in range(len(timed) - 2) if _is_plain_three(timed[at : at + 3])]
                if threes and _same(_ends(voice)[1] + sum(threes), expected[measure][staff]):
                    groups[staff, measure] = len(threes)
    plain = {measure for (_, measure), count in groups.items() if count > 1}
    return set(groups) if _HABIT <= len(plain) < len(expected) / 2 else set()


def _is_plain_three(notes: list[Note]) -> bool:
    return [each.beam for each in notes] == ["start", "continue", "stop"] and all(
        each.length == notes[0].length <= TICKS_PER_QUARTER / 4 and not each.ratio and not each.dots for each in notes
    )


def _describe(length: float, wanted: float, meter: str | None, is_shortened: bool) -> str:
    if not length:
        return EMPTY_MEASURE
    unit = TICKS_PER_QUARTER * 4 / meter_unit(meter or "")
    found, others = mixed_number(length / unit), mixed_number(wanted / unit)
    plural = "s" * (length > unit + SLACK)
    if not meter:
        return f"no time signature: {found} quarter note{plural}, where its neighbours have {others}"
    text = f"{found} beat{plural} in {meter}"
    return f"{text}, where another staff has {others}" if is_shortened else text


def _lengths(extents: dict[int, _Extent]) -> list[float]:
    return [round(each.covered / 10) * 10 for each in extents.values() if each.covered and not each.is_free]


def _usual(rounds: list[dict[int, _Extent]], measure: int) -> float:
    """The length that most staves have in the measures around; 0 if there is no such length."""
    sides = (rounds[max(0, measure - _NEIGHBOURS) : measure], rounds[measure + 1 : measure + 1 + _NEIGHBOURS])
    before, after = ([length for each in side for length in _lengths(each)] for side in sides)
    own = _lengths(rounds[measure])
    # The time may change without a sign, so a length that all staves share with either side is right.
    for side in (before, after):
        if len(set(own)) == 1 and side and side.count(own[0]) > len(side) / 2:
            return own[0]
    around = before + after + own
    length, times = Counter(around).most_common(1)[0] if around else (0.0, 0)
    return length if times > len(around) / 2 and times > 1 else 0.0


def _rightly_short(bars: list[Bar], rounds: list[dict[int, _Extent]], expected: list[float]) -> dict[int, float]:
    """The length of each pickup, each measure that completes one, and each half of a divided measure."""
    short = {}
    for measure, extents in enumerate(rounds):
        lengths = _lengths(extents)
        if lengths and max(lengths) < expected[measure] - SLACK:
            short[measure] = float(max(Counter(lengths).items(), key=lambda entry: entry[::-1])[0])

    def is_edge(measure: int) -> bool:
        """Whether a section starts or ends at the barline before this measure."""
        if measure in (0, len(bars)):
            return True
        lines = barlines_between(bars[measure - 1], bars[measure])
        is_marked = any(
            each.style != "regular" or each.opens_repeat or each.closes_repeat or each.volta for each in lines
        )
        return is_marked or any(sign.kind in ("time", "key") and not sign.is_implied for sign in bars[measure].signs)

    def is_division(measure: int) -> bool:
        """Whether there is a sign that the barline before this measure divides one."""
        is_marked = is_edge(measure) or bars[measure].is_irregular or bars[measure].starts_system
        return measure in short and (is_marked or len(_lengths(rounds[measure])) > 1)

    right: dict[int, float] = {}
    pickups: list[float] = []
    for measure, length in short.items():
        if measure in right:
            continue
        last, total = measure, length
        while total < expected[measure] - SLACK and is_division(last + 1):
            last, total = last + 1, total + short[last + 1]
        completes = any(_same(length + pickup, expected[measure]) for pickup in pickups)
        if _same(total, expected[measure]):
            right |= {each: short[each] for each in range(measure, last + 1)}
            pickups.append(short[last])
        elif (is_edge(measure + 1) and completes) or (
            measure == len(bars) - 1 and (pickups or len(_lengths(rounds[measure])) > 1)
        ):
            right[measure] = length
        elif bars[measure].is_irregular or (is_edge(measure) and (measure - 1 not in short or measure - 1 in right)):
            right[measure] = length
            pickups.append(length)
    return right


def short_voices(staves: list[Staff]) -> Iterator[Reason]:
    """Voices that start with the measure and stop before its end. That is allowed, so these are not certain."""
    for part in parts_of(staves):
        for measure, voices in enumerate(part.voices):
            ends = {name: _ends(voice)[1] for name, voice in voices.items() if not _is_measure_rest(voice)}
            for name, end in ends.items():
                first, meter = voices[name][0], part.bars[measure].meter
                full = min(max(ends.values()), meter_length(meter) * TICKS_PER_QUARTER if is_measurable(meter) else 0)
                if first.note.onset == 0 and 0 < end < full - SLACK and not first.note.is_cue:
                    yield Reason(first.staff, measure, "length", f"one voice has {_describe(end, full, meter, False)}")
