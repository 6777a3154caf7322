"""The differences between two versions of a measure, and the mixes of the two."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

from ..tokens.cutting import MOMENT, SOUNDING
from ..tokens.grammar import space_at_or_above
from .cells import Cell, Item, spelled
from .pairing import Slot, note_distance, paired

_ON_THE_NOTE = ("accidental", "tie", "dot")
_MAY_STRAY = ("slur", "tuplet", "articulation", "ornament", "fermata", "clef")
_FURTHEST_NOTE, _FURTHEST_MARK = 1, 3  # slots, between a symbol and the same one on the other side


@dataclass(eq=False)
class Difference:
    """Taking it removes `ours` and adds `theirs`, each with its slot. What only makes sense together is in one."""

    ours: list[tuple[int, Item]]
    theirs: list[tuple[int, Item]]

    @property
    def slot(self) -> int:
        return min(slot for slot, _ in self.ours + self.theirs)

    @cached_property
    def heads(self) -> tuple[list[Item], list[Item]]:
        """What it is about on each side: the notes and rests if it has any, since their marks only go with them."""
        has_notes = any(item.token.kind in SOUNDING for _, item in self.ours + self.theirs)
        ours, theirs = (
            [item for _, item in side if not has_notes or item.token.kind in SOUNDING]
            for side in (self.ours, self.theirs)
        )
        return ours, theirs

    @property
    def only_reorders(self) -> bool:
        return sorted(item.text for _, item in self.ours) == sorted(item.text for _, item in self.theirs)


@dataclass
class MeasureDifferences:
    slots: list[Slot]
    differences: list[Difference]

    def mixed(self, taken: Iterable[Difference]) -> list[str]:
        """Our version, with these differences settled for theirs."""
        removed: set[Item] = set()
        added: defaultdict[int, list[Item]] = defaultdict(list)
        for difference in taken:
            removed.update(item for _, item in difference.ours)
            for slot, item in difference.theirs:
                added[slot].append(item)
        texts: list[str] = []
        for at, (ours, theirs) in enumerate(self.slots):
            kept = [each for each in ours.items if each not in removed] if ours else []
            if ours and at not in added and len(kept) == len(ours.items):
                texts += ours.texts
            elif theirs and not kept and 0 < len(added[at]) == len(theirs.items):
                texts += theirs.texts
            elif any(each.token.kind in SOUNDING for each in kept + added[at]):
                texts += spelled(kept + added[at])
        return texts


def differences_of(ours: Sequence[Cell], theirs: Sequence[Cell], ignored: Collection[str] = ()) -> MeasureDifferences:
    """Symbols of the `ignored` classes stay as we have them."""
    slots = paired(ours, theirs)
    found = [
        Difference([(at, each) for each in removed], [(at, each) for each in added])
        for at, (own, other) in enumerate(slots)
        if not (own and other and own.texts == other.texts)
        for removed, added in _in_slot(own, other, ignored)
    ]
    return MeasureDifferences(slots, _with_strays_joined(found))


_Change = tuple[list[Item], list[Item]]


def _in_slot(own: Cell | None, other: Cell | None, ignored: Collection[str]) -> Iterator[_Change]:
    ours, theirs = (
        [each for each in cell.items if each.token.symbol_class not in ignored] if cell else [] for cell in (own, other)
    )
    if [each.text for each in ours] == [each.text for each in theirs]:
        return
    if not (own and other and own.kind == MOMENT):
        yield ours, theirs
        return
    removed, added = _without(ours, theirs), _without(theirs, ours)
    if not removed and not added:
        yield ours, theirs
        return
    notes = _note_changes(removed, added)
    for side, (items, cell) in enumerate(((removed, own), (added, other))):
        for mark in [each for each in items if each.token.kind in _ON_THE_NOTE]:
            if change := _owner(mark, cell, notes, side):
                change[side].append(mark)
                items.remove(mark)
    yield from _mark_changes(removed, added, next((each for each in notes if _displaces_marks(each)), None))
    yield from notes


def _without(items: list[Item], others: list[Item]) -> list[Item]:
    left = [each.text for each in others]
    kept = []
    for each in items:
        if each.text in left:
            left.remove(each.text)
        else:
            kept.append(each)
    return kept


def _note_changes(removed: list[Item], added: list[Item]) -> list[_Change]:
    """Takes the notes and rests out of both lists. Those of a chord that change alike are one change."""
    ours, theirs = ([each for each in side if each.token.kind in SOUNDING] for side in (removed, added))
    removed[:], added[:] = ([each for each in side if each.token.kind not in SOUNDING] for side in (removed, added))
    changes: defaultdict[object, _Change] = defaultdict(lambda: ([], []))
    while ours and theirs:
        own, other = min(
            ((own, other) for own in ours for other in theirs),
            key=lambda pair: note_distance(pair[0].token, pair[1].token),
        )
        change = changes[(own.token.shape, other.token.shape) if own.token.position == other.token.position else own]
        change[0].append(own)
        change[1].append(other)
        ours.remove(own)
        theirs.remove(other)
    return [*changes.values(), *(([each], []) for each in ours), *(([], [each]) for each in theirs)]


def _positions(items: list[Item]) -> list[int | None]:
    return [each.token.position for each in items if each.token.kind in SOUNDING]


def _owner(mark: Item, cell: Cell, notes: list[_Change], side: int) -> _Change | None:
    """The change that brings, takes away or moves the note that this mark is on."""
    for change in notes:
        if _positions(change[0]) != _positions(change[1]):
            for position in _positions(change[side]):
                is_dot = mark.token.kind == "dot"
                place = (5 if position is None else space_at_or_above(position)) if is_dot else position
                if place == mark.token.position or len(cell.sounding) == 1:
                    return change
    return None


def _displaces_marks(change: _Change) -> bool:
    ours, theirs = ([(each.token.position, each.token.stem) for each in side] for side in change)
    return ours != theirs


def _mark_changes(removed: list[Item], added: list[Item], note: _Change | None) -> Iterator[_Change]:
    """A mark that is only at another height goes with the change of `note`, if there is one."""
    dots = [each for each in removed if each.token.kind == "dot"], [each for each in added if each.token.kind == "dot"]
    yield from [dots] * any(dots)
    theirs = [each for each in added if each.token.kind != "dot"]
    for own in (each for each in removed if each.token.kind != "dot"):
        other = min(
            (each for each in theirs if _stands_for(own, each)), key=lambda each: _unlike(own, each), default=None
        )
        theirs = [each for each in theirs if each is not other]
        if note and other and own.token.shape == other.token.shape:
            note[0].append(own)
            note[1].append(other)
        else:
            yield [own], [other] if other else []
    yield from (([], [each]) for each in theirs)


def _stands_for(own: Item, other: Item) -> bool:
    is_curve = own.token.kind in ("tie", "slur")
    return own.layer == other.layer and (is_curve or own.token.kind == other.token.kind)


def _unlike(own: Item, other: Item) -> tuple[bool, float]:
    return own.token.shape != other.token.shape, abs(own.height - other.height)


def _with_strays_joined(found: list[Difference]) -> list[Difference]:
    """A symbol that we have in one slot and they in the next must not end up in both, or in neither."""
    joined: list[Difference] = []
    for difference in found:
        if earlier := next((each for each in reversed(joined) if _is_stray(each, difference)), None):
            joined[joined.index(earlier)] = Difference(
                earlier.ours + difference.ours, earlier.theirs + difference.theirs
            )
        else:
            joined.append(difference)
    return joined


def _is_stray(earlier: Difference, later: Difference) -> bool:
    distance = later.slot - earlier.slot
    if not 0 < distance <= _FURTHEST_MARK or (earlier.ours and earlier.theirs) or (later.ours and later.theirs):
        return False
    ours, theirs = earlier.heads[0] + later.heads[0], earlier.heads[1] + later.heads[1]
    if not ours or not theirs:
        return False
    if ours[0].token.kind in SOUNDING:
        return distance <= _FURTHEST_NOTE and any(own.text == other.text for own in ours for other in theirs)
    is_placed_freely = ours[0].token.kind in _MAY_STRAY and (distance == 1 or ours[0].token.kind != "articulation")
    return is_placed_freely and ours[0].token.shape == theirs[0].token.shape
