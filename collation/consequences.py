"""What changes bring with them, and which others they cannot be made without."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import product

from ..notation.changes.change import Change
from ..notation.changes.draft import Draft
from ..notation.changes.edits import (
    AddMeasures,
    AddStaff,
    DivideMeasure,
    Edit,
    JoinMeasures,
    NewNote,
    RemoveNote,
    RemoveParts,
    SetClef,
    SetCurve,
    SetKey,
    SetMeter,
    SetOctaveLine,
    SetPitch,
)
from ..notation.changes.places import MeasureKey, NoteKey, Point, StaffKey
from ..notation.music.events import Note
from ..notation.music.markings import OF_THE_HEAD
from .curves import Curve, PartCurves, removal_of
from .differences import Difference


def follow_curves(differences: Sequence[Difference], parts: Sequence[PartCurves]) -> None:
    """A note that goes takes its ties and slurs along. Tied notes change their pitch together, or lose the tie."""
    removing: dict[Note, tuple[Change, RemoveNote]] = {}
    repitching: dict[Note, tuple[Change, SetPitch]] = {}
    for change in (difference.change for difference in differences):
        for edit in change.edits:
            if isinstance(edit, RemoveNote):
                removing[edit.note.note] = change, edit
            elif isinstance(edit, SetPitch) and edit.pitch[:2] != (edit.note.note.pitch, edit.note.note.alter):
                repitching[edit.note.note] = change, edit
    for part in parts:
        for kind, curves in (("tie", part.own_ties), ("slur", part.own_slurs)):
            for curve in curves:
                gone = [removing[end.note] for end in curve.ends if end.note in removing]
                for change in {change for change, edit in gone if kind == "tie" or not edit.heir}:
                    change.edits.append(removal_of(kind, curve))
        for tie in (tie for tie in part.own_ties if len(tie.ends) == 2):
            _follow_tie(tie, [repitching[end.note] for end in tie.ends if end.note in repitching])


def _follow_tie(tie: Curve, repitched: list[tuple[Change, SetPitch]]) -> None:
    if len(repitched) == 2 and repitched[0][1].pitch[:2] == repitched[1][1].pitch[:2]:
        (first, _), (second, _) = repitched
        if first is not second:
            first.needs.append(second)
            second.needs.append(first)
        return
    for change, edit in repitched:
        own, other = tie.ends if tie.ends[0].note is edit.note.note else tie.ends[::-1]
        if (own.note.pitch, own.note.alter) == (other.note.pitch, other.note.alter):
            change.edits.append(removal_of("tie", tie))


def need_new_notes(changes: Sequence[Change]) -> list[Change]:
    """Each needs those that put in the notes that it names. One whose note nothing puts in is left out."""
    maker = {edit.note: change for change in changes for edit in change.edits if isinstance(edit, NewNote)}
    kept = []
    for change in changes:
        keys = [value for edit in change.edits for value in vars(edit).values() if isinstance(value, NoteKey)]
        if all(key in maker for key in keys if key.is_new):
            change.needs += {maker[key]: None for key in keys if key.is_new and maker[key] is not change}
            kept.append(change)
    return kept


def need_pitches(changes: Sequence[Change]) -> None:
    """A new tie needs the changes that bring its notes to one pitch."""
    setter = {edit.note: change for change in changes for edit in change.edits if isinstance(edit, SetPitch)}
    for change in changes:
        for edit in change.edits:
            if isinstance(edit, SetCurve) and edit.kind == "tie" and edit.is_there:
                notes = [key for _, key in edit.ends]
                if len({(key.note.pitch, key.note.alter) for key in notes}) > 1:
                    change.needs += [setter[key] for key in notes if key in setter]


def _places(edit: Edit) -> Iterator[tuple[StaffKey | None, MeasureKey]]:
    """Those that it names."""
    if isinstance(edit, SetKey | SetMeter):
        yield from product(edit.staves, edit.measures)
    for value in vars(edit).values():
        if isinstance(value, NoteKey):
            yield value.staff, value.measure
        elif isinstance(value, Point):
            yield getattr(edit, "staff", None), value.measure
        elif isinstance(value, MeasureKey):
            yield None, value


class Groundwork:
    """The changes of earlier stages that are in a draft, by the places that they shape."""

    def __init__(self, draft: Draft, made: Sequence[Change]) -> None:
        self.of_measure = defaultdict[MeasureKey, list[Change]](list)
        self.of_staff = defaultdict[StaffKey, list[Change]](list)
        self.of_place = defaultdict[tuple[StaffKey, MeasureKey], list[Change]](list)
        self.of_pitches = defaultdict[tuple[StaffKey, MeasureKey], list[Change]](list)
        self.new_staves: dict[StaffKey, Change] = {}
        self.new_measures: dict[MeasureKey, Change] = {}
        for change in made:
            for edit in change.edits:
                self._note(draft, change, edit)

    def _note(self, draft: Draft, change: Change, edit: Edit) -> None:
        if isinstance(edit, AddMeasures | DivideMeasure | JoinMeasures):
            for measure in edit.measures:
                self.of_measure[measure].append(change)
                if isinstance(edit, AddMeasures):
                    self.new_measures[measure] = change
        elif isinstance(edit, AddStaff):
            self.new_staves[edit.staff] = change
            # A new upper staff gives the old one another number.
            for staff in {edit.staff, StaffKey(edit.staff.part, 2)}:
                self.of_staff[staff].append(change)
        elif isinstance(edit, RemoveParts):
            for move in edit.moves:
                for staff in (key for key in draft.staff_keys if key.part == move.target.part):
                    self.of_place[staff, move.measure].append(change)
        elif isinstance(edit, SetKey | SetMeter):
            shaped = self.of_pitches if isinstance(edit, SetKey) else self.of_place
            for place in product(edit.staves, edit.measures):
                shaped[place].append(change)
        elif isinstance(edit, SetClef | SetOctaveLine) and edit.steps:
            stop = draft.index_of[edit.stop.measure] + bool(edit.stop.onset) if edit.stop else None
            for measure in draft.measure_keys[draft.index_of[edit.start.measure] : stop]:
                self.of_pitches[edit.staff, measure].append(change)

    def _maker_of(self, staff: StaffKey | None, measure: MeasureKey) -> Change | None:
        """The change that puts in this measure, or else this staff."""
        return self.new_measures.get(measure) or (self.new_staves.get(staff) if staff else None)

    def attach(self, change: Change) -> None:
        """Gives a later change its needs. If it only fills what is new, it becomes part of what puts that in."""
        places = dict.fromkeys(place for edit in change.edits for place in _places(edit))
        sets_pitches = any(isinstance(edit, SetPitch | NewNote) for edit in change.edits)
        needs = [need for _, measure in places for need in self.of_measure[measure]]
        for staff, measure in ((staff, measure) for staff, measure in places if staff):
            needs += self.of_staff[staff] + self.of_place[staff, measure]
            if sets_pitches:
                needs += self.of_pitches[staff, measure]
        change.needs = list(dict.fromkeys([*change.needs, *needs]))
        makers = [self._maker_of(staff, measure) for staff, measure in places]
        is_curve = all(isinstance(edit, SetCurve) and edit.is_there for edit in change.edits)
        first = change.edits[0]
        is_silent_sign = isinstance(first, SetClef | SetOctaveLine) and not first.steps
        starts_there = self._maker_of(change.staff, change.measure)
        if change.kind in OF_THE_HEAD:
            return
        if (makers and all(makers)) or (is_curve and any(makers)) or (is_silent_sign and starts_there):
            change.part_of = starts_there or next(filter(None, makers))
