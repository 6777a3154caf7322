"""The lines of notes within one voice: its own, and the overlays that `&` lays over measures already written."""

from dataclasses import dataclass, field
from fractions import Fraction

from .model import Change, Event, Tuplet


@dataclass
class Strand:
    """A voice or one of its overlays. `last` is its last event, and `timed` the last that is no grace note.

    An overlay was last written at `place`: the index of a measure, and of a layer in it.
    """

    last: Event | None = None
    timed: Event | None = None
    tuplets: list[Tuplet] = field(default_factory=list)
    slurs: list[Event] = field(default_factory=list)
    slurs_to_start: int = 0
    slurs_to_end: int = 0
    broken: Fraction = Fraction(1)
    may_jump: bool = False
    place: tuple[int, int] = (-1, 0)


@dataclass
class Overlay:
    """One that is being written, now in the measure `at`. `layer` is empty until it has a note there.

    It starts after as many of the voice's own items as are `skipped`.
    """

    at: int
    strand: Strand
    skipped: int = 0
    layer: list[Event | Change] = field(default_factory=list)
    follows_barline: bool = False

    def cross_barline(self) -> None:
        self.at, self.skipped, self.layer, self.follows_barline = self.at + 1, 0, [], True


@dataclass
class Bracket:
    """Where `(&` stands: in the measure `at`, after `skipped` items. Each `&` goes back there.

    `altered` keeps the voice's own accidentals, for when it goes on after the `&)`.
    """

    at: int
    skipped: int
    is_used: bool = False
    altered: dict[int, float] = field(default_factory=dict)


def spaces_for(items: list[Event | Change]) -> list[Event]:
    timed = (each for each in items if isinstance(each, Event) and not each.grace)
    return [Event("space", each.length, tuplets=each.tuplets) for each in timed]
