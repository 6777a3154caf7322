"""A draft beside one reading, once it is settled which measure is which."""

from collections import defaultdict
from dataclasses import dataclass, field, replace
from functools import cached_property

from ..notation.changes.draft import Draft
from ..notation.changes.places import MeasureKey
from ..notation.music.events import Bar
from ..notation.tokens.staff_state import UNPITCHED_CLEFS
from .likeness import Measures, Outline
from .notices import Transposed
from .pairing import PairedMeasure, Side, pair_notes
from .readings import Column, Reading
from .staffing import Staffing
from .transposition import Interval, interval_between, transposed

_NEW_NOTES_OF_A_READING = 100_000  # at most, in one measure


def outlines_of(draft: Draft) -> Measures:
    return [list(map(Outline.of_bar, bars)) for bars in zip(*(staff.bars for staff in draft.staves), strict=True)]


@dataclass(eq=False)
class Comparison:
    """`number` is the reading's among those that are compared."""

    draft: Draft
    reading: Reading
    number: int
    placed: dict[MeasureKey, Column]
    staffing: Staffing
    _paired: dict[tuple[int, int], PairedMeasure] = field(default_factory=dict)

    @cached_property
    def columns(self) -> list[Column | None]:
        """By the index of the draft's measure."""
        return [self.placed.get(key) for key in self.draft.measure_keys]

    @cached_property
    def read_staves(self) -> dict[tuple[int, int], int]:
        """The reading's staff for each measure and staff of the draft that can be compared with it.

        Percussion and tablature cannot, nor music for which a sign is printed. A hidden staff only tells of silence.
        """
        found = {}
        for index, column in enumerate(self.columns):
            if column is None:
                continue
            for read, staff in self.staffing.of(column).items():
                bar = self.draft.staves[staff].bars[index]
                is_unpitched = bar.clef in UNPITCHED_CLEFS or any(note.is_unpitched for note in bar.notes)
                is_silent = all(note.pitch is None for note in bar.notes)
                if not is_unpitched and bar.stands_in != "repeat" and (read in column.shown or is_silent):
                    found[index, staff] = read
        return found

    @cached_property
    def intervals(self) -> list[Interval]:
        """By which each of the draft's staves is written above the reading."""
        if self.reading.plan:
            return [Interval()] * len(self.draft.staves)
        pairs = defaultdict[int, list[tuple[Bar, Bar]]](list)
        for (index, staff), read in self.read_staves.items():
            pairs[staff].append((self.draft.staves[staff].bars[index], self.placed_at(index).bars[read]))
        return [interval_between(pairs[staff]) for staff in range(len(self.draft.staves))]

    @property
    def transpositions(self) -> list[Transposed]:
        return [
            Transposed(tuple(staff for staff, own in enumerate(self.intervals) if own == interval), *interval)
            for interval in dict.fromkeys(self.intervals)
            if interval.steps
        ]

    def placed_at(self, index: int) -> Column:
        return self.placed[self.draft.measure_keys[index]]

    @cached_property
    def read_bars(self) -> dict[tuple[int, int], Bar]:
        """By the draft's measure and staff, and at its pitch."""
        bars = {}
        for (index, staff), read in self.read_staves.items():
            bar, interval = self.placed_at(index).bars[read], self.intervals[staff]
            own = self.draft.staves[staff].bars[index].notes
            if self.reading.scan and (len(own) > 1 or any(note.pitch is not None for note in own)):
                # A transcription gives a rest to a staff on which it saw nothing, which is no evidence of one.
                bar = replace(bar, chords=[chord for chord in bar.chords if chord[0] in self.reading.origins])
            if read not in self.placed_at(index).shown and own:  # any rests are right on a hidden staff
                bar = replace(bar, chords=[[replace(note)] for note in own])
            bars[index, staff] = transposed(bar, interval, self.reading) if interval.steps else bar
        return bars

    def paired(self, index: int, staff: int) -> PairedMeasure:
        """The measure of this staff's part, with its notes paired."""
        part = self.draft.staff_keys[staff].part
        if (index, part) not in self._paired:
            self._paired[index, part] = self._pair(index, part)
        return self._paired[index, part]

    def _pair(self, index: int, part: int) -> PairedMeasure:
        column = self.placed_at(index)
        of_part = (staff for staff, key in enumerate(self.draft.staff_keys) if key.part == part)
        staves = [staff for staff in of_part if (index, staff) in self.read_staves]
        read_staves = {staff: self.read_staves[index, staff] for staff in staves}
        file = Side({staff: self.draft.staves[staff].bars[index] for staff in staves}, dict.fromkeys(staves, part))
        read_parts = {staff: column.parts[read_staves[staff]] for staff in staves}
        read = Side({staff: self.read_bars[index, staff] for staff in staves}, read_parts)
        measure = PairedMeasure(self.draft, index, self.reading, column, read_staves, file, read)
        measure.first_serial = -1 - self.number * _NEW_NOTES_OF_A_READING
        pair_notes(measure)
        return measure

    @cached_property
    def measures(self) -> list[PairedMeasure]:
        """Of every part, in order of time."""
        return list(dict.fromkeys(self.paired(*place) for place in sorted(self.read_staves)))
