"""Engraves a few measures of an excerpt as one system, and says where its staves and notes are."""

import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass

from lxml import etree

from ...notation.changes.excerpts import Excerpt
from ...notation.changes.places import MeasureKey, StaffKey
from ...notation.formats.xmlfile import Element
from ..engraved import Setting, engrave
from ..locating import Tokens
from ..verovio_process import EngravingError, Verovio
from .lightening import lightened
from .strips import Box

SPACE = 18  # Verovio's staff space, in the units of a drawing
_INNER_UNITS = 10  # to one of those, inside its SVG
_LEFT_MARGIN, _TOP_MARGIN = 3 * SPACE, SPACE
_OPTIONS = {
    "breaks": "encoded",
    "minLastJustification": 0,
    "pageHeight": 60_000,
    "pageMarginLeft": _LEFT_MARGIN,
    "pageMarginRight": SPACE,
    "pageMarginTop": _TOP_MARGIN,
    "spacingLinear": 0.2,
}
_NARROWEST, _WIDEST = 400, 20_000
_LAYOUT = ("print", "part-abbreviation", "part-name-display", "part-abbreviation-display", "group-name", "defaults")


@dataclass
class Drawing:
    """`boxes` are those of each staff's lines in each measure."""

    svg: str
    size: tuple[float, float]
    boxes: dict[tuple[MeasureKey, StaffKey], Box]
    _tokens: Tokens
    _handles: list[int | None]

    def handles_of(self, notes: Iterable[Element | None]) -> list[int]:
        """The `data-handle` of each of these notes of the excerpt."""
        return [handle for at in self._tokens.of_notes(notes) if (handle := self._handles[at]) is not None]


def draw(
    verovio: Verovio,
    excerpt: Excerpt,
    measures: Collection[MeasureKey],
    numbers: Mapping[MeasureKey, str],
    width: float | None,
) -> Drawing:
    """With these printed `numbers`, in a `width` of so many staff spaces or else in what they need.

    The excerpt's other measures go on other pages, which are not drawn. Its XML is used up.
    """
    shown = [index for index, key in enumerate(excerpt.measure_keys) if key in measures]
    if not shown:
        raise EngravingError("there are no measures here")
    _lay_out(excerpt, range(shown[0], shown[-1] + 1), numbers)
    page_width = _WIDEST if width is None else min(max(round(width * SPACE), _NARROWEST), _WIDEST)
    options = _OPTIONS | {"pageWidth": page_width, "noJustification": width is None}
    engraving = engrave(excerpt.score, setting=Setting(verovio, options, page=2 if shown[0] else 1))
    page = etree.fromstring(engraving.pages[0], etree.XMLParser(resolve_entities=False))
    boxes = {}
    for key, measure in zip(excerpt.measure_keys[shown[0] :], _groups(page, "measure"), strict=False):
        for staff, group in zip(excerpt.staff_keys, _groups(measure, "staff"), strict=False):
            if box := _box_of(group):
                boxes[key, staff] = box
    _, _, across, down = map(float, page.get("viewBox").split())
    return Drawing(lightened(page), (across, down), boxes, Tokens(excerpt.score), engraving.handles)


def _lay_out(excerpt: Excerpt, shown: range, numbers: Mapping[MeasureKey, str]) -> None:
    root = excerpt.score.document.root
    etree.strip_elements(root, *_LAYOUT, with_tail=False)
    for name in root.iterfind("part-list/score-part/part-name"):
        name.text = None
    for details in root.iterfind("part/measure/attributes/staff-details"):
        details.attrib.pop("print-object", None)  # every staff is drawn, so that its measures can be marked
    for part in root.iterfind("part"):
        for index, (key, measure) in enumerate(zip(excerpt.measure_keys, part.iterfind("measure"), strict=False)):
            measure.set("number", numbers.get(key, ""))
            if index in (0, shown.start, shown.stop):  # with no break at all, Verovio would make its own
                measure.insert(0, etree.Element("print", {"new-page": "yes"}))


def _groups(parent: Element, class_name: str) -> list[Element]:
    return [group for group in parent.iter("{*}g") if group.get("class") == class_name]


def _box_of(staff: Element) -> Box | None:
    """A staff's own paths are its lines."""
    ends = [
        float(number) for line in staff.iterchildren("{*}path") for number in re.findall(r"-?[\d.]+", line.get("d"))
    ]
    if not ends:
        return None
    xs = [x / _INNER_UNITS + _LEFT_MARGIN for x in ends[::2]]
    ys = [y / _INNER_UNITS + _TOP_MARGIN for y in ends[1::2]]
    return min(xs), min(ys), max(xs), max(ys)
