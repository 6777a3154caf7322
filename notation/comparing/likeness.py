"""Whether two token sequences are the same piece at all."""

from collections import Counter
from collections.abc import Sequence

from ..tokens.grammar import parse_token
from .alignment import align
from .operations import MATCH

# Real OMR output keeps over half of its notes, and unrelated quartets align on under a quarter.
SAME_PIECE_SHARE = 0.35
VOUCHED_FOR = ".same-piece"  # the suffix of an empty file beside a corrected score, whose pair may then share less


def shared_note_share(first: Sequence[str], second: Sequence[str]) -> float:
    """The share of the longer side's notes that align with one of the same value and position."""
    notes = [
        [(token.value, token.position) for token in map(parse_token, side) if token.kind in ("note", "neume")]
        for side in (first, second)
    ]
    longest = max(map(len, notes))
    return Counter(align(*notes).path.tolist())[MATCH] / longest if longest else 1.0


def shared_token_share(first: Sequence[str], second: Sequence[str]) -> float:
    """The share of the longer side's tokens that align with their like."""
    longest = max(len(first), len(second))
    return Counter(align(first, second).path.tolist())[MATCH] / longest if longest else 1.0
