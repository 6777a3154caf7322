"""Where a tuplet may start, and at what cost.

A number is only a hint: on fingered pages most are fingerings, and most triplets have none. The meter decides.
"""

from collections.abc import Collection, Iterator, Sequence
from itertools import groupby

from ...notation.music.events import TICKS_PER_QUARTER
from .model import Chord, Moment, Ratio

TRIPLET: Ratio = (3, 2)
# Notes outside tuplets all end on multiples of this, a 256th note, and those inside an unfinished tuplet do not.
_GRID = TICKS_PER_QUARTER // 64
_BY_NUMBER: dict[int, Ratio] = {2: (2, 3), 3: TRIPLET, 4: (4, 3), 5: (5, 4), 6: TRIPLET, 7: (7, 4)}
_COST_IF_NEEDED = -0.3  # against reading the notes as they are written
_COST_WITH_NUMBER, _COST_IN_THREES, _COST_OF_ODD_GROUP, _COST_WITH_NO_HINT = 0.2, 1.3, 2.5, 3.0


def is_on_grid(ticks: int) -> bool:
    return ticks % _GRID == 0


def beamed_groups(moments: Sequence[Moment]) -> Iterator[list[Chord]]:
    """The chords under each beam. Two beams may be open at once, if their stems point different ways."""
    unfinished: list[list[Chord]] = []
    for chord in (chord for moment in moments if moment.presence > 0.5 for chord in moment.chords):
        if chord.grace or chord.beam == "noBeam":
            continue
        group = next((group for group in unfinished if group[-1].stem == chord.stem), None)
        if chord.beam == "start" or not unfinished:
            if group:
                unfinished.remove(group)
                yield group
            unfinished.append(group := [])
        group = unfinished[0] if group is None else group
        group.append(chord)
        if chord.beam == "stop":
            unfinished.remove(group)
            yield group
    yield from unfinished


def is_in_threes(group: Sequence[Chord]) -> bool:
    """Whether its written values add up to three times a plain one."""
    thirds, remainder = divmod(sum(chord.length.ticks for chord in group), 3 * _GRID)
    return len(group) > 1 and not remainder and thirds.bit_count() == 1


def possible_lengths(moments: Sequence[Moment]) -> tuple[int, int] | None:
    """Of one staff's measure, in ticks: with every beamed three as a triplet, and as it is written. None for a rest."""
    moments = [moment for moment in moments if moment.presence > 0.5 and not moment.is_grace]
    if all(not chord.heads and chord.length.value == "whole" for moment in moments for chord in moment.chords):
        return None
    in_threes = {chord for group in beamed_groups(moments) if is_in_threes(group) for chord in group}
    lengths = []
    for triplets in (in_threes, set()):
        now, ends = 0, [0]
        for moment in moments:  # the next starts when the first of the sounding notes ends
            ends = [end for end in ends if end > now]
            for chord in (chord for chord in moment.chords if not chord.grace):
                ticks = chord.length.ticks
                ends.append(now + (ticks * TRIPLET[1] // TRIPLET[0] if chord in triplets else ticks))
            now = min(ends)
        lengths.append(max(ends))
    return lengths[0], lengths[1]


def offer_tuplets(moments: Sequence[Moment], full: int, in_threes: Collection[str]) -> None:
    """Fills in the `tuplet_costs` of one staff's measure, whose meter is `full` ticks long.

    An edition numbers its first triplets only, so more are likely of the values that have come `in_threes`.
    """
    timed = [moment for moment in moments if not moment.is_grace and moment.presence > 0.5]
    for index, moment in enumerate(timed):
        # The number stands over the middle note, which is the next or the one after.
        has_number = any(later.tuplet_number in (3, 6) for later in timed[index : index + 3])
        for chord in moment.chords:
            has_hint = has_number or chord.length.value in in_threes
            chord.tuplet_costs[TRIPLET] = _COST_IN_THREES if has_hint else _COST_WITH_NO_HINT
    cost_in_threes = _cost_in_threes(timed, full)
    for moment in (moment for moment in moments if moment.presence <= 0.5):  # it may be what completes a three
        moment.chords[0].tuplet_costs[TRIPLET] = _COST_WITH_NUMBER
    moment_of = {chord: index for index, moment in enumerate(timed) for chord in moment.chords}
    for group in beamed_groups(timed):
        numbered = {_BY_NUMBER.get(timed[moment_of[chord]].tuplet_number or 0) for chord in group}
        before, after = moment_of[group[0]] - 1, moment_of[group[-1]] + 1
        rests = [
            [chord for chord in timed[at].chords if not chord.heads][:1] if 0 <= at < len(timed) else []
            for at in (before, after)
        ]
        has_hint = TRIPLET in numbered or group[0].length.value in in_threes
        cost = min(cost_in_threes, _COST_WITH_NUMBER) if has_hint else cost_in_threes
        if is_in_threes(group):
            _offer(group[0], TRIPLET, cost)
        else:
            for members in _possible_triplets(group, rests[0], rests[1]):
                _offer(members[0], TRIPLET, max(cost, _COST_WITH_NUMBER))
        ratio = _BY_NUMBER.get(len(group))
        if ratio and ratio != TRIPLET and (ratio in numbered or len(group) in (5, 7)):
            _offer(group[0], ratio, _COST_IN_THREES if ratio in numbered else _COST_OF_ODD_GROUP)


def _cost_in_threes(moments: Sequence[Moment], full: int) -> float:
    """The search goes from left to right, and should not learn only at the end that the measure needed triplets."""
    shortest, written = possible_lengths(moments) or (0, 0)
    if written <= full:
        return _COST_IN_THREES
    return _COST_IF_NEEDED if shortest == full else _COST_WITH_NUMBER


def _possible_triplets(group: list[Chord], rest_before: list[Chord], rest_after: list[Chord]) -> Iterator[list[Chord]]:
    """In a beamed group that is not all in threes: with a rest beside it, or a run of like notes within it."""
    for members in (rest_before + group, group + rest_after):
        if is_in_threes(members):
            yield members
    for _, alike in groupby(group, key=lambda chord: chord.length.ticks):
        if len(members := list(alike)) % 3 == 0:
            yield members


def _offer(chord: Chord, ratio: Ratio, cost: float) -> None:
    chord.tuplet_costs[ratio] = min(cost, chord.tuplet_costs.get(ratio, cost))
