"""A page of square notation with what is on it."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...notation.tokens.grammar import LINE_BREAK
from .glyphs import Glyph


@dataclass(frozen=True, eq=False)
class LabelledStaff:
    """`middle` has rows of x and y, halfway between the second and third lines. `glyphs` are in reading order."""

    middle: NDArray[np.float64]
    space: float
    glyphs: list[Glyph]


@dataclass(frozen=True, eq=False)
class LabelledPage:
    """`picture` is grey or RGB, with 255 for white, and all measures are in its pixels.

    Unless it `has_divisions`, there may be some that no glyph stands for.
    """

    picture: NDArray[np.uint8]
    staves: list[LabelledStaff]
    has_divisions: bool = True

    @property
    def glyphs(self) -> list[Glyph]:
        return [each for staff in self.staves for each in staff.glyphs]

    @property
    def tokens(self) -> list[str]:
        lines = ([token for each in staff.glyphs for token in each.tokens] for staff in self.staves)
        return [token for line in lines for token in (*line, LINE_BREAK)]
