"""Whether a change makes a score better, by what the right score has there."""

from collections.abc import Sequence

from ...collation.collating import Collation, compare_symbols
from ...collation.comparison import Comparison, outlines_of
from ...collation.differences import Difference
from ...collation.ids import essence
from ...collation.matching import match
from ...collation.pairing import SLACK, PairedMeasure
from ...collation.readings import reading_of_file
from ...notation.changes import change as kinds
from ...notation.changes.edits import AddNote, Edit, NewNote, RemoveNote, SetCurve, SetMark, SetPitch, SetTiming
from ...notation.music.events import Note
from ...notation.score import Score


def helps(collation: Collation, reference: Score, differences: Sequence[Difference]) -> list[bool | None]:
    """For differences in symbols. None where the reference does not say, or the change is neither better nor worse."""
    draft, reading = collation.draft, reading_of_file("reference", [reference])
    reading.lacks -= {"slurs", "marks"}
    reading.marking_kinds = frozenset()
    matching = match(outlines_of(draft), reading)
    groups = (group for group in matching.groups if len(group.rows) == len(group.columns) == 1)
    placed = {draft.measure_keys[group.rows[0]]: group.columns[0] for group in groups}
    comparison = Comparison(draft, reading, 1, placed, matching.staffing)
    right = compare_symbols(comparison)
    wanted = {(each.change.measure, each.change.staff, essence(each.change)) for each in right}
    wanted_edits = {
        _plain(edit) for each in right for edit in each.change.edits if isinstance(edit, SetMark | SetCurve)
    }
    verdicts: list[bool | None] = []
    for change in (difference.change for difference in differences):
        assert change.staff
        place = draft.index_of[change.measure], draft.staff_keys.index(change.staff)
        if place not in comparison.read_staves:
            verdicts.append(None)
        elif change.kind in (kinds.TIE, kinds.SLUR, kinds.MARK):
            is_known = not any(note.is_new for note in change.notes)
            telling = change.edits if change.kind == kinds.MARK else change.edits[:1]  # not the curve that it replaces
            gain = sum(1 if _plain(edit) in wanted_edits else -1 for edit in telling)
            verdicts.append(gain > 0 if is_known and gain else None)
        elif change.kind in (kinds.BARLINE, kinds.ACCIDENTAL):
            verdicts.append((change.measure, change.staff, essence(change)) in wanted)
        else:
            gain = sum(_gain(edit, comparison.paired(*place), change.kind) for edit in change.edits)
            verdicts.append(gain > 0 if gain else None)
    return verdicts


def _plain(edit: Edit) -> object:
    """Without which note of a chord has it."""
    if isinstance(edit, SetMark):
        return edit.note.staff, edit.note.measure, edit.note.note.onset, edit.kind, edit.name, edit.is_there
    assert isinstance(edit, SetCurve)
    ends = tuple(
        (side, key.staff, key.measure, key.note.onset, edit.kind == "tie" and key.serial) for side, key in edit.ends
    )
    return edit.kind, edit.is_there, ends


def _gain(edit: Edit, measure: PairedMeasure, kind: str) -> int:
    """1 if it puts a note right, -1 if it makes a right one wrong, and else 0."""
    if not isinstance(edit, SetPitch | SetTiming | NewNote | RemoveNote):
        return 0
    note = edit.note.note
    if kind == kinds.RHYTHM and note.pitch is None:
        return 0
    if isinstance(edit, NewNote):
        step = edit.pitch.step if edit.pitch else None
        lacking = [read for read in measure.read.chord_of if read not in measure.owner and read.pitch == step]
        if isinstance(edit, AddNote):
            if any(_has_time(read, edit.timing.onset, edit.timing.duration) for read in lacking):
                return 1
            return 0 if lacking else -1
        return 1 if any(bool(read.grace) == bool(note.grace) for read in lacking) else -1
    partner = measure.partner.get(note)
    if isinstance(edit, RemoveNote):
        return -1 if partner and partner.pitch == note.pitch else 1
    if partner is None:
        return 0
    if isinstance(edit, SetPitch):
        right = measure.expected.get(partner, (None, None))[:2]
        return (edit.pitch[:2] == right) - ((note.pitch, note.alter) == right)
    if kind == kinds.BEAMS:
        drawn = partner.beam, partner.stem
        return ((edit.timing.beam, edit.timing.stem) == drawn) - ((note.beam, note.stem) == drawn)
    return _has_time(partner, edit.timing.onset, edit.timing.duration) - _has_time(partner, note.onset, note.duration)


def _has_time(note: Note, onset: float, duration: float) -> bool:
    return abs(note.onset - onset) <= SLACK and abs(note.duration - duration) <= SLACK
