"""Notes that sound but are not printed. They have no tokens, so they follow the printed ones."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction

from ..formats.xmlfile import Element
from ..music.events import Bar, Note, Staff
from ..tokens.staff_state import StaffState
from .timeline import Timed


def hidden_notes(bar: Bar) -> list[Note]:
    return [each for each in bar.unprinted if each.pitch is not None and not each.is_unpitched]


def hidden_positions(staves: Sequence[Staff]) -> dict[Element, int]:
    """Where they would be printed."""
    positions: dict[Element, int] = {}
    for staff in (each for each in staves if any(map(hidden_notes, each.bars))):
        state = StaffState()
        for bar in staff.bars:
            state.follow(replace(bar, chords=[hidden_notes(bar)], symbols=[]))
            positions |= {each.element: each.position for each in hidden_notes(bar)}
    return positions


def retimed(old: Sequence[tuple[str | None, Timed]], written: Sequence[Timed]) -> Iterator[Timed]:
    """Each hidden note, moved as far as the printed note before it in its voice was.

    `old` are all the notes with their voices. Hidden rests only filled gaps, and are left out.
    """
    now = {each.element: each for each in written}
    last: dict[str | None, Timed] = {}
    for voice, each in old:
        if each.element in now:
            last[voice] = each
        elif each.element.get("print-object") == "no" and each.element.find("rest") is None:
            shift = Fraction(0)
            if before := last.get(voice):
                after = now[before.element]
                shift = after.onset - before.onset + (after.duration - before.duration) * (each.onset > before.onset)
            yield replace(each, onset=max(each.onset + shift, Fraction(0)))


def in_voices(notes: Sequence[Timed]) -> list[list[Timed]]:
    """Notes of one onset and length are a chord."""
    voices: list[list[Timed]] = []
    for each in sorted(notes, key=lambda each: (each.onset, each.duration)):
        in_chord = (
            own for own in voices if each.duration and own[-1].onset == each.onset and own[-1].duration == each.duration
        )
        free = (own for own in voices if own[-1].onset + own[-1].duration <= each.onset)
        if voice := next(in_chord, None) or next(free, None):
            voice.append(each)
        else:
            voices.append([each])
    return voices
