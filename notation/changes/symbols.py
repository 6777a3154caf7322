"""The third stage of applying: the edits of notes, marks, curves and barlines."""

from collections import defaultdict
from collections.abc import Sequence

from ..editing.elements import remove, set_text
from ..editing.signs import write_barline
from ..editing.timeline import make_durations_whole
from ..formats.xmlfile import Element
from ..music.events import TICKS_PER_QUARTER
from ..tokens.grammar import meter_length
from .curves import (
    Partners,
    Slur,
    add_slur,
    note_of,
    number_slurs,
    set_loose_ends_apart,
    slur_ends,
    slur_middles,
    slur_partners,
    write_tie,
)
from .draft import Draft, in_quarters
from .edits import (
    AddGraceNote,
    AddNote,
    AddToChord,
    Edit,
    NoteEdit,
    RemoveNote,
    SetBarline,
    SetCurve,
    SetFullSize,
    SetMark,
    SetPitch,
    SetTiming,
    notes_referred_to,
)
from .notes import bequeath, new_chord_note, new_note, write_full_size, write_mark, write_pitch, write_value
from .places import NoteKey, StaffKey
from .voices import Layout, write_beam

Elements = dict[NoteKey, Element]


def elements_of(draft: Draft, edits: Sequence[Edit]) -> Elements:
    """Of the notes that the edits refer to and that are there already."""
    notes: dict[Element, list[Element]] = {}
    elements = {}
    for key in (key for edit in edits for key in notes_referred_to(edit)):
        measure = draft.measure(key.staff.part, key.measure)
        if measure not in notes:
            notes[measure] = measure.findall("note")
        if not key.is_new:
            elements[key] = notes[measure][key.serial]
    return elements


def write_notes(draft: Draft, edits: Sequence[NoteEdit], elements: Elements) -> None:
    """`elements` gains the new notes."""
    curves = [edit for edit in edits if isinstance(edit, SetCurve)]
    partners = slur_partners(draft.staves)
    had = {part: list(part.iter("slur")) for part in draft.parts.values()}
    unwanted = [edit for edit in curves if edit.kind == "slur" and not edit.is_there]
    ends = {end for edit in unwanted for end in slur_ends(edit, elements, partners)}
    for element in {*ends, *(middle for end in ends for middle in slur_middles(end))}:
        remove(element)
    by_measure = defaultdict[Element, list[NoteEdit]](list)
    for edit in edits:
        if isinstance(edit, SetPitch):
            write_pitch(draft, elements[edit.note], edit.pitch)
        elif isinstance(edit, SetFullSize):
            write_full_size(elements[edit.note])
        elif isinstance(edit, SetTiming | AddNote | AddToChord | AddGraceNote | RemoveNote):
            by_measure[draft.measure(edit.note.staff.part, edit.note.measure)].append(edit)
    for measure, own in by_measure.items():
        _write_measure(draft, measure, own, elements)
    for edit in sorted(curves, key=lambda edit: edit.is_there):
        if edit.kind == "tie":
            write_tie(draft, edit, elements)
    for edit in (edit for edit in edits if isinstance(edit, SetMark)):
        write_mark(elements[edit.note], edit)
    wanted = [edit for edit in curves if edit.kind == "slur" and edit.is_there]
    new_slurs = [add_slur(*(elements[key] for _, key in edit.ends)) for edit in wanted]
    retimed = {elements[edit.note] for edit in edits if isinstance(edit, SetTiming)}
    for part in draft.parts.values():
        _renumber_slurs(draft, part, had[part], partners, new_slurs, retimed)
        make_durations_whole(part)
    draft.forget()


def _write_measure(draft: Draft, measure: Element, edits: Sequence[NoteEdit], elements: Elements) -> None:
    """The edits that move notes, put them in or take them out."""
    first = next(edit.note for edit in edits if not isinstance(edit, SetCurve))
    has_several_staves = StaffKey(first.staff.part, 2) in draft.staff_keys
    timeline = draft.timeline(measure)
    layout, timings, new = Layout(timeline), {}, {}
    for edit in edits:
        if isinstance(edit, RemoveNote):
            _remove(elements[edit.note], elements[edit.heir] if edit.heir else None)
    for edit in edits:
        if isinstance(edit, AddNote):
            elements[edit.note] = new_note(draft, edit, has_several_staves)
            new[elements[edit.note]] = edit.note.staff.number
        elif isinstance(edit, SetTiming):
            write_value(draft, elements[edit.note], edit.timing)
        if isinstance(edit, AddNote | SetTiming):
            timings[elements[edit.note]] = edit.timing
    meter = draft.staff(first.staff).bars[draft.index_of[first.measure]].meter
    writes_beams = "beams" not in draft.input.derived
    layout.retime(timings, new)
    layout.write(in_quarters(meter_length(meter) * TICKS_PER_QUARTER if meter else 0), writes_beams)
    for edit in edits:
        if isinstance(edit, AddToChord):
            elements[edit.note] = new_chord_note(draft, edit, elements[edit.host])
            _chord_of(elements[edit.host])[-1].addnext(elements[edit.note])
    _add_grace_notes(draft, [edit for edit in edits if isinstance(edit, AddGraceNote)], elements, has_several_staves)


def _chord_of(note: Element) -> list[Element]:
    while (
        note.find("chord") is not None
        and (earlier := next(note.itersiblings("note", preceding=True), None)) is not None
    ):
        note = earlier
    chord = [note]
    for following in note.itersiblings("note"):
        if following.find("chord") is None:
            break
        chord.append(following)
    return chord


def _remove(note: Element, heir: Element | None) -> None:
    if heir is not None:
        bequeath(note, heir)
    first, *others = _chord_of(note)
    if note is first and others:
        others[0].remove(others[0].find("chord"))
    note.getparent().remove(note)


def _add_grace_notes(draft: Draft, edits: Sequence[AddGraceNote], elements: Elements, has_several_staves: bool) -> None:
    beamed = defaultdict[Element, list[Element]](list)
    for edit in edits:
        host = _chord_of(elements[edit.host])[0]
        note = elements[edit.note] = new_note(draft, edit, has_several_staves)
        set_text(note, "voice", host.findtext("voice"))
        host.addprevious(note)
        if edit.note.note.beam != "noBeam" and not edit.note.note.in_chord:
            beamed[host].append(note)
    for notes in beamed.values():
        write_beam(notes, "beams" not in draft.input.derived)


def _renumber_slurs(
    draft: Draft, part: Element, had: Sequence[Element], partners: Partners, new: Sequence[Slur], retimed: set[Element]
) -> None:
    """A slur whose notes have moved in the file may now overlap another of its number. The part `had` these ends."""
    ends = set(part.iter("slur"))
    old = [end for end in had if end in ends and end in partners]
    whole = [(end, partners[end]) for end in old if partners[end] in ends and end.get("type") == "start"]
    moved = [slur for slur in whole if any(note_of(end) in retimed for end in slur)]
    free = dict.fromkeys([*moved, *(slur for slur in new if slur[0] in ends)])
    if free or not ends.issuperset(had):
        number_slurs(draft, part, [slur for slur in whole if slur not in free], free)
        set_loose_ends_apart(part, {end for end in old if partners[end] not in ends})


def write_barlines(draft: Draft, edits: Sequence[SetBarline]) -> None:
    for edit in edits:
        for part in draft.parts:
            measure = draft.measure(part, edit.measure)
            write_barline(measure, next(measure.itersiblings("measure"), None), edit.after)
