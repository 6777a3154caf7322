"""Keeps each measure under the clef, key, meter and divisions that it had, whatever now stands before it."""

from collections.abc import Sequence
from copy import deepcopy

from lxml import etree

from ..editing.elements import place
from ..formats.xmlfile import Element

LASTING = ("divisions", "key", "time", "staves", "clef", "staff-details", "transpose")
InForce = dict[tuple[str, str | None], Element]  # by tag and by the staff's number, or None for all staves


def _stating(in_force: InForce, attributes: Sequence[Element]) -> InForce:
    for sign in (sign for each in attributes for sign in each.iterchildren(*LASTING)):
        staff = sign.get("number", "1" if sign.tag == "clef" else None)
        if staff is None:
            in_force = {key: other for key, other in in_force.items() if key[0] != sign.tag}
        in_force = in_force | {(sign.tag, staff): sign}
    return in_force


def opening_attributes(measure: Element) -> list[Element]:
    return list(measure.xpath("attributes[not(preceding-sibling::note or preceding-sibling::forward)]"))


def signs_in_force(measures: Sequence[Element]) -> dict[Element, InForce]:
    """As the music of each of a part's measures starts."""
    found, in_force = {}, InForce()
    for measure in measures:
        found[measure] = _stating(in_force, opening_attributes(measure))
        in_force = _stating(in_force, measure.findall("attributes"))
    return found


def _says(sign: Element | None) -> list[tuple[str, str]]:
    return [] if sign is None else [(each.tag, (each.text or "").strip()) for each in sign.iter(etree.Element)]


def restate(measures: Sequence[Element], had: dict[Element, InForce]) -> None:
    """Each measure of `had` states whatever it no longer inherits."""
    in_force = InForce()
    for measure in measures:
        opening = opening_attributes(measure)
        now, wanted = _stating(in_force, opening), had.get(measure, {})
        lost = [sign for key, sign in wanted.items() if _says(sign) != _says(now.get(key))]
        if lost and not opening:
            opening = [etree.Element("attributes")]
            measure.insert(len(measure.xpath("*[1][self::print]")), opening[0])
        for sign in lost:
            place(opening[0], deepcopy(sign))
        in_force = _stating(in_force, measure.findall("attributes"))
