"""A scan's pages, systems and measures."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .frame import ABOVE_MIDDLE_LINE, CROP_HEIGHT, CROP_SPACE, LEFT_MARGIN, RIGHT_MARGIN, Ink
from .pages import PageSource
from .recogniser.alphabet import Marking, Symbol
from .recogniser.decoding import tokens_of
from .sheet import Sheet, on_page, prepare_sheet
from .square.glyphs import Glyph
from .square.strips import Strip
from .staves import find_staves
from .straightening.flattening import Mesh
from .systems import SystemLines, find_systems
from .text.lines import TextLine

Box = tuple[int, int, int, int]
NO_SIZE = (0, 0)  # of a page that could not be opened


class Place(NamedTuple):
    """Of one staff's measure in a scan."""

    system: int
    measure: int
    staff: int


@dataclass(frozen=True)
class Page:
    """`number` counts from 1 through all the files. `size` is the width and height in the pixels that boxes use.

    `reader` names what read it, and each of `warnings` says why it may be misread, and what to do about that.
    `text` has the lines of text on its sheet, or is None if that was not read.
    """

    number: int
    source: PageSource
    size: tuple[int, int]
    to_page: NDArray[np.float64] = field(repr=False, compare=False)
    mesh: Mesh | None = field(default=None, repr=False, compare=False)
    is_turned_over: bool = False
    reader: str | None = None
    warnings: tuple[str, ...] = ()
    prepare: Callable[[PageSource], Sheet] = field(default=prepare_sheet, repr=False, compare=False)
    text: tuple[TextLine, ...] | None = field(default=None, repr=False, compare=False)


@dataclass(frozen=True)
class Measure:
    """Each list has an entry per staff, from the top. A box is left, top, right and bottom on the page.

    `symbols` is what the recogniser sees there, with its doubts. `markings` are what has no token, such as hairpins
    and octave lines; the list is empty if the reader knows none.
    """

    boxes: list[Box]
    symbols: list[list[Symbol]] = field(repr=False)
    markings: list[list[Marking]] = field(default_factory=list, repr=False)

    @property
    def printed(self) -> list[list[str]]:
        """The tokens read, with the clef and key that open a system."""
        return list(map(tokens_of, self.symbols))


@dataclass(frozen=True)
class System:
    """A staff of square notation is a system of one measure, and has `glyphs`, with their boxes on the page.

    Among them are those that are only suspected, and so are not `is_present`.
    """

    page: int
    lines: SystemLines = field(repr=False, compare=False)
    measures: list[Measure]
    glyphs: tuple[Glyph, ...] = field(default=(), repr=False)

    @property
    def is_chant(self) -> bool:
        return bool(self.glyphs)

    @property
    def staves(self) -> int:
        return len(self.lines.staves)


def survey(source: PageSource) -> tuple[Sheet, list[SystemLines]]:
    sheet = prepare_sheet(source)
    return sheet, find_systems(sheet.ink, find_staves(sheet))


def cut_measure(ink: Ink, system: SystemLines, measure: int, staff: int) -> Ink:
    lines = system.staves[staff]
    left = system.edges[measure][staff] - LEFT_MARGIN * lines.space
    right = system.edges[measure + 1][staff] + RIGHT_MARGIN * lines.space
    return lines.straightened(ink, left, right, ABOVE_MIDDLE_LINE, CROP_HEIGHT, CROP_SPACE)


def cut_system(ink: Ink, system: SystemLines) -> Iterator[list[Ink]]:
    """The crops of each measure, by staff."""
    for measure in range(len(system.edges) - 1):
        yield [cut_measure(ink, system, measure, staff) for staff in range(len(system.staves))]


def box_on(page: Page, corners: NDArray[np.float64]) -> Box:
    """Around these points of its sheet."""
    xs, ys = np.clip(on_page(corners, page.mesh, page.to_page), 0, page.size).round().astype(int).T.tolist()
    return min(xs), min(ys), max(xs), max(ys)


def boxes_of(page: Page, system: SystemLines, measure: int) -> list[Box]:
    return [
        box_on(page, np.array([(x, staff.middle_at(x) + side * half) for x in sides for side in (-1, 1)]))
        for staff, *sides in zip(system.staves, system.edges[measure], system.edges[measure + 1], strict=True)
        for half in [(staff.lines - 1) / 2 * staff.space]
    ]


@dataclass
class Scan:
    """It holds no pixels, so `crop` reads the page's file again. `tokens` is the reading, as `tokenize` spells it."""

    pages: list[Page]
    systems: list[System]
    tokens: list[str]
    last_comparison: object = field(default=None, repr=False, compare=False)
    _open: tuple[int, Ink] | None = field(default=None, repr=False, compare=False)
    reading: object = field(default=None, init=False, repr=False, compare=False)  # kept for whoever compares it

    def page(self, number: int) -> Page:
        """By its `number`, which is its place in `pages` only if all were read."""
        return {page.number: page for page in self.pages}[number]

    @property
    def pages_without_music(self) -> list[Page]:
        with_music = {system.page for system in self.systems}
        return [page for page in self.pages if page.number not in with_music]

    @property
    def has_text(self) -> bool:
        """Whether its text was read, even if none was found."""
        return any(page.text is not None for page in self.pages)

    @property
    def is_chant(self) -> bool:
        """Whether most of it is square notation."""
        return 2 * sum(each.is_chant for each in self.systems) > len(self.systems)

    @property
    def warnings(self) -> list[str]:
        """Of all pages, each with the page's name."""
        return [f"{page.source}: {warning}" for page in self.pages for warning in page.warnings]

    @property
    def reader(self) -> str:
        """The name of what read it, or their names."""
        read = {system.page for system in self.systems}
        return ", ".join(dict.fromkeys(page.reader for page in self.pages if page.reader and page.number in read))

    def crop(self, system: int, measure: int, staff: int) -> Ink:
        """One staff's measure, straightened: 128 rows at 8 pixels to a staff space, with 255 for ink.

        A line of square notation has 96 rows at 12.
        """
        found = self.systems[system]
        if self._open is None or self._open[0] != found.page:
            page = self.page(found.page)
            sheet = page.prepare(page.source)
            self._open = found.page, (sheet.turned_over() if page.is_turned_over else sheet).ink
        if found.is_chant:
            return Strip(found.lines.staves[staff]).cut(self._open[1])
        return cut_measure(self._open[1], found.lines, range(len(found.measures))[measure], staff)
