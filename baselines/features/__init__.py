"""What the proofreader is told about the music, worked out from the tokens alone.

A group is a function from a PieceView to named columns with one value per token, each roughly within -2 to 2.
Trained weights depend on these columns and their order: change a group only under a new name.
"""

from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...support.collector import collector_paused
from .context import context_features
from .layout import layout_features
from .measures import measure_features
from .notes import note_features
from .repetition import repetition_features
from .staves import staff_features
from .view import Columns, PieceView

GROUPS: dict[str, Callable[[PieceView], Columns]] = {
    "measures": measure_features,
    "notes": note_features,
    "staves": staff_features,
    "repetition": repetition_features,
    "context": context_features,
    "layout": layout_features,
}


@collector_paused()
def describe(tokens: Sequence[str], groups: Sequence[str]) -> dict[str, NDArray[Any]]:
    """`features`, and each token's `staff`, `round` and `bar` (its measure of one staff)."""
    view = PieceView(tokens)
    columns = [column for group in groups for column in GROUPS[group](view).values()]
    features = np.clip(np.array(columns, np.float32), -4, 4).T.astype(np.float16, order="C")
    return {"features": features, "staff": view.bar_staff[view.bar], "round": view.bar_round[view.bar], "bar": view.bar}


@cache
def feature_count(groups: tuple[str, ...]) -> int:
    return int(describe(["rest.whole"], groups)["features"].shape[1])
