"""Finds where the file is in another clef than the page, and puts it in the page's."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import dropwhile, groupby

from ....notation.differences.cells import Cell
from ....notation.differences.pairing import Slot, paired
from ....notation.music.pitch import bottom_line_of
from .bars import SURE, Bar, plain_clef, sureness
from .faults import CLEF, Fault
from .moving import agreeing, dressed_like, shifted
from .pairs import Pair

_READABLE = ("treble", "bass", "alto", "tenor")
_FEWEST_MOMENTS = 3


@dataclass
class _Clash:
    """A measure with moments that are under two clefs: each with the file's and the page's.

    `lead` is how many more of them agree in pitch than in position. `is_printed` says that the page surely prints
    such a clef right there.
    """

    pair: Pair
    moments: list[tuple[str | None, str | None]]
    lead: int
    is_printed: bool


def mend_clefs(lane: Sequence[Pair]) -> Iterator[Fault]:
    compared = [pair for pair in lane if pair.theirs and pair.ours.home and not pair.is_transposed]
    missed = dict(_missed_clefs(lane))
    clashes = [None if each and _is_misread(each, missed) else each for each in map(_clash, compared)]
    for run in filter(None, (list(filter(None, group)) for _, group in groupby(clashes, key=bool))):
        moments = [each for clash in run for each in clash.moments]
        keeps_pitch = sum(each.lead for each in run) > 1
        is_seen = len(moments) >= _FEWEST_MOMENTS and any(each.is_printed for each in run)
        if not keeps_pitch and not (is_seen and plain_clef(moments[0][0] or "treble") in _READABLE):
            continue
        first, last, seen = run[0].pair.ours.home, run[-1].pair.ours.home, run[0].pair.theirs
        assert first and last and seen
        yield Fault(CLEF, first[0], last[0], first[1:], *moments[0], keeps_pitch, seen.place)
        for each in run:
            each.pair.ours = _in_the_pages_clefs(each.pair, each.lead > 0 if each.lead else keeps_pitch)


def _missed_clefs(lane: Sequence[Pair]) -> Iterator[tuple[Pair, str | None]]:
    """The measures in which the reader may have missed a clef that the file has, each with that clef if it is known.

    They come before a change to the clef that seems to hold already, and before a system that opens in another.
    """
    since: list[Pair] = []
    clef = None
    for pair, seen in ((pair, pair.theirs) for pair in lane if pair.theirs):
        for cell in (each for each in seen.cells if each.kind == "clef"):
            is_first = cell is seen.cells[0]
            opens_system = bool(is_first and seen.place and seen.place.measure == 0)
            if opens_system == (cell.value != clef):
                stretch = since + [pair] * (not is_first)
                # The file's first clef here stands where the page has one, so a later one is sooner what was missed.
                has_later = opens_system and any(_has_clef(each.ours) for each in stretch[1:])
                changed = dropwhile(lambda each: not _has_clef(each.ours), stretch[has_later:])
                yield from ((each, cell.value if opens_system else None) for each in changed)
            since, clef = [], cell.value
        since.append(pair)


def _has_clef(bar: Bar) -> bool:
    return any(cell.kind == "clef" for cell in bar.cells)


def _is_misread(clash: _Clash, missed: dict[Pair, str | None]) -> bool:
    return clash.lead <= 0 and clash.pair in missed and missed[clash.pair] in (None, clash.moments[0][0])


def _differ(ours: str | None, theirs: str | None) -> bool:
    return theirs is not None and plain_clef(ours) != plain_clef(theirs)


def _slots(ours: Bar, theirs: Bar, by_pitch: bool) -> list[Slot]:
    """Of everything but the clefs."""
    sides = [
        {shifted(cell, bottom_line_of(clef) * by_pitch): cell for cell, clef in bar.with_clefs() if cell.kind != "clef"}
        for bar in (ours, theirs)
    ]
    return [(own and sides[0][own], other and sides[1][other]) for own, other in paired(*map(list, sides))]


def _clash(pair: Pair) -> _Clash | None:
    ours, theirs = pair.ours, pair.theirs
    assert theirs
    own_clefs, other_clefs = dict(ours.with_clefs()), dict(theirs.with_clefs())
    if not any(_differ(own, other) for own in set(own_clefs.values()) for other in set(other_clefs.values())):
        return None
    if not ours.notes or not theirs.notes:
        clefs = ours.last_clef, theirs.last_clef
        return _Clash(pair, [clefs], 0, theirs.stated.get("clef", 0) > SURE) if _differ(*clefs) else None
    options = []
    for by_pitch in (False, True):
        slots = [(own, other) for own, other in _slots(ours, theirs, by_pitch) if own and other and own.positions]
        compared = [
            (shifted(own, by_pitch * (bottom_line_of(own_clefs[own]) - bottom_line_of(other_clefs[other]))), other)
            for own, other in slots
        ]
        options.append((agreeing(compared), slots))
    slots = max(options, key=lambda each: each[0])[1]
    clashing = {other: own_clefs[own] for own, other in slots if _differ(own_clefs[own], other_clefs[other])}
    sign, is_printed = None, False
    for cell in theirs.cells:
        if cell.kind == "clef" or cell.positions:
            is_printed |= bool(sign and cell in clashing and sureness(sign) > SURE)
            sign = cell if cell.kind == "clef" else None
    moments = [(clef, other_clefs[other]) for other, clef in clashing.items()]
    return _Clash(pair, moments, options[1][0] - options[0][0], is_printed) if moments else None


def _in_the_pages_clefs(pair: Pair, keeps_pitch: bool) -> Bar:
    ours, theirs = pair.ours, pair.theirs
    assert theirs
    own_clefs, other_clefs = dict(ours.with_clefs()), dict(theirs.with_clefs())
    cells: list[Cell] = []
    clef = theirs.clef
    for own, other in _slots(ours, theirs, keeps_pitch):
        if other and other_clefs[other] != clef:
            clef = other_clefs[other]
            cells.append(Cell("clef", [f"clef.{clef}"]))
        if own and keeps_pitch:
            cells.append(dressed_like(shifted(own, bottom_line_of(own_clefs[own]) - bottom_line_of(clef)), other))
        elif own:
            cells.append(dressed_like(own, other))
    return replace(ours, cells=cells, clef=theirs.clef)
