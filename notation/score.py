"""A score file as tokens that point back at their XML."""

import os
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path

from ..support.collector import collector_paused
from ..support.errors import InputError
from . import engraving
from .convert import open_document
from .events import Staff
from .grammar import REGULAR_BARLINE, RETURN_TO_TOP
from .reader import read_staves
from .spelling import Symbol, spell_bar
from .staff_state import StaffState
from .xmlfile import Document, Element


@dataclass
class Score:
    """`tokens`, `staff`, `measure`, `elements` and `notes` have one entry per token.

    `elements` holds each token's source element, and `notes` the <note> that it belongs to, or None.
    `measure_numbers[staff][measure]` is the printed number. `derived` names what the file left out and engraving
    rules supplied: `accidentals`, `beams`, `stems`.
    """

    document: Document
    staff_names: list[str]
    measure_numbers: list[list[str]]
    derived: list[str]
    tokens: list[str] = field(default_factory=list)
    staff: list[int] = field(default_factory=list)
    measure: list[int] = field(default_factory=list)
    elements: list[Element] = field(default_factory=list)
    notes: list[Element | None] = field(default_factory=list)
    system_starts: list[int] = field(default_factory=list)

    @property
    def title(self) -> str:
        root = self.document.root
        names = (root.findtext("work/work-title", "").strip(), root.findtext("movement-title", "").strip())
        return ", ".join(dict.fromkeys(name for name in names if name)) or self.document.path.name

    def _append(self, symbols: list[Symbol], staff: int, measure: int) -> None:
        texts, elements, notes = zip(*symbols, strict=True)
        self.tokens += texts
        self.elements += elements
        self.notes += notes
        self.staff += [staff] * len(symbols)
        self.measure += [measure] * len(symbols)


def tokenize(path: str | os.PathLike[str]) -> list[str]:
    return read_score(path).tokens


def read_score(path: str | os.PathLike[str]) -> Score:
    return read_movements(path, lambda staves: [])[0]


def read_movements(path: str | os.PathLike[str], find_starts: Callable[[list[Staff]], list[int]]) -> list[Score]:
    """Cuts a file before each measure index that `find_starts` gives."""
    return _cut(open_document(Path(path)), find_starts)


def score_of(document: Document) -> Score:
    return _cut(document, lambda staves: [])[0]


@collector_paused()
def _cut(document: Document, find_starts: Callable[[list[Staff]], list[int]]) -> list[Score]:
    path = document.path
    staves = read_staves(document.root)
    if not staves:
        raise InputError(f"{path}: has no part with a measure in it. Check that the OMR program found music.")
    starts = [0, *find_starts(staves)]
    derived = _engrave(document.root, staves, set(starts))
    ties_are_drawn = _has(document.root, "tied")
    stop = max(len(staff.bars) for staff in staves)
    return [_spell(document, staves, range(*span), derived, ties_are_drawn) for span in pairwise([*starts, stop])]


def _has(root: Element, tag: str) -> bool:
    return next(root.iter(tag), None) is not None


def _engrave(root: Element, staves: list[Staff], starts: set[int]) -> list[str]:
    lacks_accidentals, lacks_beams, lacks_stems = (not _has(root, tag) for tag in ("accidental", "beam", "stem"))
    derived = set()
    for staff in staves:
        state = StaffState()
        for index, bar in enumerate(staff.bars):
            if index in starts:
                state.restate(bar)
            state.follow(bar)
            if lacks_accidentals and engraving.derive_accidentals(bar):
                derived.add("accidentals")
            if lacks_beams and engraving.derive_beams(bar, index in starts):
                derived.add("beams")
            if engraving.settle_stems(bar) and lacks_stems:
                derived.add("stems")
    return sorted(derived)


def _spell(document: Document, staves: list[Staff], span: range, derived: list[str], ties_are_drawn: bool) -> Score:
    numbers = [
        [staff.bars[index].number if index < len(staff.bars) else str(index + 1) for index in span] for staff in staves
    ]
    score = Score(document, [staff.name for staff in staves], numbers, derived)
    score.system_starts = [0] + [
        at
        for at, b in enumerate(staves[0].bars)
        if at and b.element.xpath('print[@new-system="yes" or @new-page="yes"]')
    ]
    for measure, index in enumerate(span):
        for staff_index, staff in enumerate(staves):
            if index < len(staff.bars):
                following = staff.bars[index + 1] if index + 1 < min(span.stop, len(staff.bars)) else None
                symbols = spell_bar(staff.bars[index], following, measure == 0, ties_are_drawn)
            else:
                # A part that has run out prints empty measures, which also keeps the later staves in their places.
                symbols = [(REGULAR_BARLINE, staff.bars[-1].element, None)]
            if staff_index == len(staves) - 1:
                symbols.append((RETURN_TO_TOP, symbols[-1][1], None))
            score._append(symbols, staff_index, measure)
    return score
