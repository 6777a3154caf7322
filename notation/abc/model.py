"""A tune as it is written. Lengths are in whole notes, and pitches in staff steps from C0."""

from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

from ..music.events import Clef


class AbcError(Exception):
    """Why a tune cannot be read."""


class KeySignature(NamedTuple):
    """`alterations` are semitones by step, in engraved order."""

    alterations: dict[int, float]
    is_printed: bool = True


class Meter(NamedTuple):
    """`fractions` has more than one if they take turns, and none for free time. `symbol` is `common` or `cut`."""

    fractions: tuple[tuple[str, int], ...] = ()
    symbol: str | None = None

    @property
    def beats(self) -> int:
        return sum(map(int, self.fractions[0][0].split("+"))) if self.fractions else 0

    @property
    def length(self) -> Fraction:
        return Fraction(self.beats, self.fractions[0][1] if self.fractions else 1)


Change = Clef | KeySignature | Meter


@dataclass(eq=False)
class Head:
    """`printed` is its accidental and `alter` how it sounds, both in semitones. A tie may be `tied_to` nothing."""

    pitch: int
    length: Fraction
    printed: float | None = None
    alter: float = 0.0
    is_tied: bool = False
    tied_to: "Head | None" = None


@dataclass(eq=False)
class Tuplet:
    """`left` counts the notes that are still to come."""

    actual: int
    normal: int
    left: int


class Syllable(NamedTuple):
    verse: int
    text: str
    follows_hyphen: bool
    has_hyphen: bool


@dataclass(eq=False)
class Event:
    """A note or chord, or by `kind` a `rest`, `space`, `mRest` or `mSpace`.

    `is_joined` says that no space stands before it. `decorations` are named as between exclamation marks, and `texts`
    are what stands in quotation marks. `slurs` has the last event of each slur that starts here, or None.
    """

    kind: str
    length: Fraction
    heads: list[Head] = field(default_factory=list)
    grace: str | None = None
    is_joined: bool = False
    tuplets: tuple[Tuplet, ...] = ()
    decorations: list[str] = field(default_factory=list)
    texts: list[str] = field(default_factory=list)
    syllables: list[Syllable] = field(default_factory=list)
    slurs: "list[Event | None]" = field(default_factory=list)
    ends_a_slur_alone: bool = False

    def scale(self, factor: Fraction) -> None:
        self.length *= factor
        for head in self.heads:
            head.length *= factor


@dataclass(eq=False)
class Ending:
    label: str


@dataclass(eq=False)
class Measure:
    """One voice's. Its overlays are its later `layers`. Barlines have MEI's names, and `opening` is by type."""

    opening: dict[type, Change] = field(default_factory=dict)
    layers: list[list[Event | Change]] = field(default_factory=lambda: [[]])
    left: str | None = None
    right: str | None = None
    ending: Ending | None = None
    starts_line: bool = False

    @property
    def events(self) -> list[Event]:
        return [each for layer in self.layers for each in layer if isinstance(each, Event)]


@dataclass(eq=False)
class Staff:
    """The measures of each voice on it. Staves with one `brace` are one instrument's."""

    name: str
    voices: list[list[Measure]]
    brace: int | None = None


@dataclass
class Tune:
    """`place` counts from 1 in its file."""

    place: int
    title: str
    composer: str
    staves: list[Staff]
