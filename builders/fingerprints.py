"""Recognises the same music by its runs of notes, whatever the source, spelling or clef."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise

from ..notation.tokens.grammar import parse_token
from ..notation.tokens.layout import locate

RUN_LENGTH = 12
FEWEST_DISTINCT_STEPS = 5  # scales and repeated notes belong to every piece
SAME_MUSIC_SHARE = 0.2


def fingerprints(tokens: Sequence[str]) -> set[int]:
    """Hashes of the runs of (length, interval) along each staff. They are only compared within one process."""
    staves = defaultdict(list)
    for token, staff in zip(map(parse_token, tokens), locate(tokens)[0], strict=True):
        if token.kind in ("note", "neume") and not token.grace:
            staves[staff].append((token.duration, token.position or 0))
    found = set()
    for notes in staves.values():
        # Offset, because Python hashes -1 and -2 alike.
        steps = [(after[0], 1000 + after[1] - before[1]) for before, after in pairwise(notes)]
        runs = zip(*(steps[start:] for start in range(RUN_LENGTH)), strict=False)
        found |= {hash(run) for run in runs if len(set(run)) >= FEWEST_DISTINCT_STEPS}
    return found


@dataclass(frozen=True)
class Overlap:
    """`share` is of the smaller piece's fingerprints."""

    first: str
    second: str
    share: float


def overlaps_across_splits(pieces: Iterable[tuple[str, str, Sequence[str]]], least_share: float) -> list[Overlap]:
    """Pairs of (name, split, tokens) in different splits that share music, the closest first."""
    holders: defaultdict[int, list[int]] = defaultdict(list)
    seen: list[tuple[str, str, int]] = []
    overlaps = []
    for name, split, tokens in pieces:
        prints = fingerprints(tokens)
        shared = Counter(holder for each in prints for holder in holders[each])
        for holder, count in shared.items():
            other_name, other_split, other_size = seen[holder]
            share = count / min(len(prints), other_size)
            if other_split != split and share >= least_share:
                overlaps.append(Overlap(f"{other_name} ({other_split})", f"{name} ({split})", share))
        for each in prints:
            holders[each].append(len(seen))
        seen.append((name, split, len(prints)))
    return sorted(overlaps, key=lambda overlap: -overlap.share)
