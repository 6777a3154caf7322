"""What a person goes through: the changes of `fix`, and its doubts."""

from dataclasses import dataclass, field
from typing import Literal

from ...notation.changes import change as kinds
from ...notation.changes.change import Change
from ...notation.changes.edits import AddMeasures, AddStaff
from ...notation.changes.places import MeasureKey, StaffKey
from ..decisions.record import Spot
from ..fixing.doubting import Doubt
from .movement import Movement

# A change is `dropped` if it needs one that was refused. A measure that is `plain` is on no list.
Status = Literal["open", "held", "accepted", "refused", "dropped", "looked", "plain"]


@dataclass(eq=False)
class Item:
    """A change, a doubt, or with neither just a staff's measure that the person has clicked on.

    A doubted measure has a `name` and a `spot` on the page. `sounds` are the digests of how it has sounded since the
    list was made.
    """

    movement: Movement
    measure: MeasureKey
    staff: StaffKey
    change: Change | None = None
    doubt: Doubt | None = None
    name: str = ""
    spot: Spot | None = None
    sounds: set[str] = field(default_factory=set)

    @property
    def key(self) -> str:
        """It stays the same in a new list."""
        place = f"{self.movement.fixed.before.movement or 0}.{self.measure.origin}.{self.measure.added}"
        if self.change:
            return f"change-{self.change.id}"
        return f"doubt-{place}" if self.doubt else f"measure-{place}.{self.staff.part}.{self.staff.number}"

    @property
    def kind(self) -> str:
        return self.change.kind if self.change else "doubt" if self.doubt else "measure"

    @property
    def confidence(self) -> float | None:
        """That a change is right, or that a doubted measure is."""
        if self.doubt:
            return round(1 - self.doubt.chance, 3)
        return self.change.probability if self.change else None

    @property
    def status(self) -> Status:
        standing = self.movement.standing
        if self.change:
            verdict = standing.verdicts.get(self.change)
            if verdict not in ("refused", "held") and self.change not in self.movement.made:
                return "dropped"
            return verdict or "open"
        if not self.doubt:
            return "plain"
        return "looked" if any(standing.looks.cover(sound, self.name, self.spot) for sound in self.sounds) else "open"


def items_of(movement: Movement) -> list[Item]:
    """A change that cannot be made is left to the doubts."""
    fixed, standing = movement.fixed, movement.standing
    proposed = (change for change in movement.differences if change in standing.likely or change in standing.verdicts)
    changes = [change for change in proposed if change.edits and not change.part_of and change not in fixed.undone]
    items = [Item(movement, *_place_of(movement, change), change=change) for change in changes]
    for doubt in fixed.all_doubts:
        measure, staff = fixed.applied.draft.measure_keys[doubt.measure], fixed.applied.staff_keys[doubt.staff]
        sound, name, spot = fixed.known_by(doubt.measure)
        items.append(Item(movement, measure, staff, doubt=doubt, name=name, spot=spot, sounds={sound}))
    return items


def _place_of(movement: Movement, change: Change) -> tuple[MeasureKey, StaffKey]:
    edit = change.edits[0]
    measure = edit.measures[0] if isinstance(edit, AddMeasures) else change.measure
    staff = edit.staff if isinstance(edit, AddStaff) else change.staff
    return measure, staff or movement.fixed.collation.draft.staff_keys[0]


def concerns_all_staves(item: Item) -> bool:
    return item.change is not None and (item.change.staff is None or item.change.kind in kinds.OF_LAYOUT)
