"""Adds a staff that a score lacks, and takes out parts that are empty or hold another part's music."""

from collections import defaultdict
from itertools import count

from ..editing.elements import set_text
from ..editing.parts import add_part, add_second_staff
from ..editing.timeline import Timed, make_durations_whole
from .draft import Draft
from .edits import AddStaff, Move, RemoveParts
from .places import MeasureKey

VOICES_TO_A_STAFF = 4  # as notation programs number them
_MARKINGS = ("direction", "harmony", "figured-bass")


def add_staff(draft: Draft, edit: AddStaff) -> None:
    if edit.staff.part in draft.parts:
        add_second_staff(draft.parts[edit.staff.part], own=3 - edit.staff.number)
    else:
        following = None if edit.before is None else draft.parts.get(edit.before)
        place = next((at for at, key in enumerate(draft.staff_keys) if key.part == edit.before), len(draft.staves))
        draft.parts[edit.staff.part] = add_part(draft.root, following, f"Staff {place + 1}")
    draft.forget()


def remove_parts(draft: Draft, edit: RemoveParts) -> None:
    """Words and other markings on their silent staves go to the top staff that stays."""
    by_measure = defaultdict[MeasureKey, list[Move]](list)
    for move in edit.moves:
        by_measure[move.measure].append(move)
    top = next(key for key in draft.staff_keys if key.part not in edit.parts)
    counts = {key.part: key.number for key in draft.staff_keys}
    for measure in draft.measure_keys:
        targets = {move.source: move.target for move in by_measure[measure]}
        for part in edit.parts:
            arriving = defaultdict[int, list[tuple[Timed, int]]](list)
            for item in draft.timeline(draft.measure(part, measure)).items:
                target = next((each for source, each in targets.items() if source == (part, item.staff)), None)
                if item.element.tag in _MARKINGS or (target and item.is_note):
                    arriving[(target or top).part].append((item, (target or top).number))
            for host, items in arriving.items():
                _take_in(draft, host, measure, items, has_several_staves=counts[host] > 1)
    for part in map(draft.parts.pop, edit.parts):
        for entry in draft.root.xpath("part-list/score-part[@id=$id]", id=part.get("id", "")):
            entry.getparent().remove(entry)
        draft.root.remove(part)
    for part in {draft.parts[move.target.part] for move in edit.moves}:
        for details in part.iterfind("measure/attributes/staff-details[@print-object='no']"):
            del details.attrib["print-object"]  # it was hidden while another part had its music
    for part in draft.parts.values():
        make_durations_whole(part)
    draft.forget()


def _take_in(
    draft: Draft, part: int, measure: MeasureKey, items: list[tuple[Timed, int]], has_several_staves: bool
) -> None:
    """Each item comes with the number of its new staff, whose rests make way for notes."""
    timeline = draft.timeline(draft.measure(part, measure))
    filled = {staff for item, staff in items if item.is_note}
    for rest in timeline.items:
        if rest.element.tag in ("note", "forward") and rest.staff in filled:
            timeline.measure.remove(rest.element)
    taken, voices = set(timeline.measure.xpath("note/voice/text()")), dict[str | None, str]()
    place = timeline.end_of_staff(min(staff for _, staff in items))
    for item, staff in items:
        if item.element.tag != "figured-bass":
            set_text(item.element, "staff", staff if has_several_staves else None)
        if item.is_note:
            numbers = map(str, count(VOICES_TO_A_STAFF * (staff - 1) + 1))
            voice = voices.setdefault(item.element.findtext("voice"), next(n for n in numbers if n not in taken))
            taken.add(voice)
            set_text(item.element, "voice", voice)
            set_text(item.element, "instrument", None)
    timeline.items[place:place] = [
        timeline.add(item.element, item.onset, staff, item.duration) for item, staff in items
    ]
    timeline.write()
