"""Undoes a page's curl. Once its upright lines are parallel, each column is only shifted and stretched."""

import cv2
import numpy as np

from ..frame import PAGE_SPACE
from .perspective import through
from .tracing import Points, Trace, typical

MESH_STEP = 8
_KNOT, _MARGIN = 3.0, 7  # staff spaces


def _hats(xs: Points, knots: Points) -> Points:
    return np.asarray(np.maximum(0, 1 - np.abs(xs[:, None] - knots) / (knots[1] - knots[0])))


def _fit_columns(lines: list[Points], knots: Points, height: float) -> tuple[Points, Points]:
    """By knot, a, b and c such that a staff at level v passes through v + a + bv + cv², and each line's level.

    Levels are in `height`s. A line has rows of x, y and the log of its staff space. The middle knot keeps its place.
    """
    count, hats = len(knots), [_hats(line[:, 0], knots) for line in lines]
    levels = np.array([line[:, 1].mean() for line in lines]) / height
    second, first = np.diff(np.eye(count), 2, 0), np.diff(np.eye(count), 1, 0)
    stiffness = np.kron(np.diag([0.3, 1.0, 10.0]), second.T @ second) + np.kron(
        np.diag([1e-4, 3e-3, 0.3]), first.T @ first
    )
    stiffness += np.kron(np.eye(3), np.diag(1e3 * (np.arange(count) == count // 2)))
    weights = [np.ones(len(line)) for line in lines]
    for tolerance in (4.0, 2.0, 1.0, 1.0):
        normal, target, designs = stiffness.copy(), np.zeros(3 * count), []
        for line, hat, level, weight in zip(lines, hats, levels, weights, strict=True):
            mean = weight / weight.sum()
            design, centred = np.kron([1, level, level**2], hat - mean @ hat), line[:, 1:] - mean @ line[:, 1:]
            # A staff's own height says how its column is stretched, which matters where there are few staves.
            stretch = np.kron([0, 1, 2 * level], hat - mean @ hat) * (2 * PAGE_SPACE / height)
            normal += (design.T * weight) @ design + (stretch.T * weight) @ stretch
            target += (design.T * weight) @ centred[:, 0] + (stretch.T * weight) @ (2 * PAGE_SPACE * centred[:, 1])
            designs.append((design, centred[:, 0]))
        fitted = np.linalg.solve(normal, target)
        weights = [1 / (1 + ((ys - design @ fitted) / tolerance) ** 2) for design, ys in designs]
        moves = [(hat @ fitted.reshape(3, -1).T @ [1, v, v**2]).mean() for hat, v in zip(hats, levels, strict=True)]
        levels = (np.array([line[:, 1].mean() for line in lines]) - moves) / height
    return np.asarray(fitted.reshape(3, count)), levels


def _ripples(misses: list[Points], levels: Points, xs: Points, rows: Points, space: float) -> Points:
    """What no roll of the page explains, by row and column. A line's misses, as x and y, hold for paper near it."""
    total, weights = np.zeros((len(rows), len(xs))), np.full((len(rows), len(xs)), 1e-3)
    for miss, level in zip(misses, levels, strict=True):
        beyond = np.maximum(miss[0, 0] - xs, xs - miss[-1, 0]).clip(0)
        weight = np.outer(1 / (1 + ((rows - level) / (4 * space)) ** 4), 1 / (1 + (beyond / (2 * space)) ** 4))
        total += weight * np.interp(xs, *miss.T).clip(-2 * space, 2 * space)
        weights += weight
    return np.asarray(cv2.GaussianBlur(total / weights, (0, 0), 1.5 * PAGE_SPACE / MESH_STEP))


def unrolled(traces: list[Trace], upright: Points, rows: int) -> tuple[Points, list[float]]:
    """One page's mesh, and its traces' staff spaces there."""
    lines = []
    for trace in traces:
        points, spaces = trace.points[::4], trace.spaces[::4]
        slopes = np.gradient(points[:, 1], points[:, 0])
        below = points + np.outer(spaces * np.hypot(1, slopes), (0, 1))
        here, there = through(upright, points), through(upright, below)
        lines.append(np.column_stack([here, np.log(there[:, 1] - here[:, 1] - slopes * (there[:, 0] - here[:, 0]))]))
    every = np.concatenate(lines)
    space, (top, bottom) = float(np.exp(np.median(every[:, 2]))), np.percentile(every[:, 1], (0, 100))
    centre, height = (top + bottom) / 2, max((bottom - top) / 2, 20 * space)
    lines = [line - (0, centre, 0) for line in lines]
    left, right = every[:, 0].min() - _MARGIN * space, every[:, 0].max() + _MARGIN * space
    knots = np.linspace(left, right, min(round((right - left) / (_KNOT * space)), 120) + 2)
    fitted, line_levels = _fit_columns(lines, knots, height)

    def rolled(xs: Points, level: Points) -> Points:
        a, b, c = (np.interp(xs, knots, each) for each in fitted)
        return np.asarray(level * height + a + b * level + c * np.clip(level, -1.2, 1.2) ** 2)

    sizes = np.clip(1 + fitted[1] / height, 0.5, 2)
    own = [float(np.median(np.exp(line[:, 2]) / np.interp(line[:, 0], knots, sizes))) for line in lines]
    step = MESH_STEP * typical(traces, own) / PAGE_SPACE
    # What is further from the camera is smaller, and is seen more from the side too.
    distances = np.append(0, np.cumsum(np.diff(knots) / ((sizes[1:] + sizes[:-1]) / 2) ** 2))
    xs = np.interp(np.arange(0, distances[-1], step), distances, knots)
    # Staves that were not traced may lie above or below, so the whole height is kept, within reason.
    edges = through(upright, np.array([[every[:, 0].mean(), y] for y in (0.0, rows)]))[:, 1] - centre
    reach = (bottom - top) / 2 + 40 * space
    first, last = (
        min(max(edges[0], -reach), top - centre - 8 * space),
        max(min(edges[1], reach), bottom - centre + 8 * space),
    )
    levels = np.arange(first, last, step)[:, None] / height
    misses = [
        np.column_stack([line[:, 0], line[:, 1] - rolled(line[:, 0], level)])
        for line, level in zip(lines, line_levels, strict=True)
    ]
    ys = centre + rolled(xs, levels) + _ripples(misses, line_levels * height, xs, levels[:, 0] * height, space)
    grid = through(np.asarray(np.linalg.inv(upright), float), np.stack(np.broadcast_arrays(xs, ys), 2))
    return grid, [each * MESH_STEP / step for each in own]
