"""A timewise file is edited as a partwise one, and then turned back."""

from lxml import etree

from ..formats.xmlfile import Element


def transposed(root: Element) -> None:
    """Parts of measures become measures of parts, or the reverse."""
    outer, inner = ("measure", "part") if root.tag == "score-timewise" else ("part", "measure")
    root.tag = "score-partwise" if outer == "measure" else "score-timewise"
    holders: dict[object, Element] = {}
    for each in root.findall(outer):
        for at, content in enumerate(each.findall(inner)):
            key = content.get("id", at) if inner == "part" else at
            if key not in holders:
                holders[key] = etree.SubElement(root, inner, dict(content.attrib))
            content.tag = outer
            content.attrib.clear()
            content.attrib.update(each.attrib)
            holders[key].append(content)
        root.remove(each)
