"""Reads a system measure by measure, and mends its barlines by what is read."""

from dataclasses import replace
from itertools import pairwise
from statistics import fmean

import numpy as np

from ...notation.tokens.grammar import parse_token
from ..frame import LEFT_MARGIN, Ink
from ..printed import holds_music, measures_rested
from ..recogniser.alphabet import Symbol
from ..recogniser.decoding import tokens_of
from ..recogniser.model import Reading, Recogniser
from ..scan import cut_measure
from ..systems import SystemLines
from .numerals import with_numbers_read
from .protocol import ReadSystem

_SPACES_PER_COLUMN = 0.5
# In staff spaces.
_WIDEST_GAP = 7.5  # between the signs that open or close a system
_STEM_SIDES = {"up": 1.0, "down": -0.15, None: 0.4}  # from where a symbol is read to its upright stroke
_CLEAR_OF_SYMBOLS, _ON_A_STEM, _IN_LINE = 0.7, 0.4, 1.5
_SURE_BARLINE = 0.6  # its mean presence


def read_system(recogniser: Recogniser, ink: Ink, lines: SystemLines) -> ReadSystem:
    read: dict[tuple[float, float], list[Reading]] = {}

    def system_of(lines: SystemLines) -> ReadSystem:
        spans = [(left[0], right[0]) for left, right in pairwise(lines.edges)]
        new, staves = [at for at, span in enumerate(spans) if span not in read], range(len(lines.staves))
        crops = [cut_measure(ink, lines, at, staff) for at in new for staff in staves]
        readings = (
            Reading(with_numbers_read(crop, symbols), markings)
            for crop, (symbols, markings) in zip(crops, recogniser.readings(crops), strict=True)
        )
        read.update({spans[at]: [next(readings) for _ in staves] for at in new})
        symbols = [[reading.symbols for reading in read[span]] for span in spans]
        markings = [[reading.markings for reading in read[span]] for span in spans]
        return ReadSystem(lines, symbols, (), markings if recogniser.knows_markings else ())

    for mended in (_with_hidden_barlines, _without_stems, _with_barlines_read, _without_false_measures):
        lines = replace(lines, edges=mended(lines, system_of(lines).symbols), doubtful=[])
    return system_of(lines)


def _place(symbol: Symbol) -> float:
    """In staff spaces from its measure's left edge."""
    return symbol.column * _SPACES_PER_COLUMN - LEFT_MARGIN


def _with_hidden_barlines(lines: SystemLines, printed: list[list[list[Symbol]]]) -> list[list[float]]:
    """A stroke that a tie crosses looks like a stem. It is a barline if no symbol was read on it, and music around."""
    edges = list(lines.edges)
    for place in lines.doubtful:
        index = sum(edge[0] < place[0] for edge in lines.edges) - 1
        if index == len(printed):
            continue
        distances = [
            _place(each) + _STEM_SIDES.get(token.stem, 0) - (x - left) / staff.space
            for staff, x, left, symbols in zip(lines.staves, place, lines.edges[index], printed[index], strict=True)
            for each in symbols
            for token in [parse_token(each.text)]
            if token.kind not in ("barline", "tie", "slur", "dynamic") and each.presence > 0.2
        ]
        if distances and min(distances) < 0 < max(distances) and min(map(abs, distances)) > _CLEAR_OF_SYMBOLS:
            edges.append(place)
    return sorted(edges)


def _without_stems(lines: SystemLines, printed: list[list[list[Symbol]]]) -> list[list[float]]:
    """On a lone staff, nothing else shows that a stem from line to line is no barline."""
    if len(lines.staves) > 1:
        return lines.edges
    stems = [
        edge[0] / lines.staves[0].space + _place(each) + _STEM_SIDES[token.stem]
        for edge, (symbols,) in zip(lines.edges, printed, strict=False)
        for each in symbols
        if each.is_present and (token := parse_token(each.text)).kind == "note" and token.value != "whole"
    ]
    inner = [
        edge for edge in lines.edges[1:-1] if all(abs(edge[0] / lines.staves[0].space - x) > _ON_A_STEM for x in stems)
    ]
    return [lines.edges[0], *inner, lines.edges[-1]]


def _with_barlines_read(lines: SystemLines, printed: list[list[list[Symbol]]]) -> list[list[float]]:
    """Those that the recogniser sees within a measure, in most of its staves."""
    edges = list(lines.edges)
    for left, staves in zip(lines.edges, printed, strict=False):
        inner = sorted(found for symbols in staves for found in _inner_barlines(symbols))
        while inner:
            in_line = [(place, presence) for place, presence in inner if place - inner[0][0] <= _IN_LINE]
            inner = inner[len(in_line) :]
            if sum(presence for _, presence in in_line) > _SURE_BARLINE * len(staves):
                place = fmean(place for place, _ in in_line)
                edges.append([x + place * staff.space for x, staff in zip(left, lines.staves, strict=True)])
    return sorted(edges)


def _inner_barlines(symbols: list[Symbol]) -> list[tuple[float, float]]:
    """The place and the presence of each that has music on both sides."""
    timed = [each.column for each in symbols if each.is_present and holds_music([each.text])]
    inner = [each for each in symbols if timed and min(timed) < each.column < max(timed)]
    return [(_place(each), each.presence) for each in inner if each.text.startswith("barline.")]


def _without_false_measures(lines: SystemLines, printed: list[list[list[Symbol]]]) -> list[list[float]]:
    """A repeat sign after the key, or a new key after the last barline, fences off a stretch with no music in it."""
    edges = list(lines.edges)
    for index in reversed(range(len(printed))):
        width = (lines.edges[index + 1][0] - lines.edges[index][0]) / lines.staves[0].space
        only_signs = sum(_holds_only_signs(symbols, width) for symbols in printed[index])
        if only_signs > len(lines.staves) / 2 and len(edges) > 2:
            del edges[index + 1]
    return edges


def _holds_only_signs(symbols: list[Symbol], width: float) -> bool:
    """A multi-measure rest that is not read leaves a wide gap."""
    places = [_place(each) for each in symbols if each.is_present]
    tokens = tokens_of(symbols)
    return not (holds_music(tokens) or measures_rested([tokens])) and max(np.diff([0, *places, width])) < _WIDEST_GAP
