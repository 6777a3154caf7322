"""How an edit names a measure, a staff or a note, whichever other changes are made with it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from ..music.events import Note, Staff


class MeasureKey(NamedTuple):
    """`origin` is its index in the input. A new measure has that of the one before it, and counts on in `added`."""

    origin: int
    added: int = 0


class StaffKey(NamedTuple):
    """`part` is an index in the input, or a higher one for a new part. `number` counts from 1 within the part."""

    part: int
    number: int


def indices_of_staves(staves: Sequence[Staff]) -> dict[StaffKey, int]:
    """Of a score that has not been changed."""
    indices: dict[StaffKey, int] = {}
    for index, staff in enumerate(staves):
        indices[StaffKey(staff.part, 1 + sum(key.part == staff.part for key in indices))] = index
    return indices


class Point(NamedTuple):
    """A time in a measure, in ticks."""

    measure: MeasureKey
    onset: int = 0


@dataclass(frozen=True)
class NoteKey:
    """A note or a rest. `serial` is its index among the <note>s of its part's measure, or negative if it is new.

    `note` is what it is before the change, or what a new one will be.
    """

    staff: StaffKey
    measure: MeasureKey
    serial: int
    note: Note = field(compare=False, repr=False)

    @property
    def is_new(self) -> bool:
        return self.serial < 0
