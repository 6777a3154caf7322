"""Aligns OMR tokens with their reference, and labels the errors.

The alignment is global with affine gaps, and always the exact optimum. Ties, tracing back from the end: match or
replace first, then a token missing from the OMR, then an extra one; opening a gap before extending one.
"""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property
from numbers import Integral

import numpy as np
from numpy.typing import NDArray

from ...support.errors import InputError
from .operations import EXTRA, MATCH, MISSING, OPERATIONS, REPLACE

MAX_TOKENS = 500_000
MAX_SCORE = 1_000_000
_OPERATION_NAMES = np.array(OPERATIONS, dtype=object)


@dataclass(frozen=True, eq=False)
class Alignment:
    """`path` is the whole edit script, as indices into OPERATIONS. The properties are views of it."""

    score: int
    path: NDArray[np.uint8]

    @cached_property
    def codes(self) -> NDArray[np.uint8]:
        """`operations`, as indices into OPERATIONS."""
        is_missing = self.path == MISSING
        codes: NDArray[np.uint8] = self.path[~is_missing]
        if len(codes):
            before_gap = np.maximum(np.cumsum(~is_missing)[is_missing] - 1, 0)
            codes[before_gap[codes[before_gap] == MATCH]] = MISSING
        return codes

    @cached_property
    def labels(self) -> list[int]:
        """Per OMR token: 1 if it is replaced, is extra, or comes just before missing tokens."""
        return list((self.codes != MATCH).tobytes())

    @cached_property
    def operations(self) -> list[str]:
        """Per OMR token: `match`, `replace`, `extra`, or `missing` for a right token just before a gap."""
        return list(_OPERATION_NAMES[self.codes])

    def steps(self) -> list[tuple[str, int | None, int | None]]:
        """The edit script: operation, OMR index (None if missing) and reference index (None if extra)."""
        omr_index = (np.cumsum(self.path != MISSING) - 1).tolist()
        reference_index = (np.cumsum(self.path != EXTRA) - 1).tolist()
        return [
            (OPERATIONS[code], None if code == MISSING else i, None if code == EXTRA else j)
            for code, i, j in zip(self.path.tolist(), omr_index, reference_index, strict=True)
        ]


def align(
    omr_tokens: Sequence[Hashable],
    reference_tokens: Sequence[Hashable],
    *,
    match: int = 1,
    mismatch: int = -1,
    gap_open: int = -2,
    gap_extend: int = -1,
) -> Alignment:
    """A gap of k tokens scores `gap_open + k * gap_extend`, at the ends too."""
    _check(omr_tokens, reference_tokens, (match, mismatch, gap_open, gap_extend))
    rows, columns = len(omr_tokens), len(reference_tokens)
    if rows and columns:
        from .alignment_kernel import LANES, trace  # numba takes half a second to import

        # No intermediate value of the kernel is further from zero than this.
        bound = 2 * max(abs(match), abs(mismatch)) - 4 * (gap_open + gap_extend)
        scores = np.array([match, mismatch, -gap_open, -gap_extend], np.int8 if bound < 128 else np.int32)
        # Balances the saved states against the directions of one block.
        block = max(256, int((4 * (rows + columns) * max(rows, columns)) ** (1 / 3)))
        path = trace(*_encode(omr_tokens, reference_tokens, [0] * LANES), scores, block)
    else:
        path = np.full(rows + columns, EXTRA if rows else MISSING, np.uint8)
    counts = np.bincount(path, minlength=4).tolist()
    is_gap = path >= EXTRA
    gaps = int(np.count_nonzero(is_gap[1:] & (path[1:] != path[:-1]))) + int(is_gap[:1].sum())
    score = (
        match * counts[MATCH]
        + mismatch * counts[REPLACE]
        + gap_open * gaps
        + gap_extend * (counts[EXTRA] + counts[MISSING])
    )
    return Alignment(int(score), path)


def _check(omr: Sequence[Hashable], reference: Sequence[Hashable], scores: tuple[int, int, int, int]) -> None:
    longest = max(len(omr), len(reference))
    if longest > MAX_TOKENS:
        raise InputError(
            f"Cannot align {longest:,} tokens: the limit is {MAX_TOKENS:,} a side. Align each movement on its own."
        )
    if not all(isinstance(score, Integral) and abs(score) <= MAX_SCORE for score in scores):
        raise InputError(f"Alignment scores must be whole numbers up to {MAX_SCORE:,}, not {scores}. Scale them.")
    if scores[2] > 0 or scores[3] > 0:
        raise InputError("gap_open and gap_extend are scores, so they must be zero or negative.")


def _encode(
    omr: Sequence[Hashable], reference: Sequence[Hashable], padding: list[int]
) -> tuple[NDArray[np.integer], NDArray[np.integer]]:
    ids = {token: index for index, token in enumerate({*omr, *reference})}
    dtype = np.uint16 if len(ids) <= 1 << 16 else np.uint32
    return (
        np.array([*map(ids.__getitem__, omr), *padding], dtype),
        np.array([*[*map(ids.__getitem__, reference)][::-1], *padding], dtype),
    )
