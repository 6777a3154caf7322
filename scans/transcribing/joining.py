"""Closes what joins the chords of a voice: beams, tuplets and slurs. A notation program refuses those left open."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from ...notation.music.beams import beam_count
from .model import TREMOLO, Chord, Length, StaffMeasure
from .tuplets import is_on_grid

_LONGEST_SLUR = 8  # measures
Order = tuple[int, int, int]  # a chord's measure, its voice and its index, which is its order in a file


class Slur(NamedTuple):
    start: Chord
    stop: Chord
    number: int


def voices_of(staves: Sequence[StaffMeasure]) -> dict[int, list[Chord]]:
    """Of one part, by number: each voice's chords in order, with the unprinted rests that its tuplets need."""
    voices = defaultdict(list)
    for chord in _in_order(staves):
        voices[chord.voice].append(chord)
    return {number: list(_with_whole_tuplets(voices[number])) for number in sorted(voices)}


def _in_order(staves: Sequence[StaffMeasure]) -> list[Chord]:
    chords = (chord for staff in staves for chord in staff.chords)
    return sorted(chords, key=lambda chord: (chord.onset, not chord.grace))


def _with_whole_tuplets(voice: list[Chord]) -> Iterator[Chord]:
    """A voice may enter or leave in the middle of a tuplet."""
    now = 0
    for index, chord in enumerate(voice):
        onset = chord.onset or 0
        if chord.ratio and not chord.grace and onset > now:
            yield from reversed(list(_padding(chord, onset, now)))
        yield chord
        now = onset + chord.ticks
        if chord.ratio and not chord.grace:
            for rest in _padding(chord, now, voice[index + 1].onset if index + 1 < len(voice) else None):
                yield rest
                now += rest.ticks


def _padding(like: Chord, time: int, limit: int | None) -> Iterator[Chord]:
    """Rests of a tuplet's value from `time` to the grid, forwards or backwards but not past the `limit`."""
    rest = Chord(like.symbol, [], [Length(like.length.value, 0)], ratio=like.ratio, voice=like.voice, is_printed=False)
    step = rest.ticks if limit is None or limit >= time else -rest.ticks
    for _ in range((like.ratio or TREMOLO)[0]):
        if is_on_grid(time) or (limit is not None and abs(limit - time) < rest.ticks):
            return
        yield replace(rest, onset=min(time, time + step))
        time += step


def beams_of(voice: Sequence[Chord]) -> dict[Chord, str]:
    """Every beam is closed, and has two chords or more."""
    beams: dict[Chord, str] = {}
    for is_grace in (False, True):
        runs: list[list[Chord]] = [[]]
        for chord in (chord for chord in voice if chord.heads and bool(chord.grace) == is_grace):
            is_beamed = chord.beam != "noBeam" and beam_count(chord.length.value) > 0
            if not is_beamed or chord.beam == "start":
                runs.append([])
            if is_beamed:
                runs[-1].append(chord)
            if chord.beam == "stop":
                runs.append([])
        for run in (run for run in runs if len(run) > 1):
            beams |= dict.fromkeys(run, "continue") | {run[0]: "start", run[-1]: "stop"}
    return beams


def tuplets_of(voice: Sequence[Chord]) -> list[list[Chord]]:
    """A tuplet ends where its lengths add up to a plain one. A duplet's always do, so that ends with its beam."""
    tuplets: list[list[Chord]] = []
    is_open = False
    for chord in (chord for chord in voice if not chord.grace):
        if chord.ratio in (None, TREMOLO):
            is_open = False
            continue
        if not is_open or tuplets[-1][-1].ratio != chord.ratio:
            tuplets.append([])
        tuplets[-1].append(chord)
        is_under_beam = chord.ratio in ((2, 3), (4, 3)) and chord.beam in ("start", "continue")
        is_open = is_under_beam or not is_on_grid(sum(member.ticks for member in tuplets[-1]))
    return tuplets


def slurs_of(measures: Sequence[Sequence[StaffMeasure]], numbers: range) -> list[Slur]:
    """Of one part. An end goes to the latest start in its voice, or else on its staff. They get these numbers."""
    opened: list[tuple[Order, Chord]] = []
    free_from = dict.fromkeys(numbers, (-1, 0, 0))
    slurs = []
    staff_of = {chord: at for staves in measures for at, staff in enumerate(staves) for chord in staff.chords}
    for measure_index, measure in enumerate(measures):
        opened = [(order, chord) for order, chord in opened if measure_index - order[0] <= _LONGEST_SLUR]
        for index, chord in enumerate(_in_order(measure)):
            order = measure_index, chord.voice, index
            for _ in range(chord.slur_ends if chord.heads else 0):
                starts = [start for start in opened if start[0] < order]
                starts = [
                    each for each in starts if each[1].voice == chord.voice or staff_of[each[1]] == staff_of[chord]
                ]
                if starts:
                    start = max(reversed(starts), key=lambda each: each[1].voice == chord.voice)
                    opened.remove(start)
                    if (number := next((each for each in numbers if free_from[each] < start[0]), None)) is not None:
                        free_from[number] = order
                        slurs.append(Slur(start[1], chord, number))
            opened += [(order, chord)] * (chord.slur_starts if chord.heads else 0)
    return slurs
