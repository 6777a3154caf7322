"""Joins a page's layers to its reviewed MEI.

The MEI says what each glyph is and at which position. Its zones are all of about one size, and lie on a straight
staff, so they only say roughly where to look: the staff lines give a glyph's height, and its ink gives its box.
"""

from pathlib import Path

import cv2
import numpy as np
from lxml import etree
from numpy.typing import NDArray
from scipy.optimize import minimize

from ...notation.formats.xmlfile import Element
from ...notation.mei.neumes import Neume, read_lines
from ...scans.frame import Ink
from ...scans.pages import list_pages
from ...scans.square.glyphs import LINES, MIDDLE, SIZES, Bounds, Glyph, fall_of, signs_of
from ...scans.square.labelled import LabelledPage, LabelledStaff
from ..sources.salzinnes_layers import Leaf

Floats = NDArray[np.float64]
_SPACE = 61.0  # pixels of a layer
_COARSE = 8
_OFFSETS = np.arange(LINES) - (LINES - 1) / 2
# The layers were made from smaller photographs than the MEI, turned by about a degree.
_SCALES, _TURNS = (0.636, 0.641, 0.646), (0.014, 0.018, 0.022)


def parsed(path: Path) -> Element:
    root = etree.parse(path, etree.XMLParser(remove_comments=True, remove_pis=True)).getroot()
    for element in root.iter():
        element.tag = etree.QName(element).localname
    return root


def _zones(root: Element) -> dict[str, Floats]:
    """Two corners each."""
    return {
        "#" + zone.get("{http://www.w3.org/XML/1998/namespace}id"): np.array(corners, float).reshape(2, 2)
        for zone in root.iter("zone")
        if all(corners := [zone.get(name) for name in ("ulx", "uly", "lrx", "lry")])
    }


def placing(root: Element, ink: Ink) -> Floats:
    """The affine map from the MEI to the layer that puts its notes most squarely on ink."""
    zones = _zones(root)
    centres = np.array([zones[facs].mean(0) for each in root.iter("nc") if (facs := each.get("facs")) in zones])
    small = cv2.resize(ink, None, fx=1 / _COARSE, fy=1 / _COARSE, interpolation=cv2.INTER_AREA)
    soft = np.asarray(cv2.GaussianBlur(small.astype(np.float32), (0, 0), 1.5), np.float32)
    mean = centres.mean(0)
    terms = np.column_stack([(centres - mean) / 2000, np.ones(len(centres))])

    def cost(places: Floats) -> float:
        at = ((places + 0.5) / _COARSE - 0.5).astype(np.float32)[None]
        return -float(cv2.remap(soft, at, None, cv2.INTER_LINEAR).mean())

    linears = [scale * np.array([[1, -turn], [turn, 1]]) for scale in _SCALES for turn in _TURNS]
    shifts = [np.array([x, y]) for x in range(-96, 97, 12) for y in range(-96, 145, 12)]
    start = min((centres @ linear.T + shift for linear in linears for shift in shifts), key=cost)
    simplex = np.vstack([np.zeros(6), 8 * np.eye(6)])
    best = minimize(
        lambda move: cost(start + terms @ move.reshape(3, 2)),
        np.zeros(6),
        method="Nelder-Mead",
        options={"initial_simplex": simplex},
    )
    places = start + terms @ best.x.reshape(3, 2)
    return np.asarray(np.linalg.lstsq(np.column_stack([centres, np.ones(len(centres))]), places, rcond=None)[0].T)


def _course(lines: Ink, near: Floats) -> Floats:
    """Points on the middle of the staff whose notes say that it passes `near` these."""
    left, right = near[:, 0].min() - _SPACE / 2, near[:, 0].max() + _SPACE / 2
    xs = np.linspace(left, right, max(3, round((right - left) / _SPACE / 1.5)))
    rough = (
        np.polyval(np.polyfit(near[:, 0], near[:, 1], 1), xs)
        if np.ptp(near[:, 0]) > 8 * _SPACE
        else [near[:, 1].mean()] * len(xs)
    )
    moves, ys = np.arange(-0.7 * _SPACE, 0.7 * _SPACE), []
    for x, y in zip(xs, rough, strict=True):
        profile = np.convolve(lines[:, max(0, round(x - _SPACE)) : round(x + _SPACE)].mean(1), np.hanning(15), "same")
        fit = profile[(y + moves[:, None] + _OFFSETS * _SPACE).round().astype(int)]
        ys.append(y + moves[np.sqrt(fit).sum(1).argmax()])
    steady = np.median(np.lib.stride_tricks.sliding_window_view(np.pad(ys, 2, "reflect"), 5), 1)
    return np.column_stack([xs, steady])


def _mean_in(sums: Floats, xs: Floats, ys: Floats, width: float, height: float) -> Floats:
    """Of the ink in boxes around these points, from its integral."""
    x0, x1, y0, y1 = (
        each.round().astype(int) for each in (xs - width / 2, xs + width / 2, ys - height / 2, ys + height / 2)
    )
    return np.asarray((sums[y1, x1] - sums[y0, x1] - sums[y1, x0] + sums[y0, x0]) / (width * height))


def _box(solid: Ink, sums: Floats, kind: str, x: float, y: float) -> Bounds:
    """The box of the class's usual size that holds most ink near this place, and then that ink's own extent."""
    width, height = np.array(SIZES[kind]) * _SPACE
    across, down = np.meshgrid(np.linspace(-0.6, 0.6, 37), np.linspace(-0.25, 0.25, 15))
    if fall := fall_of(kind):
        (x, width), y, across = _oblique_span(sums, x, y, fall), y + fall * _SPACE / 4, across / 6
    xs, ys = x + across * _SPACE, y + down * _SPACE
    fit = _mean_in(sums, xs, ys, width, height) * (1 - 0.7 * across**2 - 1.5 * down**2)
    x, y = xs.flat[fit.argmax()], ys.flat[fit.argmax()]
    left, top = round(x - width / 2 - 3), round(y - height / 2 - 4)
    inked = solid[top : round(y + height / 2 + 4), left : round(x + width / 2 + 3)] > 0
    columns, rows = (np.flatnonzero(inked.mean(axis) > 0.1) for axis in (0, 1))
    if len(columns) < 0.6 * width or len(rows) < 0.6 * height:  # too little of it is left in the layer
        return x - width / 2, y - height / 2, x + width / 2, y + height / 2
    return left + columns[0], top + rows[0], left + columns[-1] + 1, top + rows[-1] + 1


def _oblique_span(sums: Floats, x: float, y: float, fall: int) -> tuple[float, float]:
    """The middle and the width of the falling band with most ink. Its zone may be at its start or further on."""
    lefts, widths = (each.reshape(-1, 1) for each in np.meshgrid(np.linspace(-1.6, 0.2, 19), np.linspace(1.3, 4.2, 30)))
    along = np.linspace(0.04, 0.96, 16)
    xs, ys = np.broadcast_arrays(x + (lefts + widths * along) * _SPACE, y + fall * _SPACE / 2 * along)
    best = ((np.sqrt(_mean_in(sums, xs, ys, 10, 0.6 * _SPACE)).mean(1) - 0.25) * np.sqrt(widths[:, 0])).argmax()
    return x + (lefts[best, 0] + widths[best, 0] / 2) * _SPACE, widths[best, 0] * _SPACE


def _boxes(solid: Ink, places: list[tuple[str, float, float]]) -> list[Bounds]:
    """Obliques are faint in the layers, so they are sought last, in the ink that the others leave."""
    boxes, left_over = {}, solid.copy()
    for is_oblique, ink in ((False, solid), (True, left_over)):
        sums = np.asarray(cv2.integral(ink), float)
        for at, place in enumerate(places):
            if bool(fall_of(place[0])) == is_oblique:
                left, top, right, bottom = boxes[at] = _box(ink, sums, *place)
                left_over[round(top) : round(bottom), round(left) : round(right)] = 0
    return [boxes[at] for at in range(len(places))]


def labelled_page(leaf: Leaf) -> LabelledPage:
    neumes, lines = (list_pages(each)[0].load() for each in leaf.layers())
    ink, ruled = (
        np.asarray(cv2.threshold(each, 230, 1, cv2.THRESH_BINARY_INV)[1], np.uint8) for each in (neumes, lines)
    )
    root = parsed(leaf.reviewed())
    to_layer, zones = placing(root, ink * np.uint8(255)), _zones(root)
    closed = cv2.morphologyEx(ink, cv2.MORPH_CLOSE, np.ones((5, 5), np.uint8))
    solid = np.asarray(cv2.morphologyEx(closed, cv2.MORPH_OPEN, np.ones((5, 6), np.uint8)), np.uint8)

    def centre(neume: Neume) -> Floats:
        return np.asarray(to_layer @ (*zones[neume.element.get("facs")].mean(0), 1))

    courses, places = [], []
    for line in read_lines(root):
        # One note has no zone, and so no place on the page.
        signs = [sign for sign in signs_of([each.text for each in line]) if line[sign[0]].element.get("facs") in zones]
        xs, ys = np.array([centre(line[at]) for at, _, _ in signs]).T
        heights = np.array([(position - MIDDLE) * _SPACE / 2 for _, _, position in signs])
        middle = _course(ruled, np.column_stack([xs, ys + heights]))
        courses.append((middle, signs))
        places += list(zip((kind for _, kind, _ in signs), xs, np.interp(xs, *middle.T) - heights, strict=True))
    boxes = iter(_boxes(solid, places))
    staves = [
        LabelledStaff(middle, _SPACE, [Glyph(kind, position, next(boxes)) for _, kind, position in signs])
        for middle, signs in courses
    ]
    return LabelledPage(np.asarray(cv2.min(neumes, lines), np.uint8), staves, has_divisions=False)
