"""Moves music up or down the staff within its key."""

import sys
from collections.abc import Sequence

from .grammar import Token
from .layout import parse_tokens


def transpose(tokens: Sequence[str], steps: int) -> list[str]:
    """Token for token, so labels still apply. Key signatures, rests and stems stay as they are."""
    transposed = list(tokens)
    layout = parse_tokens(tokens if steps else ())
    for measure in layout.measures:
        for moment in measure.moments:
            notes = [layout.tokens[at] for at in moment.notes]
            positions = [note.position for note in notes if note.position is not None]
            for at in range(moment.start, moment.stop):
                transposed[at] = sys.intern(moved(layout.tokens[at], positions, steps))
    return transposed


def moved(token: Token, note_positions: Sequence[int], steps: int) -> str:
    """A symbol of a moment whose notes move. Dots and articulations keep to the spaces, or to the lines."""
    position = token.position
    if position is None or not note_positions:
        return token.text
    if token.kind not in ("dot", "articulation") or steps % 2 == 0:
        return token.at(position + steps)
    note = min(note_positions, key=lambda other: (abs(other - position), other))
    offset = position - note
    if token.kind == "dot":
        other_offset = {0: 1, 1: 0}
    else:
        other_offset = {1: 2, 2: 1, -1: -2, -2: -1} if position % 2 else {0: -1, -1: 0}
    return token.at(note + steps + other_offset[offset]) if offset in other_offset else token.text
