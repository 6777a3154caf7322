"""What it means if a score and a reading do not have the same staves."""

from collections import Counter
from collections.abc import Iterator

from ..notation.changes import change as kinds
from ..notation.changes.edits import AddStaff, Edit, Move, RemoveParts
from ..notation.changes.places import MeasureKey, StaffKey
from ..notation.editing.parts import KEYBOARD
from .notices import PartOfScore, StaffOrder, UnscannedStaves
from .readings import Column
from .staffing import Homes
from .structure import Structure

_SHARE_OF_A_REAL_STAFF = 0.15  # of the measures have notes on it. An ossia has fewer
_SHARE_IN_ONE_CLEF = 0.95  # of the measures, for two staves to be like instruments


def compare_parts(structure: Structure) -> None:
    """Adds to its differences and its notices."""
    staffing = structure.matching.staffing
    placed = {key: column for key, column in structure.placed.items() if column.parts == staffing.usual}
    if not placed:
        return
    homes = staffing.homes[staffing.usual]
    if list(homes.values()) != sorted(homes.values()):
        structure.matching.notices.append(StaffOrder())
    if len(homes) < len(staffing.usual):
        _find_lacking_staves(structure, list(placed.values()))
    elif len(homes) < staffing.count:
        _find_surplus_parts(structure)


def _find_lacking_staves(structure: Structure, columns: list[Column]) -> None:
    staffing, is_planned = structure.matching.staffing, bool(structure.reading.plan)
    homes = staffing.homes[staffing.usual]
    sounding = Counter(staff for column in columns for staff, outline in enumerate(column.outlines) if outline.notes)
    real = [
        staff
        for staff in range(len(staffing.usual))
        if staff in homes or is_planned or sounding[staff] > _SHARE_OF_A_REAL_STAFF * len(columns)
    ]
    if len(real) == len(homes):
        return
    if not is_planned and _is_a_part(list(homes), real, columns):
        structure.matching.notices.append(PartOfScore(tuple(map(real.index, homes)), len(real)))
    elif edits := list(_new_staves(structure, real, columns[0])):
        structure.propose(kinds.STAVES, 0, edits, columns[0], staves=len(real))


def _is_a_part(own: list[int], staves: list[int], columns: list[Column]) -> bool:
    """Less than half of a score, a keyboard at its foot, or one of two like instruments."""
    alike = sum(len({column.bars[staff].clef for staff in staves}) == 1 for column in columns)
    return (
        2 * len(own) < len(staves)
        or own == staves[-2:]
        or (len(staves) == 2 and alike > _SHARE_IN_ONE_CLEF * len(columns))
    )


def _new_staves(structure: Structure, staves: list[int], column: Column) -> Iterator[Edit]:
    """A keyboard's part gets its other staff. Every other is a new part."""
    draft, homes = structure.draft, structure.matching.staffing.homes[column.parts]
    sizes, new_part = Counter(key.part for key in draft.staff_keys), draft.free_part

    def keyboard_beside(staff: int, step: int) -> StaffKey | None:
        if staff + step not in homes or sizes[(key := draft.staff_keys[homes[staff + step]]).part] > 1:
            return None
        is_named = KEYBOARD.search(draft.staff(key).part_name)
        return key if column.parts[staff] == column.parts[staff + step] or (is_named and step < 0) else None

    for staff in (staff for staff in staves if staff not in homes):
        above, below = keyboard_beside(staff, -1), keyboard_beside(staff, 1)
        if keyboard := above or below:
            sizes[keyboard.part] += 1
            yield AddStaff(StaffKey(keyboard.part, 2 if above else 1))
        else:
            following = next((draft.staff_keys[home] for other, home in homes.items() if other > staff), None)
            if following is None or following.number == 1:
                yield AddStaff(StaffKey(new_part, 1), following and following.part)
                new_part += 1


def _find_surplus_parts(structure: Structure) -> None:
    """They are empty, or take turns with the reading's music, or else the reading shows only some of the parts."""
    draft, matching = structure.draft, structure.matching
    homes = _homes_to_keep(structure)
    needed = {draft.staff_keys[home].part for home in homes.values()}
    surplus = [part for part in draft.parts if part not in needed]
    # An engine may take several systems for one, and the staves then outnumber the reading's.
    crowded = {
        row
        for row, outlines in enumerate(matching.file)
        if not any(outlines[home].notes for home in homes.values())
        and sum(bool(outline.notes) for outline in outlines) > len(homes)
    }
    crowded = crowded if len(crowded) < _SHARE_OF_A_REAL_STAFF * len(matching.file) else set()
    moves_of: dict[int, list[Move]] = {}
    unscanned = []
    for part in surplus:
        staves = [staff for staff, key in enumerate(draft.staff_keys) if key.part == part]
        taken = {(move.measure, move.target) for moves in moves_of.values() for move in moves}
        if (moves := _moves_home(structure, homes, staves, taken, crowded)) is None:
            unscanned += staves
        else:
            moves_of[part] = moves
    if unscanned:
        matching.notices.append(UnscannedStaves(tuple(unscanned)))
    # Beside a scan of some parts, one that is silent may be just as real as the others.
    moves_of = {part: moves for part, moves in moves_of.items() if not unscanned or (moves and not crowded)}
    if moves_of:
        all_moves = tuple(sorted(move for moves in moves_of.values() for move in moves))
        names = tuple(draft.staff(StaffKey(part, 1)).part_name or f"Part {part + 1}" for part in moves_of)
        dropped = tuple(map(MeasureKey, sorted(crowded)))
        first = min((*dropped, *(move.measure for move in all_moves)), default=MeasureKey(0))
        column = structure.placed.get(first) or next(iter(structure.placed.values()))
        edit = RemoveParts(tuple(moves_of), names, all_moves, dropped)
        coverage = len(structure.placed) / len(matching.file)
        structure.propose(kinds.STAVES, first.origin, [edit], column, coverage=coverage, staves=len(homes))


def _homes_to_keep(structure: Structure) -> Homes:
    """If a keyboard's music lies in one part in some systems, it belongs there, even if other parts have more of it."""
    staffing, keys = structure.matching.staffing, structure.draft.staff_keys
    usual = staffing.homes[staffing.usual]
    is_keyboard = len(staffing.usual) > 1 and len(set(staffing.usual)) == 1

    def is_one_part(homes: Homes) -> bool:
        return homes.keys() == usual.keys() and len({keys[home].part for home in homes.values()}) == 1

    return next(filter(is_one_part, (usual, *staffing.by_system.values())), usual) if is_keyboard else usual


def _moves_home(
    structure: Structure, homes: Homes, staves: list[int], taken: set[tuple[MeasureKey, StaffKey]], crowded: set[int]
) -> list[Move] | None:
    """For all of one part's music, to staves that are silent there, which become `taken`. None if some has no place."""
    file, staffing, keys = structure.matching.file, structure.matching.staffing, structure.draft.staff_keys
    moves = list[Move]()
    column_of = {row: group.columns[0] for group in structure.matching.groups if group.columns for row in group.rows}
    for staff in staves:
        shown_as = {
            row: read
            for row, column in column_of.items()
            for read, home in staffing.of(column).items()
            if home == staff and column.parts == staffing.usual
        }
        for row in (row for row, outlines in enumerate(file) if outlines[staff].notes and row not in crowded):
            nearest = min(shown_as, key=lambda other: abs(other - row), default=None)
            silent = [home for home in homes.values() if not file[row][home].notes]
            silent = [home for home in silent if (MeasureKey(row), keys[home]) not in taken]
            if nearest is None or not silent:
                return None
            wanted = homes[shown_as[nearest]]
            move = Move(MeasureKey(row), keys[staff], keys[min(silent, key=lambda home: abs(home - wanted))])
            moves.append(move)
            taken.add((move.measure, move.target))
    return moves
