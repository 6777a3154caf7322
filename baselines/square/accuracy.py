"""Savage's measures of a reading, and the share of notes at a wrong position."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
from rapidfuzz.distance import Levenshtein

from ...builders.chant.photographs import TranscribedStaff
from ...scans.scan import Scan
from ...scans.square.glyphs import KINDS, Bounds, Glyph, fall_of

# What a reader found on a page or a staff, and what is there.
Pair = tuple[Sequence[Glyph], Sequence[Glyph]]
_CLICKS, _CLICKS_FOR_OBLIQUE = 2, 11  # to enter a glyph in the editor Neon


def overlap(first: Bounds, second: Bounds) -> float:
    """Intersection over union."""
    width, height = (max(0, min(first[at + 2], second[at + 2]) - max(first[at], second[at])) for at in (0, 1))
    areas = sum((box[2] - box[0]) * (box[3] - box[1]) for box in (first, second))
    return width * height / (areas - width * height)


def _matched(pairs: Sequence[Pair], kind: str) -> list[tuple[Glyph, Glyph | None]]:
    """Each detection of this class, the surest first, with the glyph that it is the first to cover by half."""
    matches = []
    for found, truth in pairs:
        free = [each for each in truth if each.kind == kind]
        for glyph in sorted((each for each in found if each.kind == kind), key=_score, reverse=True):
            best = max(free, key=lambda each: overlap(each.box, glyph.box), default=None)
            best = best if best and overlap(best.box, glyph.box) >= 0.5 else None
            matches.append((glyph, best))
            free = [each for each in free if each is not best]
    return sorted(matches, key=lambda match: -_score(match[0]))


def _score(glyph: Glyph) -> float:
    return glyph.presence * (glyph.probability + sum(each[2] for each in glyph.others if each[0] == glyph.kind))


def average_precision(hits: Sequence[bool], total: int) -> float:
    """Of ranked detections, of which there should be `total`. Precision is not interpolated."""
    return float((np.cumsum(hits) / np.arange(1, len(hits) + 1)) @ np.array(hits, float) / total)


def weighted_f1(true: Sequence[int], said: Sequence[int]) -> float:
    counts, given = Counter(true), Counter(said)
    right = Counter(each for each, other in zip(true, said, strict=True) if each == other)
    return sum(count * 2 * right[each] / (count + given[each]) for each, count in counts.items()) / max(len(true), 1)


def savage_figures(pairs: Sequence[Pair]) -> dict[str, Any]:
    """`weighted_map` weighs each class by its glyphs' clicks, as he does, and `map_by_count` by their number.

    `position_f1` is over the glyphs that were found. `clicks_left` is the share of a page's clicks that it still takes
    to enter each glyph that was missed or misread, and to delete each false one with two.
    """
    counts = Counter(each.kind for _, truth in pairs for each in truth if each.kind in KINDS)
    matches = {kind: _matched(pairs, kind) for kind in KINDS}
    precisions = {
        kind: average_precision([true is not None for _, true in matches[kind]], counts[kind])
        for kind in KINDS
        if counts[kind]
    }
    costs = {kind: _CLICKS_FOR_OBLIQUE if fall_of(kind) else _CLICKS for kind in KINDS}
    given = [(glyph, true) for own in matches.values() for glyph, true in own if glyph.is_present]
    found = [(true.position, glyph.position) for glyph, true in given if true]
    clicks = sum(costs[kind] * count for kind, count in counts.items())
    saved = sum(costs[true.kind] for glyph, true in given if true and true.position == glyph.position)
    return {
        "weighted_map": sum(precisions[kind] * costs[kind] * counts[kind] for kind in precisions) / clicks,
        "map_by_count": sum(precisions[kind] * counts[kind] for kind in precisions) / counts.total(),
        "position_f1": weighted_f1([each[0] for each in found], [each[1] for each in found]),
        "clicks_left": (clicks - saved + _CLICKS * (len(given) - len(found))) / clicks,
        "ap": precisions,
        "glyphs": {kind: counts[kind] for kind in precisions},
    }


def note_positions(tokens: Sequence[str]) -> list[int]:
    return [int(each.rpartition("pos")[2]) for each in tokens if each.startswith("neume.")]


def share_misread(readings: Sequence[tuple[Sequence[Any], Sequence[Any]]]) -> float:
    """The edits from each reading to its truth, over the truth's length."""
    return sum(Levenshtein.distance(*each) for each in readings) / sum(len(truth) for _, truth in readings)


def by_staff(scan: Scan, staves: Sequence[TranscribedStaff]) -> list[tuple[list[int], list[int]]]:
    """The positions read and transcribed on each staff of a page. A note goes with the staff that is nearest to it."""
    read: list[list[int]] = [[] for _ in staves]
    lows, highs = (np.array([extreme(each.points, 0) for each in staves]) for extreme in (np.min, np.max))
    for glyph in (each for system in scan.systems for each in system.glyphs if each.is_present):
        point = np.divide(glyph.centre, scan.pages[0].size[1])
        read[np.maximum(lows - point, point - highs).clip(0).sum(1).argmin()] += note_positions(glyph.tokens)
    return [(own, staff.notes) for own, staff in zip(read, staves, strict=True)]
