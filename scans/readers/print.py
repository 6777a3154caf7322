"""The readers of printed music on five-line staves: they find systems, and have a recogniser read each measure."""

from dataclasses import dataclass, replace
from weakref import WeakKeyDictionary

from ..frame import ABOVE_MIDDLE_LINE, CROP_HEIGHT, CROP_SPACE, LEFT_MARGIN, Ink
from ..printed import holds_music, measures_rested
from ..recogniser.decoding import tokens_of
from ..recogniser.folders import FIRST, FOLDERS, preset_of
from ..recogniser.model import Recogniser
from ..sheet import Sheet
from ..staves import StaffLines, find_staves
from ..systems import SystemLines, find_systems
from .legibility import judged
from .measures import read_system
from .protocol import PageReading, ReadSystem
from .repeats import with_repeats_read
from .rests import with_rests_favoured
from .settling import settled
from .trained import TrainedReader

_OPENING = 7.5  # staff spaces, which show a clef
_STAVES_ASKED = 6

_Survey = tuple[list[StaffLines], list[SystemLines]]
_STAVES: WeakKeyDictionary[Sheet, list[StaffLines]] = WeakKeyDictionary()
_SURVEYS: WeakKeyDictionary[Sheet, _Survey] = WeakKeyDictionary()


@dataclass
class PrintReader(TrainedReader):
    """`fit` is what it answers for a page with five-line staves."""

    fit: float = 0.5

    def suits(self, sheet: Sheet) -> float:
        return self.fit if not sheet.has_four_lines and (_surveyed(sheet)[0] or sheet.traces) else 0.0

    def read(self, sheet: Sheet, exact: bool = False) -> PageReading:
        staves, found = _surveyed(sheet)
        if not staves:
            return judged(PageReading(sheet, []), staves)
        # The readings of the first recipe are not settled, since released figures rest on them as they are.
        recogniser, settles = self.recogniser(exact), preset_of(self.folder) != FIRST
        if is_upside_down(recogniser, sheet.ink, staves):
            sheet = sheet.turned_over()
            staves, found = _surveyed(sheet)
        found = [each if settles else replace(each, doubtful=[]) for each in found]
        systems = [read_system(recogniser, sheet.ink, lines) for lines in found]
        if settles:
            systems = [with_repeats_read(sheet.ink, *each) for each in zip(found, systems, strict=True)]
        systems = [each for each in systems if _has_music(each)]
        return judged(
            PageReading(sheet, settled(list(map(with_rests_favoured, systems))) if settles else systems), staves
        )


first = PrintReader(FOLDERS[FIRST], 0.25)
second = PrintReader(FOLDERS["recogniser-2"])
third = PrintReader(FOLDERS["recogniser-3"])


def staves_on(sheet: Sheet) -> list[StaffLines]:
    """Found once for all the readers that ask."""
    if sheet not in _STAVES:
        _STAVES[sheet] = find_staves(sheet)
    return _STAVES[sheet]


def _surveyed(sheet: Sheet) -> _Survey:
    """Kept while the sheet lasts, since `suits` is asked ahead of time in another thread."""
    if sheet not in _SURVEYS:
        staves = staves_on(sheet)
        _SURVEYS[sheet] = staves, find_systems(sheet.ink, staves)
    return _SURVEYS[sheet]


def is_upside_down(recogniser: Recogniser, ink: Ink, staves: list[StaffLines]) -> bool:
    """Notes look much the same either way up, but clefs stand at the left."""
    asked = sorted(staves, key=lambda staff: staff.left - staff.right)[: _STAVES_ASKED - 2] + staves[:1] + staves[-1:]

    def clefs(way: int) -> float:
        crops = []
        for staff in asked:
            end = staff.left if way > 0 else staff.right
            sides = sorted((end - way * LEFT_MARGIN * staff.space, end + way * _OPENING * staff.space))
            above = ABOVE_MIDDLE_LINE if way > 0 else CROP_HEIGHT / CROP_SPACE - ABOVE_MIDDLE_LINE
            crops.append(staff.straightened(ink, sides[0], sides[1], above, CROP_HEIGHT, CROP_SPACE)[::way, ::way])
        return sum(
            max((each.presence for each in symbols if each.text.startswith("clef.")), default=0)
            for symbols in recogniser.symbols(crops)
        )

    upright = clefs(1)
    return upright < 0.75 * len(asked) and clefs(-1) > upright + 0.5


def _has_music(system: ReadSystem) -> bool:
    """Ruled paper with nothing on it is no system."""
    measures = [list(map(tokens_of, staves)) for staves in system.symbols]
    return any(measures_rested(staves) or any(map(holds_music, staves)) for staves in measures)
