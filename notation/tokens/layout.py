"""Staves, measures and onsets from tokens alone. Any sequence is accepted, however broken."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from ..music.rhythm import Moment, place_in_time
from .cutting import MOMENT, SOUNDING, Group, fifths_of, groups_of, key_after, key_length, precedes_its_note
from .cutting import columns_of as columns_of
from .grammar import Token, meter_length, parse_token


@dataclass(slots=True)
class StaffMeasure:
    """One measure of one staff: `tokens[start:stop]`, with its barline and any end of round after it.

    `meter`, `clef` and `key` (sharps, or minus the flats) are those in force. `length` is in quarter notes;
    `implied_tuplets` says that it fills the meter only because unmarked triplets were assumed.
    """

    staff: int
    measure: int
    start: int
    stop: int
    meter: str | None = None
    clef: str | None = None
    key: int = 0
    moments: list[Moment] = field(default_factory=list)
    length: float = 0.0
    implied_tuplets: bool = False

    @property
    def expected_length(self) -> float:
        """What the time signature asks for; 0 if there is none."""
        return meter_length(self.meter) if self.meter else 0.0


@dataclass(frozen=True)
class Layout:
    """The first four lists have one entry per token. Onsets are in quarter notes from the start of the measure."""

    tokens: list[Token]
    staff: list[int]
    measure: list[int]
    onset: list[float]
    measures: list[StaffMeasure]

    def by_staff(self) -> list[list[StaffMeasure]]:
        staves: list[list[StaffMeasure]] = [[] for _ in range(max(self.staff, default=-1) + 1)]
        for measure in self.measures:
            staves[measure.staff].append(measure)
        return staves

    def by_round(self) -> list[list[StaffMeasure]]:
        rounds: list[list[StaffMeasure]] = [[] for _ in range(max(self.measure, default=-1) + 1)]
        for measure in self.measures:
            rounds[measure.measure].append(measure)
        return rounds


# Follows a key signature among the symbols that wait for a note, and returns those that go on waiting.
_KeyRule = Callable[[list[Token], list[int], Group, StaffMeasure], list[int]]


def locate(tokens: Sequence[str]) -> tuple[list[int], list[int]]:
    """Each token's staff and measure, from 0. The end of a round belongs to the last staff."""
    return _per_token(_divide([parse_token(text) for text in tokens]))


def parse_tokens(tokens: Sequence[str]) -> Layout:
    return _layout(tokens, _take_key)


def parse_as_released(tokens: Sequence[str]) -> Layout:
    """For the generators and detectors whose rows and figures are fixed.

    They take a key's last accidental for the first note's, if both are on one line.
    """
    return _layout(tokens, _take_key_as_released)


def time_measure(tokens: list[Token], measure: StaffMeasure) -> None:
    """Fills in a measure's moments, their onsets and its length, and follows the signs in it."""
    _time_measure(tokens, measure, _take_key)


def _layout(tokens: Sequence[str], take_key: _KeyRule) -> Layout:
    parsed = [parse_token(text) for text in tokens]
    measures = _divide(parsed)
    onsets = [0.0] * len(parsed)
    previous: dict[int, StaffMeasure] = {}
    meter = None
    for measure in measures:
        before = previous.get(measure.staff, measure)
        measure.meter, measure.clef, measure.key = before.meter or meter, before.clef, before.key
        _time_measure(parsed, measure, take_key)
        _spread_onsets(measure, onsets)
        previous[measure.staff], meter = measure, measure.meter
    return Layout(parsed, *_per_token(measures), onsets, measures)


def _time_measure(tokens: list[Token], measure: StaffMeasure, take_key: _KeyRule) -> None:
    _read_moments(tokens, measure, take_key)
    measure.length, measure.implied_tuplets = place_in_time(tokens, measure.moments, measure.meter)


def _divide(tokens: list[Token]) -> list[StaffMeasure]:
    measures: list[StaffMeasure] = []
    staff = measure = start = 0
    for index, token in enumerate(tokens):
        if token.kind == "barline":
            measures.append(StaffMeasure(staff, measure, start, index + 1))
            staff, start = staff + 1, index + 1
        elif token.kind in ("return", "break"):  # a line of chant counts as a measure
            if staff and start == index:
                measures[-1].stop += 1
            else:
                measures.append(StaffMeasure(staff, measure, start, index + 1))
            staff, measure, start = 0, measure + 1, index + 1
    if start < len(tokens):
        measures.append(StaffMeasure(staff, measure, start, len(tokens)))
    return measures


def _per_token(measures: list[StaffMeasure]) -> tuple[list[int], list[int]]:
    staves: list[int] = []
    numbers: list[int] = []
    for measure in measures:
        staves += [measure.staff] * (measure.stop - measure.start)
        numbers += [measure.measure] * (measure.stop - measure.start)
    return staves, numbers


def _read_moments(tokens: list[Token], measure: StaffMeasure, take_key: _KeyRule) -> None:
    moments = measure.moments
    leading: list[int] = []  # accidentals and the ends of curves, waiting for their note
    for group in groups_of(tokens, measure.start, measure.stop):
        if group.before:
            leading += [index for column in group.before if precedes_its_note(tokens[column[0]]) for index in column]
        if leading and group.head:
            leading = take_key(tokens, leading, group, measure)
        if group.kind == MOMENT:
            sounding = [index for index in group.head if tokens[index].kind in SOUNDING]
            moments.append(Moment.of(tokens, leading[0] if leading else group.head[0], group.head, sounding))
            leading = []
        elif group.kind == "clef":
            measure.clef = tokens[group.head[0]].value
        elif group.kind == "time" and tokens[group.head[0]].duration:
            measure.meter = tokens[group.head[0]].value
        for column in group.after if moments and not leading else ():
            moments[-1].attach(tokens, column)


def _take_key(tokens: list[Token], leading: list[int], group: Group, measure: StaffMeasure) -> list[int]:
    signs = [index for column in group.before[: key_length(tokens, group)] for index in column]
    if not signs:
        return leading
    measure.key = key_after([tokens[index] for index in signs], measure.key, measure.clef, not measure.moments) or 0
    return [index for index in leading if index > signs[-1]]


def _take_key_as_released(tokens: list[Token], leading: list[int], group: Group, measure: StaffMeasure) -> list[int]:
    """Accidentals that open a measure are a key signature, unless they are on the lines of its first notes."""
    if measure.moments:
        return leading
    positions = {tokens[index].position for index in group.head if tokens[index].kind in SOUNDING}
    own = len(leading)
    while own and (tokens[leading[own - 1]].kind != "accidental" or tokens[leading[own - 1]].position in positions):
        own -= 1
        if tokens[leading[own]].kind == "accidental":
            positions.discard(tokens[leading[own]].position)
    if signs := [tokens[index] for index in leading[:own] if tokens[index].kind == "accidental"]:
        measure.key = fifths_of(signs)
    return leading[own:]


def _spread_onsets(measure: StaffMeasure, onsets: list[float]) -> None:
    """A symbol between two moments takes the later onset, and a barline the measure's length."""
    start = measure.start
    for moment in measure.moments:
        onsets[start : moment.stop] = [moment.onset] * (moment.stop - start)
        start = moment.stop
    onsets[start : measure.stop] = [measure.length] * (measure.stop - start)
