"""Where a piece's staves, notes and times stand on its sheets, in pixels."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ...notation.music.events import TICKS_PER_QUARTER, Note, Staff
from ...notation.music.markings import Marking, When
from ..scan import Scan, box_on
from ..staves import StaffLines
from ..transcribing.chords import place_of
from ..transcribing.events import Origin
from ..transcribing.model import PrintedMeasure

_TO_THE_MIDDLE = 0.4  # of a notehead, in staff spaces from where it was read


class Slot(NamedTuple):
    """A chord or a rest, by its first note."""

    x: float
    when: When
    note: Note


def _x_of(slot: Slot) -> float:
    return slot.x


@dataclass(eq=False)
class StaffOnPage:
    """The score's `staff` within one of the scan's systems, where it is the `printed`th.

    `slots` are its own chords, and `times` those of all the system's staves. `starts` has each measure's left edge.
    """

    scan: Scan
    system: int
    staff: int
    printed: int
    slots: list[Slot] = field(default_factory=list)
    times: list[Slot] = field(default_factory=list)
    starts: dict[int, float] = field(default_factory=dict)

    @property
    def page(self) -> int:
        return self.scan.systems[self.system].page

    @property
    def lines(self) -> StaffLines:
        return self.scan.systems[self.system].lines.staves[self.printed]

    def rise_of(self, x: float, y: float) -> float:
        """In staff spaces above its middle line."""
        return (float(self.lines.middle_at(x)) - y) / self.lines.space

    def measure_at(self, x: float) -> int:
        return max((index for index, start in self.starts.items() if start <= x), default=min(self.starts))

    def time_at(self, x: float) -> When:
        """Of the nearest chord."""
        return min(self.times, key=lambda slot: abs(slot.x - x)).when if self.times else When(self.measure_at(x))

    def beat_at(self, x: float) -> When:
        """As `time_at`, but well within a long note it is the beat that would stand there."""
        index, space = self.measure_at(x + self.lines.space), self.lines.space
        own = [slot for slot in self.times if slot.when.measure == index]
        if not own:
            return When(index)
        nearest, before = (
            min(own, key=lambda s: abs(s.x - x)),
            max((s for s in own if s.x < x), default=None, key=_x_of),
        )
        if before is None or abs(nearest.x - x) < 2 * space:
            return nearest.when
        following = min((s.x for s in own if s.x > x), default=self.starts.get(index + 1, self.lines.right))
        beats = round(before.note.duration * (x - before.x) / (following - before.x) / TICKS_PER_QUARTER)
        is_within = beats * TICKS_PER_QUARTER < before.note.duration
        return When(index, before.when.onset + beats * TICKS_PER_QUARTER) if is_within else nearest.when

    def located(self, marking: Marking, left: float, top: float, right: float, bottom: float) -> Marking:
        """It gets its page and its box."""
        corners = np.array([(x, y) for x in (left, right) for y in (top, bottom)])
        marking.page, marking.box = self.page, box_on(self.scan.page(self.page), corners)
        return marking


def staves_on_pages(
    scan: Scan, staves: Sequence[Staff], printed: Sequence[PrintedMeasure], origins: dict[Note, Origin]
) -> list[StaffOnPage]:
    """In the order in which they are printed."""
    found: dict[tuple[int, int], StaffOnPage] = {}
    times = defaultdict[int, list[Slot]](list)
    for index, measure in enumerate(printed):
        edges = scan.systems[measure.system].lines.edges[measure.index]
        for staff, own in enumerate(measure.staves):
            if own.staff is None or (index and printed[index - 1] is measure):
                continue
            new = StaffOnPage(scan, measure.system, staff, own.staff, times=times[measure.system])
            on_page = found.setdefault((measure.system, staff), new)
            on_page.starts[index] = edges[own.staff]
            for note in (chord[0] for chord in staves[staff].bars[index].chords):
                if note in origins and not note.grace and not note.fills_measure:
                    x = edges[own.staff] + (place_of(origins[note].chord.symbol) + _TO_THE_MIDDLE) * on_page.lines.space
                    on_page.slots.append(Slot(x, When(index, note.onset), note))
                    on_page.times.append(on_page.slots[-1])
    return list(found.values())
