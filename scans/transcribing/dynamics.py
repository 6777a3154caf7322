"""Gives each dynamic its staff and its time. One between a keyboard's staves may be seen, faintly, from both."""

from collections.abc import Sequence

from ...notation.tokens.grammar import parse_token
from ..recogniser.alphabet import Symbol
from .chords import place_of
from .model import Dynamic, PrintedMeasure

_LEAST_PRESENCE = 0.25  # the reader is slow to believe in the small italics of older editions
_ONE_SIGN = 3.0  # staff spaces


def settle_dynamics(measure: PrintedMeasure, parts: Sequence[range]) -> None:
    """The measure has its times by now."""
    moments = (moment for staff in measure.staves for moment in staff.moments if not moment.is_grace)
    times = [(moment.place, moment.onset) for moment in moments if moment.onset is not None]
    for part in parts:
        seen = [(staff, each) for staff in part for each in measure.staves[staff].symbols if _is_dynamic(each)]
        while seen:
            staff, surest = max(seen, key=lambda entry: entry[1].presence)
            same = [entry for entry in seen if abs(place_of(entry[1]) - place_of(surest)) < _ONE_SIGN]
            seen = [entry for entry in seen if entry not in same]
            if (presence := min(sum(symbol.presence for _, symbol in same), 1.0)) > _LEAST_PRESENCE:
                onset = min(times, key=lambda time: abs(time[0] - place_of(surest)), default=(0, 0))[1]
                probability = presence * surest.probability / surest.presence
                measure.staves[staff].dynamics.append(Dynamic(onset, parse_token(surest.text).value or "", probability))


def _is_dynamic(symbol: Symbol) -> bool:
    return symbol.text.startswith("dynamics.")
