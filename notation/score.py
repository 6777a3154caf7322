"""A score file as tokens that point back at their XML."""

import os
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from pathlib import Path

from ..support.collector import collector_paused
from ..support.errors import InputError, LimitError
from .formats.convert import open_document, open_documents
from .formats.xmlfile import Document, Element
from .mei import neumes
from .mei import reader as mei
from .music import engraving
from .music.events import Bar, Note, Staff
from .music.markings import Marking
from .music.naming import name_staves
from .musicxml.markings import read_markings
from .musicxml.reader import read_staves
from .tokens.grammar import REGULAR_BARLINE, RETURN_TO_TOP
from .tokens.spelling import Symbol, spell_bar
from .tokens.staff_state import StaffState

_DERIVABLE = {"accidentals": "accidental", "beams": "beam", "stems": "stem"}


@dataclass
class Score:
    """`tokens`, `staff`, `measure`, `elements` and `notes` have one entry per token.

    `elements` holds each token's source element, and `notes` the note element that it belongs to, or None.
    `measure_numbers[staff][measure]` is the printed number. `derived` names what the file left out and engraving
    rules supplied: `accidentals`, `beams`, `stems`. `staves` holds the events that the tokens spell. `movement` counts
    from 1 in a file of several, and `division` is the element that holds it. In square notation, which `is_chant`,
    a line counts as a measure.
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
    staves: list[Staff] = field(default_factory=list, repr=False)
    movement: int | None = None
    division: Element | None = None
    is_chant: bool = False

    @property
    def unit(self) -> str:
        """What its `measure` counts."""
        return "line" if self.is_chant else "measure"

    @property
    def title(self) -> str:
        root = self.document.root
        if self.document.is_mei:
            names = mei.titles(root, self.division)
        else:
            names = [root.findtext("work/work-title", "").strip(), root.findtext("movement-title", "").strip()]
        return ", ".join(dict.fromkeys(name for name in names if name)) or self.document.path.name

    @property
    def system_starts(self) -> list[int]:
        """The measures that the file says open a printed system, and the first."""
        return [index for index, bar in enumerate(self.staves[0].bars) if bar.starts_system or not index]

    @cached_property
    def markings(self) -> list[Marking]:
        """Its lyrics, chord symbols, dynamics and the like. Other formats have those that their MusicXML copy has."""
        if self.is_chant:
            return []
        if self.document.is_mei:
            from .score_file import musicxml_copy

            return musicxml_copy(self).markings
        return read_markings(self.document.root, self.staves)

    def note_at(self, index: int) -> Note | None:
        """The note or rest that a token belongs to."""
        return self._events.get(self.notes[index])

    @cached_property
    def _events(self) -> dict[Element, Note]:
        return {note.element: note for staff in self.staves for bar in staff.bars for note in bar.notes}

    def _append(self, symbols: list[Symbol], staff: int, measure: int) -> None:
        texts, elements, notes = zip(*symbols, strict=True)
        self.tokens += texts
        self.elements += elements
        self.notes += notes
        self.staff += [staff] * len(symbols)
        self.measure += [measure] * len(symbols)


@collector_paused()  # until the score is freed, so that it is never walked
def tokenize(path: str | os.PathLike[str]) -> list[str]:
    """The movements of a file follow each other."""
    return [token for score in read_scores(path) for token in score.tokens]


def read_score(path: str | os.PathLike[str], movement: int | None = None) -> Score:
    """`movement` chooses one, from 1, in a file of several. Without it, those of an MEI file are read as one piece."""
    if movement is None:
        return score_of(open_document(Path(path)))
    scores = read_scores(path)
    unread = dict(scores[0].document.unread)
    if movement in unread:
        raise InputError(f"{path}: {unread[movement]}. Correct it, or choose another.")
    if not 1 <= movement <= len(scores) + len(unread):
        raise InputError(f"{path}: has no movement {movement}. Choose from 1 to {len(scores) + len(unread)}.")
    return next(each for each in scores if each.movement in (movement, None))


def read_scores(path: str | os.PathLike[str]) -> list[Score]:
    """A score for each movement of an opus, each `mdiv` of an MEI file, or each readable tune of an ABC file."""
    scores = [score for document in open_documents(Path(path)) for score in _scores_of(document)]
    unread = dict(scores[0].document.unread)
    numbers = [each for each in range(1, len(scores) + len(unread) + 1) if each not in unread]
    for number, score in zip(numbers, scores, strict=True) if len(scores) + len(unread) > 1 else ():
        score.movement = number
    return scores


def _scores_of(document: Document) -> list[Score]:
    divisions = mei.divisions(document.root) if document.is_mei else []
    if len(divisions) < 2:
        return [score_of(document, *divisions)]
    lacking = _lacking(document)  # once, since a tune book has hundreds
    return [_cut(document, each, lambda staves: [], lacking)[0] for each in divisions]


def read_movements(path: str | os.PathLike[str], find_starts: Callable[[list[Staff]], list[int]]) -> list[Score]:
    """Cuts a file before each measure index that `find_starts` gives."""
    return movements_of(open_document(Path(path)), find_starts)


def movements_of(document: Document, find_starts: Callable[[list[Staff]], list[int]]) -> list[Score]:
    return _cut(document, None, find_starts, _lacking(document))


def score_of(document: Document, division: Element | None = None, *, derive: bool = True) -> Score:
    """Without `derive`, a file that has no accidentals or beams is taken to print none."""
    if document.is_mei and neumes.is_square_notation(document.root):
        return _chant(document)
    return _cut(document, division, lambda staves: [], _lacking(document) if derive else set())[0]


def _chant(document: Document) -> Score:
    """Each line counts as a measure."""
    lines = neumes.read_lines(document.root)
    if not lines:
        raise InputError(f"{document.path}: has no staff with neumes on it. Check that the OMR program found music.")
    bars = [Bar(line[-1].element, str(number), is_irregular=True) for number, line in enumerate(lines, 1)]
    score = Score(document, ["Chant"], [[bar.number for bar in bars]], [], staves=[Staff("Chant", bars)], is_chant=True)
    for index, (bar, line) in enumerate(zip(bars, lines, strict=True)):
        bar.chords = [
            [Note(each.element, at, pitch=each.pitch)] for at, each in enumerate(line) if each.pitch is not None
        ]
        score._append(
            [(each.text, each.element, None if each.pitch is None else each.element) for each in line], 0, index
        )
    return score


def _lacking(document: Document) -> set[str]:
    """The kinds of symbol that the file leaves to the reader. ABC notation says which notes are beamed."""
    if document.is_mei:
        return {"stems"} if document.converted_from == "abc" else mei.lacking(document.root)
    return {kind for kind, tag in _DERIVABLE.items() if not _has(document.root, tag)}


@collector_paused()
def _cut(
    document: Document, division: Element | None, find_starts: Callable[[list[Staff]], list[int]], lacking: set[str]
) -> list[Score]:
    root = document.root
    try:
        if document.is_mei:
            staves = mei.read_staves(mei.divisions(root) if division is None else [division])
        else:
            staves = read_staves(root)
    except LimitError as error:
        raise InputError(f"{document.path}: {error}") from error
    ties_are_drawn = document.is_mei or _has(root, "tied")
    if not staves:
        raise InputError(f"{document.path}: has no part with a measure in it. Check that the OMR program found music.")
    starts = [0, *find_starts(staves)]
    derived = _engrave(staves, lacking, set(starts))
    name_staves(staves)
    stop = max(len(staff.bars) for staff in staves)
    scores = [_spell(document, staves, range(*span), derived, ties_are_drawn) for span in pairwise([*starts, stop])]
    for score in scores:
        score.division = division
    return scores


def engraved_staves(root: Element, lacking: set[str]) -> list[Staff]:
    """The events of a MusicXML tree, as a score has them, without the work of spelling its tokens."""
    staves = read_staves(root)
    _engrave(staves, lacking, {0})
    name_staves(staves)
    return staves


def _has(root: Element, tag: str) -> bool:
    return next(root.iter(tag), None) is not None


def _engrave(staves: list[Staff], lacking: set[str], starts: set[int]) -> list[str]:
    derived = set()
    for staff in staves:
        state = StaffState()
        for index, bar in enumerate(staff.bars):
            if index in starts:
                state.restate(bar)
            state.follow(bar)
            if "accidentals" in lacking and engraving.derive_accidentals(bar):
                derived.add("accidentals")
            if "beams" in lacking and engraving.derive_beams(bar, index in starts):
                derived.add("beams")
            if engraving.settle_stems(bar) and "stems" in lacking:
                derived.add("stems")
    return sorted(derived)


def _spell(document: Document, staves: list[Staff], span: range, derived: list[str], ties_are_drawn: bool) -> Score:
    numbers = [
        [staff.bars[index].number if index < len(staff.bars) else str(index + 1) for index in span] for staff in staves
    ]
    score = Score(document, [staff.name for staff in staves], numbers, derived)
    score.staves = [Staff(each.name, each.bars[span.start : span.stop], each.part, each.part_name) for each in staves]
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
