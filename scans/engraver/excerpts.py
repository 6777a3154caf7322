"""A few measures of a MusicXML score as a score of their own, with fingerings put in the way."""

from copy import deepcopy

import numpy as np
from lxml import etree

from ...notation.xmlfile import Element

_IN_FORCE = ("divisions", "key", "time", "staves", "clef")
_LAYOUT = ("print", "measure-style", "staff-details", "sound")


def cut_excerpt(root: Element, start: int, stop: int, random: np.random.Generator) -> bytes:
    excerpt = etree.Element("score-partwise", version="4.0")
    excerpt.extend(map(deepcopy, root.iterfind("part-list")))
    fingered = random.uniform(0.05, 0.5) if random.random() < 0.25 else 0.0
    for part in root.iterfind("part"):
        measures = part.findall("measure")
        copy = etree.SubElement(excerpt, "part", dict(part.attrib))
        copy.extend(map(deepcopy, measures[start:stop]))
        if len(copy):
            _restate(measures[:start], copy[0])
        _drop_cut_spans(copy)
        for note in copy.iter("note") if fingered else ():
            if note.find("pitch") is not None and random.random() < fingered:
                technical = etree.SubElement(etree.SubElement(note, "notations"), "technical")
                side = "below" if note.findtext("staff") == "2" else "above"
                etree.SubElement(technical, "fingering", placement=side).text = str(random.integers(1, 6))
    etree.strip_elements(excerpt, *_LAYOUT, "part-name", "part-abbreviation")
    etree.strip_attributes(excerpt, "color", "default-y", "relative-y")
    return bytes(etree.tostring(excerpt, encoding="utf-8"))


def _restate(earlier: list[Element], first: Element) -> None:
    opening = []
    for child in first:
        if child.tag in ("note", "forward"):
            break
        if child.tag == "attributes":
            opening.append(child)
    signs = {
        (_IN_FORCE.index(sign.tag), sign.get("number", "1")): sign
        for attributes in [*(each for measure in earlier for each in measure.iterfind("attributes")), *opening]
        for sign in attributes.iterchildren(*_IN_FORCE)
    }
    for attributes in opening:
        first.remove(attributes)
    first.insert(0, etree.Element("attributes"))
    first[0].extend(deepcopy(signs[key]) for key in sorted(signs))
    etree.strip_elements(first[0], "cancel")


def _drop_cut_spans(part: Element) -> None:
    """A slur, tie or octave line with one end outside the excerpt would be labelled and not drawn."""
    opened: dict[tuple[str, str], Element] = {}
    loose = []
    for mark in part.iter("slur", "tied", "octave-shift"):
        pitch = "".join(mark.xpath("../../pitch/*/text()")) if mark.tag == "tied" else ""
        key = (mark.tag, pitch or mark.get("number", "1"))
        earlier = opened.pop(key, None)
        if mark.get("type") != "stop":
            opened[key] = mark
            loose += [] if earlier is None else [earlier]
        elif earlier is None:
            loose.append(mark)
    for mark in (*loose, *opened.values()):
        mark.getparent().remove(mark)
    etree.strip_elements(part, "tie")
