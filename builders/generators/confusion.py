"""Each token draws one of the outcomes seen for it in real pairs, alone (`confusion`) or in runs (`clumped`)."""

from collections.abc import Iterable, Sequence
from itertools import repeat

from .model import Clumping, ErrorModel
from .stream import Stream


def confusion(tokens: Sequence[str], stream: Stream, rate: float, model: ErrorModel) -> list[str]:
    return _draw_outcomes(tokens, repeat(1.0), stream, rate, model)


def clumped(tokens: Sequence[str], stream: Stream, rate: float, model: ErrorModel) -> list[str]:
    return _draw_outcomes(tokens, _odds_in_runs(len(tokens), model.clumping, stream), stream, rate, model)


def _odds_in_runs(count: int, clumping: Clumping, stream: Stream) -> list[float]:
    """Adding logit((1 - s)/2 + s z) to a logit multiplies the odds by (1 + s)/(1 - s), or by its inverse."""
    raised = (1 + clumping.strength) / (1 - clumping.strength)
    factors, leaving = (1 / raised, raised), (1 / clumping.damaged_run, 1 / clumping.clean_run)
    clean = stream.chance(clumping.clean_run / (clumping.clean_run + clumping.damaged_run))
    odds = []
    for draw in stream.uniforms(count):
        odds.append(factors[clean])
        if draw < leaving[clean]:
            clean = not clean
    return odds


def _draw_outcomes(
    tokens: Sequence[str], odds_factors: Iterable[float], stream: Stream, rate: float, model: ErrorModel
) -> list[str]:
    corrupted: list[str] = []
    known = {token: model.outcomes(token) for token in set(tokens)}
    for token, factor, draw in zip(tokens, odds_factors, stream.uniforms(len(tokens)), strict=False):
        outcomes = known[token]
        change = 1 - outcomes.same
        if draw * (change + outcomes.same * factor) < change * rate:
            corrupted += outcomes.changes.draw(stream)
        else:
            corrupted.append(token)
    return corrupted
