"""Scores an excerpt anew: as piano music in several voices, or as one player's part with its long rests."""

from copy import deepcopy

import numpy as np
from lxml import etree

from ....notation.formats.xmlfile import Element
from ....notation.musicxml.symbols import number
from ....notation.tokens.grammar import meter_length

_MOST_SLURS = 3


def arrange(excerpt: Element, random: np.random.Generator) -> None:
    parts, draw = excerpt.findall("part"), random.random()
    etree.strip_elements(excerpt, "part-group")
    pianos = [part for part in parts if number(part.findtext("measure/attributes/staves"), 1) > 1]
    if pianos:
        _keep(excerpt, pianos if draw < 0.65 else parts)
    elif draw < 0.22:
        part = parts[random.integers(len(parts))]
        _keep(excerpt, [part])
        _add_long_rests(part, random)
    elif draw < 0.65 and len(parts) == 4 and len({part.findtext(".//divisions") for part in parts}) == 1:
        _share_a_staff(parts[0], parts[0], parts[1])
        _share_a_staff(parts[3], parts[2], parts[3])
        _keep(excerpt, [parts[0], parts[3]])


def _keep(excerpt: Element, parts: list[Element]) -> None:
    kept = {part.get("id") for part in parts}
    for each in excerpt.xpath("part | part-list/score-part"):
        if each.get("id") not in kept:
            each.getparent().remove(each)


def _share_a_staff(host: Element, upper: Element, lower: Element) -> None:
    """The host keeps its clefs and words, and gets the other's first voice with the stems turned away."""
    guest = lower if host is upper else upper
    for part, stem in ((upper, "up"), (lower, "down")):
        for each in part.iter("stem"):
            each.text = stem
        for each in part.iter("voice"):
            each.text = str(round(number(each.text)) + (part is lower)) if each.text == "1" else "3"
    for slur in guest.iter("slur"):
        slur.set("number", str(round(number(slur.get("number"), 1)) + _MOST_SLURS))
    for part in (upper, lower):
        etree.strip_attributes(part, "placement", "orientation")
    for own, other in zip(host, guest, strict=False):
        if other.find("backup") is not None or other.find("note/pitch") is None:
            continue
        backup = etree.Element("backup")
        etree.SubElement(backup, "duration").text = str(round(sum(map(_advance, own))))
        at = 1 + max((index for index, each in enumerate(own) if each.tag == "note"), default=0)
        own[at:at] = [backup, *other.iterchildren("note", "forward")]


def _advance(element: Element) -> float:
    if element.find("chord") is not None:
        return 0
    return number(element.findtext("duration")) * (-1 if element.tag == "backup" else 1)


def _add_long_rests(part: Element, random: np.random.Generator) -> None:
    divisions, meter = 1.0, ""
    for measure in list(part):
        divisions = number(measure.findtext(".//divisions"), divisions)
        if (time := measure.find(".//time")) is not None:
            meter = f"{time.findtext('beats')}/{time.findtext('beat-type')}"
        is_held = measure.xpath("count(.//*[@type='start']) != count(.//*[@type='stop'])")
        if is_held or not meter_length(meter) or measure.getnext() is None or random.random() > 0.45:
            continue
        count = int(random.integers(2, random.choice((10, 25, 70), p=(0.5, 0.35, 0.15))))
        duration = round(meter_length(meter) * divisions)
        rest = etree.fromstring(f'<measure><note><rest measure="yes"/><duration>{duration}</duration></note></measure>')
        rests = [deepcopy(rest) for _ in range(count)]
        style = f"<attributes><measure-style><multiple-rest>{count}</multiple-rest></measure-style></attributes>"
        rests[0].insert(0, etree.fromstring(style))
        at = part.index(measure) + 1
        part[at:at] = rests
    for index, measure in enumerate(part, 1):
        measure.set("number", str(index))
