"""A piece as arrays at three levels: tokens, moments, and bars (measures of one staff)."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...notation.music.pitch import bottom_line_of
from ...notation.tokens.faults import unpaired_marks
from ...notation.tokens.grammar import KINDS, Token, beat_length, parse_token
from ...notation.tokens.layout import Layout, parse_as_released
from . import pace

Array = NDArray[Any]
Columns = dict[str, Array]
MOST_STAVES = 48
MARKS = ("accidental", "dot", "tie", "slur", "articulation", "dynamic")


def numbered(values: Iterable[Hashable]) -> Array:
    """Equal values get equal numbers, in order of first appearance."""
    numbers: dict[Hashable, int] = {}
    return np.array([numbers.setdefault(value, len(numbers)) for value in values], np.int64)


def combined(*keys: Array) -> Array:
    """One hash for several whole-number keys."""
    key = np.zeros(len(keys[0]), np.uint64)
    for each in keys:
        values = np.ascontiguousarray(each, np.int64).view(np.uint64)
        if pace.is_compiled():
            from .kernels import mix_in

            mix_in(key, values)
        else:
            key = (key ^ (key >> np.uint64(29))) * np.uint64(0x9E3779B97F4A7C15) + values + np.uint64(1)
    return key


def _numbered_hashes(hashes: Array) -> Array:
    if not pace.is_compiled():
        return np.unique(hashes, return_inverse=True)[1]
    from .kernels import numbered_hashes

    return numbered_hashes(hashes)


class Groups:
    """Items that share a key. Each statistic leaves the item itself out."""

    def __init__(self, *keys: Array) -> None:
        self.index = _numbered_hashes(combined(*keys))
        self.others = np.bincount(self.index)[self.index] - 1

    def total(self, values: Array) -> Array:
        return np.asarray(np.bincount(self.index, values)[self.index] - values)

    def mean(self, values: Array) -> Array:
        """Shrunk towards 0 for small groups."""
        return np.asarray(self.total(values) / (self.others + 0.5))


def moving_mean(values: Array, radius: int, axis: int = 0) -> Array:
    count = values.shape[axis]
    sums = np.cumsum(values, axis, dtype=np.float64)
    sums = np.concatenate((np.zeros((*sums.shape[:axis], 1, *sums.shape[axis + 1 :])), sums), axis)
    low, high = np.maximum(np.arange(count) - radius, 0), np.minimum(np.arange(count) + radius + 1, count)
    shape = [count if each == axis else 1 for each in range(values.ndim)]
    return np.asarray((sums.take(high, axis) - sums.take(low, axis)) / (high - low).reshape(shape))


def log_count(counts: Array) -> Array:
    return np.asarray(np.log1p(np.maximum(counts, 0)) / 2)


class Tables(NamedTuple):
    """Arrays with an entry per bar, and `moments` with a row per moment.

    A row has its bar, number of tokens, onset, duration, scale, first and last note, notes, and distinct durations.
    """

    sizes: Array
    staff: Array
    round: Array
    length: Array
    expected: Array
    beat: Array
    key: Array
    bottom_line: Array
    implied_tuplets: Array
    moments: Array


def tables_of(layout: Layout) -> Tables:
    bars = layout.measures
    rows: list[tuple[float, ...]] = []
    for index, bar in enumerate(bars):
        start = bar.start
        for moment in bar.moments:
            stop = bar.stop if moment is bar.moments[-1] else moment.stop
            notes = (moment.notes[0], moment.notes[-1], len(moment.notes), len(set(moment.durations)))
            rows.append((index, stop - start, moment.onset, moment.duration, moment.scale, *notes))
            start = stop
        if not bar.moments:
            rows.append((index, bar.stop - start, 0, 0, 1, start, start, 0, 0))
    meters = {
        meter: (bar.expected_length, beat_length(meter or ""))
        for meter, bar in {bar.meter: bar for bar in bars}.items()
    }
    columns = (
        (
            bar.stop - bar.start,
            bar.staff,
            bar.measure,
            bar.length,
            *meters[bar.meter],
            bar.key,
            bottom_line_of(bar.clef),
            bar.implied_tuplets,
        )
        for bar in bars
    )
    return Tables._make([*map(np.array, zip(*columns, strict=True)), np.array(rows, np.float64)])


class PieceView:
    """Every bar has at least one moment: an empty one gets a silent stand-in."""

    def __init__(self, texts: Sequence[str]) -> None:
        pace.count(len(texts))
        self._texts = texts
        numbers = {text: number for number, text in enumerate(dict.fromkeys(texts))}
        self.text = np.fromiter(map(numbers.__getitem__, texts), np.int64, len(texts))
        self._distinct = list(map(parse_token, numbers))
        self.kind = self.per_token(lambda token: KINDS.index(token.kind))
        self.position = self.per_token(lambda token: token.position or 0)
        self.is_note = self.is_kind("note")

        bars = self._tables()
        self.bar = np.repeat(np.arange(len(bars.sizes), dtype=np.int32), bars.sizes)
        self.bar_staff = np.minimum(bars.staff, MOST_STAVES - 1).astype(np.int32)
        self.bar_round = bars.round.astype(np.int32)
        self.length, self.expected, self.beat, self.key, self.bottom_line, self.implied_tuplets = bars[3:9]
        self.bars_along_staves = np.argsort(self.bar_staff, kind="stable")
        self.tokens_along_staves = np.argsort(self.bar_staff[self.bar], kind="stable")
        self._read_moments(bars.moments)

    @cached_property
    def layout(self) -> Layout:
        return parse_as_released(self._texts)

    def _tables(self) -> Tables:
        return tables_of(self.layout)

    def _read_moments(self, rows: Array) -> None:
        table = rows.T
        self.onset, self.duration, self.scale = table[2:5]
        self.moment_bar, sizes, self.lowest, self.highest, self.chord_size, self.voices = table[
            [0, 1, 5, 6, 7, 8]
        ].astype(np.int64)
        self.moment = np.repeat(np.arange(len(rows)), sizes)
        self.sounds = self.per_moment(self.is_note) > 0
        self.top = np.where(self.is_note[self.highest], self.position[self.highest], self.position[self.lowest])
        self.tick = np.rint(self.onset * 48).astype(np.int64)
        self.ticks = np.rint(self.duration * 48).astype(np.int64)
        self.marks = {kind: np.minimum(self.per_moment(self.is_kind(kind)), 1) for kind in MARKS}
        self.moment_staff, self.moment_round = self.bar_staff[self.moment_bar], self.bar_round[self.moment_bar]
        self.moments_along_staves = order = np.argsort(self.moment_staff, kind="stable")
        sounding = order[self.sounds[order]]
        self.interval, self.next_interval = np.zeros((2, len(rows)), np.int64)
        self.interval[sounding[1:]] = self.next_interval[sounding[:-1]] = np.diff(self.top[sounding])

    def unpaired(self) -> Array:
        """1 at each beam, tie or slur that lacks its other end."""
        marks = np.zeros(len(self.bar))
        marks[[fault.index for fault in unpaired_marks(self.layout)]] = 1
        return marks

    def per_token(self, value_of: Callable[[Token], Any]) -> Array:
        return np.asarray(np.array([value_of(token) for token in self._distinct])[self.text])

    def numbered_by(self, value_of: Callable[[Token], Hashable]) -> Array:
        return np.asarray(numbered(map(value_of, self._distinct))[self.text])

    def is_kind(self, *kinds: str) -> Array:
        return np.asarray(np.array([kind in kinds for kind in KINDS])[self.kind])

    def per_moment(self, token_values: Array) -> Array:
        return np.bincount(self.moment, token_values)

    def per_bar(self, token_values: Array) -> Array:
        return np.bincount(self.bar, token_values)

    def along_staff(self, bar_values: Array, radius: int) -> Array:
        """The mean over the bars around each, on its own staff."""
        result = np.zeros(len(bar_values))
        for bars in self._bars_of_each_staff:
            result[bars] = moving_mean(bar_values[bars], radius)
        return result

    @cached_property
    def _bars_of_each_staff(self) -> list[Array]:
        return [np.flatnonzero(self.bar_staff == staff) for staff in np.unique(self.bar_staff)]

    def over_rounds(self, bar_values: Array, radius: int) -> Array:
        """The mean over the rounds around each bar, on all staves."""
        means = np.bincount(self.bar_round, bar_values) / np.bincount(self.bar_round)
        return np.asarray(moving_mean(means, radius)[self.bar_round])

    def spread(self, bars: Columns, moments: Columns) -> Columns:
        """Gives each token the values of its bar and its moment."""
        return {name: values[self.bar] for name, values in bars.items()} | {
            name: values[self.moment] for name, values in moments.items()
        }


def neighbour(values: Array, order: Array, steps: int) -> Array:
    """The value `steps` later in `order`, wrapping at the ends."""
    result = np.empty_like(values)
    result[order] = np.roll(values[order], -steps)
    return result
