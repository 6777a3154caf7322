"""Decides each part's key signatures over a whole piece. Every system restates them, so one misreading is outvoted.

A scan's symbols are brought in line with it as the scan is read.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from ...notation.music.pitch import bottom_line_of, key_alterations, key_position
from ...notation.tokens.grammar import REGULAR_BARLINE
from ...support.collector import collector_paused
from ..printed import KEY
from ..recogniser.alphabet import Symbol
from ..scan import System
from .costs import cheapest_path
from .model import Piece, PrintedMeasure, StaffMeasure
from .pieces import pieces_of

# On a part's own staff. The reader misses an accidental far more often than it invents one.
_COST_OF_MISSING, _COST_OF_INVENTING = 0.8, 1.6
_WORST_MISREADING = 2.5
_WEIGHT_OF_OTHER_PARTS = 0.6  # all together, since they may transpose
_COST_OF_CHANGE, _COST_OF_ANNOUNCED_CHANGE, _COST_OF_UNSEEN_CHANGE = 3.0, 0.6, 30.0
_COST_OF_CHANGE_WITHIN_A_SYSTEM = 0.9  # where most staves show a signature
_PRESENCE_IF_INFERRED = 0.55  # so that it is there, but is no evidence against a file


class _Signature(NamedTuple):
    """How many of each sign it is expected to have."""

    sharps: float
    flats: float


@collector_paused()
def with_keys_settled(systems: list[System]) -> list[System]:
    """Each key signature is the one decided on. Those that were read so keep their own symbols."""
    settled = [replace(system, measures=list(system.measures)) for system in systems]
    for piece in pieces_of(systems):
        settle_keys(piece)
        for before, measure in zip([None, *piece.measures], piece.measures, strict=False):
            measures = settled[measure.system].measures
            symbols = list(measures[measure.index].symbols)
            for index, staff in enumerate(measure.staves):
                if staff.staff is not None:
                    is_stated = before is None or measure.index == 0 or before.staves[index].fifths != staff.fifths
                    symbols[staff.staff] = _restated(symbols[staff.staff], staff, is_stated)
            measures[measure.index] = replace(measures[measure.index], symbols=symbols)
    return settled


def _restated(symbols: list[Symbol], staff: StaffMeasure, is_stated: bool) -> list[Symbol]:
    opening = _opening_key(staff)
    read = [sign for sign in opening if sign.is_present]
    sharps, flats = (sum(name in sign.text for sign in read) for name in ("sharp", "flat"))
    if (sharps, flats) == (max(staff.fifths, 0), max(-staff.fifths, 0)) and (is_stated or len(read) != 1):
        return symbols
    if not is_stated:  # then they are the accidentals of the first notes
        return [each._replace(text=each.text.replace(KEY, "accid.")) if each in read else each for each in symbols]
    others = [symbol for symbol in symbols if symbol not in opening]
    at = next((at for at, each in enumerate(others) if each.is_present and not each.text.startswith("clef.")), 0)
    clef = next((each.text.removeprefix("clef.") for each in reversed(others[:at]) if each.is_present), None)
    column = read[0].column if read else others[at].column if others else 0
    signs = [
        f"{KEY}{'sharp' if alter > 0 else 'flat'}.pos{key_position(step, alter, bottom_line_of(clef))}"
        for step, alter in key_alterations(staff.fifths).items()
    ]
    others[at:at] = [Symbol(sign, False, column, _PRESENCE_IF_INFERRED, _PRESENCE_IF_INFERRED) for sign in signs]
    return others


def settle_keys(piece: Piece) -> None:
    readings = [[_signature(staff, measure.index == 0) for staff in measure.staves] for measure in piece.measures]
    read = {round(sharps - flats) for own in readings for sharps, flats in filter(None, own)}
    keys = sorted({0, *(max(-7, min(7, fifths)) for fifths in read)})
    for part in piece.parts:
        for measure, fifths in zip(piece.measures, _keys_of(piece, part, keys, readings), strict=True):
            for staff in part:
                measure.staves[staff].fifths = fifths


def _opening_key(staff: StaffMeasure) -> list[Symbol]:
    return [sign for sign in staff.opening_signs if sign.text.startswith(KEY)]


def _signature(staff: StaffMeasure, opens_system: bool) -> _Signature | None:
    """None if the measure shows no signature."""
    signs = _opening_key(staff)
    if staff.staff is None or not (opens_system or any(symbol.is_present for symbol in signs)):
        return None
    return _Signature(*(sum(each.presence for each in signs if name in each.text) for name in ("sharp", "flat")))


def _keys_of(piece: Piece, part: range, keys: list[int], readings: list[list[_Signature | None]]) -> list[int]:
    others = max(len(readings[0]) - len(part), 1)
    weights = [
        1.0 if staff in part else _WEIGHT_OF_OTHER_PARTS * len(part) / others for staff in range(len(readings[0]))
    ]
    misfits = [{fifths: _misfit(fifths, own, weights) for fifths in keys} for own in readings]
    changes = [_cost_of_change(previous, own) for previous, own in zip(piece.measures, readings[1:], strict=False)]

    def cost(index: int, before: int | None, fifths: int) -> float:
        return misfits[index][fifths] + (0.0 if before in (None, fifths) else changes[index - 1])

    return cheapest_path(keys, len(readings), cost)


def _misfit(fifths: int, readings: Sequence[_Signature | None], weights: Sequence[float]) -> float:
    misfit = 0.0
    for reading, weight in zip(readings, weights, strict=True):
        if reading:
            extras = reading.sharps - max(fifths, 0), reading.flats - max(-fifths, 0)
            misread = sum(_COST_OF_INVENTING * extra if extra > 0 else -_COST_OF_MISSING * extra for extra in extras)
            misfit += weight * min(misread, _WORST_MISREADING)
    return misfit


def _cost_of_change(previous: PrintedMeasure, readings: Sequence[_Signature | None]) -> float:
    """A change mostly follows a double barline or a repeat sign. If it opens a system, the last one warns of it."""
    if not any(readings):
        return _COST_OF_UNSEEN_CHANGE
    warnings = [
        any(sign.is_present and sign.text.startswith(KEY) and sign not in _opening_key(staff) for sign in staff.signs)
        for staff in previous.staves
    ]
    if previous.barline != REGULAR_BARLINE or 2 * sum(warnings) > len(warnings):
        return _COST_OF_ANNOUNCED_CHANGE
    is_shown_by_most = len(readings) > 1 and 2 * sum(map(bool, readings)) > len(readings)
    return _COST_OF_CHANGE_WITHIN_A_SYSTEM if is_shown_by_most and not previous.ends_system else _COST_OF_CHANGE
