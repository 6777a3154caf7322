"""What each edit says that it changes. Reading back holds the result to that."""

from collections.abc import Iterable, Sequence

from ..formats.xmlfile import Element
from ..music.engraving import is_tied_over
from ..musicxml.in_force import LASTING
from . import reading_back as sides
from .draft import Draft
from .edits import (
    AddMeasures,
    AddStaff,
    DivideMeasure,
    JoinMeasures,
    MoveMeasures,
    NewNote,
    NoteEdit,
    RemoveMeasures,
    RemoveNote,
    RemoveParts,
    SetBarline,
    SetClef,
    SetCurve,
    SetFullSize,
    SetKey,
    SetMark,
    SetMeter,
    SetPitch,
    SetRestCount,
    SetTiming,
    SignEdit,
    StructureEdit,
)
from .places import MeasureKey, NoteKey, StaffKey
from .reading_back import Named
from .signs import is_measure_rest, notes_under, reach_of

_OF_BARLINES = ("bar-style", "repeat")
_SIGNS_OF_FORM = ("ending", "segno", "coda", "fermata", *_OF_BARLINES)
_HANDED_ON = ("direction", "octave-shift", "harmony", "figured-bass", "print", *_SIGNS_OF_FORM)


def _measures(draft: Draft, indices: Iterable[int], parts: Iterable[int] | None = None) -> list[Element]:
    keys = [draft.measure_keys[index] for index in indices if 0 <= index < len(draft.measure_keys)]
    return [draft.measure(part, key) for part in (draft.parts if parts is None else parts) for key in keys]


def _allow(named: Named, measures: Iterable[Element], kinds: Iterable[str]) -> None:
    for measure in measures:
        named.markings[measure].update(kinds)


def named_by_structure(draft: Draft, edits: Sequence[StructureEdit]) -> Named:
    """Any measure may come to restate what it inherited. That it then has the same signs is checked apart."""
    named, everywhere = Named(), range(len(draft.measure_keys))
    _allow(named, _measures(draft, everywhere), LASTING)
    gone = {key for edit in edits if isinstance(edit, RemoveMeasures | JoinMeasures) for key in edit.measures}
    for edit in edits:
        if isinstance(edit, RemoveMeasures | DivideMeasure | JoinMeasures):
            named.open.update(_measures(draft, (key.origin for key in edit.measures)))
        if isinstance(edit, RemoveMeasures):
            twins = range(edit.twin.origin, edit.twin.origin + len(edit.measures)) if edit.twin else ()
            _allow(named, _measures(draft, [*twins, *_neighbours(edit.measures, gone)]), _HANDED_ON)
        elif isinstance(edit, AddMeasures | MoveMeasures):
            _allow(named, _measures(draft, [0]), ("print", "measure-style", "part-symbol", "instruments"))
        elif isinstance(edit, SetRestCount):
            _allow(named, _measures(draft, [edit.measure.origin]), ["measure-style"])
        elif isinstance(edit, AddStaff) and edit.staff.part in draft.parts:
            _allow(named, _measures(draft, everywhere, [edit.staff.part]), ("direction", "harmony", "octave-shift"))
            for note in draft.parts[edit.staff.part].iter("note"):
                named.sides[note].add(sides.STAFF)
        elif isinstance(edit, RemoveParts):
            _allow(named, _measures(draft, everywhere), _HANDED_ON)
            for move in edit.moves:
                for staff in (move.source, move.target):
                    bar = draft.staff(staff).bars[move.measure.origin]
                    for note in bar.notes + bar.unprinted:
                        named.sides[note.element].add(sides.EXISTENCE)
            named.open.update(_measures(draft, everywhere, edit.parts))
    return named


def _neighbours(measures: Sequence[MeasureKey], gone: set[MeasureKey]) -> list[int]:
    """Those as far as the nearest on each side that is sure to stay as it is."""
    found = []
    for index, step in ((measures[0].origin, -1), (measures[-1].origin, 1)):
        while MeasureKey(index) in gone:
            index += step
            found.append(index)
    return found


def named_by_signs(draft: Draft, edits: Sequence[SignEdit]) -> Named:
    named, along_parts = Named(), set[tuple[int, str]]()
    for edit in edits:
        if isinstance(edit, SetKey | SetMeter):
            indices = [draft.index_of[key] for key in edit.measures]
            around = range(indices[0] - 1, indices[-1] + 2)
            kind = "key" if isinstance(edit, SetKey) else "time"
            _allow(named, _measures(draft, around, {staff.part for staff in edit.staves}), [kind])
            for staff in edit.staves:
                for bar in (draft.staff(staff).bars[index] for index in indices):
                    for note in bar.notes + bar.unprinted:
                        if kind == "key" or is_measure_rest(note, bar):
                            named.sides[note.element].add(sides.PITCH if kind == "key" else sides.TIME)
                _name_tied_over(draft, named, staff, indices[-1] + 1)
            continue
        (first, _), (last, _) = reach_of(draft, edit)
        kind = "clef" if isinstance(edit, SetClef) else "octave-shift"
        along_parts.add((edit.staff.part, kind))
        _name_tied_over(draft, named, edit.staff, last)
        if not edit.steps:
            continue
        for note in notes_under(draft, edit):
            named.sides[note.element].add(sides.TIME if note.pitch is None else sides.PITCH)
        if edit.stop and edit.stop.onset and first <= last:
            # An accidental that moves to another line no longer holds for the later notes on its own.
            for note in draft.staff(edit.staff).bars[last].notes:
                named.sides[note.element].add(sides.PITCH)
    # The old sign may stand in any silent measure before the first note, or after the last.
    for part, kind in along_parts:
        _allow(named, draft.parts[part].iterfind("measure"), [kind])
    return named


def _name_tied_over(draft: Draft, named: Named, staff: StaffKey, start: int) -> None:
    """A pitch follows through ties, as long as they go on."""
    for bar in draft.staff(staff).bars[start:]:
        tied = [note for note in bar.notes if is_tied_over(note)]
        if not tied:
            return
        for note in tied:
            named.sides[note.element].add(sides.PITCH)


def named_by_notes(
    draft: Draft, edits: Sequence[NoteEdit], barlines: Sequence[SetBarline], elements: dict[NoteKey, Element]
) -> Named:
    """It is asked once the edits are made, so that `elements` has the new notes."""
    named = Named()
    for barline in barlines:
        index = draft.index_of[barline.measure]
        _allow(named, _measures(draft, (index, index + 1)), _OF_BARLINES)
    rebeamed = set()
    for edit in edits:
        if isinstance(edit, SetCurve):
            for _, note in edit.ends:
                named.sides[elements[note]].add(sides.TIES if edit.kind == "tie" else sides.SLURS)
            continue
        own = named.sides[elements[edit.note]]
        if isinstance(edit, SetPitch):
            own.add(sides.PITCH)
        elif isinstance(edit, SetMark):
            own.add(sides.MARKS)
        elif isinstance(edit, SetTiming | SetFullSize):
            own.update((sides.TIME, sides.VOICE))
        elif isinstance(edit, NewNote | RemoveNote):
            own.add(sides.EXISTENCE)
        if isinstance(edit, RemoveNote) and edit.heir:
            named.sides[elements[edit.heir]].update((sides.LYRICS, sides.SLURS, sides.MARKS, sides.TIME))
        if not isinstance(edit, SetPitch | SetMark):
            rebeamed.add(draft.measure(edit.note.staff.part, edit.note.measure))
    # A beam is drawn anew over all its notes, and grace notes go with the note that they lead to.
    for note in (note for measure in rebeamed for note in measure.iterfind("note")):
        named.sides[note].add(sides.BEAMS)
        if note.find("grace") is not None:
            named.sides[note].update((sides.TIME, sides.VOICE))
    return named
