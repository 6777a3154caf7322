"""The page's measures as bars, with the misreadings of its signs evened out."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import dropwhile, pairwise, takewhile

from ....notation.differences.bars import SIGNS
from ....notation.differences.cells import KEY, Cell, cells_of
from ....notation.tokens.classes import without
from ....notation.tokens.cutting import MOMENT, STRAY
from ....notation.tokens.grammar import STACK, parse_token
from ....scans.printed import KEY as KEY_SIGN
from ....scans.printed import LONG_REST, MEASURE_REST, OPENING_REPEAT, after_break, agreed_barline, measures_rested
from ....scans.recogniser.alphabet import Symbol
from ....scans.scan import Scan
from ..comparison import NOT_COMPARED, Seen
from ..placement import Place
from .bars import Bar, respelled, sureness


@dataclass(eq=False)
class Column:
    """A printed measure. `number` counts them through the scan, and `rests` is how many a multi-measure rest has."""

    bars: list[Bar]
    number: int
    page: int
    system: int
    opens_system: bool
    closes_system: bool
    rests: int

    @cached_property
    def notes(self) -> int:
        return sum(bar.notes for bar in self.bars)

    @property
    def place(self) -> Place | None:
        return self.bars[0].place


def columns_of(scan: Scan, pages: Sequence[int] = ()) -> list[Column]:
    """In the order of these pages' numbers, or else as scanned."""
    columns: list[Column] = []
    systems = [at for page in pages for at, each in enumerate(scan.systems) if each.page == page]
    for at in systems or range(len(scan.systems)):
        system = scan.systems[at]
        for index, measure in enumerate(system.measures):
            printed, earlier = measure.printed, columns[-1].bars if columns else []
            meter = Counter(bar.meter for bar in earlier).most_common(1)[0][0] if earlier else None
            before = earlier if len(earlier) == len(printed) else [Bar([], None, None, meter)] * len(printed)
            bars = [
                _printed_bar(symbols, Place(at, index, staff), agreed_barline(printed), last)
                for staff, (symbols, last) in enumerate(zip(measure.symbols, before, strict=True))
            ]
            if index == 0 and earlier and earlier[0].barline != "barline.final" and not bars[0].stated.get("time"):
                _join_repeat(earlier, bars)
            _share_meter(bars)
            is_last = index == len(system.measures) - 1
            columns.append(Column(bars, len(columns), system.page, at, not index, is_last, measures_rested(printed)))
    _fill_first_clefs(columns)
    return columns


def _printed_bar(symbols: list[Symbol], place: Place, barline: str, last: Bar) -> Bar:
    """A clef before the barline goes to the next measure, and a key or meter that only warns of a change goes."""
    texts: list[str] = []
    for symbol in (each for each in symbols if each.is_present and not each.text.startswith("barline.")):
        text = MEASURE_REST if symbol.text.startswith(LONG_REST) else symbol.text
        texts += [*[STACK] * (symbol.stacked and bool(texts)), Seen.of(text, symbol, place)]
    texts = without(texts, NOT_COMPARED)
    opening = [each for each in takewhile(_is_sign, texts) if each != STACK]
    rest = [each for each in texts[len(list(takewhile(_is_sign, texts))) :] if not each.startswith(KEY_SIGN)]
    body = list(dropwhile(lambda cell: cell.kind == KEY, cells_of(rest)))  # accidentals whose notes are misread
    while body and body[-1].kind in ("time", KEY, STRAY):
        body.pop()
    if not any(cell.kind == MOMENT for cell in body):
        body.append(Cell(MOMENT, [MEASURE_REST]))
    seen = next((each for each in reversed(symbols) if each.text == barline), None)
    body.append(Cell("barline", [Seen.of(barline, seen, place) if seen else barline]))
    clefs, meters = ([Cell(kind, [each]) for each in opening if parse_token(each).kind == kind] for kind in SIGNS[::2])
    if len(last.cells) > 1 and last.cells[-2].kind == "clef":
        clefs = clefs or [last.cells[-2]]
        del last.cells[-2]
    bar = Bar([*clefs[-1:], *meters[-1:], *body], last.last_clef, last.key, last.last_meter, place=place)
    for cell in bar.signs:
        bar.stated[cell.kind] = sureness(cell)
        bar.clef, bar.meter = (cell.value, bar.meter) if cell.kind == "clef" else (bar.clef, cell.value)
    key = [each for each in opening if each.startswith(KEY_SIGN)]
    if key or (place.measure == 0 and clefs):
        bar.key = sum(".sharp." in each for each in key) - sum(".flat." in each for each in key)
        signs = (each.presence for each in symbols if each.text.startswith(KEY_SIGN))
        bar.stated[KEY] = min((max(each, 1 - each) for each in signs), default=bar.stated.get("clef", 0.0))
    return bar


def _is_sign(text: str) -> bool:
    return text == STACK or text.startswith(("clef.", "timeSig.", KEY_SIGN))


def _join_repeat(earlier: list[Bar], bars: list[Bar]) -> None:
    """A repeat that opens a system is part of the barline before it."""
    signs = [(bar, cell) for bar in bars for cell in bar.cells if cell.texts == [OPENING_REPEAT]]
    for bar, cell in signs:
        bar.cells.remove(cell)
    for bar in earlier if 2 * len(signs) >= len(bars) else ():
        bar.cells[-1] = Cell("barline", [respelled(signs[0][1].texts[0], after_break(bar.barline))])


def _share_meter(bars: list[Bar]) -> None:
    """The staves have one meter, so the surest reading stands for all. One that most staves lack is doubtful."""
    stating = [bar for bar in bars if "time" in bar.stated]
    if stating:
        best = max(stating, key=lambda bar: bar.stated["time"])
        sure = best.stated["time"] * (1 if 2 * sum(bar.meter == best.meter for bar in stating) >= len(bars) else 0.5)
        for bar in bars:
            bar.meter, bar.stated["time"] = best.meter, sure


def _fill_first_clefs(columns: list[Column]) -> None:
    """A staff whose first clef is not read is taken to have the next one."""
    for later, column in pairwise(reversed(columns)):
        for own, following in zip(column.bars, later.bars, strict=False):
            own.clef = own.clef or (own.last_clef is None and following.clef) or None
