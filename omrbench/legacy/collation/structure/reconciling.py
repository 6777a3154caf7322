"""The whole comparison of structure."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ....collation.path import Matches, matched, page_order
from ....notation.differences.bars import Own
from ....notation.differences.cells import texts_of
from ....notation.differences.pairing import paired
from ....notation.tokens.grammar import RETURN_TO_TOP
from ....scans.scan import Scan
from .bars import Bar, bars_of
from .clefs import mend_clefs
from .columns import Column, columns_of
from .faults import PAGE_ORDER, SPREAD, UNMATCHED, Fault
from .likeness import measure_likeness
from .moving import agreeing
from .order import Order
from .pairs import Pair, Row, lanes_of, rows_of
from .signatures import mend_keys, mend_meters, restate
from .staves import staffing_of
from .transposition import follow_octave_lines, follow_transposition

_AGREEING_WHERE_PLACED, _AGREEING_IN_ALL = 0.55, 0.3


@dataclass
class Structure:
    """`rows` are the measures of the file as it would be without its `faults`, each staff beside the page's."""

    original: Sequence[str]
    rows: list[Row]
    faults: list[Fault]

    @cached_property
    def tokens(self) -> list[str]:
        """Of the mended file. Those that come from the original are `Own`."""
        return self.tokens_with({})

    def tokens_with(self, others: Mapping[Pair, Sequence[str]]) -> list[str]:
        """With other tokens in some of its measures."""
        ends = [at for at, text in enumerate(self.original) if text == RETURN_TO_TOP]
        tokens: list[str] = []
        for row, following in zip(self.rows, [*self.rows[1:], []], strict=True):
            tokens += [text for pair in row for text in others.get(pair) or texts_of(pair.ours.cells)]
            measure, coming = (
                next((pair.ours.home[0] for pair in own if pair.ours.home), None) for own in (row, following)
            )
            if measure is None or measure == coming or measure >= len(ends):
                tokens.append(RETURN_TO_TOP)
            else:
                tokens.append(Own.of(RETURN_TO_TOP, ends[measure]))
        return tokens

    @cached_property
    def is_mended(self) -> bool:
        return self.tokens != list(self.original)

    @cached_property
    def starts(self) -> dict[Pair, int]:
        """The index in `tokens` at which each measure begins."""
        starts, at = {}, 0
        for row in self.rows:
            for pair in row:
                starts[pair], at = at, at + len(texts_of(pair.ours.cells))
            at += 1
        return starts

    @cached_property
    def origins(self) -> NDArray[np.int64]:
        """The original's index of each of `tokens`, or -1."""
        return np.array([text.at if isinstance(text, Own) else -1 for text in self.tokens], np.int64)

    @property
    def is_same_piece(self) -> bool:
        return any(pair.theirs for row in self.rows for pair in row)


def reconcile(tokens: Sequence[str], scan: Scan) -> Structure:
    rounds, columns = bars_of(tokens), columns_of(scan)
    if not rounds:
        return Structure(tokens, [], [])
    matches, faults = _matched(rounds, columns), []
    if (pages := page_order(matches, columns)) != sorted(pages):
        faults.append(Fault(PAGE_ORDER, 0, len(rounds) - 1, theirs=tuple(pages)))
        columns = columns_of(scan, pages)
        matches = _matched(rounds, columns)
    staffing = staffing_of(rounds, [(row, columns[column]) for row, column in enumerate(matches) if column >= 0])
    order = Order(rounds, columns, staffing, frozenset(page.number for page in scan.pages if page.warnings))
    order.settle(matches)
    rows, found = rows_of(order)
    faults += [*staffing.faults, *order.faults, *found]
    for lane in lanes_of(rows):
        for step in (follow_transposition, mend_clefs, follow_octave_lines):
            faults += step(lane)
    if not _are_one_piece(rows, rounds, columns):
        alone = [[Pair(bar, None) for bar in bars] for bars in rounds]
        return Structure(tokens, alone, [Fault(UNMATCHED, 0, len(rounds) - 1)])
    faults += [*mend_keys(rows), *mend_meters(rows)]
    untouched = {bar for bars in rounds for bar in bars}
    for lane in lanes_of(rows):
        restate(lane, untouched)
    spare = {staff for each in faults if each.kind == SPREAD for staff in each.staves}
    faults = [each for each in faults if each.kind == SPREAD or not spare.issuperset(each.staves or [-1])]
    return Structure(tokens, rows, sorted(faults, key=lambda each: each.first))


def _are_one_piece(rows: list[Row], rounds: Sequence[Sequence[Bar]], columns: Sequence[Column]) -> bool:
    """By the moments with notes. Either side may hold more music than the other."""

    def moments(bars: Iterable[Bar]) -> int:
        return sum(bool(cell.positions) for bar in bars for cell in bar.cells)

    pairs = [(pair.ours, pair.theirs) for row in rows for pair in row if pair.theirs and pair.ours.home]
    alike = sum(agreeing(paired(ours.cells, theirs.cells)) for ours, theirs in pairs)
    placed = min(map(moments, zip(*pairs, strict=True)), default=0)
    fewer = min(moments(bar for bars in rounds for bar in bars), moments(bar for each in columns for bar in each.bars))
    return alike > max(_AGREEING_WHERE_PLACED * placed, _AGREEING_IN_ALL * fewer)


def _matched(rounds: Sequence[Sequence[Bar]], columns: Sequence[Column]) -> Matches:
    if not columns:
        return np.full(len(rounds), -1)
    alike = measure_likeness(rounds, [each.bars for each in columns])
    return matched(alike, [sum(bar.notes for bar in bars) for bars in rounds], columns)
