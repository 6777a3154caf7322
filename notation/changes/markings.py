"""The last stage of applying: the markings that come and go."""

from collections.abc import Mapping, Sequence

from ..editing.elements import remove
from ..editing.markings import MarkingWriter, Spot
from ..editing.timeline import make_durations_whole
from ..formats.xmlfile import Element
from ..music import markings as kinds
from . import reading_back as sides
from .draft import Draft
from .edits import AddMarking, MarkingEdit, RemoveMarking
from .places import NoteKey
from .reading_back import Named

_TAG_OF = {kinds.HARMONY: "harmony", kinds.VOLTA: "ending", kinds.PART_NAME: "transpose"}


def write_markings(draft: Draft, edits: Sequence[MarkingEdit], notes: Mapping[NoteKey, Element]) -> Named:
    """Returns what the edits say that they change."""
    named, copy_of = Named(), {origin: copy for copy, origin in draft.origin_of.items()}
    for removal in (edit for edit in edits if isinstance(edit, RemoveMarking)):
        for element in (copy_of[origin] for origin in removal.origins):
            if (measure := next(element.iterancestors("measure"), None)) is not None:
                named.markings[measure].add(_TAG_OF.get(removal.marking.kind, "direction"))
                named.sides[element.getparent()].add(sides.LYRICS)
                _take_out(element)
    writer = MarkingWriter(draft.root)
    for edit in (edit for edit in edits if isinstance(edit, AddMarking)):
        note = notes[edit.note] if edit.note else None
        named.sides[note].add(sides.LYRICS)
        for part in draft.parts if edit.marking.kind == kinds.VOLTA else [edit.staff.part]:
            spots = [
                Spot(draft.measure(part, point.measure), point.onset) for point in (edit.start, edit.end or edit.start)
            ]
            writer.write(edit.marking, edit.staff.number, spots[0], spots[1], note)
            for spot in spots if note is None else ():
                named.markings[spot.measure].add(_TAG_OF.get(edit.marking.kind, "direction"))
    for part_element in draft.parts.values():
        make_durations_whole(part_element)
    draft.forget()
    return named


def _take_out(element: Element) -> None:
    holder = element.getparent()
    remove(element)
    if holder.tag == "barline" and not len(holder):
        holder.getparent().remove(holder)
