"""Finds what a collation speaks of: in a score's tokens, and on the pages."""

from collections.abc import Iterable
from functools import cached_property

from ..collation.collating import Collation
from ..collation.comparison import Comparison
from ..collation.differences import Difference
from ..notation.changes import change as kinds
from ..notation.changes.edits import DivideMeasure, JoinMeasures, RemoveMeasures
from ..notation.changes.places import MeasureKey, StaffKey, indices_of_staves
from ..notation.formats.xmlfile import Element
from ..notation.score import Score
from ..notation.tokens.grammar import parse_token
from ..scans.scan import Place
from .indexing import indices_by_measure


class Tokens:
    """The indices of a score's tokens."""

    def __init__(self, score: Score) -> None:
        self.score = score
        self.of_measure = indices_by_measure(score)

    @cached_property
    def _of_note(self) -> dict[Element | None, int]:
        kinds = (parse_token(text).kind for text in self.score.tokens)
        return {self.score.notes[at]: at for at, kind in enumerate(kinds) if kind in ("note", "rest")}

    def of_notes(self, elements: Iterable[Element | None]) -> list[int]:
        return [self._of_note[element] for element in elements if element is not None and element in self._of_note]

    def signs(self, staff: int, measure: int, kind: str) -> list[int]:
        """Its clefs, key signature, time signature or barline, by the kind of change."""
        own = (at for at in self.of_measure[staff, measure] if self.score.notes[at] is None)
        return [
            at for at in own if parse_token(self.score.tokens[at]).kind == ("accidental" if kind == kinds.KEY else kind)
        ]

    def of_sign(self, staff: int, measure: int, kind: str) -> int:
        """The first of those, or else the barline."""
        found = self.signs(staff, measure, kind) or self.signs(staff, measure, kinds.BARLINE)
        return found[0] if found else self.of_measure[staff, measure][-1]


class Locator:
    def __init__(self, collation: Collation) -> None:
        self.collation = collation
        self.with_pages: Comparison | None = next((each for each in collation.comparisons if each.reading.scan), None)
        self._input_staves = indices_of_staves(collation.score.staves)

    def input_staff(self, staff: StaffKey | None) -> int | None:
        """None for a new one."""
        return self._input_staves.get(staff) if staff else 0

    def in_input(self, difference: Difference) -> tuple[int, int]:
        """The indices of the staff and the measure at which it starts."""
        return self.input_staff(difference.change.staff) or 0, max(difference.change.measure.origin, 0)

    def place(self, measure: MeasureKey, staff: StaffKey) -> Place | None:
        comparison = self.with_pages
        if not comparison or measure not in comparison.placed or staff not in comparison.draft.staff_keys:
            return None
        column, own = comparison.placed[measure], comparison.draft.staff_keys.index(staff)
        read = next((read for read, home in comparison.staffing.of(column).items() if home == own), None)
        return None if read is None else column.place(read)

    def place_of(self, difference: Difference) -> Place | None:
        change = difference.change
        if difference.reading.scan and difference.column:
            return difference.column.place(difference.read_staff)
        return self.place(change.measure, change.staff or self.collation.draft.staff_keys[0])

    @cached_property
    def places(self) -> dict[tuple[int, int], Place]:
        """By the input's staff and measure."""
        measures = [key for key in self.collation.draft.measure_keys if not key.added]
        found = (
            (index, key, self.place(key, staff)) for staff, index in self._input_staves.items() for key in measures
        )
        return {(index, key.origin): place for index, key, place in found if place}

    @cached_property
    def unplaced(self) -> list[int]:
        """The input's measures that were compared with nothing on the pages, and that no change explains."""
        placed = {key.origin for key in self.with_pages.placed if not key.added} if self.with_pages else set()
        for edit in (edit for change in self.collation.likely for edit in change.edits):
            if isinstance(edit, RemoveMeasures | JoinMeasures | DivideMeasure):
                placed.update(key.origin for key in edit.measures)
        return [index for index in range(len(self.collation.score.measure_numbers[0])) if index not in placed]
