"""A change as it is proposed, with the evidence that it can be weighed by."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from ..notation.changes.change import Change
from ..notation.changes.edits import Edit
from ..notation.changes.places import MeasureKey
from ..notation.music.events import Note
from .readings import Column, Reading

if TYPE_CHECKING:
    from .pairing import PairedMeasure


@dataclass(eq=False)
class Difference:
    """Where a `reading` differs from the score. It shows that in its `column`, on its staff `read_staff`.

    A difference in symbols has its `measure`, with the `file_notes` that it concerns and the `read_notes` in their
    place. One in structure or signs has `facts`, by name, and the columns that the measures would have if it is made.
    Of the other readings, `supporters` call for the same change, and `opponents` agree with the score there.
    """

    change: Change
    reading: Reading
    column: Column | None
    read_staff: int | None = None
    measure: "PairedMeasure | None" = None
    file_notes: list[Note] = field(default_factory=list)
    read_notes: list[Note] = field(default_factory=list)
    ends: "list[tuple[PairedMeasure, Note]]" = field(default_factory=list)  # of a tie or a slur
    facts: dict[str, float] = field(default_factory=dict)
    placing: dict[MeasureKey, Column] = field(default_factory=dict)
    supporters: list[Reading] = field(default_factory=list)
    others: "list[Difference]" = field(default_factory=list)  # whose edits were joined to its change
    opponents: list[Reading] = field(default_factory=list)


def difference_in(
    measure: "PairedMeasure", kind: str, staff: int, edits: list[Edit], file_notes: list[Note], read_notes: list[Note]
) -> Difference:
    """One in the symbols of a measure, on the draft's staff of this index."""
    change = Change(kind, measure.draft.measure_keys[measure.index], measure.draft.staff_keys[staff], edits)
    read_staff = measure.read_staves[staff]
    return Difference(change, measure.reading, measure.column, read_staff, measure, file_notes, read_notes)
