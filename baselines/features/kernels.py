"""Compiled forms of what the features spend most time on."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...support.jit import kernel

Array = NDArray[Any]


@kernel
def mix_in(key: Array, values: Array) -> None:
    for at in range(len(key)):
        key[at] = (key[at] ^ (key[at] >> np.uint64(29))) * np.uint64(0x9E3779B97F4A7C15) + values[at] + np.uint64(1)


@kernel
def numbered_hashes(hashes: Array) -> Array:
    """Equal ones get equal numbers, by open addressing, which is several times faster than sorting."""
    bits = 1
    while 1 << bits < 2 * len(hashes):
        bits += 1
    firsts, numbers, count = np.full(1 << bits, -1), np.empty(len(hashes), np.int64), 0
    for at in range(len(hashes)):
        slot = np.int64((hashes[at] * np.uint64(0x9E3779B97F4A7C15)) >> np.uint64(64 - bits))
        while firsts[slot] >= 0 and hashes[firsts[slot]] != hashes[at]:
            slot = (slot + 1) % len(firsts)
        if firsts[slot] < 0:
            firsts[slot], numbers[at], count = at, count, count + 1
        numbers[at] = numbers[firsts[slot]]
    return numbers


@kernel
def rows(of_bars: Array, bar: Array, of_moments: Array, moment: Array, token_columns: Array) -> Array:
    first, second = of_bars.shape[1], of_bars.shape[1] + of_moments.shape[1]
    rows = np.empty((len(bar), second + len(token_columns)), np.float32)
    for at in range(len(bar)):
        for column in range(first):
            rows[at, column] = of_bars[bar[at], column]
        for column in range(second - first):
            rows[at, first + column] = of_moments[moment[at], column]
        for column in range(len(token_columns)):
            rows[at, second + column] = token_columns[column, at]
    return rows
