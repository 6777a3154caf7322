"""How likely each measure of a transcription is to sound wrong, and why."""

import math
from typing import NamedTuple

from ...notation.tokens.grammar import parse_token
from ..printed import KEY, LONG_REST, MEASURE_REST
from ..recogniser.alphabet import Symbol
from .model import PrintedMeasure, StaffMeasure

_HEARD = {"note": "a note", "rest": "a rest", "accidental": "an accidental", "dot": "a dot", "clef": "a clef"}
_LEAST_PROBABILITY = 0.05
# A logistic regression on the validation split of `audiveris`: `python tools/transcribe_figures.py fit`.
_INTERCEPT, _WEIGHTS = -3.48, (1.82, 1.12, 1.13)


class Doubt(NamedTuple):
    """`confidence` is the probability that the measure sounds wrong, and `staff` the likeliest to be at fault."""

    confidence: float
    staff: int
    description: str


def features_of(measure: PrintedMeasure) -> tuple[float, ...]:
    surprises = [_surprise(symbol) for staff in measure.staves for symbol in staff.symbols if _name_of(symbol)]
    return math.log1p(sum(surprises)), math.log1p(measure.timing_cost), float(bool(measure.faults))


def doubt_about(measure: PrintedMeasure) -> Doubt:
    odds = _INTERCEPT + sum(weight * value for weight, value in zip(_WEIGHTS, features_of(measure), strict=True))
    confidence = 1 / (1 + math.exp(-odds))
    if measure.faults:
        staff, fault = min(measure.faults.items())
        return Doubt(confidence, staff, f"as read, it is {fault} for {measure.meter}")
    shown = [index for index, staff in enumerate(measure.staves) if staff.staff is not None]
    surprise, name, staff = max((*_least_clear(measure.staves[index]), index) for index in shown)
    is_rhythm = math.expm1(surprise) < 0.1 * measure.timing_cost or not name
    return Doubt(confidence, staff, "its rhythm was hard to work out" if is_rhythm else f"{name} is unclear")


def _name_of(symbol: Symbol) -> str | None:
    """None if it has no bearing on how the measure sounds."""
    if symbol.text.startswith(KEY):
        return "the key signature"
    if symbol.text == MEASURE_REST or symbol.text.startswith(LONG_REST):
        return "a rest"
    return _HEARD.get(symbol.text.partition(".")[0]) or _HEARD.get(parse_token(symbol.text).kind)


def _surprise(symbol: Symbol) -> float:
    """The negative log of the probability that it was rightly taken, or rightly left out."""
    right = symbol.presence * symbol.probability if symbol.is_present else 1 - symbol.presence
    return -math.log(min(max(right, _LEAST_PROBABILITY), 1.0))


def _least_clear(staff: StaffMeasure) -> tuple[float, str]:
    named = [(_surprise(symbol), name) for symbol in staff.symbols if (name := _name_of(symbol))]
    return max(named, default=(0.0, ""))
