"""Compares a file of square notation with the reading of its pages."""

from collections.abc import Sequence, Sized
from dataclasses import dataclass
from itertools import accumulate, chain, pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..notation.comparing.alignment import align
from ..notation.tokens.grammar import LINE_BREAK, lines_of, parse_token
from ..scans.recogniser.alphabet import Symbol
from ..scans.scan import Scan

_DRAWS = 24
# A line agrees with the page if this share of its positions do. Another chant's agree by chance on about 0.4.
_LEAST_AGREEMENT = 0.55
_BREAK = Symbol(LINE_BREAK, False, 0, 1.0, 1.0)


class Step(NamedTuple):
    """Of the alignment: the index of a token of the file, and what the page has there. Either may be None."""

    at: int | None
    seen: Symbol | None
    system: int | None


@dataclass(frozen=True)
class ChantComparison:
    """`differs` says of each token whether the page's likeliest reading makes it an error, and `chance` in what share
    of readings drawn by the reader's probabilities. `systems` has each line's staff on the page, or None if it could
    not be matched, and then its tokens are not `compared`.
    """

    steps: list[Step]
    differs: NDArray[np.bool_]
    chance: NDArray[np.float64]
    compared: NDArray[np.bool_]
    systems: list[int | None]


def compare_chant(tokens: Sequence[str], scan: Scan) -> ChantComparison:
    """The file may have more lines than the scan at either end, or fewer."""
    lines = lines_of(tokens)
    starts = [0, *accumulate(map(len, lines))]
    staves = {at: [*each.measures[0].symbols[0], _BREAK] for at, each in enumerate(scan.systems) if each.is_chant}
    agreeing = _agreeing(tokens, _steps(tokens, range(len(tokens)), staves))
    found_lines = [
        index for index, line in enumerate(lines) if _agrees(agreeing.keys() & range(*starts[index : index + 2]), line)
    ]
    found_staves = [
        staff
        for staff, symbols in staves.items()
        if _agrees([found for found in agreeing.values() if found == staff], _present(symbols))
    ]
    differs, chance, compared = np.zeros(len(tokens), bool), np.zeros(len(tokens)), np.zeros(len(tokens), bool)
    if not found_lines or not found_staves:
        return ChantComparison([], differs, chance, compared, [None] * len(lines))
    # A short or much misread line at an end is still the page's, if the page has one there too.
    first, last = found_staves[0], found_staves[-1]
    before = min(found_lines[0], sum(staff < first for staff in staves))
    after = min(len(lines) - 1 - found_lines[-1], sum(staff > last for staff in staves))
    span = range(starts[found_lines[0] - before], starts[found_lines[-1] + after + 1])
    staves = {staff: symbols for staff, symbols in staves.items() if first - before <= staff <= last + after}
    steps = _steps(tokens, span, staves)
    symbols, given = list(chain.from_iterable(staves.values())), tokens[span.start : span.stop]
    random = np.random.default_rng(0)
    differs[span] = align(given, _present(symbols)).labels
    chance[span] = np.mean([align(given, _drawn(symbols, random)).labels for _ in range(_DRAWS)], 0)
    agreeing, systems = _agreeing(tokens, steps), []
    for line, (start, stop) in zip(lines, pairwise(starts), strict=True):
        found = [agreeing[at] for at in range(start, stop) if at in agreeing]
        compared[start:stop] = _agrees(found, line)
        systems.append(max(found, key=found.count) if compared[start] else None)
    return ChantComparison(steps, differs & compared, chance * compared, compared, systems)


def _present(symbols: list[Symbol]) -> list[str]:
    return [symbol.text for symbol in symbols if symbol.is_present]


def _steps(tokens: Sequence[str], span: range, staves: dict[int, list[Symbol]]) -> list[Step]:
    seen = [(each, at) for at, symbols in staves.items() for each in symbols if each.is_present]
    return [
        Step(None if at is None else span[at], *((None, None) if other is None else seen[other]))
        for _, at, other in align(tokens[span.start : span.stop], [each.text for each, _ in seen]).steps()
    ]


def _agreeing(tokens: Sequence[str], steps: list[Step]) -> dict[int, int]:
    """The staff on which each token is found at its position, whatever its shape."""
    return {
        at: system
        for at, seen, system in steps
        if at is not None and seen and system is not None and seen.text != LINE_BREAK
        if parse_token(seen.text).position == parse_token(tokens[at]).position
    }


def _agrees(found: Sized, line: Sequence[str]) -> bool:
    return len(found) >= max(1, _LEAST_AGREEMENT * sum(each != LINE_BREAK for each in line))


def _drawn(symbols: list[Symbol], random: np.random.Generator) -> list[str]:
    tokens = []
    for symbol, (there, which) in zip(symbols, random.random((len(symbols), 2)), strict=True):
        if there < symbol.presence:
            shares = accumulate(share for _, share in symbol.others)
            others = (text for (text, _), share in zip(symbol.others, shares, strict=True) if which < share)
            tokens.append(next(others, symbol.text))
    return tokens
