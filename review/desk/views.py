"""What the page asks for, as JSON: the list, a line, an item's card, and the picture of each choice on that."""

from collections.abc import Iterable, Sequence
from functools import cache
from typing import Any

from ...notation.changes import change as kinds
from ...notation.changes.excerpts import Excerpt
from ...notation.changes.places import MeasureKey, StaffKey
from ...notation.formats.xmlfile import Element
from ...notation.reasons import find_reasons
from ...scans.scan import Place
from ..telling.repeats import is_heard
from ..verovio_process import EngravingError, Verovio
from .choices import WITH_IT, WITHOUT_IT, Choice, other_choices, plain_choices
from .drawings import SPACE, Drawing, draw
from .hearing import tones_of
from .items import Item, concerns_all_staves
from .lines import Line
from .movement import Movement
from .strips import Box, Strips
from .worklist import Outdated, Worklist

Json = dict[str, Any]
# In staff spaces.
_LINE_WITHOUT_A_PAGE, _SHORTEST_LINE, _STAFF_AND_GAP, _AROUND_A_SYSTEM = 110, 90, 12, 6
_MOST_RINGS = 12
_MOST_STAVES_ON_A_CARD = 3


class Views:
    """Of one worklist. `strips` is None if there is no scan."""

    def __init__(self, worklist: Worklist, strips: Strips | None, verovio: Verovio) -> None:
        self._worklist, self._strips, self._verovio = worklist, strips, verovio
        self._numbers = cache(_printed_numbers)

    def listing(self) -> Json:
        worklist = self._worklist
        return {
            "lines": list(map(self._outline, worklist.lines)),
            "items": [
                {"key": item.key, "line": worklist.line_of(item), "isChange": bool(item.change)}
                | {"confidence": item.confidence, "status": worklist.statuses[item]}
                for item in worklist.items
            ],
            "notices": worklist.notices,
        }

    def _outline(self, line: Line) -> Json:
        """Enough to give it its room before it is drawn. `size` is in staff spaces."""
        staves, movement = len(line.movement.fixed.after.staves), line.movement.fixed.before.movement
        height, strip = _STAFF_AND_GAP * staves + _AROUND_A_SYSTEM, self._strip(line.system)
        if strip:
            height = max(height, strip["size"][1] / strip["space"])
        return {"size": (self._width(line), height), "strip": strip, "movement": movement}

    def _strip(self, system: int | None) -> Json | None:
        if not self._strips or system is None:
            return None
        page = self._strips.scan.systems[system].page
        return {"system": system, "page": page, "size": self._strips.size(system), "space": self._strips.space(system)}

    def _width(self, line: Line) -> float:
        if not self._strips or line.system is None:
            return _LINE_WITHOUT_A_PAGE
        return max(self._strips.size(line.system)[0] / self._strips.space(line.system), _SHORTEST_LINE)

    def line(self, number: int) -> Json:
        """A cell is one staff's measure, with its box on each side and the keys of the items that are marked on it."""
        if number >= len(self._worklist.lines):
            raise Outdated
        line, items = self._worklist.lines[number], self._worklist.on_line[number]
        excerpt = line.movement.excerpt(line.measures)
        drawing, picture = self._drawn(line.movement, excerpt, line.measures, self._width(line))
        cells = []
        for measure in line.measures:
            for staff in excerpt.staff_keys:
                plain = Item(line.movement, measure, staff)
                place = line.movement.fixed.locator.place(measure, staff)
                there = (item for item in items if item.measure == measure)
                cells.append(
                    {
                        "key": self._worklist.by_key.setdefault(plain.key, plain).key,
                        "items": [item.key for item in there if item.staff == staff or concerns_all_staves(item)],
                        "scanned": self._box(place) if place and place.system == line.system else None,
                        "engraved": drawing and drawing.boxes.get((measure, staff)),
                    }
                )
        notes = {
            item.key: {
                "rings": self._rings(item),
                "handles": drawing.handles_of(_notes(item, excerpt)) if drawing else [],
            }
            for item in items
        }
        return picture | {"line": number, "cells": cells, "notes": notes}

    def card(self, item: Item) -> Json:
        """Its `other_readings` take longer to find, so they are asked for apart."""
        fixed = item.movement.fixed
        words = fixed.told(item.change).words if item.change else item.doubt.words if item.doubt else ""
        return {
            "key": item.key,
            "line": self._worklist.line_of(item),
            "place": self._place_name(item),
            "words": words,
            "crop": self._crop(item),
            "choices": _captions(plain_choices(item)),
        }

    def other_readings(self, item: Item) -> Json:
        """Their numbers go on from those of the card's choices."""
        return {"line": self._worklist.line_of(item), "choices": _captions(other_choices(item))}

    def _place_name(self, item: Item) -> str:
        fixed = item.movement.fixed
        staff, number = fixed.after.staff_names[fixed.staff_in_result(item.staff)], self._numbers(item.movement)
        movement = f"Movement {fixed.before.movement}: " if fixed.before.movement else ""
        measure = number.get(item.measure) or number.get(MeasureKey(item.measure.origin), "")
        return f"{movement}Measure {measure}" if concerns_all_staves(item) else f"{movement}{staff}, measure {measure}"

    def _crop(self, item: Item) -> Json | None:
        """Its measure on the page."""
        fixed = item.movement.fixed
        places = (fixed.locator.place(item.measure, staff) for staff in _staves_shown(item, fixed.applied.staff_keys))
        found = [place for place in places if place]
        if not found and item.change and (place := fixed.place_of(item.change)):
            found = [place]
        if not self._strips or not found:
            return None
        boxes = [self._strips.box(place) for place in found]
        return {"strip": self._strip(found[0].system), "box": _around(boxes), "rings": self._rings(item)}

    def picture(self, item: Item, number: int) -> Json:
        """Of its measure with the card's choice of this number. `remarks` are what is then certainly wrong there."""
        choices = plain_choices(item)
        if number >= len(choices):
            choices += other_choices(item)
        if number >= len(choices):
            raise Outdated
        return self._picture_of(item, choices[number]) | {"line": self._worklist.line_of(item)}

    def _picture_of(self, item: Item, choice: Choice) -> Json:
        excerpt = item.movement.excerpt([item.measure], choice.adding, choice.leaving)
        if item.measure not in excerpt.measure_keys:
            return {"svg": None, "cause": "No such measure", "remarks": [], "tones": []}
        index, staves = excerpt.measure_keys.index(item.measure), _staves_shown(item, excerpt.staff_keys)
        causes = [excerpt.undone[change] for change in choice.adding if change in excerpt.undone]
        remarks = [f"cannot be made: {cause}" for cause in causes]
        remarks += [
            reason.text
            for reason in filter(is_heard, find_reasons(excerpt.score))
            if reason.measure == index and excerpt.staff_keys[reason.staff] in staves and reason.rule == "length"
        ]
        drawing, picture = self._drawn(item.movement, excerpt, [item.measure], None)
        if drawing:
            boxes = [drawing.boxes[item.measure, staff] for staff in staves if (item.measure, staff) in drawing.boxes]
            picture["box"] = _around(boxes or [(0, 0, *drawing.size)])
            picture["handles"] = drawing.handles_of(_notes_that_differ(item, choice, excerpt))
        tones = tones_of(excerpt.score, index)
        return picture | {"remarks": list(dict.fromkeys(remarks)), "tones": tones, "isPossible": not causes}

    def _drawn(
        self, movement: Movement, excerpt: Excerpt, measures: Sequence[MeasureKey], width: float | None
    ) -> tuple[Drawing | None, Json]:
        if not set(measures).intersection(excerpt.measure_keys):
            return None, {"svg": None, "cause": "The score does not have these measures."}
        try:
            drawing = draw(self._verovio, excerpt, measures, self._numbers(movement), width)
        except EngravingError as error:
            return None, {"svg": None, "cause": f"Verovio cannot engrave this: {error}."}
        return drawing, {"svg": drawing.svg, "size": drawing.size, "space": SPACE}

    def _box(self, place: Place) -> Box | None:
        return self._strips.box(place) if self._strips else None

    def _rings(self, item: Item) -> list[tuple[float, float]]:
        """Around the notes on the page that a change is about."""
        if not item.change or not self._strips or item.change not in item.movement.differences:
            return []
        difference, told = item.movement.differences[item.change], item.movement.fixed.told(item.change).notes
        partners = difference.measure.partner if difference.measure else {}
        read = dict.fromkeys(partners.get(note, note) for note in told)
        origins = (difference.reading.origins[note] for note in read if note in difference.reading.origins)
        system = difference.column.system if difference.column else None
        points = (self._strips.point(origin) for origin in origins if origin.measure.system == system)
        return [point for point in points if point][:_MOST_RINGS]


def _captions(choices: Iterable[Choice]) -> list[Json]:
    return [{"title": choice.title, "words": choice.words} for choice in choices]


def _printed_numbers(movement: Movement) -> dict[MeasureKey, str]:
    """As in the result. A measure that is not in that has its number in the input."""
    fixed = movement.fixed
    numbers = {MeasureKey(index): number for index, number in enumerate(fixed.before.measure_numbers[0])}
    return numbers | dict(zip(fixed.applied.draft.measure_keys, fixed.after.measure_numbers[0], strict=False))


def _staves_shown(item: Item, staves: Sequence[StaffKey]) -> Sequence[StaffKey]:
    """Those of its part, since a voice may cross between them."""
    of_part = [staff for staff in staves if staff.part == item.staff.part]
    return staves[:_MOST_STAVES_ON_A_CARD] if item.kind in kinds.OF_LAYOUT or not of_part else of_part


def _around(boxes: Sequence[Box]) -> Box:
    lefts, tops, rights, bottoms = zip(*boxes, strict=True)
    return min(lefts), min(tops), max(rights), max(bottoms)


def _notes(item: Item, excerpt: Excerpt) -> Iterable[Element | None]:
    """The excerpt's notes that the words of a change are about, whether it is made there or not."""
    if not item.change or item.change not in item.movement.differences:
        return []
    fixed = item.movement.fixed
    told, origins = fixed.told(item.change).notes, fixed.collation.draft.origin_of
    new = (excerpt.elements.get(key) for key in item.change.notes if key.is_new and key.note in told)
    return [*new, *(excerpt.copy_of.get(origins.get(note.element)) for note in told)]


def _notes_that_differ(item: Item, choice: Choice, excerpt: Excerpt) -> Iterable[Element | None]:
    if choice.title in (WITHOUT_IT, WITH_IT):
        return _notes(item, excerpt)
    origins = item.movement.fixed.collation.draft.origin_of
    changed = (note for difference in (*choice.takes, *choice.leaves) for note in difference.file_notes)
    new = (excerpt.elements.get(key) for change in choice.adding for key in change.notes if key.is_new)
    return [*new, *(excerpt.copy_of.get(origins.get(note.element)) for note in changed)]
