"""Reads repeat signs by their dots. A measure's crop cuts through the sign, so the network mistakes its side."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ..barlines import INKED
from ..frame import LEFT_MARGIN, PAGE_SPACE, Ink
from ..printed import OPENING_REPEAT, holds_music
from ..recogniser.alphabet import Symbol
from ..staves import StaffLines
from ..systems import SystemLines
from .protocol import ReadSystem

_NAMES = {(True, False): "repeat-end", (False, True): "repeat-start", (True, True): "repeat-both"}
# In staff spaces.
_REACH, _WIDEST_SIGN, _FURTHEST_DOT, _DOT_WIDTHS = 3.0, 1.3, 0.8, (0.2, 0.7)
_HEAVY = 0.33  # the least width of a line that is no stem or plain barline
_SURE = 0.99


def with_repeats_read(ink: Ink, found: SystemLines, system: ReadSystem) -> ReadSystem:
    """`found` has the edges before any were taken out, one of which may open a repeat after the key."""
    staves, edges = system.lines.staves, system.lines.edges
    measures = [list(each) for each in system.symbols]
    for at, edge in enumerate(edges[1:]):
        if name := _NAMES.get(_dotted_sides(ink, staves, edge)):
            sign = _symbol(f"barline.{name}", edge[0] - edges[at][0], staves[0])
            measures[at] = [[*(e for e in own if not e.text.startswith("barline.")), sign] for own in measures[at]]
    for edge in (each for each in found.edges[1:2] if each[0] < edges[1][0] - _REACH * staves[0].space):
        if _dotted_sides(ink, staves, edge) == (False, True):
            measures[0] = [
                _opened(own, _symbol(OPENING_REPEAT, edge[0] - edges[0][0], staves[0])) for own in measures[0]
            ]
    return system._replace(symbols=measures)


def _symbol(text: str, distance: float, staff: StaffLines) -> Symbol:
    return Symbol(text, False, round(2 * (distance / staff.space + LEFT_MARGIN)), _SURE, _SURE, ())


def _opened(symbols: list[Symbol], sign: Symbol) -> list[Symbol]:
    others = [each for each in symbols if each.text != OPENING_REPEAT]
    at = sum(each.column < sign.column for each in others)
    has_music_before = holds_music([each.text for each in others[:at] if each.is_present])
    return symbols if has_music_before else [*others[:at], sign, *others[at:]]


def _dotted_sides(ink: Ink, staves: Sequence[StaffLines], edge: Sequence[float]) -> tuple[bool, bool]:
    """Left and right. A blot may hide a staff's dots, and a stem beside a barline may pass for a sign's thin line."""
    signs = np.array([_sign(ink, staff, x) for staff, x in zip(staves, edge, strict=True)])
    dotted, is_heavy = signs[:, :2], signs[:, 2:]
    left, right = ((dotted & is_heavy).mean(0) > 0.5) | (dotted.all(0) & (len(staves) > 1))
    return bool(left), bool(right)


def _sign(ink: Ink, staff: StaffLines, x: float) -> tuple[bool, bool, bool]:
    """Whether it has dots on the left, dots on the right, and a heavy line."""
    reach = _REACH * staff.space
    band = staff.straightened(ink, x - reach, x + reach, 2, 4 * PAGE_SPACE, PAGE_SPACE) > INKED
    is_near = np.abs(np.arange(band.shape[1]) - band.shape[1] / 2) < _WIDEST_SIGN * PAGE_SPACE
    lines = _runs((band.mean(0) > 0.85) & is_near)
    is_heavy = bool(np.ptp(lines, axis=1).max(initial=0) >= _HEAVY * PAGE_SPACE)
    if len(lines) < 2 and not is_heavy:
        return False, False, False
    return _are_dots(band[:, lines[0, 0] - 1 :: -1]), _are_dots(band[:, lines[-1, 1] :]), is_heavy


def _are_dots(band: NDArray[np.bool_]) -> bool:
    """Going away from the lines: a blob of its own in each inner space, with paper after it and in the outer spaces."""
    half = PAGE_SPACE // 2
    inked = band[half - 1 :: PAGE_SPACE] | band[half::PAGE_SPACE]
    is_joined = np.asarray(band[3 * half : 5 * half].all(0))
    return any(
        start <= _FURTHEST_DOT * PAGE_SPACE
        and _DOT_WIDTHS[0] <= (stop - start) / PAGE_SPACE <= _DOT_WIDTHS[1]
        and not inked[1:3, stop : stop + 3].any(0).all()
        and is_joined[start:stop].mean() < 0.5
        for start, stop in _runs(inked[1] & inked[2] & ~(inked[0] & inked[3]))
    )


def _runs(columns: NDArray[np.bool_]) -> NDArray[np.intp]:
    return np.flatnonzero(np.diff(np.pad(columns, 1))).reshape(-1, 2)
