"""How likely each measure of a transcription is to sound wrong, and why."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from ...notation.tokens.grammar import parse_token
from ..printed import KEY, LONG_REST, MEASURE_REST
from ..recogniser.alphabet import Symbol
from .model import PrintedMeasure, StaffMeasure

_HEARD = {"note": "a note", "rest": "a rest", "accidental": "an accidental", "dot": "a dot", "clef": "a clef"}
_LEAST_PROBABILITY = 0.05
_NEAR_THE_STAFF = range(-3, 12)  # positions


class Features(NamedTuple):
    """What tells that a measure may sound wrong. Amounts are given as the logarithm of one more than them."""

    unclear_pitches: float
    unclear_lengths: float
    timing_cost: float
    does_not_add_up: float
    unclear_clef: float
    notes_on_ledger_lines: float


# A logistic regression on the validation split of `audiveris`: `python tools/transcribe_figures.py fit`.
_INTERCEPT, _WEIGHTS = -4.01, Features(3.77, 1.19, 1.28, 0.18, 0.59, 0.11)


class Doubt(NamedTuple):
    """`confidence` is the probability that the measure sounds wrong, and `staff` the likeliest to be at fault."""

    confidence: float
    staff: int
    description: str


def features_of(measure: PrintedMeasure) -> Features:
    symbols = [symbol for staff in measure.staves for symbol in staff.symbols]
    kinds = [parse_token(symbol.text).kind for symbol in symbols]
    heads = [head for staff in measure.staves for chord in staff.chords for head in chord.heads]
    pitched = [symbol for symbol, kind in zip(symbols, kinds, strict=True) if kind in ("note", "accidental")]
    timed = [symbol for symbol, kind in zip(symbols, kinds, strict=True) if kind in ("note", "rest", "dot")]
    return Features(
        math.log1p(sum(_surprise(symbol, lengths_count=False) for symbol in pitched)),
        math.log1p(sum(_surprise(symbol, lengths_count=True) for symbol in timed)),
        math.log1p(measure.timing_cost),
        float(bool(measure.faults)),
        float(any(staff.has_unclear_clef for staff in measure.staves)),
        math.log1p(sum(head.position not in _NEAR_THE_STAFF for head in heads)),
    )


def doubt_about(measure: PrintedMeasure) -> Doubt:
    odds = _INTERCEPT + sum(weight * value for weight, value in zip(_WEIGHTS, features_of(measure), strict=True))
    confidence = 1 / (1 + math.exp(-odds))
    if measure.faults:
        staff, fault = min(measure.faults.items())
        return Doubt(confidence, staff, f"as read, it is {fault} for {measure.meter}")
    shown = [index for index, staff in enumerate(measure.staves) if staff.staff is not None]
    if unclear := [index for index in shown if measure.staves[index].has_unclear_clef]:
        return Doubt(confidence, unclear[0], "a change of clef may have been misread")
    surprise, name, staff = max((*_least_clear(measure.staves[index]), index) for index in shown)
    if math.expm1(surprise) < 0.1 * measure.timing_cost:
        return Doubt(confidence, staff, "its rhythm was hard to work out")
    return Doubt(confidence, staff, f"{name} is unclear" if name else "it is hard to read")


def _name_of(symbol: Symbol) -> str | None:
    """None if it has no bearing on how the measure sounds."""
    if symbol.text.startswith(KEY):
        return "the key signature"
    if symbol.text == MEASURE_REST or symbol.text.startswith(LONG_REST):
        return "a rest"
    return _HEARD.get(symbol.text.partition(".")[0]) or _HEARD.get(parse_token(symbol.text).kind)


def _surprise(symbol: Symbol, lengths_count: bool) -> float:
    """The negative log of the probability that it was rightly taken, or rightly left out.

    Another reading that differs only in its stem or its beam sounds the same.
    """
    token, right = parse_token(symbol.text), symbol.probability
    for text, probability in symbol.others:
        other = parse_token(text)
        has_its_value = other.value == token.value or (token.kind == "note" and not lengths_count)
        has_its_place = other.position == token.position or token.kind == "dot"
        if other.kind == token.kind and bool(other.grace) == bool(token.grace) and has_its_value and has_its_place:
            right += probability
    right = right if symbol.is_present else 1 - symbol.presence
    return 0.0 if token.grace and token.kind == "note" else -math.log(min(max(right, _LEAST_PROBABILITY), 1.0))


def unclearness(symbols: Sequence[Symbol]) -> float:
    """Of those that bear on how a measure sounds: the negative log of the probability that all were read rightly."""
    return sum(_surprise(symbol, lengths_count=True) for symbol in symbols if _name_of(symbol))


def _least_clear(staff: StaffMeasure) -> tuple[float, str]:
    named = [(_surprise(symbol, lengths_count=True), name) for symbol in staff.symbols if (name := _name_of(symbol))]
    return max(named, default=(0.0, ""))
