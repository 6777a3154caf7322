"""Random numbers that never change.

NumPy promises to keep a bit generator's raw output, but not what `Generator` makes of it. So everything here is
plain arithmetic on PCG64's raw bits, with no logarithm or other function that platforms round differently.
"""

import hashlib
from bisect import bisect_right
from collections.abc import Mapping, Sequence
from itertools import accumulate
from typing import Generic, TypeVar

import numpy as np

T = TypeVar("T")


class Stream:
    def __init__(self, seed: int, name: str = "") -> None:
        digest = hashlib.sha256(f"{seed}/{name}".encode()).digest()
        self._bits = np.random.PCG64(int.from_bytes(digest[:16], "big"))
        self._spare: list[float] = []

    def uniforms(self, count: int) -> list[float]:
        values: list[float] = ((self._bits.random_raw(count) >> np.uint64(11)) * 2.0**-53).tolist()
        return values

    def uniform(self) -> float:
        if not self._spare:
            self._spare = self.uniforms(256)
        return self._spare.pop()

    def chance(self, probability: float) -> bool:
        return self.uniform() < probability

    def below(self, limit: int) -> int:
        return int(self.uniform() * limit)

    def pick(self, options: Sequence[T]) -> T:
        return options[self.below(len(options))]


class Weighted(Generic[T]):
    """Draws keys in proportion to whole-number weights."""

    def __init__(self, weights: Mapping[T, int]) -> None:
        self.options = list(weights)
        self.cumulative = list(accumulate(weights.values(), initial=0))[1:]
        self.total = self.cumulative[-1] if self.cumulative else 0

    def draw(self, stream: Stream) -> T:
        return self.options[bisect_right(self.cumulative, stream.below(self.total))]
