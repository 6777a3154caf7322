"""Tokens are positions and files hold pitches, so these are worked out again as far as each change reaches."""

from collections.abc import Iterator, Mapping, Sequence

from ..formats.xmlfile import Element
from ..music.engraving import is_tied_over
from ..music.events import Note, Staff
from ..music.pitch import STEPS
from ..tokens.staff_state import ACCIDENTALS, StaffState
from .draft import Draft
from .elements import set_text

_ALTERATIONS = {name: alter for alter, name in ACCIDENTALS.items()} | {"flat-flat": -2.0, "sharp-sharp": 2.0}
_ALTERATIONS |= {"natural-sharp": 1.0, "natural-flat": -1.0}

Sound = tuple[int, float]


def sounds_by_the_rules(staves: Sequence[Staff], accidentals: Mapping[Element, str | None]) -> dict[Element, Sound]:
    """What each note sounds by the key, the accidentals in its measure, and the note that it is tied from."""
    return {note.element: sound for staff in staves for note, sound in _sounds(staff, accidentals)}


def _sounds(staff: Staff, accidentals: Mapping[Element, str | None]) -> Iterator[tuple[Note, Sound]]:
    last: dict[int, float] = {}
    for bar in staff.bars:
        altered: dict[int, float] = {}
        for note in sorted(bar.notes, key=lambda each: (each.onset, not each.grace, each.order)):
            if note.pitch is None or note.is_unpitched:
                continue
            if (name := accidentals.get(note.element)) is not None:
                altered[note.pitch] = _ALTERATIONS.get(name, note.alter)
            alter = altered.get(note.pitch, bar.key.get(note.pitch % 7, 0.0))
            last[note.pitch] = last.get(note.pitch, alter) if name is None and is_tied_over(note) else alter
            yield note, (note.pitch, last[note.pitch])


def write_steps(draft: Draft, staves: Sequence[Staff]) -> None:
    """Brings each note to its position under the clefs and octave lines that now hold. `staves` are freshly read."""
    for staff in staves:
        state = StaffState()
        for bar in staff.bars:
            state.follow(bar)
            for note in (each for each in bar.notes if each.element in draft.positions and not each.is_unpitched):
                holder = note.element.find("rest" if note.pitch is None else "pitch")
                prefix, shown = ("display-", note.shown_at) if note.pitch is None else ("", note.pitch)
                steps = draft.positions[note.element] - note.position
                if steps or not len(holder):
                    pitch = min(
                        max(state.bottom_line + note.position + steps if shown is None else shown + steps, 0), 69
                    )
                    set_text(holder, prefix + "step", list(STEPS)[pitch % 7])
                    set_text(holder, prefix + "octave", pitch // 7)
                    note.pitch = None if prefix else pitch


def write_alterations(draft: Draft, staves: Sequence[Staff], before: Mapping[Element, Sound]) -> None:
    """A note for which the rules say what they said `before` keeps what the file has."""
    for element, sound in sounds_by_the_rules(staves, draft.accidentals).items():
        if before.get(element) != sound:
            set_text(element.find("pitch"), "alter", f"{sound[1]:g}" if sound[1] else None)
