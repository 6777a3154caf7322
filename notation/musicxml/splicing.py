"""Joins MusicXML documents end to end, and cuts a run of measures out of one."""

from collections.abc import Sequence
from copy import deepcopy
from dataclasses import replace

from lxml import etree

from ..editing.layouts import transposed
from ..formats.xmlfile import Document, Element
from .symbols import number

# What stays in force from measure to measure, in the order that the schema asks for.
_LASTING = ("divisions", "key", "time", "staves", "clef", "staff-details", "transpose")


def joined(documents: Sequence[Document]) -> Document:
    """A part goes on in the first free part with as many staves. One that finds none rests until it comes in."""
    if len(documents) == 1:
        return documents[0]
    root = _partwise_copy(documents[0])
    for document in documents[1:]:
        following, free = _partwise_copy(document), root.findall("part")
        length = max((len(part.findall("measure")) for part in free), default=0)
        for part in following.findall("part"):
            host = next((each for each in free if _staff_count(each) == _staff_count(part)), None)
            if host is None:
                host = _new_part(root, following, part)
            else:
                free.remove(host)
            for index in range(len(host.findall("measure")), length):
                etree.SubElement(host, "measure", number=str(index + 1))
            host.extend(part.findall("measure"))
    return _with_root(documents[0], root)


def excerpt(document: Document, span: range) -> Document:
    """The measures with these indices. The first restates the clef, key and meter that it inherits."""
    root = _partwise_copy(document)
    for part in root.iterfind("part"):
        measures = part.findall("measure")
        if 0 < span.start < len(measures):
            _restate(measures[span.start], measures[: span.start])
        for index, measure in enumerate(measures):
            if index not in span:
                part.remove(measure)
    return _with_root(document, root)


def _restate(measure: Element, earlier: Sequence[Element]) -> None:
    """Gives the measure one opening <attributes>, with all that is in force there."""
    own = measure.xpath("attributes[not(preceding-sibling::note)]")
    in_force: dict[tuple[str, str | None], Element] = {}
    for attributes in (*(each for before in earlier for each in before.iterfind("attributes")), *own):
        for sign in attributes.iterchildren(*_LASTING):
            staff = sign.get("number", "1" if sign.tag == "clef" else None)
            if staff is None:  # it holds for every staff
                in_force = {key: each for key, each in in_force.items() if key[0] != sign.tag}
            in_force[sign.tag, staff] = sign
    opening = etree.Element("attributes")
    opening.extend(deepcopy(sign) for sign in sorted(in_force.values(), key=lambda sign: _LASTING.index(sign.tag)))
    opening.extend(style for attributes in own for style in attributes.findall("measure-style"))
    for attributes in own:
        measure.remove(attributes)
    measure.insert(0, opening)


def _staff_count(part: Element) -> int:
    return max((int(number(staves.text, 1)) for staves in part.iterfind("measure/attributes/staves")), default=1)


def _new_part(root: Element, source: Element, like: Element) -> Element:
    taken = {part.get("id") for part in root.iterfind("part")}
    part_id = next(f"P{count}" for count in range(1, len(taken) + 2) if f"P{count}" not in taken)
    if (listing := root.find("part-list")) is not None:
        name = source.xpath("string(part-list/score-part[@id=$id]/part-name)", id=like.get("id", ""))
        etree.SubElement(etree.SubElement(listing, "score-part", id=part_id), "part-name").text = name
    return etree.SubElement(root, "part", id=part_id)


def _partwise_copy(document: Document) -> Element:
    root = deepcopy(document.root)
    if root.tag == "score-timewise":
        transposed(root)
    return root


def _with_root(document: Document, root: Element) -> Document:
    return replace(document, root=root, xml=etree.tostring(root, encoding="utf-8"), member=None)
