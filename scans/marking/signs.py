"""The markings that the reader itself saw: dynamics, hairpins, voltas, pedal marks, segnos and codas."""

from collections.abc import Iterator, Sequence
from itertools import groupby

from ...notation.music import markings as kinds
from ...notation.music.events import Staff
from ...notation.music.markings import Marking, When
from ...notation.music.pitch import MIDDLE_LINE
from ..frame import LEFT_MARGIN
from ..transcribing.model import PrintedMeasure
from .layout import StaffOnPage

_SURE_SIGN, _USUAL_LINE = 0.7, 0.9  # the probability that a lone sign needs, and that of a line that was followed
_LONE_SIGNS = {"pedal": (kinds.PEDAL, "start"), "release": (kinds.PEDAL, "stop")}
_LONE_SIGNS |= {"segno": (kinds.SEGNO, ""), "coda": (kinds.CODA, "")}
_NEAR_ITS_STAFF = 8.0  # staff spaces from the middle line


def signs_in_events(staves: Sequence[Staff], printed: Sequence[PrintedMeasure]) -> Iterator[Marking]:
    """Those that are written with the notes."""
    for staff, own in enumerate(staves):
        hairpin = None
        for index, bar in enumerate(own.bars):
            for onset, name, probability in printed[index].staves[staff].dynamics if bar.dynamics else ():
                yield Marking(kinds.DYNAMIC, staff, When(index, onset), name, probability=probability)
            for sign in (sign for sign in bar.signs if sign.kind == "hairpin"):
                if sign.value != "stop":
                    hairpin = Marking(
                        kinds.HAIRPIN, staff, When(index, sign.onset), sign.value, probability=_USUAL_LINE
                    )
                elif hairpin:
                    hairpin.end = When(index, sign.onset)
                    yield hairpin
    for number, run in groupby(range(len(printed)), key=lambda index: printed[index].volta):
        if number:
            first, *others = run
            yield Marking(
                kinds.VOLTA, 0, When(first), str(number), When([first, *others][-1]), True, probability=_USUAL_LINE
            )


def lone_signs(on_pages: Sequence[StaffOnPage], printed: Sequence[PrintedMeasure]) -> Iterator[Marking]:
    """Pedal marks stand under a system, and the others over it."""
    for own in on_pages:
        system, space = own.scan.systems[own.system], own.lines.space
        for index, edge in own.starts.items():
            markings = system.measures[printed[index].index].markings
            for seen in markings[own.printed] if markings else ():
                if seen.kind not in _LONE_SIGNS or seen.probability < _SURE_SIGN:
                    continue
                (kind, text), rise = _LONE_SIGNS[seen.kind], (seen.position - MIDDLE_LINE) / 2
                left, right = (edge + (column / 2 - LEFT_MARGIN) * space for column in (seen.start, seen.stop))
                is_outermost = own.printed == (system.staves - 1 if kind == kinds.PEDAL else 0)
                is_on_its_side = 0 < (-rise if kind == kinds.PEDAL else rise) < _NEAR_ITS_STAFF
                if is_outermost and is_on_its_side and own.measure_at((left + right) / 2) == index:
                    when = own.time_at(left + space) if kind == kinds.PEDAL else When(own.measure_at(right + 2 * space))
                    marking = Marking(kind, own.staff, when, text, is_above=rise > 0, probability=seen.probability)
                    y = float(own.lines.middle_at(left)) - rise * space
                    yield own.located(marking, left, y - space, right, y + space)
