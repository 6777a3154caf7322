"""The reader of square notation: it finds four-line staves, and then the glyphs on each."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from ...support.graphs import Runnable
from ..recogniser.alphabet import Symbol
from ..sheet import SURELY_A_STAFF, Sheet
from ..square import BUNDLED
from ..square.decoding import glyphs_on
from ..square.folder import open_network
from ..square.glyphs import Glyph, tokens_for
from ..square.staves import find_staves
from ..square.strips import Strip, corners_of, with_corners
from ..staves import StaffLines
from ..straightening.tracing import length_traced
from ..systems import SystemLines
from .legibility import by_sureness
from .protocol import PageReading, ReadSystem
from .trained import folder_digest

# The mean probability of a page's notes. On synthetic validation pages, made worse, about a fifth of the notes are
# misread just below the first, and half below the second.
_LIMITS = 0.85, 0.72
_FEWEST_NOTES = 2
_REMEDY = "It reads square notes on four-line staves. Give a sharp, flat picture of such a page."


@dataclass
class SquareReader:
    folder: Path = BUNDLED

    @property
    def digest(self) -> str:
        return folder_digest(self.folder)

    @cached_property
    def network(self) -> Runnable:
        return open_network(self.folder)

    def suits(self, sheet: Sheet) -> float:
        return 0.9 * sheet.has_four_lines

    def read(self, sheet: Sheet, exact: bool = False) -> PageReading:
        """Always exact."""
        if not sheet.has_four_lines:
            return PageReading(
                sheet, [], [f"has no four-line staves that could be found. {_REMEDY}"] * bool(sheet.traces)
            )
        systems = self._systems(sheet)
        if _clefs_at_the_left(systems) < 0.5 * len(systems):
            turned = self._systems(over := sheet.turned_over())
            if _clefs_at_the_left(turned) > _clefs_at_the_left(systems) + 0.5:
                sheet, systems = over, turned
        sureness = sureness_of([each for system in systems for each in system.glyphs])
        if not systems and length_traced(sheet.traces) < SURELY_A_STAFF:  # the flourishes of a title page
            return PageReading(sheet, [])
        return by_sureness(PageReading(sheet, systems), sureness, _LIMITS, f"because its neumes are unclear. {_REMEDY}")

    def _systems(self, sheet: Sheet) -> list[ReadSystem]:
        systems = []
        staves = find_staves(sheet.ink)
        for at, staff in enumerate(staves):
            strip = Strip(staff)
            found = [
                with_corners(e, strip.to_sheet(corners_of(e))) for e in glyphs_on(self.network, strip.cut(sheet.ink))
            ]
            glyphs = [each for each in found if _nearest(staves[max(at - 1, 0) : at + 2], staff, each) is staff]
            if sum(each.is_present and _is_note(each) for each in glyphs) >= _FEWEST_NOTES:
                boxes = np.array([each.box for each in glyphs if each.is_present])
                edges = [[min(staff.left, boxes[:, 0].min())], [max(staff.right, boxes[:, 2].max())]]
                symbols = [symbol for each in glyphs for symbol in _symbols(each)]
                systems.append(ReadSystem(SystemLines([staff], edges), [[symbols]], tuple(glyphs)))
        return systems


def _nearest(staves: list[StaffLines], own: StaffLines, glyph: Glyph) -> StaffLines:
    """The margins of two staves that share a row may show the same glyph."""
    x = glyph.centre[0]
    in_row = [each for each in staves if abs(each.middle_at(x) - own.middle_at(x)) < 2 * own.space]
    return min(in_row, key=lambda each: max(each.left - x, x - each.right))


def _is_note(glyph: Glyph) -> bool:
    return any(each.startswith("neume.") for each in glyph.tokens)


def _clefs_at_the_left(systems: list[ReadSystem]) -> float:
    """Square notes look much the same upside down."""
    firsts = (next(each for each in system.glyphs if each.is_present and each.tokens) for system in systems)
    return sum(each.presence for each in firsts if each.kind.startswith("clef"))


def sureness_of(glyphs: list[Glyph]) -> float:
    notes = [each for each in glyphs if _is_note(each)]
    weights = [each.presence for each in notes]
    return float(np.average([each.presence * each.probability for each in notes], weights=weights)) if notes else 0.0


def _symbols(glyph: Glyph) -> Iterator[Symbol]:
    """One for each of its tokens, with what the other readings of the glyph would make of that token."""
    for at, text in enumerate(glyph.tokens):
        chances = {text: glyph.probability}
        for kind, position, probability in glyph.others:
            other = tokens_for(kind, position)[: at + 1][-1]
            chances[other] = chances.get(other, 0) + probability
        yield Symbol(text, False, round(glyph.centre[0]), glyph.presence, chances.pop(text), tuple(chances.items()))
