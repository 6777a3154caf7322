"""Joins an instrument that is spread over several parts, and adds staves that a score lacks."""

import re
from collections.abc import Sequence
from fractions import Fraction
from itertools import groupby

from lxml import etree

from ..formats.xmlfile import Element
from ..music.events import Staff
from .elements import child_of, put, set_text
from .plan import Plan, Rounds
from .timeline import Timeline, divisions_of, make_durations_whole

_CARRIED = ("note", "direction", "harmony", "figured-bass")
KEYBOARD = re.compile(
    r"\b((forte)?piano(forte)?|pno|pfte|pf|klavier|clavier|keyboard|harpsichord|(clavi)?cembalo|clavecin|clavichord"
    r"|organo?|orgel|orgue|harmonium|celesta)\b",
    re.IGNORECASE,
)


def can_restaff(staves: Sequence[Staff], plan: Plan) -> bool:
    """Only whole parts go, and new staves come between parts."""
    kept = {staves[at].part for at in plan.staves if at is not None}
    parts = [None if at is None else staves[at].part for at in plan.staves]
    is_whole = all(at in plan.staves for at, each in enumerate(staves) if each.part in kept)
    return is_whole and all(
        None not in parts[parts.index(each) : len(parts) - parts[::-1].index(each)] for each in kept
    )


def restaff(root: Element, staves: Sequence[Staff], plan: Plan, old: Rounds) -> None:
    parts = root.findall("part")
    gone = [at for at in range(len(staves)) if at not in plan.staves]
    if gone:
        _move_music(parts, staves, gone, [at for at in plan.staves if at is not None], old)
    for part in {parts[staves[at].part] for at in gone}:
        for entry in root.xpath("part-list/score-part[@id=$id]", id=part.get("id", "")):
            entry.getparent().remove(entry)
        root.remove(part)
    keyboards = _keyboards_with_one_staff(staves, plan)
    for at in (at for at, each in enumerate(plan.staves) if each is None):
        above, below = (plan.staves[each] if 0 <= each < len(plan.staves) else None for each in (at - 1, at + 1))
        # A lone staff that lacks the one below it is taken for a keyboard's, whatever its name.
        if above is not None and (above in keyboards or (len(staves) == 1 and plan.staves == [0, None])):
            add_second_staff(parts[staves[above].part], own=1)
        elif below is not None and below in keyboards and old[0][below].clef == "bass":
            add_second_staff(parts[staves[below].part], own=2)
            keyboards.remove(below)
        else:
            following = next((parts[staves[each].part] for each in plan.staves[at:] if each is not None), None)
            add_part(root, following, f"Staff {at + 1}")


def _keyboards_with_one_staff(staves: Sequence[Staff], plan: Plan) -> set[int]:
    """By name, since a piano's MIDI program is many a file's default. Two in a row are the two hands."""

    def is_one(at: int | None) -> bool:
        if at is None or sum(each.part == staves[at].part for each in staves) > 1:
            return False
        return bool(KEYBOARD.search(staves[at].part_name))

    runs = (list(run) for is_keyboard, run in groupby(plan.staves, key=is_one) if is_keyboard)
    return {at for run in runs for at in run if at is not None and len(run) == 1}


def _move_music(parts: list[Element], staves: Sequence[Staff], gone: list[int], kept: list[int], old: Rounds) -> None:
    """In each measure, the staves that go fill the silent ones that stay, in their order."""
    measures = [part.findall("measure") for part in parts]
    divisions = {key: value for own in measures for key, value in divisions_of(own).items()}

    def opened(staff: int, measure: int) -> tuple[Timeline, int]:
        element, part = measures[staves[staff].part][measure], staves[staff].part
        return Timeline(element, divisions[element]), sum(each.part == part for each in staves[: staff + 1])

    for measure, bars in enumerate(old):
        silent = [at for at in kept if not bars[at].notes]
        for staff in gone:
            source, number = opened(staff, measure)
            has_room = bool(bars[staff].notes and silent)
            items = [
                each for each in source.items if each.staff == number and each.element.tag in _CARRIED[not has_room :]
            ]
            if not items:
                continue
            home = silent.pop(0) if has_room else kept[0]
            target, number = opened(home, measure)
            for each in (each for each in target.items if has_room and each.is_note and each.staff == number):
                target.measure.remove(each.element)
            at = target.end_of_staff(number)
            for each in items:
                _move_to_staff(each.element, number, sum(one.part == staves[home].part for one in staves) > 1)
            target.items[at:at] = [target.add(each.element, each.onset, number, each.duration) for each in items]
            target.write()
    for part in parts:
        for details in part.iterfind("measure/attributes/staff-details[@print-object='no']"):
            del details.attrib["print-object"]  # it was hidden while another part had its music
        make_durations_whole(part)


def _move_to_staff(element: Element, staff: int, is_one_of_several: bool) -> None:
    if element.tag != "figured-bass":
        set_text(element, "staff", staff if is_one_of_several else None)
    if element.tag == "note":
        voice = element.findtext("voice", "1").strip()
        set_text(element, "voice", 4 * (staff - 1) + (int(voice) - 1 if voice.isdecimal() else 0) % 4 + 1)
        set_text(element, "instrument", None)


def add_second_staff(part: Element, own: int) -> None:
    """`own` is the number that the one staff which it has gets."""
    timeline = Timeline(part.find("measure"), Fraction(1))
    child_of(timeline.opening_attributes(), "staves").text = "2"
    timeline.write()
    for each in part.iter("note", "forward", "direction", "harmony"):
        set_text(each, "staff", own)
    for each in part.iter("clef"):
        each.set("number", str(own))


def add_part(root: Element, following: Element | None, name: str) -> Element:
    model, taken = root.findall("part")[-1], {each.get("id") for each in root.iter("part", "score-part")}
    identity = next(f"P{number}" for number in range(1, len(taken) + 2) if f"P{number}" not in taken)
    part, entry = etree.Element("part", id=identity), etree.Element("score-part", id=identity)
    put(entry, "part-name", name)
    put(put(entry, "score-instrument", id=f"{identity}-I1"), "instrument-name", name)  # MuseScore asks for one
    for each in model.iterfind("measure"):
        etree.SubElement(part, "measure", {key: value for key, value in each.items() if key in ("number", "implicit")})
    put(put(part[0], "attributes"), "divisions", 1)
    listing = child_of(root, "part-list")
    later = [] if following is None else listing.xpath("score-part[@id=$id]", id=following.get("id", ""))
    listing.insert(listing.index(later[0]) if later else len(listing), entry)
    root.insert(root.index(model) + 1 if following is None else root.index(following), part)
    return part
