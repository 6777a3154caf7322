"""Gives each chord of a measure its onset, its length and its voice.

The moments of all staves are taken from left to right. Each may start where one of its staff's voices ends, or with
another staff; each chord may have any length that the reader thought of, and may start a tuplet. A best-first search
finds the choices that cost least. Notes at one place should start together, and voices should fill the meter.

The costs were set on the validation split of `audiveris`.
"""

import heapq
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import count, islice, product
from typing import NamedTuple

from .costs import cost_against
from .model import TREMOLO, Chord, Length, Moment, PrintedMeasure, Ratio
from .tuplets import TRIPLET, is_on_grid, offer_tuplets

_TRIED_AT_EACH_MOMENT, _READINGS_OF_A_MOMENT = 12, 4
_WIDEST_LAG = 4.0  # the most that a choice may cost above the cheapest so far, and still be followed up
# In staff spaces: notes that are nearer than the first start together, and those further than the second do not.
_SURELY_TOGETHER, _SURELY_APART = 1.0, 1.3
_COST_PER_SPACE_TOGETHER, _COST_PER_SPACE_APART, _WORST_MISALIGNMENT = 3.0, 1.5, 5.0
_COST_OF_VOICE_ENTERING, _COST_OF_VOICE_LEAVING = 0.7, 1.5
_COST_OF_SILENT_STAFF = 2.0  # where no voice sounds and no rest is printed
_COST_OF_BROKEN_BEAM, _COST_OF_BROKEN_TUPLET = 1.0, 3.0
_COST_OF_ENDING_UNDER_A_BEAM = 0.4  # of a tuplet
_COST_OF_OVERFULL, _COST_OF_SHORT, _COST_OF_PICKUP = 5.0, 2.5, 0.2


class _Voice(NamedTuple):
    """The state of a voice after its last chord."""

    end: int
    number: int
    stem: str | None
    has_open_beam: bool
    ratio: Ratio | None


class _Staff(NamedTuple):
    """`onset` and `place` are those of its last moment."""

    voices: tuple[_Voice, ...] = ()
    onset: int = -1
    place: float = 0.0

    @property
    def end(self) -> int:
        return max((voice.end for voice in self.voices), default=0)


class _Choice(NamedTuple):
    chord: Chord
    onset: int
    length: Length
    ratio: Ratio | None
    voice: int


@dataclass(frozen=True)
class _Partial:
    """The first `done` moments of a measure, timed. It holds the last one's `choices`, and the rest `before`."""

    cost: float
    done: int
    staves: tuple[_Staff, ...]
    choices: tuple[_Choice, ...] = ()
    before: "_Partial | None" = None


def settle_times(measure: PrintedMeasure, full: int, may_be_short: bool) -> None:
    """`full` is the meter's length. A pickup `may_be_short`, and so may the two halves around a repeat sign."""
    moments = _in_order_of_place(measure, full)
    best = _search(moments, len(measure.staves), full, may_be_short)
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
        _place_grace_notes(staff.moments, timed.end)
        if timed.end > full:
            measure.faults[index] = "too long"
        elif timed.voices and timed.end < min(measure.ticks, full):
            measure.faults[index] = "too short"


def _in_order_of_place(measure: PrintedMeasure, full: int) -> list[tuple[float, int, Moment]]:
    """The moments that take time, each with its place and its staff. A measure's rest is left out, as it fits any."""
    found = []
    for index, staff in enumerate(measure.staves):
        offer_tuplets(staff.moments, full)
        for moment in staff.moments:
            _halve_tremolo_pairs(staff.moments, moment)
            for chord in moment.chords:
                chord.fills_measure = (
                    not chord.heads and chord.length[:2] == ("whole", 0) and full <= 6 * chord.ticks // 4
                )
        timed = [each for each in staff.moments if any(not (c.grace or c.fills_measure) for c in each.chords)]
        found += [(moment.place, index, moment) for moment in timed]
    first_place = min((place for place, _, moment in found if moment.presence > 0.5), default=0.0)
    counts = Counter(index for _, index, moment in found if moment.presence > 0.5)
    # Old editions centre a note that fills its measure.
    centred = [
        (first_place if counts[index] == 1 and moment.chords[0].ticks >= full else place, index, moment)
        for place, index, moment in found
    ]
    return sorted(centred, key=lambda entry: entry[:2])


def _halve_tremolo_pairs(moments: Sequence[Moment], moment: Moment) -> None:
    for chord in moment.chords:
        if any(name.startswith("pair") for _, name in chord.marks):
            following = moments[moments.index(moment) + 1 :][:1]
            partners = [other for later in following for other in later.chords if other.length[:2] == chord.length[:2]]
            for member in (chord, partners[0]) if partners else ():
                member.ratio = TREMOLO


def _search(moments: list[tuple[float, int, Moment]], staves: int, full: int, may_be_short: bool) -> _Partial:
    order = count()  # breaks ties, since partial results do not compare
    queue = [(0.0, 0, next(order), _Partial(0.0, 0, (_Staff(),) * staves))]
    tried: Counter[int] = Counter()
    cheapest: dict[int, float] = {}  # by the number of moments done
    seen = set()
    while True:
        partial = heapq.heappop(queue)[-1]
        if partial.done > len(moments):
            return partial
        if tried[partial.done] >= _TRIED_AT_EACH_MOMENT or (partial.done, partial.staves) in seen:
            continue
        if partial.cost > cheapest.setdefault(partial.done, partial.cost) + _WIDEST_LAG:
            continue
        tried[partial.done] += 1
        seen.add((partial.done, partial.staves))
        if partial.done == len(moments):
            cost = partial.cost + _cost_of_ending(partial.staves, full, may_be_short)
            extended = [_Partial(cost, partial.done + 1, partial.staves, (), partial)]
        else:
            extended = list(_extensions(partial, *moments[partial.done], full))
        for each in extended:
            heapq.heappush(queue, (each.cost, -each.done, next(order), each))


def _extensions(partial: _Partial, place: float, index: int, moment: Moment, full: int) -> Iterator[_Partial]:
    """Every way to time one more moment, and to do without it."""
    staff, others = partial.staves[index], partial.staves[:index] + partial.staves[index + 1 :]
    absent = cost_against(moment.presence, 1 - moment.presence)
    yield _Partial(partial.cost + absent * len(moment.chords), partial.done + 1, partial.staves, (), partial)
    present = partial.cost + cost_against(1 - moment.presence, moment.presence)
    chords = [chord for chord in moment.chords if not chord.grace and not chord.fills_measure]
    for onset in _possible_onsets(staff, others):
        waiting = [voice for voice in staff.voices if voice.end == onset]
        sounding = tuple(voice for voice in staff.voices if voice.end > onset)
        voices, cost = _voices_for(chords, waiting, sounding, onset)
        cost += present + sum(_cost_of_leaving(voice) for voice in staff.voices if voice.end < onset)
        cost += _COST_OF_SILENT_STAFF if onset > staff.end else 0.0
        cost += sum(_misalignment(place, onset, other) for other in others if other.voices) / max(len(others) ** 0.5, 1)
        options = [_readings(chord, voice, onset) for chord, voice in zip(chords, voices, strict=True)]
        readings = sorted(islice(product(*options), 200), key=lambda reading: sum(option[0] for option in reading))
        for reading in readings[:_READINGS_OF_A_MOMENT]:
            moved = _Staff(
                tuple(sorted((*sounding, *(voice for _, voice, _ in reading)), key=_by_number)), onset, place
            )
            total = cost + sum(option[0] for option in reading)
            total += _COST_OF_OVERFULL if moved.end > full >= staff.end else 0.0
            staves = (*partial.staves[:index], moved, *partial.staves[index + 1 :])
            yield _Partial(total, partial.done + 1, staves, tuple(choice for _, _, choice in reading), partial)


def _by_number(voice: _Voice) -> int:
    return voice.number


def _possible_onsets(staff: _Staff, others: Sequence[_Staff]) -> list[int]:
    onsets = {voice.end for voice in staff.voices} or {0}
    for other in others:
        onsets |= {other.onset, min((voice.end for voice in other.voices), default=-1)}
    return sorted(onset for onset in onsets if onset > staff.onset)


def _misalignment(place: float, onset: int, other: _Staff) -> float:
    """Against the last moment of another staff, which stands no further right."""
    distance = place - other.place
    if onset == other.onset:
        return min(_COST_PER_SPACE_APART * max(distance - _SURELY_APART, 0), _WORST_MISALIGNMENT)
    if onset < other.onset:
        return _WORST_MISALIGNMENT
    return _COST_PER_SPACE_TOGETHER * max(_SURELY_TOGETHER - distance, 0)


def _voices_for(
    chords: Sequence[Chord], waiting: Sequence[_Voice], sounding: Sequence[_Voice], onset: int
) -> tuple[list[_Voice], float]:
    """The voice that each chord goes on, or a new one; and what it costs that voices enter, leave or break a beam."""
    chosen: dict[Chord, _Voice] = {}
    free, cost = list(waiting), 0.0
    stems = {voice.stem for voice in waiting}

    def turn_to_choose(chord: Chord) -> tuple[bool, ...]:
        return chord.beam not in ("continue", "stop"), not chord.heads, chord.stem not in stems, chord.stem != "up"

    for chord in sorted(chords, key=turn_to_choose):
        is_joined = chord.beam in ("continue", "stop")
        if free:
            voice = max(free, key=lambda each: (each.has_open_beam == is_joined, each.stem == chord.stem))
            free.remove(voice)
            cost += _COST_OF_BROKEN_BEAM if chord.heads and voice.has_open_beam != is_joined else 0.0
        else:
            taken = {voice.number for voice in (*waiting, *sounding, *chosen.values())}
            voice = _Voice(onset, next(number for number in count() if number not in taken), None, False, None)
            cost += (_COST_OF_VOICE_ENTERING if onset else 0.0) + (_COST_OF_BROKEN_BEAM if is_joined else 0.0)
        chosen[chord] = voice
    return [chosen[chord] for chord in chords], cost + sum(map(_cost_of_leaving, free))


def _cost_of_leaving(voice: _Voice) -> float:
    cost = _COST_OF_VOICE_LEAVING + (_COST_OF_BROKEN_BEAM if voice.has_open_beam else 0.0)
    return cost + (_COST_OF_BROKEN_TUPLET if voice.ratio and not is_on_grid(voice.end) else 0.0)


def _readings(chord: Chord, voice: _Voice, onset: int) -> list[tuple[float, _Voice, _Choice]]:
    """Each length that it may have in this voice, with its cost and what the voice is then."""
    has_open_beam = chord.beam in ("start", "continue") if chord.heads else voice.has_open_beam
    readings = []
    for ratio, cost in _ratios(chord, voice, onset).items():
        for length in chord.lengths:
            end = onset + (length.ticks * ratio[1] // ratio[0] if ratio else length.ticks)
            after = _Voice(end, voice.number, chord.stem or voice.stem, has_open_beam, ratio)
            readings.append((cost + length.cost, after, _Choice(chord, onset, length, ratio, voice.number)))
    return sorted(readings, key=lambda reading: reading[0])


def _ratios(chord: Chord, voice: _Voice, onset: int) -> dict[Ratio | None, float]:
    """The tuplets that it may be in, or none, each with its cost."""
    if chord.ratio:  # of a tremolo
        return {chord.ratio: 0.0}
    if not is_on_grid(onset):  # within a tuplet, which may have begun on another staff
        return {voice.ratio if voice.ratio not in (None, TREMOLO) else TRIPLET: 0.0}
    if voice.ratio and voice.has_open_beam and voice.ratio != TREMOLO:
        return {voice.ratio: 0.0, None: _COST_OF_ENDING_UNDER_A_BEAM}
    costs: dict[Ratio | None, float] = {None: 0.0}
    costs.update(chord.tuplet_costs.items())
    return {ratio: cost - min(costs.values()) for ratio, cost in costs.items()}


def _cost_of_ending(staves: Sequence[_Staff], full: int, may_be_short: bool) -> float:
    length, cost = max(staff.end for staff in staves), 0.0
    if 0 < length < full:
        cost += _COST_OF_PICKUP if may_be_short else _COST_OF_SHORT
    for staff in (staff for staff in staves if staff.voices):
        cost += _COST_OF_SILENT_STAFF if staff.end < min(length, full) else 0.0
        for voice in staff.voices:
            if voice.end < staff.end:
                cost += _cost_of_leaving(voice)
            elif not is_on_grid(voice.end):
                cost += _COST_OF_BROKEN_TUPLET
    return cost


def _place_grace_notes(moments: Sequence[Moment], end: int) -> None:
    """Each goes with the next chord of its staff. A measure's rest starts at 0, in a voice of its own."""
    onset, voice = end, 0
    voices = {chord.voice for moment in moments for chord in moment.chords if chord.onset is not None}
    has_rest = False
    for moment in reversed(moments):
        if timed := [chord for chord in moment.chords if chord.onset is not None]:
            onset, voice = min((chord.onset or 0, chord.voice) for chord in timed)
        for chord in moment.chords:
            if chord.grace:
                chord.onset, chord.voice = onset, voice
            elif chord.fills_measure and moment.presence > 0.5 and not has_rest:
                chord.onset, chord.voice, has_rest = 0, max(voices, default=-1) + 1, True
