"""Cuts a scan's systems into pieces, and follows each staff through the systems of a piece."""

from collections import Counter
from collections.abc import Sequence
from itertools import combinations, pairwise
from statistics import median

from ..printed import OPENING_REPEAT, after_break, agreed_barline, measures_rested
from ..scan import System
from .chords import staff_measure
from .model import Piece, PrintedMeasure, StaffMeasure

_INDENT = 3.0  # staff spaces
_MOST_WAYS_TO_HIDE = 12  # staves in a system, above which the hidden ones are taken to be at the top
_NOT_OF_A_KEYBOARD = ("clef.alto", "clef.treble8vb")
_CHORDAL_SHARE = 0.08  # of a keyboard staff's moments have several notes, and hardly any of a singer's


def pieces_of(systems: Sequence[System]) -> list[Piece]:
    """Of its systems in modern notation."""
    modern = [index for index, system in enumerate(systems) if not system.is_chant]
    starts = [at for at, index in enumerate(modern) if at == 0 or _starts_a_piece(systems, modern[at - 1], index)]
    return [_piece(systems, modern[start:stop]) for start, stop in pairwise([*starts, len(modern)])]


def _starts_a_piece(systems: Sequence[System], previous: int, index: int) -> bool:
    """It opens with a time signature, and is indented or follows a final barline."""
    system = systems[index]
    with_meter = sum(any(token.startswith("timeSig.") for token in staff) for staff in system.measures[0].printed)
    if 2 * with_meter <= system.staves:
        return False
    barline = agreed_barline(systems[previous].measures[-1].printed)
    margin = median(other.lines.staves[0].left for other in systems if other.page == system.page)
    top = system.lines.staves[0]
    return barline == "barline.final" or (barline != "barline.regular" and top.left - margin > _INDENT * top.space)


def _piece(all_systems: Sequence[System], indices: Sequence[int]) -> Piece:
    systems = [all_systems[index] for index in indices]
    count = max(system.staves for system in systems)
    usual_clefs = [Counter[str | None]() for _ in range(count)]
    for system in (system for system in systems if system.staves == count):
        for clefs, clef in zip(usual_clefs, _opening_clefs(system), strict=True):
            clefs[clef] += 1
    measures: list[PrintedMeasure] = []
    for index, system in zip(indices, systems, strict=True):
        shown = _staves_shown(system, usual_clefs)
        for number, measure in enumerate(system.measures):
            staves, printed = [StaffMeasure(None) for _ in range(count)], measure.printed
            for staff, own in enumerate(shown):
                staves[own] = staff_measure(staff, measure.symbols[staff])
            if measures and 2 * sum(OPENING_REPEAT in tokens for tokens in printed) > len(printed):
                measures[-1].barline = after_break(measures[-1].barline)
            rested = max(measures_rested(printed), 1)
            measures.append(PrintedMeasure(index, number, staves, agreed_barline(printed), rested))
        measures[-1].ends_system = True
    gaps = [system.lines.joined for system in systems if len(system.lines.joined) == count - 1]
    joined = [2 * sum(votes) > len(votes) for votes in zip(*gaps, strict=True)]
    return Piece(measures, _parts(measures, usual_clefs, joined))


def _opening_clefs(system: System) -> list[str | None]:
    return [next((token for token in staff if token.startswith("clef.")), None) for staff in system.measures[0].printed]


def _staves_shown(system: System, usual_clefs: list[Counter[str | None]]) -> Sequence[int]:
    """Which of the piece's staves a system shows, by their clefs. An accompaniment is at the bottom, and stays."""
    count, clefs = len(usual_clefs), _opening_clefs(system)
    if count > _MOST_WAYS_TO_HIDE:
        return range(count - system.staves, count)

    def fit(shown: tuple[int, ...]) -> tuple[int, tuple[int, ...]]:
        return sum(clef in usual_clefs[staff] for staff, clef in zip(shown, clefs, strict=True)), shown

    return max(combinations(range(count), system.staves), key=fit)


def _parts(measures: list[PrintedMeasure], usual_clefs: list[Counter[str | None]], joined: list[bool]) -> list[range]:
    """Two staves are a keyboard's if they look it. Every other staff is a part. `joined` may be empty."""
    count, parts = len(usual_clefs), list[range]()
    while (staff := parts[-1].stop if parts else 0) < count:
        clefs = usual_clefs[staff : staff + 2]
        may_be_hands = len(clefs) == 2 and not any(each.most_common(1)[0][0] in _NOT_OF_A_KEYBOARD for each in clefs)
        is_grand_staff = may_be_hands and "clef.treble" in clefs[0] and "clef.bass" in clefs[1]
        # Barlines go through a keyboard's two staves, and not on to a singer's.
        is_set_apart = count == 2 or [False, *joined, False][staff : staff + 3] == [False, True, False]
        is_lowest = may_be_hands and staff == count - 2
        is_keyboard = (is_grand_staff and is_set_apart) or (is_lowest and _has_chords(measures, staff))
        parts.append(range(staff, staff + (2 if is_keyboard else 1)))
    return parts


def _has_chords(measures: list[PrintedMeasure], first_staff: int) -> bool:
    moments = [moment for measure in measures for staff in measure.staves[first_staff:] for moment in staff.moments]
    sizes = [sum(len(chord.heads) for chord in moment.chords) for moment in moments]
    return sum(size > 1 for size in sizes) > _CHORDAL_SHARE * len(sizes)
