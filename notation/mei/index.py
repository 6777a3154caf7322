"""Finds MEI elements by id, in files whose ids may be repeated or missing."""

from collections import defaultdict

from lxml import etree

from ..xmlfile import Element
from .vocabulary import XML_ID, reference


class Index:
    def __init__(self, root: Element) -> None:
        self.by_id: defaultdict[str, list[Element]] = defaultdict(list)
        for element in root.iter(etree.Element):
            if name := element.get(XML_ID) or element.get("id"):
                self.by_id[name.strip()].append(element)
        self.measures = {measure: at for at, measure in enumerate(root.iter("measure"))}

    def find(self, name: str | None, near: Element) -> Element | None:
        """Of several with that id, the one in the measure of `near`, or else the next, or else the last before."""
        found = self.by_id.get(reference(name), ())
        if len(found) < 2:
            return found[0] if found else None
        here = self._measure_of(near)
        return min(found, key=lambda each: (self._measure_of(each) < here, abs(self._measure_of(each) - here)))

    def _measure_of(self, element: Element) -> int:
        return self.measures.get(
            element if element.tag == "measure" else next(element.iterancestors("measure"), None), -1
        )

    def original(self, element: Element) -> Element:
        """What an element is a copy of, or the element."""
        source = self.find(name, element) if (name := element.get("copyof")) else None
        is_usable = source is not None and source.tag == element.tag and source not in element.iterancestors()
        return source if is_usable else element
