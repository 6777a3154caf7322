"""Heavy barlines where nothing ends."""

from collections.abc import Iterator

from ..music.events import Bar, Staff
from ..tokens.spelling import barlines_between
from .voices import Reason

_HEAVY = {"final": "a final barline", "heavy": "a heavy barline"}
_HEAVY |= dict.fromkeys(("heavy-light", "heavy-heavy"), _HEAVY["heavy"])
# MusicXML's and then MEI's elements that may mark a section.
_MARKS = ("words", "rehearsal", "segno", "coda", "metronome", "fermata", "dir", "tempo", "reh", "repeatMark")


def needless_barlines(staves: list[Staff]) -> Iterator[Reason]:
    """One reason for each place, on the first staff that has the barline."""
    for measure in range(min(len(each.bars) for each in staves) - 1):
        pairs = [each.bars[measure : measure + 2] for each in staves]
        heavy = [
            Reason(staff, measure, "barline", f"{_HEAVY[each.style]} in the middle of the music", each.element)
            for staff, pair in enumerate(pairs)
            for each in barlines_between(*pair)
            if each.style in _HEAVY
        ]
        if heavy and not any(_may_end_a_section(*pair) for pair in pairs):
            yield heavy[0]


def _may_end_a_section(bar: Bar, following: Bar) -> bool:
    numbers = [int(each.number) for each in (bar, following) if each.number.isdecimal()]
    return (
        any(each.opens_repeat or each.closes_repeat or each.volta for each in barlines_between(bar, following))
        or any(sign.kind in ("key", "time") for sign in following.signs)
        or any(next(each.element.iter(*_MARKS), None) is not None for each in (bar, following))
        or following.is_irregular
        or len(numbers) < 2
        or numbers[1] <= numbers[0]
    )
