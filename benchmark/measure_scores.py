"""A detector may give one score for each measure. Every token then has that of its measure."""

from collections.abc import Mapping, Sequence

import numpy as np

from ..notation.comparing.measures import Measures
from ..support.errors import InputError
from .metrics import Floats

# By measure and staff. A score with no staff is for all of the measure's.
ScoresByPlace = Mapping[tuple[int, int | None], float]


def spread_over_tokens(scores: Floats, tokens: Sequence[str]) -> Floats | None:
    """None unless there is a score for each single-staff measure, or one for each measure of all staves."""
    measures = Measures.of(tokens)
    if len(scores) == len(measures.places):
        return scores[measures.of_token]
    numbers = np.array([measure for measure, _ in measures.places], int)
    if len(scores) == len(set(numbers.tolist())):
        return np.asarray(scores[numbers[measures.of_token]])
    return None


def in_order_of_measures(scores: ScoresByPlace, tokens: Sequence[str], whose: str) -> list[float]:
    """One for each single-staff measure."""
    places = Measures.of(tokens).places
    known = {*places, *((measure, None) for measure, _ in places)}
    remedy = "Score every measure that `omrbench.load_measures` gives, counting measures and staves from 0."
    if unknown := [place for place in scores if place not in known]:
        raise InputError(f"{whose}: the piece has no {_named(*unknown[0])}. {remedy}")
    if missing := [place for place in places if place not in scores and (place[0], None) not in scores]:
        raise InputError(f"{whose}: has no score for {_named(*missing[0])}. {remedy}")
    return [scores[place] if place in scores else scores[place[0], None] for place in places]


def _named(measure: int, staff: int | None) -> str:
    return f"measure {measure}" if staff is None else f"measure {measure}, staff {staff}"
