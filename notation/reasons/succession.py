"""Notes that cannot follow each other in one voice."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

from ..music.events import TICKS_PER_QUARTER
from .voices import SLACK, Part, Placed, Reason

_FINEST = TICKS_PER_QUARTER / 16


def broken_voices(part: Part) -> Iterator[Reason]:
    names: defaultdict[int, set[str | None]] = defaultdict(set)
    for each in (each for measure in part.notes for each in measure):
        names[each.staff].add(each.note.voice)
    for notes in (notes for voices in part.voices for notes in voices.values()):
        timed = [each for each in notes if not each.note.grace]
        for at, (before, each) in enumerate(pairwise(timed), 1):
            first, second = before.note, each.note
            if not (before.is_printed and each.is_printed):
                continue
            gap = second.onset - first.onset - first.duration
            # A program that never names a second voice on a staff has to overlap the first.
            if gap < -SLACK and before.staff == each.staff and len(names[each.staff]) > 1 and _overlaps(timed, at):
                yield each.reason("voice", "notes that overlap in one voice", second.element)
            # On several staves, the gap may be where the other hand plays.
            elif gap > SLACK and len(part.staves) == 1 and second.beam in ("continue", "stop") and first.beam != "stop":
                yield each.reason("beam", "a beam across a gap in its voice", second.element)
            elif first.ratio and not second.ratio and not _is_whole(timed[:at]):
                yield before.reason("tuplet", "a tuplet that is not complete", first.element)


def _overlaps(notes: list[Placed], at: int) -> bool:
    late = notes[at].note
    return any(
        each.is_printed
        and min(each.note.onset + each.note.duration, late.onset + late.duration)
        > max(each.note.onset, late.onset) + SLACK
        for each in notes[:at]
    )


def _is_whole(notes: list[Placed]) -> bool:
    total = sum(each.note.length for each in notes if each.note.ratio)
    return abs(total - round(total / _FINEST) * _FINEST) < 2
