"""What a measure that goes hands on: its voltas, repeat signs, hairpins, signs and words."""

from collections.abc import Iterable, Sequence
from fractions import Fraction

from lxml import etree

from ..editing.elements import place
from ..editing.signs import barline_at
from ..editing.timeline import Timeline
from ..formats.xmlfile import Element
from ..musicxml.reader import MAX_STAVES_IN_PART
from ..musicxml.symbols import read_barline, whole_number

_NAMES = {"wedge": "a hairpin", "octave-shift": "an octave line", "pedal": "a pedal mark", "ending": "a volta bracket"}
_NAMES |= {"dashes": "a dashed line", "bracket": "a bracket"}
_ENDS = ("stop", "discontinue")


def _wording(element: Element) -> list[tuple[str, str, str | None]]:
    """What it says, wherever it was put."""
    inner = (each for each in element.iter(etree.Element) if each.tag not in ("offset", "voice"))
    return [(each.tag, (each.text or "").strip(), each.get("type") or each.get("direction")) for each in inner]


def _enclosed(gone: Iterable[Element]) -> list[Element]:
    """Both ends of each line or bracket that lies within these measures of one part."""
    opened: dict[tuple[str, str | None], Element] = {}
    ends = []
    for element in (element for measure in gone for element in measure.iter(*_NAMES)):
        key = element.tag, element.get("number")
        if element.get("type") not in _ENDS:
            opened[key] = element
        elif key in opened:
            ends += [opened.pop(key), element]
    return ends


def lost_with(gone: Sequence[Element], twins: Sequence[Element]) -> list[str]:
    """Names what goes with these measures of one part, beside their notes. `twins` are those that they repeat."""

    def texts(measures: Sequence[Element], path: str) -> list[str]:
        return [text for measure in measures for text in measure.xpath(path)]

    lost = [] if twins else [_NAMES[element.tag] for element in _enclosed(gone)]
    syllables = texts(gone, "note/lyric/text/text()")
    if syllables and syllables != texts(twins, "note/lyric/text/text()"):
        lost.append(f"the lyrics “{' '.join(syllables)}”")
    if not twins and any(measure.find("harmony") is not None for measure in gone):
        lost.append("chord symbols")
    return lost


def hand_to_twin(gone: Timeline, twin: Timeline) -> None:
    """The twin gets whatever it lacks, at the same time in the measure."""
    has = [_wording(item.element) for item in twin.items if item.element.tag in ("direction", "harmony")]
    for item in gone.items:
        if item.element.tag in ("direction", "harmony") and _wording(item.element) not in has:
            twin.insert(twin.add(item.element, item.onset, item.staff))
    twin.write()
    for barline in gone.measure.findall("barline"):
        hand_on_barline(barline, twin.measure)


def hand_to_neighbours(gone: Sequence[Element], before: Timeline | None, after: Timeline | None) -> None:
    """What opens goes to the measure after them, and what closes to the one before."""
    enclosed, heir = set(_enclosed(gone)), after or before
    assert heir
    directions = [each for measure in gone for each in measure.findall("direction") if enclosed.isdisjoint(each.iter())]
    has = [_wording(each) for each in heir.measure.iterfind("direction")]
    for direction in (each for each in directions if _wording(each) not in has):
        staff = whole_number(direction.findtext("staff"), 1, MAX_STAVES_IN_PART, 1)
        heir.insert(heir.add(direction, Fraction(0) if after else heir.end, staff))
    heir.write()
    for barline in [each for measure in gone for each in measure.iterfind("barline")]:
        barline[:] = [child for child in barline if child not in enclosed]
        if neighbour := (after if read_barline(barline).side == "left" else before):
            hand_on_barline(barline, neighbour.measure)
    if after and after.measure.find("print") is None:
        after.measure[:0] = gone[0].findall("print")


def hand_on_barline(barline: Element, heir: Element) -> None:
    """The heir's barline on that side gets each kind of thing that it lacks."""
    side = read_barline(barline).side
    if side == "middle":
        return
    own = barline_at(heir, side)
    for child in [child for child in barline.iterchildren(etree.Element) if own.find(child.tag) is None]:
        place(own, child)
    if not len(own):
        heir.remove(own)
