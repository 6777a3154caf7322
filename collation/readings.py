"""Another reading of a score's music, in one form whether it comes from the pages or from a file."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import groupby
from statistics import fmean

from ..notation.editing.plan import Plan
from ..notation.music import markings
from ..notation.music.events import Bar, Note, Staff
from ..notation.music.markings import Marking
from ..notation.music.pitch import clef_of
from ..notation.score import Score
from ..notation.tokens.spelling import barline_name
from ..scans.scan import Place, Scan
from ..scans.transcribing.events import Origin
from ..scans.transcribing.model import PrintedMeasure
from ..scans.transcribing.score import page_scores
from .likeness import Outline

_WITHOUT_TOKENS = (markings.HAIRPIN, markings.PEDAL, markings.VOLTA, markings.SEGNO, markings.CODA)
_LONGEST_SYSTEM = 6  # measures, in a file that does not say where its systems start


@dataclass(eq=False)
class Column:
    """A measure of a reading. It has a bar for each staff of its piece, and `parts` has the part of each.

    `shown` are the staves that are printed there. `rests` is the count of a multi-measure rest, and otherwise 1.
    `sureness` is the mean probability of its notes and rests. A file has no `printed` measure, and its `page` is 0.
    """

    bars: list[Bar]
    parts: tuple[int, ...]
    shown: list[int]
    barline: str
    system: int
    page: int = 0
    opens_system: bool = False
    closes_system: bool = False
    rests: int = 1
    sureness: float = 1.0
    printed: PrintedMeasure | None = None
    markings: "list[tuple[Marking, Column | None]]" = field(default_factory=list)  # each with the column of its end

    @cached_property
    def outlines(self) -> list[Outline]:
        return list(map(Outline.of_bar, self.bars))

    @cached_property
    def notes(self) -> int:
        return sum(outline.notes for outline in self.outlines)

    @cached_property
    def length(self) -> int:
        """In ticks."""
        return round(max((note.onset + note.duration for bar in self.bars for note in bar.notes), default=0))

    @property
    def states_meter(self) -> bool:
        if self.printed is None:
            return any(sign.kind == "time" for sign in self.bars[0].signs)
        signs = [sign for staff in self.printed.staves for sign in staff.opening_signs if sign.is_present]
        return 2 * sum(sign.text.startswith("timeSig.") for sign in signs) > len(self.shown)

    def place(self, staff: int | None = None) -> Place | None:
        """Where it is on the pages. With no staff, or a hidden one, it is that of the top staff."""
        if self.printed is None:
            return None
        printed_staff = None if staff is None else self.printed.staves[staff].staff
        return Place(self.printed.system, self.printed.index, printed_staff or 0)


@dataclass(eq=False)
class Reading:
    """`name` is empty for the pages. `origins` say where on the `scan` each note was read.

    A corrector's own version of a score comes with the `plan` that says which measure is which, and is taken as it is.
    A file `lacks` the `accidentals`, `beams`, `stems`, `slurs` or `marks` of which its engine writes none.
    """

    name: str
    columns: list[Column]
    scan: Scan | None = None
    origins: dict[Note, Origin] = field(default_factory=dict)
    plan: Plan | None = None
    lacks: frozenset[str] = frozenset()
    marking_kinds: frozenset[str] = frozenset()  # that it tells of


def reading_of_pages(scan: Scan) -> Reading:
    """All its pieces, one after another. The scan keeps it, since a file's movements each ask for it."""
    if isinstance(scan.reading, Reading):
        return scan.reading
    reading = Reading("", [], scan)
    knows_lines = any(measure.markings for system in scan.systems for measure in system.measures)
    unread = [*(() if scan.has_text else markings.OF_TEXT), *(() if knows_lines else _WITHOUT_TOKENS)]
    reading.marking_kinds = frozenset(markings.KINDS).difference(unread)
    for piece in page_scores(scan, ""):
        by_measure: list[Column] = []
        reading.origins |= piece.origins
        staves, index = piece.staves, 0
        for printed, run in groupby(piece.printed):
            bars, count = [staff.bars[index] for staff in staves], len(list(run))
            symbols = [piece.origins[n].chord.symbol for bar in bars for n in bar.notes if n in piece.origins]
            column = Column(
                bars,
                tuple(staff.part for staff in staves),
                [at for at, staff in enumerate(printed.staves) if staff.staff is not None],
                _barline_after(staves[0], index + count - 1),
                printed.system,
                scan.systems[printed.system].page,
                opens_system=printed.index == 0,
                closes_system=printed.ends_system,
                rests=count,
                sureness=fmean([symbol.probability for symbol in symbols] or [0.0]),
                printed=printed,
            )
            reading.columns.append(column)
            by_measure += [column] * count
            index += count
        _add_markings(by_measure, piece.markings)
    scan.reading = reading  # only now, so that an interruption leaves no half of one
    return reading


def reading_of_file(name: str, scores: Sequence[Score], plan: Plan | None = None) -> Reading:
    """Its movements, one after another."""
    columns: list[Column] = []
    for score in scores:
        staves, since_break = score.staves, 0
        longest = max(staves, key=lambda staff: len(staff.bars))
        has_breaks = len(score.system_starts) > 1
        for index, top in enumerate(longest.bars):
            bars = [staff.bars[index] if index < len(staff.bars) else Bar(top.element, top.number) for staff in staves]
            opens = not index or bars[0].starts_system or (not has_breaks and since_break >= _LONGEST_SYSTEM)
            since_break = 1 if opens else since_break + 1
            system = (columns[-1].system if columns else -1) + opens
            parts, shown = tuple(staff.part for staff in staves), list(range(len(staves)))
            columns.append(Column(bars, parts, shown, _barline_after(longest, index), system, opens_system=opens))
        _add_markings(columns[len(columns) - len(longest.bars) :], score.markings)
    for column, following in zip(columns, [*columns[1:], None], strict=True):
        column.closes_system = following is None or following.opens_system
    lacks = {kind for score in scores for kind in score.derived}
    marks = {mark.kind for column in columns for bar in column.bars for note in bar.notes for mark in note.notations}
    if not plan:
        lacks |= {name for name, kind in (("slurs", "slur"), ("marks", "articulation")) if kind not in marks}
    has = {markings.DYNAMIC} if plan else {marking.kind for column in columns for marking, _ in column.markings}
    return Reading(name, columns, plan=plan, lacks=frozenset(lacks), marking_kinds=frozenset(has))


def _add_markings(by_measure: Sequence[Column], found: Sequence[Marking]) -> None:
    for marking in found:
        if marking.kind != markings.HAIRPIN or marking.end:
            by_measure[marking.start.measure].markings.append(
                (marking, marking.end and by_measure[marking.end.measure])
            )


def _barline_after(staff: Staff, index: int) -> str:
    return barline_name(staff.bars[index], staff.bars[index + 1] if index + 1 < len(staff.bars) else None)


def clef_at(bar: Bar, onset: int) -> str | None:
    """The name of the one in force there."""
    changes = [sign for sign in bar.signs if sign.kind == "clef" and 0 < sign.onset <= onset]
    return clef_of(*max(changes, key=lambda sign: (sign.onset, sign.order)).value)[0] if changes else bar.clef
