"""The same groups, put together several times faster: a bar's or a moment's columns are spread over tokens at once.

The columns come in another order than from `describe`, so a network belongs to one of the two.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...support.collector import collector_paused
from . import GROUPS, pace
from .view import Columns, PieceView, Tables


class _LevelledView(PieceView):
    def __init__(self, texts: Sequence[str]) -> None:
        super().__init__(texts)
        self.bar_columns: list[NDArray[Any]] = []
        self.moment_columns: list[NDArray[Any]] = []

    def _tables(self) -> Tables:
        if not pace.is_compiled():
            return super()._tables()
        from .quick_tables import quick_tables

        return quick_tables(self._distinct, self.text)

    def spread(self, bars: Columns, moments: Columns) -> Columns:
        self.bar_columns += bars.values()
        self.moment_columns += moments.values()
        return {}

    def unpaired(self) -> NDArray[Any]:
        """Beams and ties alone, by counting along each staff, which is rougher than following them and far quicker."""
        order, staff = self.moments_along_staves, self.moment_staff
        is_timed = self.per_token(lambda token: token.kind == "note" and not token.grace)
        beamed = (
            self.per_token(lambda token: token.beam in ("start", "continue")) & is_timed,
            self.per_token(lambda token: token.beam in ("stop", "continue")) & is_timed,
        )
        tied = (
            self.per_token(lambda token: token.shape == "tie.start"),
            self.per_token(lambda token: token.shape == "tie.end"),
        )
        order = order[self.per_moment(is_timed)[order] > 0]
        marks = np.zeros(len(self.bar))
        # The thesis's tokens seldom end a tie.
        for opens, closes in (beamed, tied)[: 1 + (2 * tied[1].sum() > tied[0].sum())]:
            opened, closed = (self.per_moment(each)[order] > 0 for each in (opens, closes))
            broken = (opened[:-1] != closed[1:]) & (staff[order[:-1]] == staff[order[1:]])
            after, before = np.zeros((2, len(staff)), bool)
            after[order[:-1]] = before[order[1:]] = broken
            marks += (opens & after[self.moment]) | (closes & before[self.moment])
        return marks


def _matrix(columns: list[NDArray[Any]]) -> NDArray[np.float32]:
    matrix = np.array(columns, np.float32)
    return np.clip(matrix, -4, 4, out=matrix).T


@collector_paused()
def describe_by_level(tokens: Sequence[str], groups: Sequence[str]) -> dict[str, NDArray[Any]]:
    view = _LevelledView(tokens)
    of_tokens = _matrix([column for group in groups for column in GROUPS[group](view).values()])
    of_bars, of_moments = (np.ascontiguousarray(_matrix(each)) for each in (view.bar_columns, view.moment_columns))
    if pace.is_compiled():
        from .kernels import rows

        features = rows(of_bars, view.bar, of_moments, view.moment, of_tokens.T)
    else:
        features = np.concatenate([of_bars[view.bar], of_moments[view.moment], of_tokens], 1)
    return {"features": features, "staff": view.bar_staff[view.bar], "round": view.bar_round[view.bar], "bar": view.bar}


def group_of_each_column(groups: Sequence[str]) -> list[str]:
    view = _LevelledView(["rest.whole"])
    levels: tuple[list[str], list[str], list[str]] = ([], [], [])
    for group in groups:
        of_tokens = len(levels[2]) + len(GROUPS[group](view))
        for names, count in zip(levels, (len(view.bar_columns), len(view.moment_columns), of_tokens), strict=True):
            names += [group] * (count - len(names))
    return [name for names in levels for name in names]
