"""When the notes of a measure fall, worked out from their printed values."""

from dataclasses import dataclass
from math import frexp

from ..tokens.grammar import Token, beat_length, meter_length

EPSILON = 1e-4
LARGEST_TUPLET = 32


@dataclass(slots=True)
class Moment:
    """Notes and rests that start together. `tokens[start:stop]` also holds their accidentals, dots and marks."""

    start: int
    stop: int
    notes: list[int]
    durations: list[float]
    onset: float = 0.0
    scale: float = 1.0
    tuplet: int = 0
    dots: int = 0
    starts_tremolo_pair: bool = False
    tuplet_size: int = 0  # the moments that its number is over

    @classmethod
    def of(cls, tokens: list[Token], start: int, column: list[int], notes: list[int]) -> "Moment":
        moment = cls(start, column[-1] + 1, notes, [tokens[index].duration for index in notes])
        if len(column) > len(notes):
            moment.attach(tokens, column)
        return moment

    @property
    def duration(self) -> float:
        """The shortest sounding length in it; 0 for grace notes."""
        return min(self.durations) * self.scale

    def attach(self, tokens: list[Token], column: list[int]) -> None:
        self.stop = column[-1] + 1
        dotted_at = []
        for token in (tokens[index] for index in column):
            value = token.value or ""
            if token.kind == "dot":
                dotted_at.append(token.position or 0)
            elif token.kind == "tuplet" and value.isdecimal() and len(value) < 3:
                self.tuplet = int(value) if 1 < int(value) <= LARGEST_TUPLET else 0
            elif token.kind == "tremolo":
                self.starts_tremolo_pair = value.startswith("pair")
        if dotted_at:
            self._add_dots([tokens[index] for index in self.notes], dotted_at)

    def _add_dots(self, notes: list[Token], dotted_at: list[int]) -> None:
        self.dots += 1
        one_voice = len({(note.value, note.stem) for note in notes}) == 1
        for index, note in enumerate(notes):
            position = 4 if note.position is None else note.position
            if one_voice or position in dotted_at or position + 1 in dotted_at:
                self.durations[index] += note.duration * 0.5**self.dots


def place_in_time(tokens: list[Token], moments: list[Moment], meter: str | None) -> tuple[float, bool]:
    """Sets each moment's onset. Returns the measure's length, and whether unmarked triplets were assumed."""
    expected = meter_length(meter) if meter else 0.0
    timed = [moment for moment in moments if 0 not in moment.durations]
    if expected and len(timed) == 1 and not timed[0].dots and _is_measure_rest(tokens, timed[0]):
        timed[0].durations = [expected] * len(timed[0].notes)
    for index, moment in enumerate(timed):
        if moment.tuplet:
            span = _tuplet_span(tokens, timed, index)
            moment.tuplet_size = len(span)
            for member in span:
                member.scale = _tuplet_scale(moment.tuplet)
        if moment.starts_tremolo_pair:
            for member in timed[index : index + 2]:
                member.scale = 0.5
    length = _advance(moments)
    overfull = meter is not None and length > expected + EPSILON
    if overfull and _assume_triplets(tokens, timed, length - expected, beat_length(meter or "")):
        return _advance(moments), True
    return length, False


def _is_measure_rest(tokens: list[Token], moment: Moment) -> bool:
    return all(tokens[index].text == "rest.whole" for index in moment.notes)


def _advance(moments: list[Moment]) -> float:
    """The next moment comes when the first of the sounding notes ends, which is exact if no voice has a gap."""
    now = 0.0
    ends: list[float] = []
    for moment in moments:
        moment.onset = now if (now * 64).is_integer() else round(now, 6)
        durations = moment.durations
        if len(durations) == 1 and len(ends) < 2:  # one voice, as in most moments
            if durations[0]:
                now += durations[0] * moment.scale
                ends = [now]
        elif moment.duration:
            ends = [end for end in ends if end > now + EPSILON]
            ends += [now + duration * moment.scale for duration in durations]
            now = min(ends)
    return round(max(ends, default=0.0), 6)


def beam_groups(tokens: list[Token], moments: list[Moment]) -> list[range]:
    """Index ranges of the moments from a beam's start to its stop."""
    groups = []
    opened = None
    for index, moment in enumerate(moments):
        beams = [tokens[note].beam for note in moment.notes]
        if "stop" in beams and opened is not None:
            groups.append(range(opened, index + 1))
            opened = None
        if "start" in beams:
            opened = index
    return groups


def _tuplet_scale(count: int) -> float:
    if count in (2, 4, 8):
        return (6 if count == 8 else 3) / count
    return (1 << (count.bit_length() - 1)) / count


def _tuplet_span(tokens: list[Token], moments: list[Moment], middle: int) -> list[Moment]:
    """The number sits on the middle note, so look for a span around it that divides into that many equal values."""
    count = moments[middle].tuplet
    beamed = [len(group) for group in beam_groups(tokens, moments) if group[(len(group) - 1) // 2] == middle]
    for size in (*beamed, count, *range(2, 2 * count + 1), 1):
        start = middle - (size - 1) // 2
        span = moments[max(start, 0) : start + size]
        whole = start >= 0 and len(span) == size and all(moment.scale == 1 for moment in span)
        if whole and frexp(sum(moment.duration for moment in span) / count)[0] == 0.5:
            return span
    return []


def _assume_triplets(tokens: list[Token], moments: list[Moment], excess: float, beat: float) -> bool:
    """Engravers drop the 3 once a pattern is set. Scales beamed threes, if some of them explain the excess exactly."""
    candidates = []
    for group in beam_groups(tokens, moments):
        span = [moments[index] for index in group]
        if len(span) == 2:
            beside = [index for index in (group.start - 1, group.stop) if 0 <= index < len(moments)]
            span += [moments[index] for index in beside if tokens[moments[index].notes[0]].kind == "rest"][:1]
        total = sum(moment.duration for moment in span)
        is_compound_beat = frexp(beat)[0] != 0.5 and total >= beat
        unscaled = all(moment.scale == 1 for moment in span)
        if len(span) % 3 == 0 and frexp(total / 3)[0] == 0.5 and unscaled and not is_compound_beat:
            candidates.append((total / 3, span))
    chosen = []
    for saving, span in sorted(candidates, key=lambda candidate: -candidate[0]):
        if saving <= excess + EPSILON:
            excess -= saving
            chosen += span
    if abs(excess) > EPSILON:
        return False
    for moment in chosen:
        moment.scale = 2 / 3
    return True
