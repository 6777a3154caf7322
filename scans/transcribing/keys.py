"""Decides each part's key signatures over a whole piece. Every system restates them, so one misreading is outvoted."""

from collections.abc import Sequence

from ..printed import KEY
from .costs import cheapest_path
from .model import Piece, PrintedMeasure, StaffMeasure

# A cost of 1 is one accidental that was missed or invented on a part's own staff.
_WORST_MISREADING = 2.5
_WEIGHT_OF_OTHER_PARTS = 0.6  # all together, since they may transpose
_COST_OF_CHANGE, _COST_OF_ANNOUNCED_CHANGE, _COST_OF_UNSEEN_CHANGE = 3.0, 0.6, 30.0


def settle_keys(piece: Piece) -> None:
    readings = [[_signature(staff, measure.index == 0) for staff in measure.staves] for measure in piece.measures]
    read = {round(sharps - flats) for own in readings for sharps, flats in filter(None, own)}
    keys = sorted({0, *(max(-7, min(7, fifths)) for fifths in read)})
    for part in piece.parts:
        for measure, fifths in zip(piece.measures, _keys_of(piece, part, keys, readings), strict=True):
            for staff in part:
                measure.staves[staff].fifths = fifths


def _signature(staff: StaffMeasure, opens_system: bool) -> tuple[float, float] | None:
    """How many sharps and flats it is expected to have. None if the measure shows no signature."""
    signs = [symbol for symbol in staff.signs if symbol.text.startswith(KEY)]
    if staff.staff is None or not (opens_system or any(symbol.is_present for symbol in signs)):
        return None
    sharps, flats = (sum(each.presence for each in signs if name in each.text) for name in ("sharp", "flat"))
    return sharps, flats


def _keys_of(piece: Piece, part: range, keys: list[int], readings: list[list[tuple[float, float] | None]]) -> list[int]:
    others = max(len(readings[0]) - len(part), 1)
    weights = [
        1.0 if staff in part else _WEIGHT_OF_OTHER_PARTS * len(part) / others for staff in range(len(readings[0]))
    ]
    misfits = [{fifths: _misfit(fifths, own, weights) for fifths in keys} for own in readings]

    def cost(index: int, before: int | None, fifths: int) -> float:
        if before is None or before == fifths:
            return misfits[index][fifths]
        return misfits[index][fifths] + _cost_of_change(piece.measures[index - 1], readings[index])

    return cheapest_path(keys, len(readings), cost)


def _misfit(fifths: int, readings: Sequence[tuple[float, float] | None], weights: Sequence[float]) -> float:
    misfit = 0.0
    for reading, weight in zip(readings, weights, strict=True):
        if reading:
            misread = abs(reading[0] - max(fifths, 0)) + abs(reading[1] - max(-fifths, 0))
            misfit += weight * min(misread, _WORST_MISREADING)
    return misfit


def _cost_of_change(previous: PrintedMeasure, readings: Sequence[tuple[float, float] | None]) -> float:
    """A change mostly follows a double barline or a repeat sign."""
    if not any(readings):
        return _COST_OF_UNSEEN_CHANGE
    return _COST_OF_CHANGE if previous.barline == "barline.regular" else _COST_OF_ANNOUNCED_CHANGE
