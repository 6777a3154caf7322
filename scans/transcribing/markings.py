"""Follows the markings that were read in each measure along their systems: octave lines, hairpins and voltas.

A measure's crop shows its neighbours' markings too, so each goes to the staff that it is nearest to.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby

from ...notation.music.pitch import MIDDLE_LINE
from ...notation.tokens.grammar import REGULAR_BARLINE
from ..frame import LEFT_MARGIN
from ..scan import System
from .model import Piece, PrintedMeasure

_HAIRPINS = ("crescendo", "diminuendo")
_OCTAVE = 7  # staff steps
_LEAST_PROBABILITY, _SURE_EIGHT, _SURE_HAIRPIN = 0.4, 0.58, 0.7
# In staff spaces.
_SAME_LINE, _LEVEL = 1.6, 0.9  # in height
_AFTER_AN_EIGHT = 3.0
_BREAK_IN_A_HAIRPIN, _BREAK_IN_DASHES = 1.0, 9.0
_SHORTEST_DASHES, _SHORTEST_HAIRPIN = 1.5, 2.5
_OPENING_SIGNS = 14.0  # from a system's left end, within which a line goes on from the last
_EARLY = 1.5  # that a note may stand before the 8 of its line
_LONGEST_VOLTA = 8  # measures


@dataclass(frozen=True)
class _Span:
    """In staff spaces: from the sheet's left edge, and up from the staff's middle line."""

    kind: str
    start: float
    stop: float
    height: float
    probability: float


@dataclass(frozen=True)
class _Line:
    """One of the piece's staves within one system.

    `edges` bound its `measures`. `gaps` go from its middle line to those above and below it on the page.
    """

    staff: int
    measures: list[PrintedMeasure]
    edges: list[float]
    spans: list[_Span]
    gaps: tuple[float, float]

    def share_of_gap(self, span: _Span) -> float:
        """0 on its own middle line, and 1 on its neighbour's."""
        return abs(span.height) / self.gaps[span.height < 0]


def settle_markings(piece: Piece, systems: Sequence[System]) -> None:
    """The piece has its times and clefs by now."""
    volta_signs: dict[PrintedMeasure, set[str]] = {}
    open_shifts: dict[int, int] = {}
    for index, members in groupby(piece.measures, key=lambda measure: measure.system):
        measures = list(members)
        shown = [staff for staff, own in enumerate(measures[0].staves) if own.staff is not None]
        lines = [_line_of(systems, index, measures, staff) for staff in shown]
        for line in lines:
            part = next(part for part in piece.parts if line.staff in part)
            open_shifts[line.staff] = _shift_notes(line, open_shifts.get(line.staff, 0), line.staff == part[-1])
            _add_hairpins(line, is_upper_hand=line.staff in part[:-1], is_lower_hand=line.staff in part[1:])
        volta_signs |= _volta_signs(lines[0])
    _number_voltas(piece.measures, volta_signs)


def _line_of(systems: Sequence[System], index: int, measures: list[PrintedMeasure], staff: int) -> _Line:
    system, printed = systems[index], measures[0].staves[staff].staff or 0
    lines = system.lines.staves[printed]
    edges = [edge[printed] / lines.space for edge in system.lines.edges]
    spans = [
        _Span(
            kind,
            edge - LEFT_MARGIN + start / 2,
            edge - LEFT_MARGIN + stop / 2,
            (position - MIDDLE_LINE) / 2,
            probability,
        )
        for edge, measure in zip(edges, system.measures, strict=False)
        for kind, start, stop, position, probability in (measure.markings[printed] if measure.markings else ())
        if probability > _LEAST_PROBABILITY
    ]
    neighbours = [
        each
        for other in systems[max(index - 1, 0) : index + 2]
        if other.page == system.page
        for each in other.lines.staves
    ]
    heights = [float(lines.middle_at(lines.right) - each.middle_at(lines.right)) / lines.space for each in neighbours]
    above, below = (min((way * each for each in heights if way * each > 1), default=99.0) for way in (1, -1))
    return _Line(staff, measures, edges, spans, (above, below))


def _joined(spans: Iterable[_Span], widest_break: float) -> list[_Span]:
    """The pieces of one line, which barlines and other symbols have parted."""
    whole: list[_Span] = []
    for span in sorted(spans, key=lambda each: each.start):
        for at, earlier in enumerate(whole):
            is_near = span.start - earlier.stop < widest_break
            if earlier.kind == span.kind and is_near and abs(earlier.height - span.height) < _SAME_LINE:
                probability = max(earlier.probability, span.probability)
                whole[at] = replace(earlier, stop=max(earlier.stop, span.stop), probability=probability)
                break
        else:
            whole.append(span)
    return whole


def _shift_notes(line: _Line, open_shift: int, is_lowest: bool) -> int:
    """Under its octave lines. It takes the shift that the last system ended in, and gives the one that this does."""
    left_open = 0
    # Fine dots run together, and pass for any other line.
    lines = [replace(span, kind="dashes") for span in line.spans if span.kind in ("dashes", "volta", *_HAIRPINS)]
    for dashes in (span for span in _joined(lines, _BREAK_IN_DASHES) if span.stop - span.start > _SHORTEST_DASHES):
        shift = _OCTAVE if dashes.height > 0 else -_OCTAVE
        eights = [eight.start for eight in line.spans if _opens(eight, dashes, line.spans)]
        goes_on = shift == open_shift and dashes.start < line.edges[0] + _OPENING_SIGNS
        # A line between two staves is far more often over the lower one than under the upper.
        is_own = line.share_of_gap(dashes) < (0.7 if shift > 0 else 0.45)
        is_in_bass = is_lowest and line.measures[0].staves[line.staff].clef == "bass"
        if not (eights or goes_on) or not is_own or (shift < 0 and not is_in_bass):
            continue
        start = line.edges[0] if goes_on else eights[0] - _EARLY
        for edge, measure in zip(line.edges, line.measures, strict=False):
            for moment in measure.staves[line.staff].moments:
                if start <= edge + moment.place <= dashes.stop:
                    moment.shift = shift
        left_open = shift if dashes.stop > line.edges[-1] - _BREAK_IN_DASHES / 3 else left_open
    return left_open


def _opens(eight: _Span, whole: _Span, spans: list[_Span]) -> bool:
    """Whether it is the 8 of this line. A dynamic before a hairpin, or a number near some dashes, is not."""
    if eight.kind != "ottava" or eight.probability < _SURE_EIGHT or abs(eight.height - whole.height) > _SAME_LINE:
        return False
    dashes = (span for span in spans if span.kind == "dashes" and abs(span.height - eight.height) < _LEVEL)
    is_followed = any(eight.start < span.start < eight.stop + _AFTER_AN_EIGHT for span in dashes)
    return is_followed and whole.start - _AFTER_AN_EIGHT < eight.stop < whole.stop


def _add_hairpins(line: _Line, is_upper_hand: bool, is_lower_hand: bool) -> None:
    """Those between a keyboard's staves go with the upper one, as far as its crop shows them."""
    stopped = line.edges[0]
    hairpins = _joined((span for span in line.spans if span.kind in _HAIRPINS), _BREAK_IN_A_HAIRPIN)
    for span in (span for span in hairpins if span.probability > _SURE_HAIRPIN):
        is_between_hands = (is_upper_hand and span.height < 0) or (is_lower_hand and span.height > 0)
        is_own = is_upper_hand if is_between_hands else line.share_of_gap(span) < 0.5
        if is_own and span.stop - span.start > _SHORTEST_HAIRPIN and span.start > stopped - _EARLY:
            places = list(_places_in_time(line))
            first = min(range(len(places)), key=lambda at: abs(places[at][0] - span.start), default=0)
            last = min(range(first + 1, len(places)), key=lambda at: abs(places[at][0] - span.stop), default=None)
            if last is not None and places[first][0] >= stopped and places[first][2] < places[first][1].ticks:
                for (_, measure, onset), kind in ((places[first], span.kind), (places[last], "stop")):
                    measure.staves[line.staff].hairpins.append((onset, kind))
                stopped = places[last][0]


def _places_in_time(line: _Line) -> Iterator[tuple[float, PrintedMeasure, int]]:
    """Each onset of any staff and each measure's end, from left to right, with its measure and its time there."""
    for left, right, measure in zip(line.edges, line.edges[1:], line.measures, strict=False):
        moments = (moment for staff in measure.staves for moment in staff.moments if not moment.is_grace)
        places = {moment.onset: moment.place for moment in moments if moment.onset is not None}
        yield from ((left + place, measure, onset) for onset, place in sorted(places.items()))
        yield right, measure, measure.ticks


def _volta_signs(top: _Line) -> dict[PrintedMeasure, set[str]]:
    """For each measure that a bracket covers most of, the numbers within that."""
    spans = [span for span in top.spans if span.kind.startswith("volta") and span.height > 0]
    found = {}
    for left, right, measure in zip(top.edges, top.edges[1:], top.measures, strict=False):
        covered = sum(max(min(span.stop, right) - max(span.start, left), 0) for span in spans if span.kind == "volta")
        numbers = {span.kind for span in spans if span.kind != "volta" and left <= (span.start + span.stop) / 2 < right}
        if covered > (0.2 if numbers else 0.5) * (right - left):
            found[measure] = numbers
    return found


def _number_voltas(measures: Sequence[PrintedMeasure], signs: dict[PrintedMeasure, set[str]]) -> None:
    """Endings come in pairs around a repeat sign, which a tuplet's bracket has no reason to."""
    for index, measure in enumerate(measures[:-1]):
        if measure.barline not in ("barline.repeat-end", "barline.repeat-both"):
            continue
        first, second = _ending_before(measures[: index + 1], signs), _ending_after(measures[index + 1 :], signs)
        has_number = any(signs.get(each) for each in (*first, *second))
        if sum((measure in signs, second[0] in signs, has_number)) >= 2:
            for each in first:
                each.volta = each.volta or 1
            for each in second:
                each.volta = (measure.volta or 1) + 1


def _ending_before(measures: Sequence[PrintedMeasure], signs: dict[PrintedMeasure, set[str]]) -> list[PrintedMeasure]:
    """The last measure, and those before it as far back as its bracket's number."""
    ending = [measures[-1]]
    for measure in reversed(measures[-_LONGEST_VOLTA:-1]):
        # A number may stand in the middle of its bracket, unless a system starts there.
        if measure not in signs or measure.volta or (signs.get(ending[0]) and ending[0].index == 0):
            break
        ending.insert(0, measure)
    return ending


def _ending_after(measures: Sequence[PrintedMeasure], signs: dict[PrintedMeasure, set[str]]) -> list[PrintedMeasure]:
    """The first measure, and those that its bracket goes on over."""
    ending = [measures[0]]
    for measure in measures[1:_LONGEST_VOLTA]:
        if measure not in signs or signs[measure] or ending[-1].barline != REGULAR_BARLINE:
            break
        ending.append(measure)
    return ending
