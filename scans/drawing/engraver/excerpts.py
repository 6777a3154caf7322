"""A few measures of a MusicXML score as a score of their own, with fingerings put in the way."""

from collections import Counter
from copy import deepcopy

import numpy as np
from lxml import etree

from ....notation.formats.xmlfile import Element
from ....notation.musicxml.symbols import number

VALUES = ("breve", "whole", "half", "quarter", "eighth", "16th", "32nd", "64th", "128th")
_IN_FORCE = ("divisions", "key", "time", "staves", "clef")
_LAYOUT = ("print", "measure-style", "staff-details", "sound")


def cut_excerpt(root: Element, start: int, stop: int, random: np.random.Generator, quicken: bool = False) -> bytes:
    """With `quicken`, all values are shortened until the commonest is a 32nd, of which the corpora have few."""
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
    if quicken:
        _shorten_values(excerpt)
    etree.strip_elements(excerpt, *_LAYOUT, "part-name", "part-abbreviation")
    etree.strip_attributes(excerpt, "color", "default-y", "relative-y")
    return bytes(etree.tostring(excerpt, encoding="utf-8"))


def _shorten_values(excerpt: Element) -> None:
    values = [each for each in excerpt.iter("type") if each.text in VALUES]
    beamed = Counter(each.text for each in values if each.getparent().find("beam") is not None)
    halvings = VALUES.index("32nd") - VALUES.index(beamed.most_common(1)[0][0]) if beamed else 1
    halvings = max(0, min(halvings, *(len(VALUES) - 1 - VALUES.index(each.text) for each in values), 2))
    for each in values:
        each.text = VALUES[VALUES.index(each.text) + halvings]
    for each in excerpt.iter("divisions"):
        each.text = str(round(number(each.text)) << halvings)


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
