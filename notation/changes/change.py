"""A change: what `check` shows, what `fix` makes, and what a person can refuse."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from ..music import markings
from .edits import Edit, notes_named
from .places import MeasureKey, NoteKey, StaffKey

LIKELY = 0.5  # a change is made from this probability on

# The kinds of change.
ADDED, REMOVED, MOVED, DIVIDED, JOINED, STAVES = "added", "removed", "moved", "divided", "joined", "staves"
CLEF, KEY, TIME, OCTAVE = "clef", "key", "time", "octave"
PITCH, RHYTHM, CHORD, ACCIDENTAL, RESTS, BEAMS = "pitch", "rhythm", "chord", "accidental", "rests", "beams"
VOICES, SIZE, GRACE, TIE, SLUR, MARK, BARLINE = "voices", "size", "grace", "tie", "slur", "mark", "barline"

OF_LAYOUT = (ADDED, REMOVED, MOVED, DIVIDED, JOINED, STAVES)
OF_SIGNS = (CLEF, KEY, TIME, OCTAVE)
OF_MARKINGS = markings.KINDS
OF_SYMBOLS = (
    PITCH,
    RHYTHM,
    CHORD,
    ACCIDENTAL,
    RESTS,
    BEAMS,
    VOICES,
    SIZE,
    GRACE,
    TIE,
    SLUR,
    MARK,
    BARLINE,
    *OF_MARKINGS,
)
# What decides which pitch sounds when.
HEARD = (*OF_LAYOUT, CLEF, KEY, OCTAVE, PITCH, RHYTHM, CHORD, SIZE)


@dataclass(eq=False)
class Change:
    """Its `edits` are made together or not at all. It starts in this `measure`, on this `staff` or on all.

    `probability` is that it makes the score better, or None if nothing says. It is made only with the changes that it
    `needs`. One that fills new measures or a new staff is `part_of` the change that puts those in, and is not listed.
    """

    kind: str
    measure: MeasureKey
    staff: StaffKey | None
    edits: list[Edit]
    id: str = ""
    probability: float | None = None
    needs: "list[Change]" = field(default_factory=list, repr=False)
    part_of: "Change | None" = field(default=None, repr=False)

    @property
    def is_of_symbols(self) -> bool:
        return self.kind in OF_SYMBOLS

    @property
    def notes(self) -> list[NoteKey]:
        """The very notes that it touches, each once."""
        return list(dict.fromkeys(note for edit in self.edits for note in notes_named(edit)))


Faults = dict[Change, str]  # why each cannot be made, in a few words


def with_needs_met(changes: Iterable[Change]) -> list[Change]:
    """Leaves out each that needs one that is not among them, until none does."""
    kept = list(changes)
    while True:
        there = set(kept)
        kept = [change for change in kept if there.issuperset(change.needs)]
        if len(kept) == len(there):
            return kept
