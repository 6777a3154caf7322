"""What else a measure on the page may be: the reader's runners-up, and the measure as it then comes out."""

from collections.abc import Iterator, Sequence
from copy import deepcopy
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

from ...notation.tokens.grammar import parse_token
from ...notation.tokens.staff_state import StaffState
from ..printed import KEY
from ..recogniser.alphabet import Symbol
from .chords import staff_measure
from .events import Spelled, spelled
from .meters import ticks_in
from .model import Piece, PrintedMeasure, StaffMeasure
from .pitches import settle_pitches
from .timing import settle_times
from .tuplets import TRIPLET

_HEARD = ("note", "rest", "dot", "accidental")


class Guess(NamedTuple):
    """The symbol `read` in this `column` of the piece's `staff` is `meant`, or is not there if that is empty."""

    staff: int
    column: int
    read: str
    meant: str


def second_guesses(measure: PrintedMeasure, staff: int) -> dict[Guess, float]:
    """Those that would sound otherwise, each with its probability, the likeliest first."""
    found = {
        Guess(staff, symbol.column, symbol.text, meant): probability
        for symbol in measure.staves[staff].symbols
        if parse_token(symbol.text).kind in _HEARD and not symbol.text.startswith(KEY)
        for meant, probability in _runners_up(symbol)
    }
    return dict(sorted(found.items(), key=lambda entry: -entry[1]))


def _runners_up(symbol: Symbol) -> Iterator[tuple[str, float]]:
    if not symbol.is_present:
        yield symbol.text, symbol.presence
        return
    yield "", 1 - symbol.presence
    for text, probability in symbol.others:
        if parse_token(text).kind in _HEARD and _sound_of(text) != _sound_of(symbol.text):
            yield text, probability


def _sound_of(text: str) -> tuple[object, ...]:
    token = parse_token(text)
    return token.kind, token.value, None if token.kind == "dot" else token.position, bool(token.grace)


def read_again(
    measure: PrintedMeasure, before: PrintedMeasure | None, parts: Sequence[int], guess: Guess | None
) -> Spelled:
    """Its last bars are the measure's, under the signs that it had. `parts` has the part of each staff.

    The measure `before` it tells which notes are tied over the barline.
    """
    staves = [
        _unsettled(staff, guess if guess and guess.staff == at else None) for at, staff in enumerate(measure.staves)
    ]
    again = replace(measure, staves=staves, faults={})
    runs = [list(run) for _, run in groupby(range(len(parts)), key=parts.__getitem__)]
    piece = Piece([again], [range(run[0], run[-1] + 1) for run in runs])
    if before and len(before.staves) == len(staves):
        piece.measures.insert(0, deepcopy(before))
    full = ticks_in(measure.meter)
    in_threes = {chord.length.value for staff in measure.staves for chord in staff.chords if chord.ratio == TRIPLET}
    settle_times(again, piece.parts, full, measure.ticks < full, frozenset(in_threes))
    for staff in range(len(staves)):
        settle_pitches(piece.measures, staff)
    events = spelled(piece, first_is_pickup=False)
    for own in events.staves:
        state = StaffState()
        for bar in own.bars:
            state.follow(bar)
    return events


def _unsettled(settled: StaffMeasure, guess: Guess | None) -> StaffMeasure:
    """Its symbols are gathered anew, and each moment takes the clef and the octave line of the nearest old one."""
    if settled.staff is None:
        return StaffMeasure(None, clef=settled.clef, fifths=settled.fifths)
    staff = staff_measure(settled.staff, _with(guess, settled.symbols) if guess else settled.symbols)
    staff.clef, staff.fifths = settled.clef, settled.fifths
    for moment in staff.moments:
        old = min(settled.sounding, key=lambda other: abs(other.place - moment.place), default=None)
        moment.clef, moment.shift = (old.clef, old.shift) if old else (settled.clef, 0)
    return staff


def _with(guess: Guess, symbols: Sequence[Symbol]) -> list[Symbol]:
    guessed, opens_stack = [], False
    for symbol in symbols:
        if (symbol.column, symbol.text) != (guess.column, guess.read):
            if opens_stack and symbol.is_present:
                symbol, opens_stack = symbol._replace(stacked=False), False
            guessed.append(symbol)
        elif guess.meant:
            guessed.append(symbol._replace(text=guess.meant, presence=1.0, probability=1.0, others=()))
        else:
            opens_stack = not symbol.stacked  # what stood above it is now the lowest
    return guessed
