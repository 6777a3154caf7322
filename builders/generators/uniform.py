"""Each token changes with the same probability: a token inserted after it, a replacement or a deletion."""

from collections.abc import Sequence

from .model import ErrorModel
from .stream import Stream

CHANGE_PROBABILITY = 0.21


def uniform(tokens: Sequence[str], stream: Stream, rate: float, model: ErrorModel) -> list[str]:
    frequencies = model.frequencies
    corrupted = []
    for token, draw in zip(tokens, stream.uniforms(len(tokens)), strict=True):
        if draw >= CHANGE_PROBABILITY * rate:
            corrupted.append(token)
            continue
        change = stream.pick(("insert", "replace", "delete"))
        if change == "insert":
            corrupted += (token, frequencies.draw(stream))
        elif change == "replace":
            other = frequencies.draw(stream)
            while other == token and len(frequencies.options) > 1:
                other = frequencies.draw(stream)
            corrupted.append(other)
    return corrupted
