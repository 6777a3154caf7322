"""Seeded synthetic errors. A generator is a function in GENERATORS; labels always come from aligning its output."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import isfinite

from ...notation.comparing.alignment import align
from ...support.errors import InputError
from .confusion import clumped, confusion
from .copying import copying
from .model import ErrorModel, shipped_model
from .stream import Stream
from .structured import structured
from .uniform import uniform
from .varied import varied

Generator = Callable[[Sequence[str], Stream, float, ErrorModel], list[str]]
GENERATORS: dict[str, Generator] = {
    "uniform": uniform,
    "confusion": confusion,
    "clumped": clumped,
    "structured": structured,
    "varied": varied,
    "copying": copying,
}
HIGHEST_RATE = 100


@dataclass(frozen=True)
class Corruption:
    """One entry per corrupted token in each list."""

    tokens: list[str]
    labels: list[int]
    operations: list[str]


def corrupt(
    tokens: Sequence[str],
    generator: str = "clumped",
    seed: int = 0,
    *,
    rate: float = 1.0,
    piece_id: str = "",
    model: ErrorModel | None = None,
) -> Corruption:
    """`rate` multiplies the chance of each change. The seed and `piece_id` alone decide the random stream."""
    corrupted = corrupted_tokens(tokens, generator, Stream(seed, piece_id), rate, model)
    alignment = align(corrupted, tokens)
    return Corruption(corrupted, alignment.labels, alignment.operations)


def corrupted_tokens(
    tokens: Sequence[str], generator: str, stream: Stream, rate: float = 1.0, model: ErrorModel | None = None
) -> list[str]:
    if generator not in GENERATORS:
        raise InputError(f"There is no generator {generator!r}. Choose from: {', '.join(GENERATORS)}.")
    if not (isfinite(rate) and 0 <= rate <= HIGHEST_RATE):
        raise InputError(f"rate multiplies the usual error rate, so it must be from 0 to {HIGHEST_RATE}, not {rate}.")
    if isinstance(tokens, str):
        raise InputError("Give a list of tokens, not one string. omrbench.tokenize(path) makes one.")
    return GENERATORS[generator](tokens, stream, rate, model or shipped_model())
