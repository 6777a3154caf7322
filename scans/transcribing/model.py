"""A piece as its pages show it. The steps of a transcription fill in the fields that have defaults.

Places are in staff spaces from a measure's left edge, and times in ticks from its start.
"""

from dataclasses import dataclass, field
from functools import cache
from math import inf
from typing import NamedTuple

from ...notation.music.events import TICKS_PER_QUARTER
from ...notation.tokens.grammar import QUARTERS
from ..recogniser.alphabet import ROLLED, Symbol

Ratio = tuple[int, int]  # a tuplet's actual and normal notes
TREMOLO: Ratio = (2, 1)  # both notes of a tremolo between two are written with its whole length
VOICES_TO_A_STAFF = 100  # numbers, which the writer makes consecutive. A voice keeps its own on another staff


@cache
def ticks_of(value: str, dots: int = 0) -> int:
    return round(QUARTERS[value] * (2 - 0.5**dots) * TICKS_PER_QUARTER)


class Length(NamedTuple):
    """A way to read a chord's value, with what it costs against the likeliest."""

    value: str
    dots: int
    cost: float = 0.0

    @property
    def ticks(self) -> int:
        """Outside a tuplet."""
        return ticks_of(self.value, self.dots)


@dataclass(eq=False)
class Head:
    """A notehead. `pitch` is in staff steps from C0."""

    symbol: Symbol
    position: int
    accidental: str | None = None
    starts_tie: bool = False
    ends_tie: bool = False
    is_crossed: bool = False
    pitch: int = 0
    alter: float = 0.0


@dataclass(eq=False)
class Chord:
    """The noteheads on one stem, or a rest, which has none. `lengths` has the likeliest first.

    `marks` are the kind and the name of each articulation, ornament, fermata or tremolo. `tuplet_costs` says what it
    costs to start each kind of tuplet here. `onset` stays None if it turns out not to be there.
    """

    symbol: Symbol
    heads: list[Head]
    lengths: list[Length]
    stem: str | None = None
    beam: str = "noBeam"
    grace: str | None = None
    marks: list[tuple[str, str]] = field(default_factory=list)
    slur_starts: int = 0
    slur_ends: int = 0
    tuplet_costs: dict[Ratio, float] = field(default_factory=dict)
    onset: int | None = None
    ratio: Ratio | None = None
    voice: int = 0
    fills_measure: bool = False
    is_printed: bool = True
    is_cue: bool = False

    @property
    def length(self) -> Length:
        return self.lengths[0]

    @property
    def is_rolled(self) -> bool:
        return len(self.heads) > 1 and 2 * sum(head.symbol.trait == ROLLED for head in self.heads) >= len(self.heads)

    @property
    def ticks(self) -> int:
        """How long it sounds."""
        if self.grace:
            return 0
        return self.length.ticks * self.ratio[1] // self.ratio[0] if self.ratio else self.length.ticks


@dataclass(eq=False)
class Moment:
    """The chords of one staff that start together. `presence` is the probability that any is there.

    Under an octave line, they sound `shift` staff steps above their place.
    """

    place: float
    chords: list[Chord]
    presence: float = 1.0
    tuplet_number: int | None = None
    clef: str = "treble"
    shift: int = 0

    @property
    def onset(self) -> int | None:
        """None if it turns out not to be there."""
        return min((chord.onset for chord in self.chords if chord.onset is not None), default=None)

    @property
    def is_grace(self) -> bool:
        return all(chord.grace for chord in self.chords)


class Dynamic(NamedTuple):
    onset: int
    name: str
    probability: float


@dataclass(eq=False)
class StaffMeasure:
    """`staff` is its index in the printed system, or None where the system hides it.

    `signs` are its clefs, key signatures, meters and repeat signs, with those that are only suspected. `clef` and
    `fifths` are those in force where it starts. `hairpins` has the onset at which each starts or stops, with
    `crescendo`, `diminuendo` or `stop`.
    """

    staff: int | None
    symbols: list[Symbol] = field(default_factory=list)
    moments: list[Moment] = field(default_factory=list)
    signs: list[Symbol] = field(default_factory=list)
    clef: str = "treble"
    fifths: int = 0
    has_unclear_clef: bool = False
    hairpins: list[tuple[int, str]] = field(default_factory=list)
    dynamics: list[Dynamic] = field(default_factory=list)

    @property
    def opening_signs(self) -> list[Symbol]:
        """A key or a meter after the notes only warns of the next system's."""
        columns = (chord.symbol.column for moment in self.moments if moment.presence > 0.5 for chord in moment.chords)
        first_note = min(columns, default=inf)
        return [sign for sign in self.signs if sign.column <= first_note]

    @property
    def sounding(self) -> list[Moment]:
        """The moments that have been given a time, and have notes."""
        return [each for each in self.moments if any(chord.heads and chord.onset is not None for chord in each.chords)]

    @property
    def chords(self) -> list[Chord]:
        """Those that have been given a time."""
        return [chord for moment in self.moments for chord in moment.chords if chord.onset is not None]


@dataclass(eq=False)
class PrintedMeasure:
    """It is the `index`th of the scan's `system`, and has an entry in `staves` for each staff of the piece.

    It stands for `count` measures, which is more than one in a multi-measure rest. `ticks` is how long it turns out to
    be, and `faults` say by staff what did not fit. `volta` is the number of the ending that it is in.
    """

    system: int
    index: int
    staves: list[StaffMeasure]
    barline: str
    count: int = 1
    ends_system: bool = False
    volta: int | None = None
    meter: str = "4/4"
    ticks: int = 0
    timing_cost: float = 0.0
    faults: dict[int, str] = field(default_factory=dict)


@dataclass
class Piece:
    """`parts` has the indices of each part's staves."""

    measures: list[PrintedMeasure]
    parts: list[range]

    def staff(self, index: int) -> list[StaffMeasure]:
        return [measure.staves[index] for measure in self.measures]
