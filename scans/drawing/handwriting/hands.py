"""A writer's symbols, at PAGE_SPACE pixels to a staff space."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ...frame import Ink

Point = tuple[float, float]
_OWN_SHARE = 0.9


class Glyph(NamedTuple):
    """`anchor` is the point of `ink` by which it is placed. A stroke runs from there to `end`.

    `depth` is how far a curve bulges below that line. A notehead has its own `stem`, whose anchor lies at `stem_at`.
    """

    ink: Ink
    anchor: Point
    end: Point = (0.0, 0.0)
    depth: float = 0.0
    stem: "Glyph | None" = None
    stem_at: Point = (0.0, 0.0)

    @property
    def width(self) -> float:
        return float(self.ink.shape[1] - 2)

    @property
    def run(self) -> Point:
        return self.end[0] - self.anchor[0], self.end[1] - self.anchor[1]


@dataclass
class Hand:
    """What it lacks, it takes from `others`.

    The names are those of tokens without their position, and `head.VALUE.STEM`, `flag.COUNT.STEM`, `digit.N`, `common`,
    `beam`, `curve`, `ledger`, `barline` and `words`.
    """

    glyphs: dict[str, list[Glyph]] = field(default_factory=dict)
    others: "Hand | None" = None

    def has(self, name: str) -> bool:
        return name in self.glyphs or bool(self.others and self.others.has(name))

    def pick(self, name: str, random: np.random.Generator) -> Glyph:
        if self.others and (name not in self.glyphs or random.random() > _OWN_SHARE):
            return self.others.pick(name, random)
        return self.glyphs[name][random.integers(len(self.glyphs[name]))]

    def stroke(self, name: str, length: float, random: np.random.Generator) -> Glyph:
        """One that need not be stretched much."""
        options = (self.pick(name, random) for _ in range(4))
        return min(options, key=lambda each: abs(np.log((np.hypot(*each.run) + 1) / (abs(length) + 1))))


def together(hands: list[Hand], lenders: Sequence[Hand] = ()) -> list[Hand]:
    """Each with all of them to fall back on, and with the `lenders` for what none of them wrote."""
    everyone = Hand(_pooled(lenders) | _pooled(hands))
    return [Hand(each.glyphs, everyone) for each in hands]


def _pooled(hands: Sequence[Hand]) -> dict[str, list[Glyph]]:
    names = {name for each in hands for name in each.glyphs}
    return {name: [glyph for each in hands for glyph in each.glyphs.get(name, ())] for name in names}
