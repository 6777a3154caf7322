"""Changes that cannot be made together, although each could be made alone.

A change is worked out on the score as the changes that it needs leave it. If another one reshapes that place, its
notes and pitches no longer mean what they did. It is then left out, and a new comparison finds it again.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from .change import Change, Faults
from .draft import Draft
from .edits import (
    AddMeasures,
    AddStaff,
    DivideMeasure,
    Edit,
    JoinMeasures,
    MoveMeasures,
    NewNote,
    RemoveMeasures,
    RemoveNote,
    RemoveParts,
    SetClef,
    SetCurve,
    SetFullSize,
    SetKey,
    SetMark,
    SetMeter,
    SetOctaveLine,
    SetPitch,
    SetTiming,
    StructureEdit,
    notes_referred_to,
)
from .places import MeasureKey, NoteKey, Point, StaffKey

_RIVAL = "another change mends that place in another way"
_RESHAPED = "another change alters the measures or staves there"
_REPITCHED = "another change alters the clef, key or octave line there"
_NOTE_GONE = "another change takes its note out"

Place = tuple[int | None, MeasureKey | None]  # a part and a measure. None stands for all


def clashes_among(changes: Sequence[Change]) -> Faults:
    """Of two rivals, the first stays."""
    return _rivals(changes) or _in_reshaped_places(changes) or _on_notes_that_go(changes)


def _claims(edit: Edit) -> Sequence[object]:
    """What only one change may decide."""
    if isinstance(edit, AddMeasures | RemoveMeasures | DivideMeasure | JoinMeasures):
        return edit.measures
    if isinstance(edit, MoveMeasures):
        return [("order", key) for key in edit.measures]
    if isinstance(edit, AddStaff | RemoveParts):
        return ["staves"]
    return [edit.note] if isinstance(edit, RemoveNote) else []


def _rivals(changes: Sequence[Change]) -> Faults:
    taken, faults = set[object](), Faults()
    for change in changes:
        claims = {claim for edit in change.edits for claim in _claims(edit)}
        if taken.isdisjoint(claims):
            taken |= claims
        else:
            faults[change] = _RIVAL
    return faults


def _reshaped_by(edit: Edit) -> list[Place]:
    if isinstance(edit, RemoveMeasures | DivideMeasure | JoinMeasures):
        return [(None, key) for key in edit.measures]
    if isinstance(edit, RemoveParts):
        return [*((part, None) for part in edit.parts), *((move.target.part, move.measure) for move in edit.moves)]
    if isinstance(edit, AddStaff) and edit.staff.number == 1:  # the staff below it gets another number
        return [(edit.staff.part, None)]
    return []


def _places_of(edit: Edit) -> Iterator[Place]:
    if isinstance(edit, SetKey | SetMeter):
        yield from ((staff.part, measure) for staff in edit.staves for measure in edit.measures)
    for value in vars(edit).values():
        if isinstance(value, NoteKey):
            yield value.staff.part, value.measure
        elif isinstance(value, Point):
            yield vars(edit)["staff"].part, value.measure
        elif isinstance(value, MeasureKey):
            yield None, value


def _in_reshaped_places(changes: Sequence[Change]) -> Faults:
    shapers = {place: change for change in changes for edit in change.edits for place in _reshaped_by(edit)}
    if not shapers:
        return {}
    faults = {}
    for change in changes:
        places = {place for edit in change.edits if not isinstance(edit, StructureEdit) for place in _places_of(edit)}
        for part, measure in places:
            there = (shapers[place] for place in ((part, measure), (part, None), (None, measure)) if place in shapers)
            if any(shaper not in change.needs for shaper in there):
                faults[change] = _RESHAPED
    return faults


def _on_notes_that_go(changes: Sequence[Change]) -> Faults:
    remover = {edit.note: change for change in changes for edit in change.edits if isinstance(edit, RemoveNote)}
    faults = {}
    for change in changes:
        for edit in change.edits:
            if any(remover.get(note, change) is not change for note in _notes_built_on(edit)):
                faults[change] = _NOTE_GONE
    return faults


def _notes_built_on(edit: Edit) -> list[NoteKey]:
    """It does no harm to alter a note that goes, as a new rhythm does to every note of its voice."""
    only_takes_off = isinstance(edit, SetCurve | SetMark) and not edit.is_there
    return [] if only_takes_off or isinstance(edit, SetTiming | SetPitch | SetFullSize) else notes_referred_to(edit)


def under_other_signs(draft: Draft, changes: Sequence[Change]) -> Faults:
    """Those whose pitches were worked out under a sign that goes. The draft has its final measures."""
    signs = defaultdict[tuple[StaffKey, MeasureKey], list[Change]](list)
    for change in changes:
        for place in (place for edit in change.edits for place in _repitched_by(draft, edit)):
            signs[place].append(change)
    faults = {}
    for change in changes:
        notes = (edit.note for edit in change.edits if isinstance(edit, SetPitch | NewNote) and edit.pitch)
        if any(sign not in change.needs for note in notes for sign in signs.get((note.staff, note.measure), ())):
            faults[change] = _REPITCHED
    return faults


def _repitched_by(draft: Draft, edit: Edit) -> list[tuple[StaffKey, MeasureKey]]:
    if isinstance(edit, SetKey):
        return [(staff, measure) for staff in edit.staves for measure in edit.measures]
    if not isinstance(edit, SetClef | SetOctaveLine) or not edit.steps:
        return []
    end = None
    if edit.stop:
        end = draft.index_of[edit.stop.measure] + (1 if edit.stop.onset else 0)
    return [(edit.staff, measure) for measure in draft.measure_keys[draft.index_of[edit.start.measure] : end]]
