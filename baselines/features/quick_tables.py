"""The tables of `PieceView` without an object for each moment, which would take longer than the network does.

A kernel follows `parse_as_released`, and a test holds the two equal. Measures that may hold tuplets go to `layout`.
"""

from collections.abc import Sequence

import numpy as np

from ...notation.music.pitch import bottom_line_of
from ...notation.music.rhythm import EPSILON
from ...notation.tokens.grammar import KINDS, Token, beat_length
from ...notation.tokens.layout import StaffMeasure, time_measure
from ...support.jit import kernel
from .view import Array, Tables, numbered

_NOTE, _REST, _STACK, _DOT, _ACCIDENTAL, _CLEF, _TIME, _BARLINE, _RETURN, _REPEAT, _BREAK = map(
    KINDS.index, ("note", "rest", "stack", "dot", "accidental", "clef", "time", "barline", "return", "repeat", "break")
)
# The columns of a token's facts.
_KIND, _POSITION, _VOICE, _IS_END, _SHARPS, _IS_WHOLE_REST, _IS_SCALING = range(7)
_NOWHERE = 1 << 20


def quick_tables(distinct: Sequence[Token], text: Array) -> Tables:
    """`text` numbers each token among the `distinct` ones."""
    voices = numbered((token.value, token.stem) for token in distinct)
    facts = np.array(
        [
            (
                KINDS.index(token.kind),
                _NOWHERE if token.position is None else token.position,
                voice,
                token.value == "end",
                (token.value == "sharp") - (token.value == "flat"),
                token.text == "rest.whole",
                token.kind in ("tuplet", "tremolo"),
            )
            for token, voice in zip(distinct, voices.tolist(), strict=True)
        ]
    )[text]
    durations = np.array([token.duration for token in distinct])[text]
    spans = _divide(np.ascontiguousarray(facts[:, _KIND]))
    moments, firsts, signs, lengths, is_unsure = _read(facts, durations, spans)
    meters, clefs = (np.where(each < 0, len(distinct), text[each]) for each in signs.T[:2])
    values = [*(token.value for token in distinct), None]
    implied, lengths, moments[:, 2] = np.zeros(len(spans), bool), lengths.round(6), moments[:, 2].round(6)
    tokens = [distinct[each] for each in text.tolist()] if is_unsure.any() else []
    for bar in np.flatnonzero(is_unsure).tolist():
        staff, number, start, stop = spans[bar].tolist()
        measure = StaffMeasure(staff, number, start, stop, values[meters[bar]])
        time_measure(tokens, measure)
        lengths[bar], implied[bar] = measure.length, measure.implied_tuplets
        for at, moment in enumerate(measure.moments, firsts[bar]):
            moments[at, 2:5] = moment.onset, moment.duration, moment.scale
    beats, bottom_lines = np.ones(len(values)), np.zeros(len(values), np.int64)
    for each in np.unique(meters):
        beats[each] = beat_length(values[each] or "")
    for each in np.unique(clefs):
        bottom_lines[each] = bottom_line_of(values[each])
    expected = np.where(signs[:, 0] < 0, 0.0, durations[signs[:, 0]])
    sizes, staves, rounds = spans[:, 3] - spans[:, 2], spans[:, 0], spans[:, 1]
    return Tables(
        sizes, staves, rounds, lengths, expected, beats[meters], signs[:, 2], bottom_lines[clefs], implied, moments
    )


@kernel
def _divide(kinds: Array) -> Array:
    """The staff, round, start and stop of each bar."""
    spans = np.empty((len(kinds) + 1, 4), np.int64)
    count = staff = measure = start = 0
    for at in range(len(kinds)):
        ends_round = kinds[at] == _RETURN or kinds[at] == _BREAK
        if ends_round and staff and start == at:
            spans[count - 1, 3] += 1
        elif ends_round or kinds[at] == _BARLINE:
            spans[count, 0], spans[count, 1], spans[count, 2], spans[count, 3] = staff, measure, start, at + 1
            count += 1
        else:
            continue
        staff, measure, start = 0 if ends_round else staff + 1, measure + ends_round, at + 1
    if start < len(kinds):
        spans[count, 0], spans[count, 1], spans[count, 2], spans[count, 3] = staff, measure, start, len(kinds)
        count += 1
    return spans[:count]


@kernel
def _is_sounding(kind: int) -> bool:
    return kind in (_NOTE, _REST)


@kernel
def _take_key(facts: Array, leading: Array, waiting: int, first: int, last: int, signs: Array) -> int:
    """Of the `waiting` tokens in `leading`, takes those that are no note's in a column. Returns how many are left."""
    own = waiting
    while own:
        position, is_free = facts[leading[own - 1], _POSITION], False
        if facts[leading[own - 1], _KIND] == _ACCIDENTAL:
            is_free = True
            for at in range(first, last + 1):
                is_free &= not (_is_sounding(facts[at, _KIND]) and facts[at, _POSITION] == position)
            for later in leading[own:waiting]:
                is_free |= facts[later, _KIND] == _ACCIDENTAL and facts[later, _POSITION] == position
        if is_free:
            break
        own -= 1
    if own:
        signs[2] = 0
        for at in leading[:own]:
            signs[2] += facts[at, _SHARPS] * (facts[at, _KIND] == _ACCIDENTAL)
        for at in range(own, waiting):
            leading[at - own] = leading[at]
    return waiting - own


@kernel
def _add_dots(facts: Array, durations: Array, held: Array, moment: Array, first: int, last: int, dots: int) -> int:
    """Lengthens the moment's notes by the dots in a column. Returns how many columns of dots it then has."""
    low, high, has_dots, is_one_voice = int(moment[5]), int(moment[6]), False, True
    for at in range(first, last + 1):
        has_dots |= facts[at, _KIND] == _DOT
    for note in range(low, high + 1 if has_dots else low):
        is_one_voice &= not _is_sounding(facts[note, _KIND]) or facts[note, _VOICE] == facts[low, _VOICE]
    for note in range(low, high + 1 if has_dots else low):
        position, is_dotted = 4 if facts[note, _POSITION] == _NOWHERE else facts[note, _POSITION], is_one_voice
        for at in range(first, last + 1):
            place = 0 if facts[at, _POSITION] == _NOWHERE else facts[at, _POSITION]
            is_dotted |= facts[at, _KIND] == _DOT and 0 <= place - position <= 1
        held[note] += durations[note] * 0.5 ** (dots + 1) * is_dotted
    return dots + has_dots


@kernel
def _fill(moment: Array, bar: int, low: int, high: int, notes: int) -> None:
    moment[0], moment[4], moment[5], moment[6], moment[7] = bar, 1.0, low, high, notes


@kernel
def _read(facts: Array, durations: Array, spans: Array) -> tuple[Array, Array, Array, Array, Array]:
    """The moments; and each bar's first moment, signs (the meter's token, the clef's, the key), length and doubt."""
    moments, dots = np.zeros((len(facts) + len(spans), 9)), np.zeros(len(facts) + len(spans), np.int64)
    firsts, signs = np.zeros(len(spans), np.int64), np.zeros((len(spans), 3), np.int64)
    lengths, is_unsure = np.zeros(len(spans)), np.zeros(len(spans), np.bool_)
    held, leading, previous = durations.copy(), np.empty(len(facts), np.int64), np.full(len(spans), -1)
    ends, count = np.empty(len(facts)), 0
    for bar in range(len(spans)):
        staff, start, stop = spans[bar, 0], spans[bar, 2], spans[bar, 3]
        for sign in range(3):
            signs[bar, sign] = signs[previous[staff], sign] if previous[staff] >= 0 else -int(sign < 2)
        if signs[bar, 0] < 0 and bar:
            signs[bar, 0] = signs[bar - 1, 0]
        previous[staff], firsts[bar], waiting, last = bar, count, 0, start - 1
        for first in range(start, stop):
            if first <= last or facts[first, _KIND] == _STACK:
                continue
            last, notes, low, high = first, 0, 0, 0
            for at in range(first, stop):
                if facts[at, _KIND] == _STACK:
                    continue
                if at > first and facts[at - 1, _KIND] != _STACK:
                    break
                last = at
                is_unsure[bar] |= facts[at, _IS_SCALING] > 0
                if _is_sounding(facts[at, _KIND]):
                    low, high, notes = low if notes else at, at, notes + 1
            kind, is_opening = facts[first, _KIND], count == firsts[bar] and waiting > 0
            if notes:
                if is_opening:
                    _take_key(facts, leading, waiting, first, last, signs[bar])
                _fill(moments[count], bar, low, high, notes)
                count, waiting = count + 1, 0
            elif kind == _ACCIDENTAL or facts[first, _IS_END]:
                for at in range(first, last + 1):
                    leading[waiting], waiting = at, waiting + (facts[at, _KIND] != _STACK)
                continue
            elif kind in (_CLEF, _TIME, _BARLINE, _RETURN, _REPEAT):
                if is_opening:
                    waiting = _take_key(facts, leading, waiting, 0, -1, signs[bar])
                if kind == _CLEF or (kind == _TIME and durations[first]):
                    signs[bar, int(kind == _CLEF)] = first
                continue
            if count > firsts[bar] and not waiting:
                moments[count - 1, 1] = last + 1
                dots[count - 1] = _add_dots(facts, durations, held, moments[count - 1], first, last, dots[count - 1])
        if count == firsts[bar]:
            _fill(moments[count], bar, start, start, 0)
            moments[count, 1], count = stop - start, count + 1
            continue
        own, expected = moments[firsts[bar] : count], durations[signs[bar, 0]] if signs[bar, 0] >= 0 else 0.0
        own[-1, 1] = stop
        for at in range(len(own) - 1, -1, -1):
            own[at, 1] -= own[at - 1, 1] if at else start
        lengths[bar] = _place_in_time(facts, held, own, dots[firsts[bar] : count], expected, ends)
        is_unsure[bar] |= expected > 0 and lengths[bar] > expected + EPSILON
    return moments[:count], firsts, signs, lengths, is_unsure


@kernel
def _place_in_time(facts: Array, held: Array, moments: Array, dots: Array, expected: float, ends: Array) -> float:
    timed, lone, is_measure_rest = 0, 0, False
    for at, moment in enumerate(moments):
        shortest, all_whole_rests = np.inf, True
        for note in range(int(moment[5]), int(moment[6]) + 1):
            if _is_sounding(facts[note, _KIND]):
                shortest, all_whole_rests = (
                    min(shortest, held[note]),
                    all_whole_rests and facts[note, _IS_WHOLE_REST] > 0,
                )
                is_new = True
                for other in range(int(moment[5]), note):
                    is_new &= not (_is_sounding(facts[other, _KIND]) and held[other] == held[note])
                moment[8] += is_new
        moment[3] = shortest
        if shortest:
            timed, lone, is_measure_rest = timed + 1, at, all_whole_rests and not dots[at]
    if expected and timed == 1 and is_measure_rest:
        moments[lone, 3] = expected
        for note in range(int(moments[lone, 5]), int(moments[lone, 6]) + 1):
            held[note] = expected
    now, length, count = 0.0, 0.0, 0
    for moment in moments:
        moment[2] = now
        if moment[3]:
            kept = 0
            for end in ends[:count]:
                ends[kept], kept = end, kept + (end > now + EPSILON)
            for note in range(int(moment[5]), int(moment[6]) + 1):
                if _is_sounding(facts[note, _KIND]):
                    ends[kept], kept = now + held[note], kept + 1
            now, length, count = np.inf, 0.0, kept
            for at in range(count):
                now, length = min(now, ends[at]), max(length, ends[at])
    return length
