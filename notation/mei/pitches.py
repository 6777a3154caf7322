"""Works out how MEI's notes sound, which a file may leave to the key, earlier accidentals, ties and octave lines."""

from ..music.engraving import is_tied_over
from ..music.events import Bar, Note
from ..tokens.staff_state import StaffState, in_engraving_order, precedes


def settle_pitches(bars: list[Bar], stated: set[Note]) -> None:
    """`stated` are the notes whose alteration the file gives."""
    state = StaffState()
    tied: dict[int, float] = {}
    for bar in bars:
        altered: dict[int, float] = {}
        signs = in_engraving_order(bar.signs)[::-1]
        for note in sorted(bar.notes + bar.unprinted, key=lambda note: (note.onset, not note.grace, note.order)):
            while signs and not precedes(note, signs[-1]):
                state.take(signs.pop())
            if note.pitch is None or note.is_unpitched:
                continue
            note.pitch += state.shift
            if note.accidental:
                altered[note.pitch] = note.alter
            elif note not in stated:
                usual = altered.get(note.pitch, state.key.get(note.pitch % 7, 0.0))
                note.alter = tied.get(note.pitch, usual) if is_tied_over(note) else usual
            tied[note.pitch] = note.alter
        for sign in reversed(signs):
            state.take(sign)
