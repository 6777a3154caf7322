"""A part's notes by voice, across its staves."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from itertools import groupby, pairwise
from typing import NamedTuple

from ..formats.xmlfile import Element
from ..music.events import TICKS_PER_QUARTER, Bar, Note, Staff

# Files round the durations of tuplets, so times this close are the same.
SLACK = TICKS_PER_QUARTER / 40


@dataclass(frozen=True)
class Reason:
    """`rule` is `length`, `beam`, `tie`, `slur`, `shift`, `tuplet`, `voice` or `barline`. `element` is its symbol."""

    staff: int
    measure: int
    rule: str
    text: str
    element: Element | None = None


class Placed(NamedTuple):
    note: Note
    staff: int
    measure: int
    is_printed: bool

    @property
    def when(self) -> tuple[int, int, int]:
        return self.measure, self.note.onset, self.note.order if self.note.grace else 1 << 40

    def reason(self, rule: str, text: str, element: Element) -> Reason:
        return Reason(self.staff, self.measure, rule, text, element)


# A voice's name, and the staff that tells it from another of that name, if there is another.
Voice = tuple[str | None, int | None]


@dataclass(frozen=True)
class Part:
    """`notes[measure]` are in the file's order. `voices[measure]` has the first note of each chord, by voice."""

    staves: dict[int, list[Bar]]
    notes: list[list[Placed]]
    voices: list[dict[Voice, list[Placed]]]
    homes: dict[Voice, int]

    @property
    def bars(self) -> list[Bar]:
        """Those of its first staff, for what the staves share."""
        return next(iter(self.staves.values()))


def parts_of(staves: list[Staff]) -> list[Part]:
    grouped = groupby(enumerate(staves), key=lambda entry: entry[1].part)
    return [_part({index: staff.bars for index, staff in members}) for _, members in grouped]


def _part(staves: dict[int, list[Bar]]) -> Part:
    notes = [
        sorted(
            (
                Placed(note, staff, measure, is_printed)
                for staff, bar in zip(staves, bars, strict=True)
                for is_printed, own in ((True, bar.notes), (False, bar.unprinted))
                for note in own
            ),
            key=lambda placed: placed.note.order,
        )
        for measure, bars in enumerate(zip(*staves.values(), strict=True))
    ]
    heads = [[each for each in measure if not each.note.in_chord] for measure in notes]
    shared = {name for measure in heads for name in _names_used_twice(measure)}
    voices: list[dict[Voice, list[Placed]]] = []
    seen: defaultdict[Voice, Counter[int]] = defaultdict(Counter)
    for measure in heads:
        voices.append(defaultdict(list))
        for each in measure:
            voice = (each.note.voice, each.staff if each.note.voice in shared else None)
            voices[-1][voice].append(each)
            seen[voice][each.staff] += 1
    return Part(staves, notes, voices, {voice: counts.most_common(1)[0][0] for voice, counts in seen.items()})


def _names_used_twice(heads: list[Placed]) -> set[str | None]:
    """Some programs number the voices of each staff from 1, so that one name sounds in two staves at once."""
    timed = sorted((each for each in heads if each.note.duration), key=lambda each: (each.note.voice or "", each.when))
    return {
        first.note.voice
        for first, second in pairwise(timed)
        if first.note.voice == second.note.voice
        and first.staff != second.staff
        and second.note.onset < first.note.onset + first.note.duration - SLACK
    }
