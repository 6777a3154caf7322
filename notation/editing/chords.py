"""A moment's tokens as chords, each with what belongs to it."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import combinations

from ..differences.cells import Cell, Item
from ..music.pitch import MIDDLE_LINE
from ..tokens.cutting import columns_of
from ..tokens.grammar import Token, parse_token, space_at_or_above


@dataclass(eq=False)
class Head:
    """A note or a rest. `ties` are by their side, `start` or `end`. `height` is a rest's place, if it needs one."""

    item: Item
    accidental: Item | None = None
    ties: dict[str, Item] = field(default_factory=dict)
    height: int | None = None

    @property
    def token(self) -> Token:
        return self.item.token

    @property
    def position(self) -> int:
        return MIDDLE_LINE if self.token.position is None else self.token.position


@dataclass(eq=False)
class Chord:
    """Notes on one stem, from the bottom, or a rest. It is in its measure's `moment`th moment."""

    heads: list[Head]
    moment: int
    dots: int = 0
    marks: list[Item] = field(default_factory=list)

    @property
    def token(self) -> Token:
        return self.heads[0].token

    @property
    def is_rest(self) -> bool:
        return self.token.kind == "rest"

    @property
    def length(self) -> Fraction:
        """By its printed value and dots."""
        return Fraction(self.token.duration).limit_denominator(1024) * (2 - Fraction(1, 2**self.dots))

    def mark(self, kind: str) -> Item | None:
        return next((each for each in self.marks if each.token.kind == kind), None)


def chords_of(cell: Cell, moment: int) -> list[Chord]:
    """Dynamics belong to no chord."""
    groups: defaultdict[object, list[Head]] = defaultdict(list)
    for item in cell.sounding:
        groups[item if item.token.kind == "rest" else item.token.shape].append(Head(item))
    chords = [Chord(sorted(heads, key=lambda each: each.position), moment) for heads in groups.values()]
    _place_rests(cell, chords)
    _share_dots(cell, chords)
    notes = [head for chord in chords for head in chord.heads if not chord.is_rest]
    for item in cell.items:
        token = item.token
        if token.kind in ("accidental", "tie"):
            _give_to_a_note(item, [each for each in notes if each.position == token.position])
        elif token.kind in ("slur", "articulation", "ornament", "tremolo", "fermata", "tuplet"):
            min(chords, key=lambda chord: _distance(item, chord)).marks.append(item)
    return chords


def _give_to_a_note(item: Item, notes: list[Head]) -> None:
    side = item.token.value or ""
    if item.token.kind == "accidental":
        if free := [each for each in notes if not each.accidental]:
            free[0].accidental = item
    elif free := [each for each in notes if side not in each.ties]:
        free[0].ties[side] = item


def _place_rests(cell: Cell, chords: list[Chord]) -> None:
    """A rest is spelled at the middle line, unless the file gives it a place."""
    for head in (chord.heads[0] for chord in chords if chord.is_rest):
        at = cell.sounding.index(head.item)
        below, above = (
            [each.token.position for each in side if each.token.position is not None]
            for side in (cell.sounding[:at], cell.sounding[at:])
        )
        if max(below, default=-99) >= MIDDLE_LINE:
            head.height = max(below) + (1 if above else 4)
        elif min(above, default=99) <= MIDDLE_LINE:
            head.height = min(above) - (1 if below else 4)


def _share_dots(cell: Cell, chords: list[Chord]) -> None:
    tokens = list(map(parse_token, cell.texts))
    for column in columns_of(tokens, 0, len(tokens)):
        left = Counter(tokens[at].position or 0 for at in column if tokens[at].kind == "dot")
        for chord in sorted(chords, key=lambda each: (each.is_rest, -each.token.duration)) if left else ():
            spaces = Counter(space_at_or_above(each.position) for each in chord.heads)
            if len(chords) == 1 or 2 * (spaces & left).total() >= len(chord.heads):
                chord.dots += 1
                left -= spaces


def rivals_for_dots(chords: list[Chord]) -> list[tuple[Chord, Chord]]:
    """Pairs of one moment whose dots would be printed in the same spaces, so that tokens do not say whose they are."""

    def spaces(chord: Chord) -> set[int]:
        return {space_at_or_above(each.position) for each in chord.heads}

    return [
        (one, other)
        for one, other in combinations(chords, 2)
        if one.dots != other.dots and spaces(one) == spaces(other)
    ]


def _distance(mark: Item, chord: Chord) -> tuple[float, ...]:
    """How badly a mark suits a chord."""
    token, is_up = mark.token, chord.token.stem == "up"
    low, high = chord.heads[0].position, chord.heads[-1].position
    if token.kind == "tuplet":
        return chord.token.duration, is_up != (mark.height > 0)
    if token.kind == "slur":
        return chord.is_rest, abs((low if is_up else high) - (token.position or 0))
    has_one = sum(each.token.shape == token.shape for each in chord.marks)
    return chord.is_rest and token.kind != "fermata", has_one, min(abs(low - mark.height), abs(high - mark.height))
