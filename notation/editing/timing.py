"""When a measure's chords fall and in which voices, which tokens do not say."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from statistics import fmean
from typing import NamedTuple

from ..differences.cells import Cell
from ..tokens.cutting import MOMENT
from ..tokens.grammar import STACK, meter_length, parse_token
from ..tokens.layout import StaffMeasure, time_measure
from .chords import Chord, rivals_for_dots

_KEPT = 24  # the partial timings that the search follows
_MISFIT, _AS_BEFORE, _SKIPPED_END, _LATE_ENTRY, _OVERLAP = 3.2, 0.7, 1.0, 1.5, 1.1


@dataclass(eq=False)
class Placed:
    """`scale` is what a tuplet makes of its length, and `spans` the moments that its tuplet's number is over."""

    chord: Chord
    duration: Fraction
    scale: Fraction = Fraction(1)
    spans: int = 0
    onset: Fraction = Fraction(0)
    fills_measure: bool = False

    @property
    def end(self) -> Fraction:
        return self.onset + self.duration


class Hints(NamedTuple):
    """What the file had: each moment's onset, and each chord's scale and dots."""

    onsets: Mapping[int, Fraction]
    scales: Mapping[Chord, Fraction]
    dots: Mapping[Chord, int]


def voices_of(
    cells: Sequence[Cell], moments: list[list[Chord]], meter: str | None, full: Fraction, hints: Hints
) -> list[list[Placed]]:
    """The upper voice first. `full` is how long the measure should be, or 0.

    A dot that may be either of two chords' is given to the one with which the measure adds up best.
    """

    def timed() -> tuple[tuple[float, int], list[Placed]]:
        options = [_with_lengths(cells, moments, meter, full)]
        if any(each != 1 for each in hints.scales.values()):
            options.append([[_scaled(each, hints.scales.get(each, Fraction(1))) for each in own] for own in moments])
        has_voices = any(len(own) > 1 for own in moments)
        timings = [_best_timing(each, full, hints.onsets, has_voices) for each in options]
        best = min(range(len(options)), key=lambda at: timings[at].cost)
        for own, onset in zip(options[best], timings[best].onsets, strict=True):
            for each in own:
                each.onset = onset
        redotted = sum(chord.dots != dots for chord, dots in hints.dots.items())
        return (timings[best].cost, redotted), [each for own in options[best] for each in own]

    cost, placed = timed()
    for one, other in [pair for own in moments for pair in rivals_for_dots(own)]:
        one.dots, other.dots = other.dots, one.dots
        if (swapped := timed())[0] < cost:
            cost, placed = swapped
        else:
            one.dots, other.dots = other.dots, one.dots
    return _in_voices(placed)


def _scaled(chord: Chord, scale: Fraction, spans: int = 0) -> Placed:
    return Placed(chord, chord.length * scale, scale if chord.length else Fraction(1), spans)


def _with_lengths(
    cells: Sequence[Cell], moments: list[list[Chord]], meter: str | None, full: Fraction
) -> list[list[Placed]]:
    """A tuplet holds for the shortest chords of its moments. Longer ones are another voice's."""
    moments_alone = (" ".join(each.texts).strip(f" {STACK}").split(" ") for each in cells if each.kind == MOMENT)
    tokens = [parse_token(text) for texts in moments_alone for text in texts]
    measure = StaffMeasure(0, 0, 0, len(tokens), meter)
    time_measure(tokens, measure)
    placed = []
    for chords, moment in zip(moments, measure.moments, strict=True):
        scale, shortest = Fraction(moment.scale).limit_denominator(64), min(each.length for each in chords)
        placed.append(
            [_scaled(each, scale if each.length == shortest else Fraction(1), moment.tuplet_size) for each in chords]
        )
    first = next((own for own in placed if own[0].duration), [])
    is_alone = len(first) > 1 or sum(bool(own[0].duration) for own in placed) == 1
    for each in first if full and is_alone else ():
        if each.chord.token.text == "rest.whole" and not each.chord.dots and (full <= 4 or len(first) == 1):
            each.duration, each.fills_measure = full, True
    return placed


def full_length(meter: str | None) -> Fraction:
    return Fraction(meter_length(meter or "")).limit_denominator(1024)


class _Timing(NamedTuple):
    """`sounding` has the end and the stem of each chord so far that may not be over."""

    cost: float
    onsets: tuple[Fraction, ...]
    sounding: tuple[tuple[Fraction, str | None], ...]


def _best_timing(
    moments: list[list[Placed]], full: Fraction, hints: Mapping[int, Fraction], has_voices: bool
) -> _Timing:
    """Each moment comes when the first of the sounding notes ends, unless another way makes the measure add up."""

    def search(may_stray: bool) -> _Timing:
        timings = [_Timing(0.0, (), ())]
        for at, own in enumerate(moments):
            follows_grace = not at or not any(each.duration for each in moments[at - 1])
            following = (
                _extended(timing, own, onset, cost)
                for timing in timings
                for onset, cost in _next_onsets(timing, follows_grace, own, hints.get(at), may_stray)
            )
            timings = sorted(following, key=lambda each: each.cost)[:_KEPT]
        ends = (max((end for end, _ in each.sounding), default=full) for each in timings)
        judged = (
            each._replace(cost=each.cost + _MISFIT * bool(full and end != full))
            for each, end in zip(timings, ends, strict=True)
        )
        return min(judged, key=lambda each: each.cost)

    plain = search(False)
    return search(True) if has_voices and plain.cost > 0 else plain


def _next_onsets(
    timing: _Timing, follows_grace: bool, own: list[Placed], hint: Fraction | None, may_stray: bool
) -> Iterator[tuple[Fraction, float]]:
    now = timing.onsets[-1] if timing.onsets else Fraction(0)
    if follows_grace:
        yield now, 0.0
        return
    ends = sorted({end for end, _ in timing.sounding if end > now}) or [now]
    costs = {end: _SKIPPED_END * at for at, end in enumerate(ends)}
    shortest = min(each.duration for each in own)
    for onset in (now + shortest, *(ends[0] - count * shortest for count in (1, 2, 3))):
        if now < onset < ends[0]:
            costs.setdefault(onset, _LATE_ENTRY)
    if hint is not None and now < hint <= ends[-1]:
        costs[hint] = min(costs.get(hint, _AS_BEFORE), _AS_BEFORE)
    yield from costs.items() if may_stray else [(ends[0], 0.0)]


def _extended(timing: _Timing, own: list[Placed], onset: Fraction, cost: float) -> _Timing:
    held = [each for each in timing.sounding if each[0] > onset]
    new = [(onset + each.duration, each.chord.token.stem) for each in own if each.duration]
    overlaps = sum(stem is not None and any(stem == other for _, other in held) for _, stem in new)
    return _Timing(
        timing.cost + cost + _OVERLAP * overlaps, (*timing.onsets, onset), (*held, *new) if new else timing.sounding
    )


def _in_voices(chords: list[Placed]) -> list[list[Placed]]:
    voices: list[list[Placed]] = []
    waiting: list[Placed] = []  # grace notes, which go with their note
    in_turn = sorted(
        chords,
        key=lambda each: (each.chord.moment, each.chord.token.beam not in ("continue", "stop"), each.chord.is_rest),
    )
    for each in in_turn:
        if not each.duration:
            waiting.append(each)
            continue
        free = [voice for voice in voices if voice[-1].end <= each.onset]
        if not free:
            voices.append([])
        min(free or voices[-1:], key=lambda voice: _break_in(voice, each)).extend([*waiting, each])
        waiting = []
    voices = voices or [[]]
    voices[0] += waiting
    return sorted(filter(None, voices), key=lambda voice: -fmean(_height(each.chord) for each in voice))


def _break_in(voice: list[Placed], following: Placed) -> tuple[bool, ...]:
    last = next((each.chord.token for each in reversed(voice) if not each.chord.is_rest and each.duration), None)
    token, is_open = following.chord.token, bool(last and last.beam in ("start", "continue"))
    return (
        is_open != (token.beam in ("continue", "stop")) and not following.chord.is_rest,
        bool(voice) and voice[-1].end != following.onset,
        bool(last and token.stem and last.stem != token.stem),
    )


def _height(chord: Chord) -> float:
    return chord.heads[-1].position + {"up": 6, "down": -6}.get(chord.token.stem or "", 0)
