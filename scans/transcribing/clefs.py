"""Decides the clefs along a whole staff.

A small clef is easily missed. The clef that opens the next system then shows that there was a change, and the leap
that the notes would otherwise make shows where.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from math import inf
from statistics import fmean

from ...notation.music.pitch import bottom_line_of
from ..recogniser.alphabet import Symbol
from .chords import place_of
from .costs import cheapest_path, cost_of
from .model import Moment, StaffMeasure

_CLEF = "clef."
_COST_OF_UNSEEN_CHANGE = 3.0
_COST_OF_CHANGE_AT_A_BREAK = 2.0
_CLEAR_SIGN, _FAINT_SIGN = 0.4, 0.15
_CHANCE_OF_RESTATING = 0.03
_COST_PER_STEP_OF_A_LEAP = 0.12


@dataclass(frozen=True)
class _Stop:
    """Where the clef may change: a `sign`, or a `moment` at the mean `position` after one at `position_before`."""

    measure: StaffMeasure
    sign: dict[str, float] | None = None  # the probability of each clef
    opens_system: bool = False
    moment: Moment | None = None
    position: float | None = None
    position_before: float | None = None


def settle_clefs(measures: Sequence[StaffMeasure], open_systems: Sequence[bool]) -> None:
    """Gives each of one staff's moments and measures its clef."""
    stops = list(_stops(measures, open_systems))
    clefs = sorted({name for stop in stops for name, probability in (stop.sign or {}).items() if probability > 0.2})
    path = cheapest_path(clefs or ["treble"], len(stops), lambda index, before, clef: _cost(stops[index], before, clef))
    in_force, chosen = path[0] if path else "treble", {}
    for stop, clef in zip(stops, path, strict=True):
        if stop.moment:
            stop.moment.clef = clef
        if stop.opens_system:
            chosen[stop.measure] = clef
        elif stop.moment:
            chosen.setdefault(stop.measure, clef)
    _mark_unclear(stops, path)
    for measure in measures:
        measure.clef = chosen.get(measure, in_force)
        in_force = measure.moments[-1].clef if measure.moments else measure.clef


def _mark_unclear(stops: Sequence[_Stop], path: Sequence[str]) -> None:
    """A change with no sign may lie anywhere between the signs around it, and an overruled sign may be right."""
    since_sign: list[StaffMeasure] = []
    is_unclear = False
    for stop, before, clef in zip(stops, [None, *path], path, strict=False):
        shown = (stop.sign or {}).get(clef, 0.0)
        is_unclear |= before not in (None, clef) and (shown < _CLEAR_SIGN or stop.opens_system)
        since_sign.append(stop.measure)
        if shown >= _CLEAR_SIGN or stop is stops[-1]:
            for measure in since_sign[:-1] if is_unclear else ():
                measure.has_unclear_clef = True
            since_sign, is_unclear = [], False
        elif stop.sign and not stop.opens_system and sum(stop.sign.values()) - shown > _FAINT_SIGN:
            stop.measure.has_unclear_clef = True


def _stops(measures: Sequence[StaffMeasure], open_systems: Sequence[bool]) -> Iterator[_Stop]:
    position_before = None
    for measure, opens_system in zip(measures, open_systems, strict=True):
        signs = [symbol for symbol in measure.signs if symbol.text.startswith(_CLEF)]
        places = [place_of(symbol) for symbol in signs] + [moment.place for moment in measure.moments]
        items: list[Symbol | Moment] = [*signs, *measure.moments]
        music_starts = min((moment.place for moment in measure.moments if moment.presence > 0.5), default=inf)
        for place, item in sorted(zip(places, items, strict=True), key=lambda entry: entry[0]):
            if isinstance(item, Symbol):
                readings = ((item.text, item.probability), *item.others)
                sign = {text.removeprefix(_CLEF): share for text, share in readings if text.startswith(_CLEF)}
                yield _Stop(measure, sign, opens_system and place < music_starts)
                continue
            positions = [head.position for chord in item.chords for head in chord.heads]
            position = fmean(positions) if positions and item.presence > 0.5 else None
            yield _Stop(measure, moment=item, position=position, position_before=position_before)
            position_before = position_before if position is None else position


def _cost(stop: _Stop, before: str | None, clef: str) -> float:
    is_change = before is not None and clef != before
    if stop.sign is None:
        cost = _COST_OF_UNSEEN_CHANGE if is_change else 0.0
        if before is None or stop.position is None or stop.position_before is None:
            return cost
        leap = stop.position + bottom_line_of(clef) - stop.position_before - bottom_line_of(before)
        # Only what a change adds to the leap, or takes from it, tells for or against it.
        return cost + _COST_PER_STEP_OF_A_LEAP * (abs(leap) - abs(stop.position - stop.position_before))
    absence = 1 - sum(stop.sign.values())
    if stop.opens_system:  # it restates the clef in force, which was changed before the break if at all
        return cost_of(stop.sign.get(clef, 0.0) + absence) + (_COST_OF_CHANGE_AT_A_BREAK if is_change else 0.0)
    if is_change:
        return cost_of(stop.sign.get(clef, 0.0))
    # Within a system, a clef is not printed for the one in force. If it seems so, a change before it was missed.
    return cost_of(absence + _CHANCE_OF_RESTATING * stop.sign.get(clef, 0.0))
