"""Finds MEI elements by id, in files whose ids may be repeated or missing, and sees through copies."""

from collections import defaultdict
from functools import cached_property

from lxml import etree

from ..formats.xmlfile import Element
from .vocabulary import XML_ID, children, reference

_LONGEST_SEARCH = 100


class Index:
    def __init__(self, root: Element) -> None:
        self.root, self.size = root, 0
        self.by_id: defaultdict[str, list[Element]] = defaultdict(list)
        for element in root.iter(etree.Element):
            self.size += 1
            if name := element.get(XML_ID) or element.get("id"):
                self.by_id[name.strip()].append(element)
        self.measures = {measure: at for at, measure in enumerate(root.iter("measure"))}
        self._resolved: dict[Element, tuple[dict[str, str], Element]] = {}
        self._broken: set[Element] = set()

    def find(self, name: str | None, near: Element) -> Element | None:
        """Of several with that id, the one in the measure of `near`, or else the next, or else the last before."""
        found = self.by_id.get(reference(name), ())
        if len(found) < 2:
            return found[0] if found else None
        here = self.measure_of(near)
        return min(found, key=lambda each: (self.measure_of(each) < here, abs(self.measure_of(each) - here)))

    def measure_of(self, element: Element) -> int:
        return self.measures.get(
            element if element.tag == "measure" else next(element.iterancestors("measure"), None), -1
        )

    def original(self, element: Element) -> Element:
        """Where its content is: in itself or, if it is an empty copy, in what it copies."""
        return self._resolve(element)[1] if element.get("copyof") or element.get("sameas") else element

    def attributes(self, element: Element) -> dict[str, str]:
        """Its own, over those of what it copies."""
        own = dict(element.items())  # asking lxml for each attribute is several times slower
        return self._resolve(element)[0] if "copyof" in own or "sameas" in own else own

    def is_broken(self, element: Element) -> bool:
        """Whether it is a copy whose chain of originals breaks off, or runs in a circle."""
        if not (element.get("copyof") or element.get("sameas")):
            return False
        self._resolve(element)
        return element in self._broken

    def stater(self, element: Element, attribute: str) -> Element:
        """Itself or, if it takes that attribute from a chain of originals, the nearest that states it."""
        link: Element | None = element
        for _ in range(_LONGEST_SEARCH):
            if link is None or link.get(attribute):
                break
            link = self._source(link)
        return self.original(element) if link is None or not link.get(attribute) else link

    def with_originals(self) -> "Index":
        """That of the whole file, if something is copied from another movement."""
        names = self.root.xpath("descendant-or-self::*/@copyof")
        return self if all(reference(each) in self.by_id for each in names) else self._whole_file

    def is_shared(self, element: Element) -> bool:
        """Whether it is `sameas` another layer of its staff or a symbol there, which is printed once for both."""
        source = self._source(element) if element.get("sameas") and not element.get("copyof") else None
        if source is None or (element.tag == "layer" and self.original(element) is element):
            return False
        own, other = (
            each if each.tag == "layer" else next(each.iterancestors("layer", "staff"), each)
            for each in (element, source)
        )
        staff, theirs = (next(each.iterancestors("staff"), None) for each in (element, source))
        lengths = [[self.attributes(each).get(name) for name in ("dur", "dots")] for each in (element, source)]
        if own is other or staff is not theirs or staff is None or lengths[0] != lengths[1]:
            return False
        # Of two that name each other, the first is printed.
        first = next(each for each in staff.iter() if each in (own, other))
        return element.tag == "layer" or self._source(source) is not element or first is other

    @cached_property
    def _whole_file(self) -> "Index":
        return self if self.root.getparent() is None else Index(self.root.getroottree().getroot())

    def _source(self, element: Element) -> Element | None:
        name = element.get("copyof") or element.get("sameas")
        if not name or (element.get("copyof") is None and not name.strip().startswith("#") and "#" in name):
            return None  # the same as something in another file
        source = self.find(name, element)
        source = self._whole_file.find(name, element) if source is None else source
        is_usable = source is not None and source.tag == element.tag and source not in element.iterancestors()
        return source if is_usable else None

    def _resolve(self, element: Element) -> tuple[dict[str, str], Element]:
        chain: dict[Element, None] = {}
        link = element
        while link is not None and link not in chain and link not in self._resolved:
            chain[link], link = None, self._source(link)
        last = next(reversed(chain), element)
        if link in chain or link in self._broken or (link is None and (last.get("copyof") or last.get("sameas"))):
            self._broken.update(chain)
        attributes, content = self._resolved.get(link, ({}, None))
        for each in reversed(chain):
            attributes = attributes | dict(each.items())
            content = each if content is None or _is_filled(each) else content
            self._resolved[each] = attributes, content
        return self._resolved[element]


def _is_filled(copy: Element) -> bool:
    """A copied measure may add control events of its own."""
    if copy.tag == "dynam" and (copy.text or "").strip():
        return True
    return next(copy.iter("staff") if copy.tag == "measure" else children(copy), None) is not None
