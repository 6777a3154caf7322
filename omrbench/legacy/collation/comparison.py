"""Aligns a score's tokens with the reading of its page, as its labels come from aligning it with a correct score."""

import zlib
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from itertools import groupby

import numpy as np
from numpy.typing import NDArray

from ...notation.comparing.alignment import align
from ...notation.tokens.classes import kept_indices
from ...notation.tokens.grammar import RETURN_TO_TOP, STACK, parse_token
from ...notation.tokens.layout import Layout, parse_tokens
from ...scans.printed import LONG_REST, as_tokens, holds_music
from ...scans.recogniser.alphabet import Symbol
from ...scans.scan import Scan
from .placement import Place, Placement, place_measures

# The recogniser learned these from engravings alone, and the real errors that tune its use do not record them.
NOT_COMPARED = frozenset({"dynamic", "accent", "articulation"})
OTHER_READINGS = 6
# Below 1, so that the few other readings show even slight doubts.
_SHARPNESS = 0.6
_SAME_PIECE_SHARE = 0.45


class Seen(str):
    """A token that remembers the symbol that it was read from, and where."""

    symbol: Symbol
    place: Place

    @classmethod
    def of(cls, text: str, symbol: Symbol, place: Place) -> "Seen":
        seen = cls(text)
        seen.symbol, seen.place = symbol, place
        return seen


@dataclass
class Comparison:
    """The arrays have an entry for each of the score's tokens.

    `partner` is the index in `page` of the token aligned with it, or -1. `missing` lists the page's tokens that the
    score lacks after it. `doubt` is the share of other likely readings by which it is an error.
    """

    tokens: Sequence[str]
    layout: Layout
    placement: Placement
    page: list[str]
    compared: NDArray[np.bool_]
    partner: NDArray[np.int64]
    doubt: NDArray[np.float64]
    missing: defaultdict[int, list[int]] = field(default_factory=lambda: defaultdict(list))

    @cached_property
    def page_layout(self) -> Layout:
        return parse_tokens(self.page)

    def differs(self, at: int) -> bool:
        partner = self.partner[at]
        return bool(self.compared[at]) and (partner < 0 or self.page[partner] != self.tokens[at])

    def places(self) -> dict[tuple[int, int], Place | None]:
        """By staff and measure."""
        return {
            (each.staff, each.measure): self._place_of(each.start, each.stop, each.staff, each.measure)
            for each in self.layout.measures
        }

    def _place_of(self, start: int, stop: int, staff: int, measure: int) -> Place | None:
        found = (self.page[self.partner[at]] for at in range(start, stop) if self.compared[at] and not self.differs(at))
        votes = Counter(each.place for each in found if isinstance(each, Seen) and parse_token(each).kind == "note")
        usual = self.placement.places[measure][staff]
        best, count = votes.most_common(1)[0] if votes else (usual, 0)
        return best if count > 1 and usual and best and best.staff == usual.staff and count > votes[usual] else usual


def is_same_piece(comparison: Comparison, scan: Scan) -> bool:
    """Whether they agree on enough notes, of whichever has fewer. Either may hold more music than the other."""
    notes = [at for at, token in enumerate(comparison.layout.tokens) if token.kind == "note"]
    agreeing = sum(
        comparison.partner[at] >= 0
        and parse_token(comparison.page[comparison.partner[at]]).position == comparison.layout.tokens[at].position
        for at in notes
    )
    on_page = sum(parse_token(token).kind == "note" for token in scan.tokens)
    return bool(agreeing >= _SAME_PIECE_SHARE * min(len(notes), on_page) and agreeing)


def compare(tokens: Sequence[str], scan: Scan) -> Comparison:
    """The scan keeps the last one, which a detector and a report both ask for."""
    if isinstance(scan.last_comparison, Comparison) and list(scan.last_comparison.tokens) == list(tokens):
        return scan.last_comparison
    layout, count = parse_tokens(tokens), len(tokens)
    placement = place_measures(tokens, layout, scan)
    page, spans = _reading(scan, placement, lambda symbol, _: symbol.text if symbol.is_present else None)
    result = Comparison(tokens, layout, placement, page, np.zeros(count, bool), np.full(count, -1), np.zeros(count))
    rounds = layout.by_round()
    own = []
    for stretch in placement.stretches:
        start, stop = rounds[stretch.rounds[0]][0].start, rounds[stretch.rounds[-1]][-1].stop
        own.append([start + at for at in kept_indices(tokens[start:stop], NOT_COMPARED)])
    for ours, theirs in zip(own, spans, strict=True):
        _note_steps(result, ours, theirs)
    for reading in range(OTHER_READINGS):
        other, other_spans = _reading(scan, placement, partial(_drawn, reading))
        for ours, theirs in zip(own, other_spans, strict=True):
            labels = align([tokens[at] for at in ours], [other[at] for at in theirs]).labels
            result.doubt[ours] += np.array(labels) / OTHER_READINGS
    for measure in layout.measures:
        if placement.places[measure.measure][measure.staff] is None:
            result.compared[measure.start : measure.stop] = False
    scan.last_comparison = result
    return result


def _note_steps(result: Comparison, ours: list[int], theirs: list[int]) -> None:
    result.compared[ours] = True
    last = ours[0]
    for _, at, there in align([result.tokens[at] for at in ours], [result.page[at] for at in theirs]).steps():
        last = last if at is None else ours[at]
        if there is not None and at is None:
            result.missing[last].append(theirs[there])
        elif there is not None:
            result.partner[last] = theirs[there]


def _drawn(reading: int, symbol: Symbol, place: Place) -> str | None:
    """Each symbol has draws of its own, evenly spread, so that a change in one leaves all others as they were."""
    if symbol.probability > 0.9995:
        return symbol.text
    options = [(symbol.text, symbol.probability), *symbol.others, (None, max(0.0, 1 - symbol.presence))]
    weights = [probability**_SHARPNESS for _, probability in options]
    offset = zlib.crc32(f"{symbol.text} {symbol.column} {tuple(map(int, place))}".encode()) / 2**32
    drawn = (offset + reading / OTHER_READINGS) % 1 * sum(weights)
    for (text, _), weight in zip(options, weights, strict=True):
        drawn -= weight
        if drawn <= 0:
            return text
    return symbol.text


def _reading(
    scan: Scan, placement: Placement, choose: Callable[[Symbol, Place], str | None]
) -> tuple[list[str], list[list[int]]]:
    """The page's tokens in the score's order of staves, and the indices to compare in each stretch."""

    def read(place: Place | None) -> list[str]:
        tokens: list[str] = []
        for symbol in scan.systems[place.system].measures[place.measure].symbols[place.staff] if place else ():
            if place and (text := choose(symbol, place)) and not text.startswith(LONG_REST):
                tokens += [*[STACK] * (symbol.stacked and bool(tokens)), Seen.of(text, symbol, place)]
        if not holds_music(tokens):  # a hidden staff, or a multi-measure rest
            signs = [each for each in tokens if each.startswith(("clef.", "key.", "timeSig."))]
            return [*signs, "rest.whole", *(each for each in tokens if each.startswith("barline."))]
        return tokens

    systems: list[list[list[list[str]]]] = []
    for column in (column for stretch in placement.stretches for column in stretch.columns):
        if not systems or any(place and place.measure == 0 for place in column):
            systems.append([])
        systems[-1].append(list(map(read, column)))
    page = as_tokens(systems)
    ends = [0, *(at + 1 for at, token in enumerate(page) if token == RETURN_TO_TOP)]
    spans, first = [], 0
    for stretch in placement.stretches:
        start, stop = ends[first], ends[first + len(stretch.columns)]
        spans.append([start + at for at in kept_indices(page[start:stop], NOT_COMPARED)])
        first += len(stretch.columns)
    return page, spans


def unplaced_ranges(comparison: Comparison) -> list[tuple[int, int]]:
    """The first and last measure of each run in which some staff with notes has no place on the page."""
    layout, places = comparison.layout, comparison.placement.places
    lacking = {
        each.measure
        for each in layout.measures
        if places[each.measure][each.staff] is None
        and (
            not any(places[each.measure])
            or any(token.kind == "note" for token in layout.tokens[each.start : each.stop])
        )
    }
    runs = (list(run) for is_lacking, run in groupby(range(len(places)), key=lacking.__contains__) if is_lacking)
    return [(run[0], run[-1]) for run in runs]
