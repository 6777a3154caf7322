"""A change within a measure, in words. `source` is who has it otherwise: the page, or another file."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from ...collation.differences import Difference
from ...notation.changes import change as kinds
from ...notation.changes.edits import (
    AddNote,
    Edit,
    NewNote,
    RemoveNote,
    SetBarline,
    SetCurve,
    SetMark,
    SetPitch,
    SetTiming,
)
from ...notation.music.events import Note
from ..wording import counted, listed, with_article
from .markings import tell_markings
from .notes import chord_names, note_name, tuplet_name, with_pitch, with_timing

_CHORDS_NAMED = 5
_BARLINES = {
    "regular": "plain",
    "repeat-end": "closing repeat",
    "repeat-start": "opening repeat",
    "repeat-both": "double repeat",
}


class Told(NamedTuple):
    """`notes` are those that the words are about, in the score or new. It is they that a person should look at."""

    words: str
    notes: list[Note]


def tell_symbols(difference: Difference, source: str) -> Told:
    """With the differences that were joined to it."""
    joined = {edit for other in difference.others for edit in other.change.edits}
    edits = [edit for edit in difference.change.edits if edit not in joined]
    told = [_tell(difference, edits, source), *(_tell(each, each.change.edits, source) for each in difference.others)]
    return Told("; ".join(dict.fromkeys(each.words for each in told)), [note for each in told for note in each.notes])


def _tell(difference: Difference, edits: Sequence[Edit], source: str) -> Told:
    kind, first = difference.change.kind, next(iter(edits), None)
    if first is None:
        return Told(f"{source} has other notes here", [])
    if kind in kinds.OF_MARKINGS:
        return Told(tell_markings(edits, source), difference.file_notes)
    if isinstance(first, SetBarline):
        before, after = (with_article(_BARLINES.get(name, name)) for name in (first.before, first.after))
        return Told(f"{source} has {after} barline here, not {before} one", [])
    if isinstance(first, SetPitch):
        return _of_pitch(first, difference, source)
    if kind in (kinds.TIE, kinds.SLUR):
        return _of_curve([edit for edit in edits if isinstance(edit, SetCurve)], source)
    if kind == kinds.MARK:
        return _of_marks([edit for edit in edits if isinstance(edit, SetMark)], source)
    if kind == kinds.SIZE:
        return Told(f"{source} has the {chord_names(difference.file_notes)[0]} at full size", difference.file_notes)
    told = _of_notes(edits, difference, source)
    curves = dict.fromkeys(edit.kind for edit in edits if isinstance(edit, SetCurve) and not edit.is_there)
    return told._replace(words=told.words + "".join(f", and a {curve} goes with it" for curve in curves))


def _of_pitch(edit: SetPitch, difference: Difference, source: str) -> Told:
    note, notes = edit.note.note, difference.file_notes
    own, printed = note_name(note), edit.pitch.accidental
    if edit.pitch.step == note.pitch and printed and not note.accidental:
        words = f"{with_article(printed)} is missing before the {own}"
    elif edit.pitch.step == note.pitch and note.accidental and not printed:
        words = f"{source} has no {note.accidental} before the {own}"
    elif difference.change.kind == kinds.ACCIDENTAL:
        words = f"{source} has {with_article(printed or 'other accidental')} before the {own}"
    else:
        words = f"{source} has {with_article(note_name(with_pitch(note, edit.pitch)))} here, in place of the {own}"
    if difference.change.kind == kinds.ACCIDENTAL:
        return Told(f"{words}, which sounds the same", notes)
    words += f", and {counted(len(notes) - 1, 'later note follows', 'later notes follow')} it" * (len(notes) > 1)
    loses_tie = any(isinstance(each, SetCurve) for each in difference.change.edits) and not difference.others
    return Told(words + ", and its tie goes" * loses_tie, notes)


def _of_curve(edits: Sequence[SetCurve], source: str) -> Told:
    edit, notes = edits[0], [key.note for _, key in edits[0].ends]
    sides = {"start": "from", "stop": "to"}
    ends = edit.ends[:1] if edit.kind == "tie" else edit.ends
    span = " ".join(f"{sides[side]} the {note_name(key.note)}" for side, key in ends)
    if not edit.is_there:
        words = f"{source} does not have the {edit.kind} {span}"
    elif len(edits) > 1:
        words = f"{source} has a {edit.kind} {span}, in place of {'the' if edit.kind == 'tie' else 'another'} slur"
    else:
        words = f"a {edit.kind} is missing {span}"
    return Told(words, notes[:1])


def _mark_name(edit: SetMark) -> str:
    return edit.kind if edit.kind in ("fermata", "tremolo") else edit.name


def _of_marks(edits: Sequence[SetMark], source: str) -> Told:
    notes = list(dict.fromkeys(edit.note.note for edit in edits))
    where = f"the {note_name(notes[0])}" + f" and {counted(len(notes) - 1, 'more note')}" * (len(notes) > 1)
    new, old = (next((_mark_name(edit) for edit in edits if edit.is_there == side), None) for side in (True, False))
    if new and old:
        other = f"another {new}" if new == old else with_article(new)
        return Told(f"{source} has {other} at {where}, in place of the {old}", notes)
    return Told(f"{with_article(new)} is missing at {where}" if new else f"{source} has no {old} at {where}", notes)


def _length_of(note: Note) -> tuple[object, ...]:
    return note.value, len(note.dots), note.ratio


def _is_printed(note: Note) -> bool:
    return bool(note.element.get("print-object") != "no")


def _is_extra_in_its_chord(note: Note, difference: Difference) -> bool:
    """It goes along with the others, but the reading does not have it, and another change takes it out."""
    measure = difference.measure
    if measure is None or note in measure.partner or note not in measure.file.chord_of:
        return False
    return any(other in measure.partner for other in measure.file.chord_of[note].notes)


def _of_notes(edits: Sequence[Edit], difference: Difference, source: str) -> Told:
    """Those that come, go, take another length or move."""
    timed = [edit for edit in edits if isinstance(edit, SetTiming) and _is_printed(edit.note.note)]
    timed = [edit for edit in timed if not _is_extra_in_its_chord(edit.note.note, difference)]
    pairs = [(edit.note.note, with_timing(edit.note.note, edit.timing)) for edit in timed]
    resized = [(old, new) for old, new in pairs if _length_of(old) != _length_of(new)]
    moved = [(old, new) for old, new in pairs if _length_of(old) == _length_of(new) and old.onset != new.onset]
    gone = [edit.note.note for edit in edits if isinstance(edit, RemoveNote) and _is_printed(edit.note.note)]
    added = [e for e in edits if isinstance(e, NewNote) and (not isinstance(e, AddNote) or e.is_printed)]
    own, seen = [old for old, _ in resized] + gone, [new for _, new in resized]
    seen += [with_pitch(edit.note.note, edit.pitch) for edit in added]
    if not own and not seen:
        return _of_moves(moved, timed, difference.change.kind, source)
    if not gone and not added and _differ_in_tuplets_alone(resized):
        words = _of_tuplets(resized, source)
    elif own and seen:
        words = f"{source} has {_some(seen)} here, in place of the {_these(own)}"
    elif own:
        words = f"{source} does not have the {_these(own)}"
    else:
        verb = "is" if len(chord_names(seen)) == 1 else "are"
        words = f"{_some(seen)} {verb} missing {_where(added[0], difference)}"
    if count := len(chord_names(old for old, _ in moved)):
        words += f", so {counted(count, 'other note moves', 'other notes move')}"
    return Told(words, own + [edit.note.note for edit in added])


def _differ_in_tuplets_alone(resized: Sequence[tuple[Note, Note]]) -> bool:
    is_one_kind = len({(old.ratio, new.ratio) for old, new in resized}) == 1
    return is_one_kind and all(_length_of(old)[:2] == _length_of(new)[:2] for old, new in resized)


def _of_tuplets(resized: Sequence[tuple[Note, Note]], source: str) -> str:
    before, after = (note.ratio for note in resized[0])
    notes = _these([replace(old, ratio=None) for old, _ in resized])
    what = f"{tuplet_name(after)}s" if after else f"no {tuplet_name(before or (0, 0))}s"
    return f"{source} has {what} for the {notes}"


def _of_moves(moved: Sequence[tuple[Note, Note]], timed: Sequence[SetTiming], kind: str, source: str) -> Told:
    if moved:
        old, new = min(moved, key=lambda pair: pair[0].onset)
        notes = [note for note, _ in moved]
        return Told(f"{source} has the {_these(notes)} {'earlier' if new.onset < old.onset else 'later'}", [old])
    notes = [edit.note.note for edit in timed]
    if not notes:
        return Told(f"{source} has other rests here", [])
    if kind == kinds.VOICES:
        return Told(f"{source} has the {_these(notes)} in another voice", notes[:1])
    is_turned = all(edit.timing.beam == edit.note.note.beam for edit in timed)
    return Told(f"{source} has other {'stems' if is_turned else 'beams'} on the {_these(notes)}", notes)


def _some(notes: Sequence[Note]) -> str:
    names = list(map(with_article, chord_names(notes)))
    if len(names) > _CHORDS_NAMED:
        names[_CHORDS_NAMED - 1 :] = [f"{len(names) - _CHORDS_NAMED + 1} more"]
    return listed(names)


def _these(notes: Sequence[Note]) -> str:
    names = chord_names(notes)
    what = "notes" if all(note.pitch is not None for note in notes) else "notes and rests"
    return " and the ".join(names) if len(names) < 3 else f"{len(names)} {what} from the {names[0]} on"


def _where(edit: NewNote, difference: Difference) -> str:
    """Of a new note, by one that the score has."""
    if not isinstance(edit, AddNote):
        host = edit.host.note
        side = "before" if edit.note.note.grace and not host.grace else "above"
        return f"{'below' if side == 'above' and edit.pitch.step < (host.pitch or 0) else side} the {note_name(host)}"
    before = note_before(edit.note.note, difference)
    return f"after the {note_name(before)}" if before else "at the start of the measure"


def note_before(read: Note, difference: Difference) -> Note | None:
    """The score's last note on its staff that comes before one that the score lacks."""
    measure = difference.measure
    if measure is None or read not in measure.read.staff_of:
        return None
    earlier = measure.last_paired_before(read)
    in_its_voice = [note for note in earlier if note.voice == read.voice]
    return measure.owner[(in_its_voice or earlier)[0]] if earlier else None
