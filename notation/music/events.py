"""What a reader finds in a file of any format, before it is spelled as tokens.

Times are in ticks from the start of the measure. Each event keeps the XML element that it came from.
"""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ..formats.xmlfile import Element

TICKS_PER_QUARTER = 6720


class Mark(NamedTuple):
    """Something attached to a note, named as in MusicXML.

    `kind` is `tie` or `slur` (named `start`, `stop` or `let-ring`), `articulation`, `ornament`, `tremolo`, `fermata` or
    `dynamic`; from a page, also `arpeggio`. `placement` is `above` or `below` if the file says.
    Both ends of a slur have one `number`.
    """

    kind: str
    name: str
    element: Element
    placement: str | None = None
    number: str = "1"


@dataclass(slots=True, eq=False)
class Note:
    """A note, or a rest if `pitch` is None. `order` is its place in the measure's XML.

    `pitch` is in staff steps from C0, with any octave shift applied. `ties` are those that only sound. `duration` is
    the time that the file gives it, and `length` the time that its printed value, dots and tuplet say; `ratio` is that
    tuplet's actual and normal notes. Read from MEI, `tuplet_ends` has each `start` or `stop` of a tuplet, with its
    number, or 0 if it shows none. Read from a page, it may have a `notehead` as MusicXML names them.
    """

    element: Element
    order: int
    onset: int = 0
    pitch: int | None = None
    alter: float = 0.0
    shown_at: int | None = None
    position: int = 0
    value: str = ""
    grace: str | None = None
    voice: str | None = None
    stem: str | None = None
    beam: str = "noBeam"
    accidental: str | None = None
    accidental_element: Element | None = None
    dots: tuple[Element, ...] = ()
    notations: tuple[Mark, ...] = ()
    ties: tuple[Mark, ...] = ()
    tuplet: tuple[str, Element] | None = None
    duration: float = 0.0
    length: float = 0.0
    ratio: tuple[int, int] | None = None
    in_chord: bool = False
    fills_measure: bool = False
    is_cue: bool = False
    is_unpitched: bool = False
    tuplet_ends: tuple[tuple[str, int], ...] = ()
    notehead: str | None = None


Chord = list[Note]


class Clef(NamedTuple):
    sign: str
    line: int = 0
    octave_change: int = 0


class Key(NamedTuple):
    """`alterations` are semitones by step, in engraved order. `cancels` asks for naturals on what the last key had."""

    alterations: dict[int, float]
    cancels: bool = False


class Shift(NamedTuple):
    """An octave line: the staff steps by which notes sound above their place, or None where it stops."""

    number: str
    steps: int | None


@dataclass(slots=True)
class Sign:
    """Something that stands between the notes.

    By `kind`, `value` is a `clef`'s Clef, a `key`'s Key, a `time`'s meter (empty for none), a `shift`'s Shift, the
    names of `dynamics`, or a `repeat` sign's `start`, `end` or `both`. A meter `is_implied` where several take turns.
    From a page, it may be a `hairpin`'s `crescendo`, `diminuendo` or `stop`.
    """

    onset: int
    order: int
    element: Element
    kind: str = ""
    value: Any = None
    is_hidden: bool = False
    is_implied: bool = False


class Barline(NamedTuple):
    """`side` is `left` or `right`, and `style` is spelled as in its token. `volta` marks an ending's edge."""

    element: Element
    side: str
    style: str = "regular"
    opens_repeat: bool = False
    closes_repeat: bool = False
    volta: bool = False


@dataclass(slots=True)
class Bar:
    """One measure of one staff. `symbols` and the state in force are filled in by `staff_state`.

    `unprinted` are invisible notes and rests, and `reach` is how far blank space was skipped. `is_irregular` says that
    the file claims no particular length, and `stands_in` what is printed for its music: a `repeat` sign, a `multirest`
    that began earlier, or nothing because the staff is `absent`. Its notes sound `transposition` semitones above their
    pitch.
    """

    element: Element
    number: str
    chords: list[Chord] = field(default_factory=list)
    signs: list[Sign] = field(default_factory=list)
    dynamics: list[Sign] = field(default_factory=list)
    barlines: list[Barline] = field(default_factory=list)
    symbols: list[tuple[str, Sign]] = field(default_factory=list)
    key: dict[int, float] = field(default_factory=dict)
    meter: str = ""
    clef: str | None = None
    unprinted: list[Note] = field(default_factory=list)
    reach: float = 0.0
    is_irregular: bool = False
    starts_system: bool = False
    stands_in: str | None = None
    transposition: float = 0.0

    @property
    def notes(self) -> list[Note]:
        return [note for chord in self.chords for note in chord]


@dataclass
class Staff:
    """Staves of one `part` share their voices, as a piano's do. `part_name` is empty if the file gives none."""

    name: str
    bars: list[Bar]
    part: int = 0
    part_name: str = ""
