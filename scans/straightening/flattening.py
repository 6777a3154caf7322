"""Parts facing pages, and flattens each."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import cv2
import numpy as np
from numpy.typing import NDArray

from ..frame import PAGE_SPACE, Ink
from .perspective import through, to_upright
from .tracing import Points, Trace, space_of
from .unrolling import MESH_STEP, unrolled

# A page within these is left alone, since following each staff does the rest without blurring it.
_FLAT_LEAN, _FLAT_SLOPE = 0.017, 0.016
_SLIVER, _CROSSING_A_GUTTER = 0.55, 0.3
_FEWEST_STEPS = 20
_MANY_STAVES, _OVERRUN = 8, PAGE_SPACE
_BARE = 40  # ink, on all five lines


@dataclass(frozen=True)
class Mesh:
    """`points[row, column]` is where every eighth pixel of a flattened picture came from. `shown` is 0 for paper."""

    points: NDArray[np.float32]
    shown: NDArray[np.uint8]

    def turned_over(self) -> "Mesh":
        return Mesh(self.points[::-1, ::-1].copy(), self.shown[::-1, ::-1].copy())

    def source_of(self, places: Points) -> Points:
        at = ((places + 0.5) / MESH_STEP - 0.5).astype(np.float32)[None]
        return np.asarray(cv2.remap(self.points, at, None, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)[0], float)

    def applied(self, ink: Ink) -> Ink:
        every = cv2.resize(self.points, None, fx=MESH_STEP, fy=MESH_STEP, interpolation=cv2.INTER_LINEAR)
        shown = cv2.resize(self.shown, self.size, interpolation=cv2.INTER_NEAREST)
        return np.asarray(cv2.remap(ink, every, None, cv2.INTER_CUBIC) * shown, np.uint8)

    @property
    def size(self) -> tuple[int, int]:
        return self.points.shape[1] * MESH_STEP, len(self.points) * MESH_STEP


@dataclass(frozen=True)
class Flattening:
    """Facing pages come one below the other, and `mesh` is None for one flat page.

    `spaces` has each trace's staff space afterwards. `passed_over` are those of a neighbour that is partly in view.
    """

    mesh: Mesh | None
    traces: list[Trace]
    spaces: list[float]
    passed_over: list[Trace]


class _Leaf(NamedTuple):
    """One page of a picture, between two gutters."""

    traces: list[Trace]
    left: float
    right: float
    width: float


def flatten(ink: Ink, traces: list[Trace], is_cut_off: Callable[[Trace], bool]) -> Flattening:
    """From a level picture at about PAGE_SPACE. A narrow page whose staves are cut off is passed over."""
    upright = to_upright(ink, traces)
    leaves = _leaves(ink, traces, upright)
    if len(leaves) == 1 and _is_flat(traces, upright):
        return Flattening(None, traces, [trace.space for trace in traces], [])
    narrowest = _SLIVER * max(leaf.width for leaf in leaves)
    strips = [leaf for leaf in leaves if leaf.width < narrowest and any(map(is_cut_off, leaf.traces))]
    pages = [leaf for leaf in leaves if leaf not in strips]
    grids, shown, spaces = [], [], []
    for leaf in pages:
        grid, own = unrolled(leaf.traces, to_upright(ink, leaf.traces) if len(leaves) > 1 else upright, len(ink))
        across = through(upright, grid)[..., 0]
        grids.append(grid.astype(np.float32))
        shown.append(((leaf.left <= across) & (across <= leaf.right)).astype(np.uint8))
        spaces += own
    lacking = [(0, max(grid.shape[1] for grid in grids) - each.shape[1]) for each in grids]
    mesh = Mesh(
        np.concatenate(
            [np.pad(grid, ((0, 0), right, (0, 0)), "edge") for grid, right in zip(grids, lacking, strict=True)]
        ),
        np.concatenate([np.pad(own, ((0, 0), right)) for own, right in zip(shown, lacking, strict=True)]),
    )
    others = [trace for leaf in strips for trace in leaf.traces]
    return Flattening(mesh, [trace for leaf in pages for trace in leaf.traces], spaces, others)


def _is_flat(traces: list[Trace], upright: Points) -> bool:
    ends = np.concatenate([trace.points[[0, -1]] for trace in traces])
    leans = (through(upright, ends + np.array([0, 1])) - through(upright, ends))[:, 0]
    stride = 48  # steps of a trace, about twelve staff spaces
    runs = np.concatenate([trace.points[stride:] - trace.points[:-stride] for trace in traces] + [np.array([[1, 0]])])
    return bool(np.abs(leans).max() < _FLAT_LEAN and np.percentile(np.abs(runs[:, 1] / runs[:, 0]), 97) < _FLAT_SLOPE)


def _leaves(ink: Ink, traces: list[Trace], upright: Points) -> list[_Leaf]:
    """From left to right. The few staves that were followed across a gutter are cut."""
    across = [through(upright, trace.points)[:, 0] for trace in traces]
    spans = [(xs[0], xs[-1]) for xs in across]
    if len(traces) >= _MANY_STAVES:  # where margins are narrow, a trace runs on into the other page
        runs = [xs[run] for trace, xs in zip(traces, across, strict=True) for run in _unbroken_runs(ink, trace)]
        spans = [(xs[0] + _OVERRUN, xs[-1] - _OVERRUN) for xs in runs if xs[-1] - xs[0] > 3 * _OVERRUN] or spans
    leaves = []
    for left, right in pairwise([-np.inf, *gutters_between(spans), np.inf]):
        parts = [
            (trace, xs[own], own)
            for trace, xs in zip(traces, across, strict=True)
            for own in [(left < xs) & (xs < right)]
            if own.sum() > _FEWEST_STEPS
        ]
        if parts:
            kept = [replace(trace, points=trace.points[own], spaces=trace.spaces[own]) for trace, _, own in parts]
            width = np.ptp(np.concatenate([xs for _, xs, _ in parts])) / space_of(kept)
            leaves.append(_Leaf(kept, left, right, width))
    return leaves or [_Leaf(traces, -np.inf, np.inf, 1)]


def _unbroken_runs(ink: Ink, trace: Trace) -> list[slice]:
    """Of its points, between the places where the paper is bare for half a staff space or more."""
    offsets = np.linspace(-2.2, 2.2, 23) * trace.space
    rows = (trace.points[:, 1:] + offsets).round().astype(int).clip(0, len(ink) - 1)
    is_inked = ink[rows, trace.points[:, :1].astype(int).clip(0, ink.shape[1] - 1)].max(1) > _BARE
    is_inked[1:] |= is_inked[:-1].copy()
    return [slice(*run) for run in np.flatnonzero(np.diff(np.pad(is_inked, 1))).reshape(-1, 2)]


def gutters_between(spans: list[tuple[float, float]], narrowest: float = 0) -> list[float]:
    """Where nearly all staves stop, from each one's left and right end."""
    places = np.arange(min(left for left, _ in spans), max(right for _, right in spans), PAGE_SPACE / 4)
    crossing = np.sum([(left < places) & (places < right) for left, right in spans], 0)
    fewer_side = np.minimum(np.maximum.accumulate(crossing), np.maximum.accumulate(crossing[::-1])[::-1])
    is_gutter = (crossing <= _CROSSING_A_GUTTER * fewer_side) & (fewer_side > 0)
    runs = (places[start:stop] for start, stop in np.flatnonzero(np.diff(np.pad(is_gutter, 1))).reshape(-1, 2))
    return [each.mean() for each in runs if np.ptp(each) >= narrowest]
