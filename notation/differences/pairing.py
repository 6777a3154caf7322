"""Sets the cells of two versions of a measure side by side."""

from collections.abc import Sequence

from ..tokens.cutting import MOMENT
from ..tokens.grammar import Token
from .cells import Cell

Slot = tuple[Cell | None, Cell | None]

_GAP, _NEVER = 0.62, 9.0


def paired(ours: Sequence[Cell], theirs: Sequence[Cell]) -> list[Slot]:
    """In order. None stands opposite a cell that the other side lacks."""
    shortest = min(len(ours), len(theirs))
    first = next((at for at in range(shortest) if ours[at].texts != theirs[at].texts), shortest)
    last = next((at for at in range(shortest - first) if ours[~at].texts != theirs[~at].texts), shortest - first)
    return [
        *zip(ours[:first], theirs[:first], strict=True),
        *_cheapest(ours[first : len(ours) - last], theirs[first : len(theirs) - last]),
        *zip(ours[len(ours) - last :], theirs[len(theirs) - last :], strict=True),
    ]


def _cheapest(ours: Sequence[Cell], theirs: Sequence[Cell]) -> list[Slot]:
    totals = [[_GAP * column for column in range(len(theirs) + 1)]]
    for own in ours:
        above, row = totals[-1], [totals[-1][0] + _GAP]
        for at, other in enumerate(theirs):
            gapped = min(row[-1], above[at + 1]) + _GAP
            row.append(min(gapped, above[at] + _distance(own, other)) if above[at] < gapped else gapped)
        totals.append(row)
    slots: list[Slot] = []
    down, across = len(ours), len(theirs)
    while down or across:
        total = totals[down][across] + 1e-9
        takes_theirs = bool(across) and totals[down][across - 1] + _GAP <= total
        takes_ours = not takes_theirs and bool(down) and totals[down - 1][across] + _GAP <= total
        down, across = down - (not takes_theirs), across - (not takes_ours)
        slots.append((None if takes_theirs else ours[down], None if takes_ours else theirs[across]))
    return slots[::-1]


def _distance(ours: Cell, theirs: Cell) -> float:
    if ours.texts == theirs.texts:
        return 0.0
    if ours.kind != theirs.kind or ours.kind != MOMENT:
        return 0.5 if ours.kind == theirs.kind else _NEVER
    fewer, more = sorted((ours.sounding, theirs.sounding), key=len)
    nearest = sum(min(note_distance(each.token, other.token) for other in more) for each in fewer)
    return 0.08 + (nearest + 0.6 * (len(more) - len(fewer))) / len(more)


def note_distance(ours: Token, theirs: Token) -> float:
    """Of two notes or rests: 0 if they are the same, and about 1 if they have nothing in common."""
    value = 0.4 * (ours.value != theirs.value) + 0.15 * (bool(ours.grace) != bool(theirs.grace))
    if ours.position is None or theirs.position is None:
        return value + 0.7 * (ours.kind != theirs.kind)
    steps = abs(ours.position - theirs.position)
    height = 0.0 if not steps else 0.4 if steps == 7 else min(0.42 + 0.04 * steps, 0.62)
    return value + height + 0.06 * (ours.stem != theirs.stem) + 0.04 * (ours.beam != theirs.beam)
