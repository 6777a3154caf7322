"""From a scan's symbols to a score for each piece, with a box and a probability on each note."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import NamedTuple

import numpy as np
from lxml import etree

from ...notation.editing.markings import MarkingWriter, Spot
from ...notation.formats.xmlfile import Element, load_document
from ...notation.music.events import Note, Staff
from ...notation.music.markings import PART_NAME, VOLTA, Marking
from ...notation.music.naming import name_staves
from ...notation.music.pitch import MIDDLE_LINE
from ...notation.musicxml.writer import MusicXmlWriter
from ...notation.score import Score, score_of
from ...notation.tokens.staff_state import StaffState
from ...support.collector import collector_paused
from ..marking.layout import staves_on_pages
from ..marking.signs import lone_signs, signs_in_events
from ..marking.texts import text_markings
from ..scan import Box, Scan, box_on
from .chords import place_of
from .clefs import settle_clefs
from .dynamics import settle_dynamics
from .events import Origin, spelled
from .keys import settle_keys
from .markings import settle_markings
from .meters import settle_meters, ticks_in
from .model import Piece, PrintedMeasure
from .pieces import pieces_of
from .pitches import settle_pitches
from .timing import settle_times
from .traits import settle_crosses, settle_cues, write_out_repeats
from .tuplets import TRIPLET

# Around where a symbol was read, in staff spaces: to the left and right, and above and below.
_BOX_OF_A_HEAD, _BOX_OF_A_REST = ((-0.5, 1.3), (-0.6, 0.6)), ((-0.5, 1.3), (-2.0, 2.0))
_MEASURES_REMEMBERED = 4  # for their triplets


class Evidence(NamedTuple):
    """Where a note or a rest is on the pages, and the reader's probability that it is just that."""

    page: int
    box: Box
    probability: float


@dataclass
class PageScore:
    """One piece of a scan. `printed` has the page's measure for each of the score's.

    `staves` are its events, and `origins` say where each of their notes was read.
    """

    scan: Scan
    title: str
    staves: list[Staff]
    printed: list[PrintedMeasure]
    origins: dict[Note, Origin]

    @cached_property
    def staff_names(self) -> list[str]:
        """With the parts' printed names, where those were read."""
        printed = {self.staves[each.staff].part: each.text for each in self.markings if each.kind == PART_NAME}
        return [each.name.replace(each.part_name, printed.get(each.part, each.part_name), 1) for each in self.staves]

    @cached_property
    def measure_numbers(self) -> list[str]:
        return [bar.number for bar in self.staves[0].bars]

    @cached_property
    def _writer(self) -> MusicXmlWriter:
        with collector_paused():
            return MusicXmlWriter(self.staves, self.title)

    @cached_property
    def markings(self) -> list[Marking]:
        signs = list(signs_in_events(self.staves, self.printed))
        for sign in signs:
            sign.is_above |= sign.staff in self._sung_staves
        return [*signs, *self._markings_beside_the_events]

    @cached_property
    def _sung_staves(self) -> set[int]:
        """Their dynamics and hairpins stand above them, out of the way of the lyrics."""
        return {marking.staff for marking in self._markings_beside_the_events if marking.note}

    @cached_property
    def _markings_beside_the_events(self) -> list[Marking]:
        on_pages = staves_on_pages(self.scan, self.staves, self.printed, self.origins)
        texts = text_markings(on_pages, self.staves) if self.scan.has_text else []
        return [*lone_signs(on_pages, self.printed), *(each for each in texts if not self._is_read_already(each))]

    def _is_read_already(self, marking: Marking) -> bool:
        span = self.printed[marking.start.measure : (marking.end or marking.start).measure + 1]
        return marking.kind == VOLTA and any(measure.volta for measure in span)

    @cached_property
    def content(self) -> bytes:
        """Its MusicXML."""
        if not self._markings_beside_the_events:
            return self._writer.content
        root = etree.fromstring(self._writer.content, etree.XMLParser(remove_blank_text=True))
        writer, parts = MarkingWriter(root), root.findall("part")
        elements = dict(zip(self._writer.notes, root.iter("note"), strict=True))
        for staff in self._sung_staves:
            for direction in parts[self.staves[staff].part].iterfind("measure/direction[@placement]"):
                direction.set("placement", "above")
        for marking in self._markings_beside_the_events:
            part = self.staves[marking.staff].part
            number = sum(staff.part == part for staff in self.staves[: marking.staff + 1])
            for own in parts if marking.kind == VOLTA else [parts[part]]:
                start, end = (
                    Spot(own[when.measure], when.onset) for when in (marking.start, marking.end or marking.start)
                )
                writer.write(marking, number, start, end, marking.note and elements[marking.note])
        return bytes(etree.tostring(root, encoding="utf-8", pretty_print=True))

    @cached_property
    def score(self) -> Score:
        """As a file's reader gives it."""
        return score_of(load_document(self.content, self.scan.pages[0].source.path), derive=False)

    def evidence(self, note: Note) -> Evidence | None:
        """Of one of the score's notes. None for the rest of a staff that is hidden or empty."""
        origin = self._origin_of[note.element]
        if origin is None:
            return None
        system, staff = self.scan.systems[origin.measure.system], origin.measure.staves[origin.staff].staff or 0
        lines, symbol = system.lines.staves[staff], (origin.head or origin.chord).symbol
        x = system.lines.edges[origin.measure.index][staff] + place_of(symbol) * lines.space
        steps = origin.head.position - MIDDLE_LINE if origin.head else 0
        centre = np.array([x, float(lines.middle_at(x)) - steps * lines.space / 2])
        corners = centre + lines.space * np.array(list(product(*(_BOX_OF_A_HEAD if origin.head else _BOX_OF_A_REST))))
        return Evidence(system.page, box_on(self.scan.page(system.page), corners), symbol.probability)

    @cached_property
    def _origin_of(self) -> dict[Element, Origin | None]:
        return dict(zip(self.score.document.root.iter("note"), map(self.origins.get, self._writer.notes), strict=True))


def page_scores(scan: Scan, title: str) -> list[PageScore]:
    """One for each movement or song in modern notation. Several are numbered in their titles."""
    pieces = settled_pieces(scan)
    titles = [f"{title}, no. {number}" for number in range(1, len(pieces) + 1)] if len(pieces) > 1 else [title]
    return [_page_score(scan, piece, own_title) for piece, own_title in zip(pieces, titles, strict=False)]


@collector_paused()
def _page_score(scan: Scan, piece: Piece, title: str) -> PageScore:
    first = piece.measures[0]
    events = spelled(piece, first_is_pickup=first.ticks < ticks_in(first.meter))
    for staff in events.staves:
        state = StaffState()
        for bar in staff.bars:
            state.follow(bar)
    name_staves(events.staves)
    return PageScore(scan, title, events.staves, events.printed, events.origins)


@collector_paused()
def settled_pieces(scan: Scan) -> list[Piece]:
    pieces = pieces_of(scan.systems)
    for piece in pieces:
        settle_keys(piece)
        settle_meters(piece)
        for index, measure in enumerate(piece.measures):
            in_threes = _values_in_threes(piece.measures[max(index - _MEASURES_REMEMBERED, 0) : index])
            settle_times(measure, piece.parts, ticks_in(measure.meter), _may_be_short(piece, index), in_threes)
            settle_dynamics(measure, piece.parts)
        write_out_repeats(piece)
        settle_cues(piece)
        settle_crosses(piece)
        open_systems = [measure.index == 0 for measure in piece.measures]
        for staff in range(piece.parts[-1].stop):
            settle_clefs(piece.staff(staff), open_systems)
        settle_markings(piece, scan.systems)
        for staff in range(piece.parts[-1].stop):
            settle_pitches(piece.measures, staff)
    return pieces


def _values_in_threes(measures: Sequence[PrintedMeasure]) -> frozenset[str]:
    """Those that make up two triplets or more, and most of one staff's notes of that value."""
    values = set()
    for staves in zip(*(measure.staves for measure in measures if not measure.faults), strict=True):
        counts = Counter((chord.length.value, chord.ratio) for staff in staves for chord in staff.chords)
        values |= {value for value, _ in counts if counts[value, TRIPLET] >= max(6, counts[value, None])}
    return frozenset(values)


def _may_be_short(piece: Piece, index: int) -> bool:
    """A pickup opens a piece or a section, and the section's last measure makes up for it."""
    if index in (0, len(piece.measures) - 1):
        return True
    return any(measure.barline != "barline.regular" for measure in piece.measures[index - 1 : index + 1])
