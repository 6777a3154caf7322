"""From a grid of probabilities to symbols."""

from collections.abc import Sequence

import cv2
import numpy as np
from numpy.typing import NDArray

from ...notation.tokens.grammar import STACK
from ..frame import LOWEST_POSITION
from .alphabet import BLANK, CHANNELS, GROUPS, SLOTS, UNLIKELY, Marking, Symbol, is_stacked, spellings, trait_of

_FAINTEST = 0.04
_FEWEST_CELLS = 3  # of a marking
_BLANKS = [CHANNELS[slot, BLANK] for slot in SLOTS]


def decode(grid: NDArray[np.float32]) -> list[Symbol]:
    """The symbols of a grid in reading order, with those that are only perhaps there.

    The network may share one symbol between neighbouring cells, or put it in two. So the likeliest cell goes first, and
    takes over what the cells around it have of the same symbol.
    """
    filled = 1 - grid[..., _BLANKS].transpose(0, 2, 1)
    candidates = np.argwhere(filled > _FAINTEST)
    found: dict[tuple[int, int, int], Symbol] = {}
    taken: set[tuple[int, int, int]] = set()
    for column, slot, row in candidates[np.argsort(-filled[*candidates.T], kind="stable")].tolist():
        if (column, slot, row) in taken:
            continue
        names, first = GROUPS[SLOTS[slot]][1:], _BLANKS[slot] + 1
        cell = grid[column, row].tolist()
        choices = cell[first : first + len(names)]
        best = choices.index(max(choices))
        likely = [at for at, share in enumerate(choices) if share > UNLIKELY]
        spelled = {at: spellings(names[at], row, cell) for at in likely or [best]}
        options = {text: choices[at] * share for at, own in spelled.items() for text, share in own}
        text = spelled[best][0][0]
        is_placed = ".pos" in text
        left, bottom = max(column - 1, 0), max(row - (1 if is_placed else 2), 0)
        around = grid[left : column + 2, bottom : row + (2 if is_placed else 3), first + best]
        near = ((x, y, share) for x, own in enumerate(around.tolist(), left) for y, share in enumerate(own, bottom))
        for x, y, share in near:
            if share <= UNLIKELY or (x, y) == (column, row) or (x, slot, y) in found or (x, slot, y) in taken:
                continue
            theirs = spellings(names[best], y, grid[x, y].tolist())[0][0]
            # A sure neighbour is a symbol of its own, unless it is the very same.
            if theirs == text or share + choices[best] < 1.2:
                taken.add((x, slot, y))
                options[theirs] = options.get(theirs, 0.0) + share
        total = sum(options.values())
        shares = {each: share / max(total, 1.0) for each, share in options.items()}
        probability = shares.pop(text)
        others = tuple((each, share) for each, share in shares.items() if share > UNLIKELY)
        trait = trait_of(cell) if names[best] in ("note", "rest") else BLANK
        found[column, slot, row] = Symbol(
            text, is_stacked(SLOTS[slot], cell), column, min(total, 1.0), probability, others, trait
        )
    return [found[at] for at in sorted(found)]


def markings_of(grid: NDArray[np.float32]) -> list[Marking]:
    """From a `marking_grid`: each patch of cells that one kind covers, from left to right."""
    kinds, found = grid.argmax(2), []
    for kind in np.unique(kinds[kinds > 0]).tolist():
        count, patches = cv2.connectedComponents((kinds == kind).astype(np.uint8))
        for columns, rows in (np.nonzero(patches == patch) for patch in range(1, count)):
            if len(columns) >= _FEWEST_CELLS:
                span = int(columns.min()), int(columns.max()) + 1
                position, probability = float(rows.mean()) + LOWEST_POSITION, float(grid[columns, rows, kind].mean())
                found.append(Marking(GROUPS["marking"][kind], *span, position, probability))
    return sorted(found, key=lambda marking: marking.start)


def tokens_of(symbols: Sequence[Symbol]) -> list[str]:
    present = [each for each in symbols if each.is_present]
    return [text for at, each in enumerate(present) for text in (STACK, each.text)[not (each.stacked and at) :]]
