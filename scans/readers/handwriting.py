"""The reader of handwritten music. A hand's barlines look like its stems, so it reads each staff whole, with them."""

from dataclasses import dataclass
from functools import cached_property
from itertools import groupby, pairwise

import cv2
import numpy as np

from ...notation.music.pitch import bottom_line_of, key_alterations, key_position
from ...notation.tokens.grammar import parse_token
from ..frame import ABOVE_MIDDLE_LINE, CROP_HEIGHT, CROP_SPACE, LEFT_MARGIN, Ink
from ..handwriting.telling import BY_HAND, PERHAPS_BY_HAND, unsteadiness
from ..handwriting.views import symbols_in_views
from ..printed import KEY, LONG_REST, MEASURE_REST, holds_music
from ..recogniser.alphabet import Symbol
from ..recogniser.decoding import tokens_of
from ..sheet import Sheet
from ..staves import StaffLines
from ..systems import SystemLines
from .legibility import by_sureness, surely_has_a_staff, sureness_among, sureness_of
from .print import is_upside_down, second, staves_on
from .protocol import PageReading, ReadSystem
from .settling import settled
from .trained import TrainedReader

NAME = "handwriting"
INSTALL = "install the reader for that, with `pip install ./extras/handwriting` in omrbench's repository"
# In staff spaces.
_MARGIN, _COLUMN, _SAME_BARLINE, _IN_LINE = 2.0, 0.5, 1.6, 2.2
# The mean probability of a page's notes and rests.
_LIMITS = 0.68, 0.5
_UNCLEAR = "because its handwriting is unclear. Give a sharp picture of a clear hand, in dark ink."
# The network is too sure of a new hand. This was chosen on validation, by the right measures that `mender` breaks.
_SUREST = 0.95
# Above all but one of 121 train and validation pages by hand, and below blurred pictures of validation print.
_STAVES_ASKED, _SURELY_PRINT = 3, 0.86
_LIKELY_PRINT = 0.79  # midway between that and the usual most for a hand


def sureness_as_print(sheet: Sheet) -> float:
    """That of the reader of print, on a few staves. 0 if it finds no music there."""
    staves = staves_on(sheet)
    asked = staves[:: -(-len(staves) // _STAVES_ASKED)]
    read = second.recogniser(False).symbols([_crop(sheet.ink, each) for each in asked])
    symbols = [each for own in read for each in own]
    return sureness_among(symbols) * holds_music(tokens_of(symbols))


def is_by_hand(sheet: Sheet) -> bool:
    """Blur, or the strokes of lyrics on a page with few notes, make print seem unsteady too."""
    angle = unsteadiness(sheet.ink) if sheet.spaces and surely_has_a_staff(sheet) else 0.0
    if angle <= PERHAPS_BY_HAND or not staves_on(sheet):
        return False
    return sureness_as_print(sheet) < (_SURELY_PRINT if angle > BY_HAND else _LIKELY_PRINT)


class NotInstalled:
    """Stands in for the reader, so that a handwritten page is not read as print."""

    @property
    def digest(self) -> str:
        return "no weights"

    def suits(self, sheet: Sheet) -> float:
        return 0.75 if is_by_hand(sheet) else 0.0

    def read(self, sheet: Sheet, exact: bool = False) -> PageReading:
        return PageReading(sheet, [], [f"is handwritten, so {INSTALL}."])


@dataclass(frozen=True)
class _Staff:
    lines: StaffLines
    symbols: list[Symbol]

    def place_of(self, symbol: Symbol) -> float:
        return self.lines.left + ((symbol.column + 0.5) * _COLUMN - _MARGIN) * self.lines.space

    @cached_property
    def barlines(self) -> list[tuple[float, float]]:
        """The place of each that has music before it, and how sure it is."""
        timed = [each for each in self.symbols if each.is_present and holds_music([each.text])]
        found: list[tuple[float, float]] = []
        for each in self.symbols:
            if each.text.startswith("barline.") and each.column > timed[0].column:
                x, sure = self.place_of(each), each.presence
                if found and x - found[-1][0] < _SAME_BARLINE * self.lines.space:
                    before, also = found.pop()
                    x, sure = x if sure > also else before, min(1.0, sure + also)
                found.append((x, sure))
        return found


@dataclass
class HandwritingReader(TrainedReader, NotInstalled):
    """`folder` is one from `omrbench train handwriting`."""

    def read(self, sheet: Sheet, exact: bool = False) -> PageReading:
        recogniser = self.recogniser(exact)
        if staves_on(sheet) and is_upside_down(recogniser, sheet.ink, staves_on(sheet)):
            sheet = sheet.turned_over()
        read = symbols_in_views(recogniser, [_crop(sheet.ink, each) for each in staves_on(sheet)])
        staves = [_Staff(lines, _tidied(own)) for lines, own in zip(staves_on(sheet), read, strict=True)]
        groups: list[list[_Staff]] = []
        for staff in (each for each in staves if holds_music(tokens_of(each.symbols))):
            if groups and _are_joined(sheet.ink, groups[-1][-1], staff):
                groups[-1].append(staff)
            else:
                groups.append([staff])
        systems = settled(list(map(_system, groups)))
        return by_sureness(PageReading(sheet, list(map(_less_sure, systems))), sureness_of(systems), _LIMITS, _UNCLEAR)


def _less_sure(system: ReadSystem) -> ReadSystem:
    """Of all but clefs and keys, which are seldom misread."""

    def lowered(symbol: Symbol) -> Symbol:
        is_sign = symbol.text.startswith(("clef.", KEY))
        return symbol if is_sign else symbol._replace(probability=_SUREST * symbol.probability)

    return ReadSystem(system.lines, [[list(map(lowered, own)) for own in staves] for staves in system.symbols])


def _crop(ink: Ink, staff: StaffLines) -> Ink:
    left, right = staff.left - _MARGIN * staff.space, staff.right + _MARGIN * staff.space
    return staff.straightened(ink, left, right, ABOVE_MIDDLE_LINE, CROP_HEIGHT, CROP_SPACE)


def _tidied(symbols: list[Symbol]) -> list[Symbol]:
    """It learned no dynamics or numbers over rests. A key is known by its count, since a hand is not exact."""
    tidied, clef = list[Symbol](), None
    for is_key, run in groupby(symbols, lambda each: each.text.startswith(KEY)):
        own = [each for each in run if parse_token(each.text).kind != "dynamic"]
        clef = next((each.text[5:] for each in own[::-1] if each.is_present and each.text.startswith("clef.")), clef)
        signs = [each for each in own if each.is_present and "natural" not in each.text] if is_key else []
        is_sharp = 2 * sum("sharp" in each.text for each in signs) > len(signs)
        steps = key_alterations(len(signs) if is_sharp else -len(signs)).items()
        places = (key_position(*each, bottom_line_of(clef)) for each in steps)
        texts = {
            each: f"{KEY}{'sharp' if is_sharp else 'flat'}.pos{at}" for each, at in zip(signs, places, strict=False)
        }
        texts |= {each: MEASURE_REST for each in own if each.text.startswith(LONG_REST)}
        tidied += [each._replace(text=texts[each], others=()) if each in texts else each for each in own]
    return tidied


def _are_joined(ink: Ink, upper: _Staff, lower: _Staff) -> bool:
    """By barlines that stand in line, and strokes that run from one staff to the other."""
    space = upper.lines.space
    own, other = (np.array([x for x, sure in each.barlines if sure > 0.5]) for each in (upper, lower))
    apart = np.abs(own[:, None] - other) < _IN_LINE * space
    in_line = (apart.any(0).sum() + apart.any(1).sum()) / max(len(own) + len(other), 1)
    crossed = [_is_crossed(ink, upper.lines, lower.lines, x, 1.5) for x in (*own, *other)]
    if _is_crossed(ink, upper.lines, lower.lines, min(upper.lines.left, lower.lines.left) - space, 2.5):
        return bool(in_line > 0.5 or 2 * sum(crossed) > len(crossed))
    return bool(in_line > 0.3 and 2 * sum(crossed) > len(crossed))


def _is_crossed(ink: Ink, upper: StaffLines, lower: StaffLines, x: float, reach: float) -> bool:
    """Whether one stroke spans most of the gap between two staves, within `reach` staff spaces of x."""
    top, bottom = int(upper.middle_at(x) + 2.4 * upper.space), int(lower.middle_at(x) - 2.4 * lower.space)
    gap = ink[top:bottom, max(0, round(x - reach * upper.space)) : round(x + reach * upper.space)]
    if not gap.size:
        return False
    heights = cv2.connectedComponentsWithStats((gap > 60).astype(np.uint8))[2][1:, cv2.CC_STAT_HEIGHT]
    return bool(heights.max(initial=0) > 0.85 * len(gap))


def _system(staves: list[_Staff]) -> ReadSystem:
    """A barline counts if enough of the staves have it. False ones seldom stand in line."""
    space = staves[0].lines.space
    columns: list[dict[int, tuple[float, float]]] = []
    for index, staff in enumerate(staves):
        for x, sure in staff.barlines:
            free = [each for each in columns if index not in each]
            near = min(free, key=lambda each: abs(each[max(each)][0] - x), default=None)
            if near is None or abs(near[max(near)][0] - x) > _IN_LINE * space:
                columns.append(near := {})
            near[index] = x, sure
    kept = (each for each in columns if sum(sure for _, sure in each.values()) > 0.2 + 0.27 * len(staves))
    edges = [[each.lines.left for each in staves]]
    for edge in sorted(
        np.interp(range(len(staves)), list(each), [x for x, _ in each.values()]).tolist() for each in kept
    ):
        edges += [edge] * all(x > before + space for x, before in zip(edge, edges[-1], strict=True))
    ends = [max(x + 2 * space, each.lines.right) for x, each in zip(edges[-1], staves, strict=True)]
    measures = [
        [_between(staff, *sides) for staff, *sides in zip(staves, left, right, strict=True)]
        for left, right in pairwise([*edges, ends])
    ]
    if len(measures) > 1 and not any(holds_music(tokens_of(each)) for each in measures[-1]):
        return ReadSystem(SystemLines([each.lines for each in staves], edges), measures[:-1])
    return ReadSystem(SystemLines([each.lines for each in staves], [*edges, ends]), measures)


def _between(staff: _Staff, left: float, right: float) -> list[Symbol]:
    """A measure's symbols, with columns that count from its own crop's edge, and no barline but its last."""
    space = staff.lines.space
    first = round(((left - staff.lines.left) / space + _MARGIN - LEFT_MARGIN) / _COLUMN)
    start = left if left > staff.lines.left else -np.inf
    barlines = [each for each in staff.symbols if each.text.startswith("barline.")]
    inside = [each for each in staff.symbols if each not in barlines and start < staff.place_of(each) <= right]
    closing = [each for each in barlines if abs(staff.place_of(each) - right) < _SAME_BARLINE * space]
    inside += [max(closing, key=lambda each: each.presence)._replace(presence=1.0)] if closing else []
    return [each._replace(column=max(0, each.column - first)) for each in inside]
