"""Joins MusicXML documents end to end, and cuts a run of measures out of one."""

from collections.abc import Sequence
from copy import deepcopy
from dataclasses import replace

from lxml import etree

from ..editing.layouts import transposed
from ..formats.xmlfile import Document, Element
from .in_force import restate, signs_in_force
from .symbols import number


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
        had = signs_in_force(measures[: span.start + 1])
        for index, measure in enumerate(measures):
            if index not in span:
                part.remove(measure)
        restate(measures[span.start : span.start + 1], had)
    return _with_root(document, root)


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
