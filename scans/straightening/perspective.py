"""Makes upright lines parallel. However a page curls, they stay straight, and meet in one point of the picture."""

import cv2
import numpy as np

from ..frame import PAGE_SPACE, Ink
from .tracing import Points, Trace

_LEANS = np.linspace(-0.45, 0.45, 37)
_WINDOW = 14  # staff spaces
_STAVES_FOR_LEAN = 9


def _leans(ink: Ink, trace: Trace) -> Points:
    """For each stretch of a staff: x, y, how far upright strokes move right for each pixel down, and how clearly."""
    window = round(_WINDOW * PAGE_SPACE)
    count = max(1, round((trace.points[-1, 0] - trace.points[0, 0]) / window))
    xs = trace.points[:, 0].mean() + np.arange(count * window) - count * window / 2
    middle, downs = np.interp(xs, *trace.points.T), (np.arange(-7, 7) + 0.5) * trace.space / 2
    ys = (middle + downs[:, None]).astype(np.float32)
    band = cv2.remap(ink, np.broadcast_to(xs, ys.shape).astype(np.float32), ys, cv2.INTER_LINEAR)
    strokes = cv2.morphologyEx(band, cv2.MORPH_TOPHAT, np.ones((1, PAGE_SPACE // 2 + 1), np.uint8))
    strokes = cv2.GaussianBlur(strokes.astype(np.float32), (5, 1), 1.0)
    sharpness = np.empty((len(_LEANS), count))
    for at, lean in enumerate(_LEANS):
        shear = np.array([[1, lean * trace.space / 2, lean * downs[0]], [0, 1, 0]])
        sheared = cv2.warpAffine(strokes, shear, strokes.shape[::-1], flags=cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP)
        sums = sheared.mean(0)
        sharpness[at] = (sums * sums * sums).reshape(count, window).sum(1)
    best, windows = sharpness[1:-1].argmax(0) + 1, np.arange(count)
    before, peak, after = (np.log(sharpness[best + side, windows] + 1) for side in (-1, 0, 1))
    between = np.clip((before - after) / (2 * np.minimum(before - 2 * peak + after, -1e-6)), -1, 1)
    along = _LEANS[best] + between * (_LEANS[1] - _LEANS[0])
    # The band follows the staff, so a stroke that leans also rises or falls with it.
    slopes = (middle[window - 1 :: window] - middle[::window]) / window
    clarity = np.maximum(peak - np.log(np.median(sharpness, 0) + 1), 0)
    return np.column_stack(
        [xs[window // 2 :: window], middle[window // 2 :: window], along / (1 + along * slopes), clarity]
    )


def to_upright(ink: Ink, traces: list[Trace]) -> Points:
    """The homography that makes the strokes parallel and upright, and changes least at the middle of the music."""
    leans = np.concatenate([_leans(ink, trace) for trace in traces[:: len(traces) // _STAVES_FOR_LEAN or 1]])
    centre = leans[:, :2].mean(0)
    (x, y), lean, clarity = ((leans[:, :2] - centre) / 1000).T, leans[:, 2], leans[:, 3]
    terms, weights = np.column_stack([np.ones_like(x), x - lean * y]), clarity + 1e-6
    for tolerance in (0.1, 0.05, 0.025, 0.012, 0.012, 0.012):
        shear, taper = np.linalg.solve((terms.T * weights) @ terms + np.diag([0.01, 0.005]), (terms.T * weights) @ lean)
        weights = clarity / (1 + ((lean - terms @ (shear, taper)) / tolerance) ** 2) ** 2
    steepest = 0.4 / (np.abs(y).max() + 0.3)  # which keeps the horizon well away from the music
    shear, taper = np.clip(shear, _LEANS[0], _LEANS[-1]), np.clip(taper, -steepest, steepest)
    there, back = np.eye(3), np.eye(3)
    there[:2, 2], back[:2, 2] = -centre, centre
    return np.asarray(back @ np.array([[1, -shear, 0], [0, 1, 0], [0, taper / 1000, 1]]) @ there)


def through(homography: Points, points: Points) -> Points:
    return np.asarray(cv2.perspectiveTransform(points.reshape(1, -1, 2), homography).reshape(points.shape))
