"""A change's id says where it is and what it does, so that it is the same whenever that change is proposed."""

import hashlib
from collections import Counter
from collections.abc import Mapping, Sequence

from ..notation.changes import change as kinds
from ..notation.changes.change import Change
from ..notation.changes.edits import AddNote, Edit, NewNote, RemoveNote, SetPitch, SetTiming
from ..notation.changes.places import MeasureKey, NoteKey, Point, indices_of_staves
from ..notation.music.events import Note
from ..notation.music.markings import Marking
from ..notation.score import Score


def movement_prefix(score: Score) -> str:
    """What starts the ids of one movement among several."""
    return f"mvt{score.movement}-" if score.movement else ""


class Namer:
    """Ids go by the input's printed numbers and its staves, counted from 1. `prefix` tells movements apart."""

    def __init__(self, score: Score, prefix: str = "") -> None:
        self.prefix = prefix
        self.measures = _names_of(score.measure_numbers[0])
        self.staves = {key: index + 1 for key, index in indices_of_staves(score.staves).items()}

    def place(self, change: Change) -> str:
        """Such as `m12s2` for symbols, `m12s2-clef` or `m9-added`. It stands for every change of its kind there."""
        key = change.measure
        name = f"{self.prefix}m{self.measures[key.origin] if key.origin >= 0 else 'start'}" + "+" * bool(key.added)
        if change.staff and change.kind not in (kinds.KEY, kinds.TIME):
            name += f"s{self.staves.setdefault(change.staff, len(self.staves) + 1)}"
        return name if change.kind in kinds.OF_SYMBOLS else f"{name}-{change.kind}"

    def name(self, changes: Sequence[Change], taken: set[str]) -> None:
        """A change of symbols, and any other whose place is `taken`, gets a hash of what it does."""
        for change in changes:
            change.id = self.place(change)
            digest = hashlib.sha256(essence(change).encode()).hexdigest()
            length = 4 if change.kind in kinds.OF_SYMBOLS else 0
            while (name := change.id + f"-{digest[:length]}" * bool(length)) in taken and length < len(digest):
                length += 4 if not length else 1
            taken.add(name)
            change.id = name


def essence(change: Change, as_read: Mapping[Note, Note] | None = None) -> str:
    """What it does, without how that is printed, and without its place in the score.

    A note that is in `as_read` goes by its partner on the page, and so stays the same whatever else is done to it.
    """
    effects = {_effect(edit, change.measure, as_read or {}) for edit in change.edits if _is_telling(edit, change.kind)}
    return f"{change.kind} {sorted(effects)}"


def _is_telling(edit: Edit, kind: str) -> bool:
    """In a change that is heard, only what is heard tells."""
    if kind not in (kinds.RHYTHM, kinds.PITCH):
        return True
    if not isinstance(edit, SetTiming | SetPitch | AddNote | RemoveNote) or edit.note.note.pitch is None:
        return False
    note = edit.note.note
    if isinstance(edit, SetTiming):
        return edit.timing[:2] != (note.onset, round(note.duration))
    return not isinstance(edit, SetPitch) or edit.pitch[:2] != (note.pitch, note.alter)


def _effect(edit: Edit, start: MeasureKey, as_read: Mapping[Note, Note]) -> str:
    def plain(value: object) -> object:
        if isinstance(value, NoteKey):
            note = as_read.get(value.note, value.note)
            written = None if value.is_new or value.note in as_read else note.value
            return plain(value.measure), value.staff.number, (note.onset, note.pitch, written)
        if isinstance(value, Marking):
            return value.essence, value.verse
        if isinstance(value, MeasureKey):
            return value.origin - start.origin, value.added
        if isinstance(value, Point):
            return plain(value.measure), value.onset
        return tuple(map(plain, value)) if isinstance(value, tuple) else value

    fields = {
        name: value
        for name, value in vars(edit).items()
        if name not in ("lengths", "host", "heir", "placement", "origins")
    }
    if isinstance(edit, SetPitch | NewNote) and edit.pitch:
        fields["pitch"] = edit.pitch.step, float(edit.pitch.alter)
    if isinstance(edit, SetTiming | AddNote):
        fields["timing"] = edit.timing[:2]
    elif isinstance(edit, NewNote):
        fields["onset"] = edit.note.note.onset
    return f"{type(edit).__name__} {plain(tuple(fields.values()))}"


def _names_of(numbers: list[str]) -> list[str]:
    """The printed numbers, in letters and digits alone, with a count on one that comes again."""
    seen: Counter[str] = Counter()
    names = []
    for number in numbers:
        name = "".join(letter for letter in number if letter.isascii() and letter.isalnum()).lower()
        seen[name] += 1
        names.append(f"{name}.{seen[name]}" if seen[name] > 1 else name)
    return names
