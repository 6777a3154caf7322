"""Gives each chord of a measure its onset, its length and its voice. It is the one place where measures are added up.

The moments of all staves are taken from left to right. Each may start where a voice of its part ends, or with another
staff; each chord may have any length that the reader thought of, and may start a tuplet. A best-first search finds the
choices that cost least. Notes at one place should start together, and voices should fill the meter.

The costs were set on the validation split of `audiveris`.
"""

import heapq
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import count, islice, product
from math import inf
from typing import NamedTuple

from .costs import cost_against
from .model import TREMOLO, VOICES_TO_A_STAFF, Chord, Moment, PrintedMeasure
from .sharing import share_noteheads
from .tuplets import offer_tuplets
from .voices import Choice, Voice, cost_of_ending_off_grid, cost_of_leaving, readings_of, voices_for

_READINGS_OF_A_MOMENT, _SURE_CHORD = 4, 0.95
# In staff spaces: notes that are nearer than the first start together, and those further than the second do not.
_SURELY_TOGETHER, _SURELY_APART = 1.0, 1.3
_COST_PER_SPACE_TOGETHER, _COST_PER_SPACE_APART, _WORST_MISALIGNMENT = 3.0, 1.5, 5.0
_SET_ASIDE, _COST_OF_SETTING_ASIDE = 2.6, 0.9  # how far a voice may stand beside another that starts with it
# Where no voice sounds and no rest is printed, as happens on a keyboard's staves.
_COST_OF_SILENT_STAFF, _COST_OF_SILENT_PLAYER = 2.0, 3.6
_COST_OF_OVERFULL, _COST_OF_SHORT, _COST_OF_PICKUP = 5.0, 4.0, 0.2


class _Breadth(NamedTuple):
    """How many choices are followed up at each moment, and their most cost: above the cheapest, and in all."""

    tries: int
    lag: float
    ceiling: float


# Most measures have a cheap reading, which the first search finds quickly. The last one always finds some reading.
_SEARCHES = (_Breadth(6, 1.9, 1.9), _Breadth(12, 4.0, 4.9), _Breadth(40, 6.0, inf))


class _Staff(NamedTuple):
    """`onset` and `place` are those of its last moment. One that `has_lent` a voice to another needs no rests."""

    cost_of_silence: float
    voices: tuple[Voice, ...] = ()
    onset: int = -1
    place: float = 0.0
    has_lent: bool = False

    @property
    def end(self) -> int:
        return max((voice.end for voice in self.voices), default=0)


class _Stop(NamedTuple):
    """A moment that takes time. `lender` is the other staff of its part, if that has no notes at this place.

    `options` are the sets of its chords that may be there, each with its cost.
    """

    place: float
    staff: int
    moment: Moment
    lender: int | None
    options: list[tuple[list[Chord], float]]


class _Partial(NamedTuple):
    """The first `done` moments of a measure, timed. It holds the last one's `choices`, and the rest `before`."""

    cost: float
    done: int
    staves: tuple[_Staff, ...]
    choices: tuple[Choice, ...] = ()
    before: "_Partial | None" = None


def settle_times(
    measure: PrintedMeasure, parts: Sequence[range], full: int, may_be_short: bool, in_threes: frozenset[str]
) -> None:
    """`full` is the meter's length. A pickup `may_be_short`, and so may the two halves around a repeat sign.

    `in_threes` are the note values that the measures before had as triplets.
    """
    for part in parts:
        share_noteheads([measure.staves[staff] for staff in part])
    for staff in measure.staves:
        offer_tuplets(staff.moments, full, in_threes)
        _mark_what_takes_no_time(staff.moments, full)
    stops = _stops(measure, parts, full)
    silences = (_COST_OF_SILENT_STAFF if len(part) > 1 else _COST_OF_SILENT_PLAYER for part in parts for _ in part)
    staves = tuple(map(_Staff, silences))
    best = next(filter(None, (_search(stops, staves, full, may_be_short, each) for each in _SEARCHES)))
    measure.timing_cost = best.cost
    length = max(staff.end for staff in best.staves)
    # A measure that seems short for no reason has lost a note or a rest, and keeps its time.
    measure.ticks = length if length > full or (may_be_short and length) else full
    step: _Partial | None = best
    while step:
        for chord, onset, chosen, ratio, voice in step.choices:
            chord.onset, chord.ratio, chord.voice = onset, ratio, voice
            chord.lengths = [chosen, *(other for other in chord.lengths if other != chosen)]
        step = step.before
    for index, (staff, timed) in enumerate(zip(measure.staves, best.staves, strict=True)):
        _place_grace_notes(staff.moments, index, timed.end)
        if timed.end > full:
            measure.faults[index] = "too long"
        elif timed.voices and not timed.has_lent and timed.end < min(measure.ticks, full):
            measure.faults[index] = "too short"


def _mark_what_takes_no_time(moments: Sequence[Moment], full: int) -> None:
    """A measure's rest fits any meter, and the second note of a tremolo between two shares the first one's time."""
    for moment, following in zip(moments, [*moments[1:], None], strict=False):
        for chord in moment.chords:
            chord.fills_measure = not chord.heads and chord.length[:2] == ("whole", 0) and full <= 6 * chord.ticks // 4
            if following and any(name.startswith("pair") for _, name in chord.marks):
                partners = [other for other in following.chords if other.length[:2] == chord.length[:2]]
                for member in (chord, partners[0]) if partners else ():
                    member.ratio = TREMOLO


def _stops(measure: PrintedMeasure, parts: Sequence[range], full: int) -> list[_Stop]:
    """In order of place."""
    timed = [
        [moment for moment in staff.moments if any(not (chord.grace or chord.fills_measure) for chord in moment.chords)]
        for staff in measure.staves
    ]
    places = [[moment.place for moment in moments if moment.presence > 0.5] for moments in timed]
    first_place = min((own[0] for own in places if own), default=0.0)
    stops = []
    for part in parts:
        for staff in part:
            other = next((each for each in part if each != staff), None)
            for moment in timed[staff]:
                is_centred = len(places[staff]) == 1 and moment.chords[0].ticks >= full  # as old editions set it
                place = first_place if is_centred else moment.place
                is_alone = other is not None and all(abs(place - each) > _SURELY_TOGETHER for each in places[other])
                stops.append(_Stop(place, staff, moment, other if is_alone else None, _options(moment)))
    return sorted(stops, key=lambda stop: stop[:2])


def _options(moment: Moment) -> list[tuple[list[Chord], float]]:
    """All its chords, or all but a doubtful one."""
    chords = [chord for chord in moment.chords if not chord.grace and not chord.fills_measure]
    options = [(chords, 0.0)]
    for doubtful in (chord for chord in chords if len(chords) > 1 and chord.symbol.presence < _SURE_CHORD):
        cost = cost_against(doubtful.symbol.presence, 1 - doubtful.symbol.presence)
        options.append(([chord for chord in chords if chord is not doubtful], cost * max(len(doubtful.heads), 1)))
    return options


def _search(
    stops: list[_Stop], staves: tuple[_Staff, ...], full: int, may_be_short: bool, breadth: _Breadth
) -> _Partial | None:
    order = count()  # breaks ties, since partial results do not compare
    queue = [(0.0, 0, next(order), _Partial(0.0, 0, staves))]
    tried: Counter[int] = Counter()
    cheapest: dict[int, float] = {}  # by the number of moments done
    seen = set()
    while queue:
        partial = heapq.heappop(queue)[-1]
        if partial.done > len(stops):
            return partial
        if tried[partial.done] >= breadth.tries or (partial.done, partial.staves) in seen:
            continue
        if partial.cost > cheapest.setdefault(partial.done, partial.cost) + breadth.lag:
            continue
        tried[partial.done] += 1
        seen.add((partial.done, partial.staves))
        if partial.done == len(stops):
            cost = partial.cost + _cost_of_ending(partial.staves, full, may_be_short)
            extended = [_Partial(cost, partial.done + 1, partial.staves, (), partial)]
        else:
            most = min(breadth.ceiling, cheapest.get(partial.done + 1, inf) + breadth.lag)
            extended = list(_extensions(partial, stops[partial.done], full, most))
        for each in (each for each in extended if each.cost <= breadth.ceiling):
            heapq.heappush(queue, (each.cost, -each.done, next(order), each))
    return None


def _extensions(partial: _Partial, stop: _Stop, full: int, most: float) -> Iterator[_Partial]:
    """Every way to time one more moment, and to do without it. Any that costs more than `most` may be left out."""
    moment = stop.moment
    absent = cost_against(moment.presence, 1 - moment.presence)
    yield _Partial(partial.cost + absent * len(moment.chords), partial.done + 1, partial.staves, (), partial)
    present = partial.cost + cost_against(1 - moment.presence, moment.presence)
    for chords, doing_without in stop.options:
        for onset in _possible_onsets(partial.staves, stop):
            so_far = present + doing_without
            for cost, staves, choices in _timings_at(onset, chords, partial.staves, stop, full, most - so_far):
                yield _Partial(so_far + cost, partial.done + 1, staves, choices, partial)


def _timings_at(
    onset: int, chords: list[Chord], staves: tuple[_Staff, ...], stop: _Stop, full: int, most: float
) -> Iterator[tuple[float, tuple[_Staff, ...], tuple[Choice, ...]]]:
    """The likeliest ways for a moment to start here: each one's cost, the staves after it, and its choices."""
    staff, after = staves[stop.staff], list(staves)
    others = [other for other in staves if other is not staff and other.onset >= 0]
    place = staff.place if onset == staff.onset else stop.place
    misalignment = sum(_misalignment(place, onset, other) for other in others) / max(len(staves) - 1, 1) ** 0.5
    if misalignment > most:
        return
    waiting = [voice for voice in staff.voices if voice.end == onset]
    sounding = [voice for voice in staff.voices if voice.end > onset]
    on_offer = [voice for voice in staves[stop.lender].voices if voice.end == onset] if stop.lender is not None else []
    taken = {voice.number for each in staves for voice in each.voices if voice.end >= onset}
    voices, cost = voices_for(chords, waiting, on_offer, taken, stop.staff, onset)
    if stop.lender is not None and (borrowed := [voice for voice in voices if voice in on_offer]):
        lender = staves[stop.lender]
        kept = tuple(voice for voice in lender.voices if voice not in borrowed)
        after[stop.lender] = lender._replace(voices=kept, has_lent=True)
    elif onset > staff.end and not staff.has_lent:
        cost += staff.cost_of_silence
    cost += misalignment + (_COST_OF_SETTING_ASIDE if onset == staff.onset else 0.0)
    cost += sum(cost_of_leaving(voice) for voice in staff.voices if voice.end < onset)
    options = [readings_of(chord, voice, onset, most - cost) for chord, voice in zip(chords, voices, strict=True)]
    readings = sorted(islice(product(*options), 200), key=lambda reading: sum(option[0] for option in reading))
    for reading in readings[:_READINGS_OF_A_MOMENT]:
        going_on = sorted((*sounding, *(voice for _, voice, _ in reading)), key=lambda voice: voice.number)
        after[stop.staff] = moved = _Staff(staff.cost_of_silence, tuple(going_on), onset, place)
        total = cost + sum(option[0] for option in reading)
        total += _COST_OF_OVERFULL if moved.end > full >= max(staff.end, onset - 1) else 0.0
        yield total, tuple(after), tuple(choice for _, _, choice in reading)


def _possible_onsets(staves: Sequence[_Staff], stop: _Stop) -> list[int]:
    staff = staves[stop.staff]
    onsets = {voice.end for voice in staff.voices} or {0}
    for index, other in enumerate(staves):
        ends = [voice.end for voice in other.voices]
        onsets |= {other.onset, *(ends if index == stop.lender else sorted(ends)[:1])}
    may_join = staff.voices and stop.place - staff.place < _SET_ASIDE and _is_another_voice(stop.moment, staff)
    return sorted(onset for onset in onsets if onset > staff.onset) + ([staff.onset] if may_join else [])


def _is_another_voice(moment: Moment, staff: _Staff) -> bool:
    stems = {voice.stem for voice in staff.voices}
    return all(chord.heads and (chord.stem not in stems or chord.length.value == "whole") for chord in moment.chords)


def _misalignment(place: float, onset: int, other: _Staff) -> float:
    """Against the last moment of another staff, which stands no further right."""
    distance = place - other.place
    if onset == other.onset:
        return min(_COST_PER_SPACE_APART * max(distance - _SURELY_APART, 0), _WORST_MISALIGNMENT)
    if onset < other.onset:
        return _WORST_MISALIGNMENT
    return _COST_PER_SPACE_TOGETHER * max(_SURELY_TOGETHER - distance, 0)


def _cost_of_ending(staves: Sequence[_Staff], full: int, may_be_short: bool) -> float:
    length, cost = max(staff.end for staff in staves), 0.0
    if 0 < length < full:
        cost += _COST_OF_PICKUP if may_be_short else _COST_OF_SHORT
    for staff in (staff for staff in staves if staff.voices):
        cost += staff.cost_of_silence if staff.end < min(length, full) and not staff.has_lent else 0.0
        for voice in staff.voices:
            cost += cost_of_leaving(voice) if voice.end < staff.end else cost_of_ending_off_grid(voice)
    return cost


def _place_grace_notes(moments: Sequence[Moment], staff: int, end: int) -> None:
    """Each goes with the next chord of its staff. A measure's rest starts at 0, in a voice of its own."""
    onset, voice = end, VOICES_TO_A_STAFF * staff
    has_rest, has_notes = False, any(chord.onset is not None for moment in moments for chord in moment.chords)
    for moment in reversed(moments):
        if timed := [chord for chord in moment.chords if chord.onset is not None]:
            onset, voice = min((chord.onset or 0, chord.voice) for chord in timed)
        for chord in moment.chords:
            if chord.grace:
                chord.onset, chord.voice = onset, voice
            elif chord.fills_measure and moment.presence > 0.5 and not has_rest:
                last_voice = VOICES_TO_A_STAFF * (staff + 1) - 1
                chord.onset, chord.voice, has_rest = 0, last_voice if has_notes else VOICES_TO_A_STAFF * staff, True
