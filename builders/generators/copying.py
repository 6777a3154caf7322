"""Errors as a person makes them who copies a page into a notation program, which pads a short measure with rests."""

from collections.abc import Sequence

from ...notation.tokens.layout import parse_as_released
from .mistakes import MISTAKES
from .model import ErrorModel
from .stream import Stream, Weighted
from .structured import SCALE, Engine

# The chance of each, where it can happen. They are set by judgement, since no real pairs are public.
_SLIPS = {
    "misplaced note": 0.008,
    "misread value": 0.004,
    "miscounted beams": 0.003,
    "misread rest": 0.005,
    "lost note": 0.002,
    "lost chord note": 0.02,
    "lost accidental": 0.03,
    "misread accidental": 0.01,
    "extra accidental": 0.001,
    "lost dot": 0.02,
    "lost tie": 0.03,
    "lost slur": 0.03,
    "moved slur": 0.02,
    "lost articulation": 0.03,
    "lost ornament": 0.05,
}
_SURER_OF_STRUCTURE = 20  # times, than an engine is of barlines, clefs and whole measures


def copying(tokens: Sequence[str], stream: Stream, rate: float, model: ErrorModel) -> list[str]:
    weights = {MISTAKES[name]: round(chance * SCALE * _SURER_OF_STRUCTURE) for name, chance in _SLIPS.items()}
    return Engine(parse_as_released(tokens), stream, Weighted(weights)).read(tokens, rate / _SURER_OF_STRUCTURE)
