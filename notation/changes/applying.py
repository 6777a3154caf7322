"""From a score and changes to the same document, with just those made. A change that would do harm is undone."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Any

from ...support.collector import collector_paused
from ..editing.elements import indent_like
from ..formats.xmlfile import Element
from ..music.events import TICKS_PER_QUARTER
from ..musicxml.reader import read_pitch
from ..score import Score
from ..tokens.grammar import is_measurable, meter_length
from .change import CHORD, GRACE, RHYTHM, Change, Faults, with_needs_met
from .clashes import clashes_among, under_other_signs
from .draft import SLACK, Draft, in_quarters
from .edits import (
    AddMarking,
    AddNote,
    AddStaff,
    MarkingEdit,
    MeasureEdit,
    NoteEdit,
    RemoveNote,
    RemoveParts,
    SetBarline,
    SetKey,
    SetMeter,
    SetPitch,
    SetRestCount,
    SetTiming,
    SignEdit,
    StructureEdit,
)
from .markings import write_markings
from .measures import rearrange, set_rest_count
from .naming import named_by_notes, named_by_signs, named_by_structure
from .places import MeasureKey, NoteKey, StaffKey
from .reading_back import Contents, Named, Stored, misfits, stored_measures, unnamed_differences
from .signs import write_signs
from .staves import add_staff, remove_parts
from .symbols import elements_of, write_barlines, write_notes


@dataclass
class Applied:
    """`made` are the changes that are in the `draft`, and `undone` has the cause for each that was taken back.

    `elements` are the draft's notes that the changes name.
    """

    draft: Draft
    made: list[Change]
    undone: Faults
    elements: dict[NoteKey, Element] = field(default_factory=dict)

    @cached_property
    def score(self) -> Score:
        """The input itself if nothing was changed."""
        return self.draft.finish() if self.made else self.draft.input

    @cached_property
    def staff_keys(self) -> list[StaffKey]:
        """Of the score's staves."""
        return self.draft.keys_of(self.score.staves)


@collector_paused()
def apply_changes(score: Score, changes: Sequence[Change]) -> Applied:
    """`score` is MusicXML, and stays as it is. Of two changes that exclude each other, the first is made."""
    undone: Faults = {}
    while True:
        wanted = with_needs_met(change for change in changes if change not in undone)
        faults = clashes_among(wanted)
        if not faults:
            applied = Applied(Draft(score), wanted, undone)
            faults = _make_all(applied)
        if not faults:
            break
        undone |= faults
    made = set(applied.made)
    for change in with_needs_met(changes):
        if change not in made:
            undone.setdefault(change, "it goes with another change that was undone")
    return applied


def _make_all(applied: Applied) -> Faults:
    """It stops at the first stage that has faults."""
    return (
        _make_structure(applied)
        or under_other_signs(applied.draft, applied.made)
        or _make_signs(applied)
        or _make_symbols(applied)
        or _make_markings(applied)
    )


def _edits(applied: Applied, kind: Any) -> list[Any]:
    return [edit for change in applied.made for edit in change.edits if isinstance(edit, kind)]


def _having(applied: Applied, kind: Any) -> list[Change]:
    return [change for change in applied.made if any(isinstance(edit, kind) for edit in change.edits)]


def _changed(draft: Draft, before: dict[Element, Stored]) -> Iterator[tuple[Element, Contents, Contents]]:
    """Each measure that is still there and is not as it was, read back before and after."""
    model = draft.input.document.root.find("part/measure")
    for measure, stored in stored_measures(draft).items():
        is_new = measure not in before
        if is_new or before[measure].xml != stored.xml:
            if model is not None:
                indent_like(measure, model)
            if not is_new:
                yield measure, Contents.of(before[measure]), Contents.of(stored)


def _keys_of_measures(draft: Draft) -> dict[Element, MeasureKey]:
    return {draft.measure(part, key): key for part in draft.parts for key in draft.measure_keys}


def _signs_by_place(draft: Draft) -> dict[tuple[StaffKey, MeasureKey], tuple[object, object]]:
    return {
        (staff, measure): (bar.key, bar.meter)
        for staff, own in zip(draft.staff_keys, draft.staves, strict=True)
        for measure, bar in zip(draft.measure_keys, own.bars, strict=True)
    }


def _checked(applied: Applied, changes: list[Change], named: Named, make: Callable[[], None]) -> Faults:
    """Of the first two stages, whose changes reach far. The one nearest to a fault is blamed."""
    draft = applied.draft
    before, signs = stored_measures(draft), _signs_by_place(draft)
    key_of = _keys_of_measures(draft)
    for edit in (edit for change in changes for edit in change.edits if isinstance(edit, SetKey | SetMeter)):
        for place in ((staff, measure) for staff in edit.staves for measure in edit.measures):
            signs.pop(place, None)
    make()
    found = [
        (key_of[measure], cause)
        for measure, old, new in _changed(draft, before)
        for cause in unnamed_differences(measure, old, new, named)
    ]
    found += [
        (place[1], "a key or time signature would have changed with it")
        for place, now in _signs_by_place(draft).items()
        if signs.get(place, now) != now
    ]
    if not found:
        return {}
    measure, cause = found[0]
    return {min(changes, key=lambda change: abs(change.measure.origin - measure.origin)): cause}


def _make_structure(applied: Applied) -> Faults:
    draft, edits = applied.draft, _edits(applied, StructureEdit)

    def make() -> None:
        for edit in edits:
            if isinstance(edit, SetRestCount):
                set_rest_count(draft, edit)
            elif isinstance(edit, RemoveParts):
                remove_parts(draft, edit)
            elif isinstance(edit, AddStaff):
                add_staff(draft, edit)
        if of_measures := _edits(applied, MeasureEdit):
            rearrange(draft, of_measures)
        draft.forget()

    return _checked(applied, _having(applied, StructureEdit), named_by_structure(draft, edits), make) if edits else {}


def _make_signs(applied: Applied) -> Faults:
    draft, edits = applied.draft, _edits(applied, SignEdit)
    if not edits:
        return {}
    return _checked(
        applied, _having(applied, SignEdit), named_by_signs(draft, edits), lambda: write_signs(draft, edits)
    )


def _make_symbols(applied: Applied) -> Faults:
    draft, edits, barlines = applied.draft, _edits(applied, NoteEdit), _edits(applied, SetBarline)
    applied.elements = elements_of(draft, [*edits, *_edits(applied, AddMarking)])
    if not edits and not barlines:
        return {}
    changes_in: dict[Element, list[Change]] = {}
    for change in _having(applied, NoteEdit | SetBarline):
        places = {(note.staff.part, note.measure) for note in change.notes}
        for barline in (edit for edit in change.edits if isinstance(edit, SetBarline)):
            places |= {(part, barline.measure) for part in draft.parts}
        for part, key in places:
            changes_in.setdefault(draft.measure(part, key), []).append(change)
    before, meters = stored_measures(draft), _meters(draft)
    write_notes(draft, edits, applied.elements)
    write_barlines(draft, barlines)
    named, faults = named_by_notes(draft, edits, barlines, applied.elements), Faults()
    for measure, old, new in _changed(draft, before):
        own = changes_in.get(measure, [])
        if cause := next(unnamed_differences(measure, old, new, named), None):
            if not own:
                return faults or dict.fromkeys(_having(applied, NoteEdit | SetBarline), cause)
            faults |= dict.fromkeys(own, cause)
            continue
        faults |= {change: "it did not read back as meant" for change in own if _is_misread(change, new, applied)}
        if measure in meters:
            faults |= _further_from_meter(own, old, new, meters[measure], _may_be_short(measure))
    return faults


def _make_markings(applied: Applied) -> Faults:
    draft, changes = applied.draft, _having(applied, MarkingEdit)
    if not changes:
        return {}
    before, key_of = stored_measures(draft), _keys_of_measures(draft)
    named = write_markings(draft, _edits(applied, MarkingEdit), applied.elements)
    for measure, old, new in _changed(draft, before):
        if cause := next(unnamed_differences(measure, old, new, named), None):
            return dict.fromkeys([change for change in changes if change.measure == key_of[measure]] or changes, cause)
    return {}


def _meters(draft: Draft) -> dict[Element, Fraction]:
    """The length that each of the input's measures should have."""
    return {
        bar.element: in_quarters(meter_length(bar.meter) * TICKS_PER_QUARTER)
        for staff in draft.staves
        for key, bar in zip(draft.measure_keys, staff.bars, strict=True)
        if bar.meter and is_measurable(bar.meter) and not key.added
    }


def _may_be_short(measure: Element) -> bool:
    """A pickup opens a piece or a section, and the section's last measure makes up for it."""
    before, after = (next(measure.itersiblings("measure", preceding=side), None) for side in (True, False))
    if before is None or after is None:
        return True
    return any(each.find("barline") is not None for each in (before, measure, after))


def _is_misread(change: Change, contents: Contents, applied: Applied) -> bool:
    for edit in change.edits:
        if not isinstance(edit, SetPitch | SetTiming | AddNote):
            continue
        read = contents.times.get(applied.elements[edit.note])
        if read is None:  # it is in another measure, or another change took it out
            continue
        if not isinstance(edit, SetTiming) and edit.pitch and read_pitch(read.element.find("pitch")) != edit.pitch[:2]:
            return True
        if not isinstance(edit, SetPitch):
            onset, duration = in_quarters(edit.timing.onset), in_quarters(edit.timing.duration)
            if abs(read.onset - onset) + abs(read.duration - duration) > SLACK:
                return True
    return False


def _further_from_meter(
    changes: Sequence[Change], before: Contents, after: Contents, full: Fraction, may_be_short: bool
) -> Faults:
    """The changes of time on each staff that comes out further from its meter than it went in."""
    faults = {}
    old, new = misfits(before, full), misfits(after, full)
    was_right = all(misfit.is_none for misfit in old.values()) and any(change.kind == RHYTHM for change in changes)
    is_pickup = may_be_short and not was_right and len({misfit.under for misfit in new.values()}) == 1
    # One hand may leave the rest of a measure to the other, and its voice is then filled with blank space.
    some_staff_fills_it = any(misfit.is_none for misfit in new.values())
    for staff, misfit in new.items():
        old_distance = max(old[staff]) if staff in old else full
        if misfit.over > old_distance + SLACK:
            cause = "the measure would have been too long"
        elif misfit.under > old_distance + SLACK and not is_pickup and not (some_staff_fills_it and old_distance):
            cause = "the measure would have been too short"
        else:
            continue
        for change in changes:
            timed = (edit for edit in change.edits if isinstance(edit, SetTiming | AddNote | RemoveNote))
            if change.kind not in (CHORD, GRACE) and any(edit.note.staff.number == staff for edit in timed):
                faults[change] = cause
    return faults
