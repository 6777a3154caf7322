"""The same groups, put together several times faster: a bar's or a moment's columns are spread over tokens at once.

The columns come in another order than from `describe`, so a network belongs to one of the two.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...support.collector import collector_paused
from . import GROUPS
from .view import Columns, PieceView


class _LevelledView(PieceView):
    def __init__(self, texts: Sequence[str]) -> None:
        super().__init__(texts)
        self.bar_columns: list[NDArray[Any]] = []
        self.moment_columns: list[NDArray[Any]] = []

    def spread(self, bars: Columns, moments: Columns) -> Columns:
        self.bar_columns += bars.values()
        self.moment_columns += moments.values()
        return {}

    def unpaired(self) -> NDArray[Any]:
        """Beams and ties alone, by counting along each staff, which is rougher than following them and far quicker."""
        order, staff = self.moments_along_staves, self.moment_staff
        is_timed = self.per_token(lambda token: token.kind == "note" and not token.grace)
        beamed = [
            self.per_token(lambda token, end=end: token.beam in (end, "continue")) & is_timed
            for end in ("start", "stop")
        ]  # type: ignore[misc]
        tied = [self.per_token(lambda token, end=end: token.shape == end) for end in ("tie.start", "tie.end")]  # type: ignore[misc]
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
    features = np.hstack((of_bars[view.bar], of_moments[view.moment], of_tokens))
    return {"features": features, "staff": view.bar_staff[view.bar], "round": view.bar_round[view.bar], "bar": view.bar}
