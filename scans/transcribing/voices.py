"""For the timing search: which voice a chord goes on, and how long it may be there."""

from collections.abc import Collection, Sequence
from itertools import count
from typing import NamedTuple

from ...notation.music.beams import beam_count
from ...notation.music.events import TICKS_PER_QUARTER
from .model import TREMOLO, VOICES_TO_A_STAFF, Chord, Length, Ratio, ticks_of
from .tuplets import TRIPLET, is_on_grid

_COST_OF_ENTERING, _COST_OF_LEAVING, _COST_OF_CROSSING = 1.4, 1.5, 0.6
_COST_OF_BROKEN_BEAM, _COST_OF_BROKEN_TUPLET = 1.0, 3.0
_COST_OF_ENDING_UNDER_A_BEAM, _COST_OF_ANOTHER_TUPLET = 0.4, 0.2
_COST_OF_ODD_TRIPLET, _COST_OF_TAKING_AFTER = 1.2, 3.0
_COST_OF_MISREADING_ALIKE = 0.3  # as the note before, under the same beam


class Voice(NamedTuple):
    """The state of a voice after its last chord.

    `beamed` is that chord's value, if its beam goes on, and `misread` the value that was read there, if another.
    """

    end: int
    number: int
    stem: str | None = None
    beamed: str | None = None
    ratio: Ratio | None = None
    misread: str | None = None

    @property
    def has_open_beam(self) -> bool:
        return self.beamed is not None


class Choice(NamedTuple):
    chord: Chord
    onset: int
    length: Length
    ratio: Ratio | None
    voice: int


def voices_for(
    chords: Sequence[Chord],
    waiting: Sequence[Voice],
    on_offer: Sequence[Voice],
    taken: Collection[int],
    staff: int,
    onset: int,
) -> tuple[list[Voice], float]:
    """The voice that each chord goes on, and what it costs that voices enter, leave, cross or break a beam.

    It is one that is `waiting` on its staff, or `on_offer` from the part's other staff, or has a number not `taken`.
    """
    chosen: dict[Chord, Voice] = {}
    free, borrowable, cost = list(waiting), list(on_offer), 0.0
    stems = {voice.stem for voice in waiting}

    def turn_to_choose(chord: Chord) -> tuple[bool, ...]:
        return chord.beam not in ("continue", "stop"), not chord.heads, chord.stem not in stems, chord.stem != "up"

    for chord in sorted(chords, key=turn_to_choose):
        is_joined = chord.beam in ("continue", "stop")
        if pool := free or (borrowable if chord.heads else []):
            voice = max(pool, key=lambda each: (each.has_open_beam == is_joined, each.stem == chord.stem))
            pool.remove(voice)
            is_broken = bool(chord.heads) and voice.has_open_beam != is_joined
            if pool is free:
                is_turned = is_joined and voice.has_open_beam and voice.stem != chord.stem
                cost += _COST_OF_BROKEN_BEAM if is_broken or is_turned else 0.0
            elif not (voice.has_open_beam and is_joined):  # a beam between the staves is hard to follow from one
                cost += _COST_OF_CROSSING
        else:
            in_use = {*taken, *(voice.number for voice in chosen.values())}
            voice = Voice(onset, next(number for number in count(VOICES_TO_A_STAFF * staff) if number not in in_use))
            cost += (_COST_OF_ENTERING if onset else 0.0) + (_COST_OF_BROKEN_BEAM if is_joined else 0.0)
        chosen[chord] = voice
    return [chosen[chord] for chord in chords], cost + sum(map(cost_of_leaving, free))


def cost_of_leaving(voice: Voice) -> float:
    cost = _COST_OF_LEAVING + (_COST_OF_BROKEN_BEAM if voice.has_open_beam else 0.0)
    return cost + (cost_of_ending_off_grid(voice) if voice.ratio else 0.0)


def cost_of_ending_off_grid(voice: Voice) -> float:
    return 0.0 if is_on_grid(voice.end) else _COST_OF_BROKEN_TUPLET


def readings_of(chord: Chord, voice: Voice, onset: int, most: float) -> list[tuple[float, Voice, Choice]]:
    """Each length that it may have in this voice, with its cost and what the voice is then.

    The cheapest is first, and none costs more than `most`.
    """
    readings, lengths = [], _lengths(chord, voice)
    for ratio, cost in _ratios(chord, voice, onset).items():
        for length in (length for length in lengths if cost + length.cost <= most):
            end = onset + (length.ticks * ratio[1] // ratio[0] if ratio else length.ticks)
            beamed = (length.value if chord.beam in ("start", "continue") else None) if chord.heads else voice.beamed
            misread = chord.length.value if beamed and chord.length.value != length.value else None
            after = Voice(end, voice.number, chord.stem or voice.stem, beamed, ratio, misread)
            total = cost + length.cost + _cost_of_place(length, ratio, voice, onset)
            readings.append((total, after, Choice(chord, onset, length, ratio, voice.number)))
    return sorted(readings, key=lambda reading: reading[0])


def _lengths(chord: Chord, voice: Voice) -> list[Length]:
    """Under a beam it may be like the note before. The reader cannot count beams that lie beyond its crop."""
    if not voice.beamed or not chord.heads or chord.beam == "start":
        return chord.lengths
    is_impossible = chord.beam != "noBeam" and beam_count(chord.length.value) <= 0
    cost = _COST_OF_MISREADING_ALIKE if voice.misread == chord.length.value else _COST_OF_TAKING_AFTER
    return [*chord.lengths, Length(voice.beamed, 0, 0.0 if is_impossible else cost)]


def _cost_of_place(length: Length, ratio: Ratio | None, voice: Voice, onset: int) -> float:
    """Triplets start undotted on a beat of their own size, and seldom have a long note after a short one."""
    if ratio != TRIPLET:
        return 0.0
    if is_on_grid(onset):
        is_odd = length.dots or onset % min(2 * ticks_of(length.value), TICKS_PER_QUARTER)
        return _COST_OF_ODD_TRIPLET if is_odd else 0.0
    return _COST_OF_ODD_TRIPLET if not voice.ratio and length.ticks >= TICKS_PER_QUARTER else 0.0


def _ratios(chord: Chord, voice: Voice, onset: int) -> dict[Ratio | None, float]:
    """The tuplets that it may be in, or none, each with its cost."""
    if chord.ratio:  # of a tremolo
        return {chord.ratio: 0.0}
    if not is_on_grid(onset):  # within a tuplet, which may have begun on another staff
        return {voice.ratio if voice.ratio not in (None, TREMOLO) else TRIPLET: 0.0}
    if voice.ratio and voice.has_open_beam and voice.ratio != TREMOLO:
        return {voice.ratio: 0.0, None: _COST_OF_ENDING_UNDER_A_BEAM}
    costs: dict[Ratio | None, float] = {None: 0.0}
    costs.update(chord.tuplet_costs.items())
    if voice.ratio == TRIPLET and chord.beam != "noBeam":
        costs[TRIPLET] = min(costs.get(TRIPLET, _COST_OF_ANOTHER_TUPLET), _COST_OF_ANOTHER_TUPLET)
    return {ratio: cost - min(costs.values()) for ratio, cost in costs.items()}
