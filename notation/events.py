"""What the reader finds in a file, before it is spelled as tokens. Times are in ticks from the start of the measure."""

from dataclasses import dataclass, field

from .xmlfile import Element

TICKS_PER_QUARTER = 6720


@dataclass(slots=True, eq=False)
class Note:
    """A printed note, or a rest if `pitch` is None. `order` is its place in the measure's XML."""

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
    notations: tuple[Element, ...] = ()
    ties: tuple[Element, ...] = ()
    tuplet: tuple[str, Element] | None = None


Chord = list[Note]


@dataclass(slots=True)
class Sign:
    """A <clef>, <key>, <time>, <octave-shift> or <dynamics>, and where it stands."""

    onset: int
    order: int
    element: Element


@dataclass(slots=True)
class Bar:
    """One measure of one staff. `symbols` and the state in force are filled in by `staff_state`."""

    element: Element
    number: str
    chords: list[Chord] = field(default_factory=list)
    signs: list[Sign] = field(default_factory=list)
    dynamics: list[Sign] = field(default_factory=list)
    barlines: list[Element] = field(default_factory=list)
    symbols: list[tuple[str, Sign]] = field(default_factory=list)
    key: dict[int, float] = field(default_factory=dict)
    meter: str = ""


@dataclass
class Staff:
    name: str
    bars: list[Bar]
