"""A page's notation graph: each symbol's class, box and mask, and what it links to. Coordinates are in its pixels."""

from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import numpy as np
from lxml import etree
from numpy.typing import NDArray

from ...notation.formats.xmlfile import Element
from ...scans.frame import Ink

_NOT_INK = ("staff", "staffSpace")


@dataclass(eq=False)
class Node:
    name: str
    left: int
    top: int
    width: int
    height: int
    element: Element
    links: list["Node"] = field(default_factory=list, repr=False)
    sources: list["Node"] = field(default_factory=list, repr=False)

    @property
    def x(self) -> float:
        return self.left + self.width / 2

    @property
    def y(self) -> float:
        return self.top + self.height / 2

    @cached_property
    def mask(self) -> Ink:
        runs = np.array(self.element.findtext("Mask").replace(":", " ").split(), int).reshape(-1, 2)
        return np.repeat((255 * runs[:, 0]).astype(np.uint8), runs[:, 1]).reshape(self.height, self.width)

    @cached_property
    def points(self) -> NDArray[np.float64]:
        """The x and y of each inked pixel."""
        found = np.argwhere(self.mask)[:, ::-1] + np.array([self.left + 0.5, self.top + 0.5])
        return found if len(found) else np.array([[self.x, self.y]])

    def linked(self, *starts: str) -> list["Node"]:
        """Those that it links to whose class starts so, from left to right."""
        return sorted((each for each in self.links if each.name.startswith(starts)), key=lambda each: each.x)


def read_graph(path: Path) -> list[Node]:
    nodes = {}
    for element in etree.parse(path).getroot():
        left, top, width, height = (int(element.findtext(tag)) for tag in ("Left", "Top", "Width", "Height"))
        nodes[element.findtext("Id")] = Node(element.findtext("ClassName"), left, top, width, height, element)
    for node in nodes.values():
        node.links = [
            nodes[each] for each in dict.fromkeys(node.element.findtext("Outlinks", "").split()) if each in nodes
        ]
        for each in node.links:
            each.sources.append(node)
    return list(nodes.values())


def ink_of(nodes: list[Node], left: int, top: int, right: int, bottom: int) -> Ink:
    """Of nodes that lie within this box."""
    ink = np.zeros((bottom - top, right - left), np.uint8)
    for node in nodes:
        ink[node.top - top :, node.left - left :][: node.height, : node.width] |= node.mask
    return ink


def page_ink(nodes: list[Node]) -> Ink:
    """The files do not give the page's size, so it gets the same margin on the right and below as on the left."""
    margin = min(each.left for each in nodes if each.name == "staff")
    right, bottom = max(each.left + each.width for each in nodes), max(each.top + each.height for each in nodes)
    return ink_of([each for each in nodes if each.name not in _NOT_INK], 0, 0, right + margin, bottom + margin)


class Ruling:
    """A staff's five lines."""

    def __init__(self, staff: Node) -> None:
        self.node = staff
        self.lines = sorted(staff.linked("staffLine"), key=lambda each: -each.y)
        self.spaces = sorted(staff.linked("staffSpace"), key=lambda each: -each.y)
        self.space = (self.lines[0].y - self.lines[-1].y) / 4
        # Where symbols cover a line its mask has a gap, so the middle is followed through all five.
        points = np.concatenate(
            [each.points + np.array([0, (at - 2) * self.space]) for at, each in enumerate(self.lines)]
        )
        self._xs = np.arange(staff.left, staff.left + staff.width, 8 * self.space) + 4 * self.space
        near = (points[np.abs(points[:, 0] - x) < 6 * self.space, 1] for x in self._xs)
        self._ys = np.array([each.mean() if len(each) else staff.y for each in near])

    def middle_at(self, x: float | NDArray[np.float64]) -> NDArray[np.float64]:
        return np.asarray(np.interp(x, self._xs, self._ys))

    def position_at(self, x: float, y: float) -> float:
        return float(4 + 2 * (self.middle_at(x) - y) / self.space)

    def position_of(self, head: Node) -> int:
        """By the line, space or ledger lines that it is linked to, since a hand is not exact."""
        seen = self.position_at(head.x, head.y)
        if ledgers := head.linked("legerLine"):
            way = 1 if seen > 4 else -1
            outer = min(ledgers, key=lambda each: way * each.y)
            beyond = way * (float(np.median(outer.points[:, 1])) - head.y) / self.space
            return 4 + way * (4 + 2 * len(ledgers) + (beyond > 0.25))
        for first, rows in ((0, self.lines), (-1, self.spaces)):
            if own := [at for at, each in enumerate(rows) if each in head.links]:
                return first + 2 * own[0]
        return round(seen)
