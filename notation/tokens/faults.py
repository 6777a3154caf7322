"""Guesses from tokens alone at measures that do not add up, and at beams, ties and slurs that do not close.

Tokens do not say which voice a note is in, so these are evidence for a detector. What is told to a person comes from
the score: see `reasons`.
"""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction

from ..music.rhythm import EPSILON, Moment
from .grammar import Token, meter_unit
from .layout import Layout, StaffMeasure

_LONGEST_SLUR_IN_MEASURES = 12


@dataclass(frozen=True)
class Fault:
    """About `tokens[index : index + count]`. `rule` is `length`, `beam`, `tie` or `slur`."""

    index: int
    rule: str
    reason: str
    count: int = 1


def find_faults(layout: Layout) -> list[Fault]:
    return [*wrong_lengths(layout), *unpaired_marks(layout)]


def wrong_lengths(layout: Layout) -> Iterator[Fault]:
    rounds = layout.by_round()
    usual = [Counter(round(each.length, 3) for each in measures).most_common(1)[0][0] for measures in rounds]
    for number, measures in enumerate(rounds):
        for measure in measures:
            length, expected = measure.length, measure.expected_length
            agrees = abs(length - usual[number]) < 0.01
            if expected and abs(length - expected) < 0.01:
                continue
            if not length:
                reason = "an empty measure"
            elif _is_measure_rest(layout, measure):
                continue
            elif not expected:
                if agrees:
                    continue
                reason = (
                    f"{mixed_number(length)} quarter notes, where the other staves have {mixed_number(usual[number])}"
                )
            elif agrees and length < expected and _may_be_short(layout, rounds, usual, number):
                continue
            else:
                unit = meter_unit(measure.meter or "")
                beats = mixed_number(length * unit / 4)
                reason = f"{beats} {'beat' if beats == '1' else 'beats'} in {measure.meter}"
            yield Fault(measure.start, "length", reason, measure.stop - measure.start)


def _is_measure_rest(layout: Layout, measure: StaffMeasure) -> bool:
    return [layout.tokens[at].text for moment in measure.moments for at in moment.notes] == ["rest.whole"]


def _may_be_short(layout: Layout, rounds: list[list[StaffMeasure]], usual: list[float], number: int) -> bool:
    """A pickup, the measure that completes one, or a measure that a repeat sign or a line break divides."""

    def ends_section(at: int) -> bool:
        return any(
            token.kind == "barline" and token.value != "regular"
            for token in layout.tokens[rounds[at][0].start : rounds[at][0].stop]
        )

    if number == 0 or ends_section(number) or ends_section(number - 1):
        return True
    if number == len(rounds) - 1 and usual[0] < rounds[0][0].expected_length:
        return True
    expected = rounds[number][0].expected_length
    beside = [usual[at] for at in (number - 1, number + 1) if at < len(rounds)]
    return len(rounds[number]) > 1 and any(abs(length + usual[number] - expected) < EPSILON for length in beside)


def mixed_number(value: float) -> str:
    whole, part = divmod(Fraction(value).limit_denominator(96), 1)
    return " ".join(str(each) for each in (whole, part) if each) or "0"


def unpaired_marks(layout: Layout) -> Iterator[Fault]:
    # The thesis's tokens end a tie only inside a chain, so there a tie just needs a note to go to.
    shapes = Counter(token.shape for token in layout.tokens if token.kind == "tie")
    ties_have_ends = 2 * shapes["tie.end"] > shapes["tie.start"]
    for staff in layout.by_staff():
        yield from _open_beams(layout.tokens, staff)
        yield from _open_ties(layout.tokens, staff, ties_have_ends)
        yield from _open_slurs(layout.tokens, staff)


def _open_beams(tokens: list[Token], staff: list[StaffMeasure]) -> Iterator[Fault]:
    """Beams may cross barlines and change stem direction, and each voice has its own."""
    opened: dict[bool, list[int]] = {False: [], True: []}
    for moment in (moment for measure in staff for moment in measure.moments):
        voices = {(tokens[at].beam, tokens[at].stem): at for at in moment.notes if tokens[at].kind == "note"}
        for (beam, stem), at in voices.items():
            beams = opened[bool(tokens[at].grace)]
            if beam in ("continue", "stop"):
                if not beams:
                    yield Fault(at, "beam", "a beam that never starts")
                    beams.append(at)
                own = next((each for each in beams if tokens[each].stem == stem), beams[-1])
                if beam == "stop":
                    beams.remove(own)
                continue
            for own in [each for each in beams if tokens[each].stem == stem and each < moment.start]:
                beams.remove(own)
                yield Fault(own, "beam", "a beam that never ends")
            if beam == "start":
                beams.append(at)
    yield from (Fault(at, "beam", "a beam that never ends") for beams in opened.values() for at in beams)


def _open_ties(tokens: list[Token], staff: list[StaffMeasure], ties_have_ends: bool) -> Iterator[Fault]:
    waiting: dict[int | None, int] = {}
    for moment in (moment for measure in staff for moment in measure.moments):
        marks = [at for at in range(moment.start, moment.stop) if tokens[at].kind == "tie"]
        if not (marks or waiting) or not moment.duration:
            continue
        ends = {tokens[at].position: at for at in marks if tokens[at].value == "end"}
        reached = ends if ties_have_ends else {tokens[at].position: at for at in moment.notes}
        yield from (Fault(at, "tie", "a tie that never starts") for place, at in ends.items() if place not in waiting)
        waiting = {place: at for place, at in waiting.items() if place not in reached}
        # Another voice may move on while the tied note is held.
        for place in [place for place, at in waiting.items() if not _is_other_voice(tokens, at, moment)]:
            yield Fault(waiting.pop(place), "tie", "a tie that never ends")
        waiting |= {tokens[at].position: at for at in marks if tokens[at].value == "start"}
    yield from (Fault(at, "tie", "a tie that never ends") for at in waiting.values())


def _is_other_voice(tokens: list[Token], tie: int, moment: Moment) -> bool:
    """Whether the tie began in this measure, on a note longer than this moment's and with the other stem."""
    if any(token.kind == "barline" for token in tokens[tie : moment.start]):
        return False
    held = next(
        (
            token
            for token in tokens[max(0, tie - 16) : tie][::-1]
            if token.kind == "note" and token.position == tokens[tie].position
        ),
        None,
    )
    return held is not None and all(
        tokens[at].stem != held.stem and tokens[at].duration < held.duration for at in moment.notes
    )


def _open_slurs(tokens: list[Token], staff: list[StaffMeasure]) -> Iterator[Fault]:
    opened: list[tuple[int, int]] = []
    for measure in staff:
        while opened and measure.measure - opened[0][1] > _LONGEST_SLUR_IN_MEASURES:
            yield Fault(opened.pop(0)[0], "slur", "a slur that never ends")
        for at in range(measure.start, measure.stop):
            if tokens[at].shape == "slur.start":
                opened.append((at, measure.measure))
            elif tokens[at].shape == "slur.end" and not (opened and opened.pop()):
                yield Fault(at, "slur", "a slur that never starts")
    yield from (Fault(at, "slur", "a slur that never ends") for at, _ in opened)
