"""Tokens are positions and files hold pitches, so these are worked out again as far as each change reaches."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

from ..formats.xmlfile import Element
from ..music.engraving import is_tied_over
from ..music.events import Note, Staff
from ..music.pitch import STEPS
from ..tokens.staff_state import ACCIDENTALS, StaffState
from .draft import Draft
from .elements import set_text
from .hidden import hidden_notes, hidden_positions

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
        for note in sorted(bar.notes + hidden_notes(bar), key=lambda each: (each.onset, not each.grace, each.order)):
            if note.pitch is None or note.is_unpitched:
                continue
            is_hidden = note in bar.unprinted
            name = note.accidental if is_hidden else accidentals.get(note.element)
            alter = altered.get(note.pitch, bar.key.get(note.pitch % 7, 0.0))
            if name is not None:
                alter = _ALTERATIONS.get(name, note.alter)
                altered |= {} if is_hidden else {note.pitch: alter}
            last[note.pitch] = last.get(note.pitch, alter) if name is None and is_tied_over(note) else alter
            yield note, (note.pitch, last[note.pitch])


def write_steps(draft: Draft, staves: Sequence[Staff]) -> None:
    """Brings each note to its position under the clefs and octave lines that now hold. `staves` are freshly read."""
    for staff in staves:
        state, votes = StaffState(), Counter[int]()
        for at, bar in enumerate(staff.bars):
            state.follow(bar)
            for note in (each for each in bar.notes if each.element in draft.positions and not each.is_unpitched):
                holder = note.element.find("rest" if note.pitch is None else "pitch")
                prefix, shown = ("display-", note.shown_at) if note.pitch is None else ("", note.pitch)
                steps = draft.positions[note.element] - note.position
                was = draft.old_positions.get(note.element, note.position)
                if note.pitch is not None and was != note.position:  # it is under another clef
                    votes[at] += (was == draft.positions[note.element]) - (not steps)
                if steps or not len(holder):
                    pitch = min(
                        max(state.bottom_line + note.position + steps if shown is None else shown + steps, 0), 69
                    )
                    set_text(holder, prefix + "step", list(STEPS)[pitch % 7])
                    set_text(holder, prefix + "octave", pitch // 7)
                    note.pitch = None if prefix else pitch
        _write_hidden_steps(draft, staff, votes)


def _write_hidden_steps(draft: Draft, staff: Staff, votes: Mapping[int, int]) -> None:
    """`votes` has, by measure, how many more printed notes kept their position under a new clef than their pitch."""
    positions = hidden_positions([staff]) if votes else {}
    for at, bar in enumerate(staff.bars):
        for note in (each for each in hidden_notes(bar) if each.element in positions):
            steps = draft.old_positions.get(note.element, positions[note.element]) - positions[note.element]
            if steps and note.pitch is not None and votes[min(votes, key=lambda each: abs(each - at))] > 0:
                note.pitch = min(max(note.pitch + steps, 0), 69)
                set_text(note.element.find("pitch"), "step", list(STEPS)[note.pitch % 7])
                set_text(note.element.find("pitch"), "octave", note.pitch // 7)


def write_alterations(draft: Draft, staves: Sequence[Staff], before: Mapping[Element, Sound]) -> None:
    """A note for which the rules say what they said `before` keeps what the file has."""
    for element, sound in sounds_by_the_rules(staves, draft.accidentals).items():
        if before.get(element) != sound:
            set_text(element.find("pitch"), "alter", f"{sound[1]:g}" if sound[1] else None)
