"""The single things that a change can do to a score. Times are in ticks, and pitches in staff steps from C0."""

from dataclasses import dataclass
from typing import NamedTuple

from ..formats.xmlfile import Element
from ..music.events import Clef
from ..music.markings import Marking
from .places import MeasureKey, NoteKey, Point, StaffKey


@dataclass(frozen=True)
class AddMeasures:
    """They come after the input's measure that their keys name, and hold a rest of each of these `lengths`."""

    measures: tuple[MeasureKey, ...]
    lengths: tuple[int, ...]


@dataclass(frozen=True)
class RemoveMeasures:
    """If they repeat other measures, `twin` is the first of those. `takes_along` names what nothing inherits."""

    measures: tuple[MeasureKey, ...]
    twin: MeasureKey | None = None
    takes_along: tuple[str, ...] = ()


@dataclass(frozen=True)
class MoveMeasures:
    """A run of measures, in its new order."""

    measures: tuple[MeasureKey, ...]


@dataclass(frozen=True)
class DivideMeasure:
    """The first of `measures` is cut after each of these `lengths`, and the pieces become the others."""

    measures: tuple[MeasureKey, ...]
    lengths: tuple[int, ...]


@dataclass(frozen=True)
class JoinMeasures:
    """They become the first. All but the last are taken to have these `lengths`."""

    measures: tuple[MeasureKey, ...]
    lengths: tuple[int, ...]


@dataclass(frozen=True)
class SetRestCount:
    """Of the multi-measure rest that starts here."""

    measure: MeasureKey
    count: int


@dataclass(frozen=True)
class AddStaff:
    """To a part that has one, or else as a new part that stands above the part `before`, or last."""

    staff: StaffKey
    before: int | None = None


class Move(NamedTuple):
    measure: MeasureKey
    source: StaffKey
    target: StaffKey


@dataclass(frozen=True)
class RemoveParts:
    """Their music first `moves` to staves that are silent there, or is `dropped` in the measures that have no room."""

    parts: tuple[int, ...]
    names: tuple[str, ...]
    moves: tuple[Move, ...] = ()
    dropped: tuple[MeasureKey, ...] = ()


@dataclass(frozen=True)
class SetClef:
    """From `start` until `stop`, or to the end. The notes there come to sound `steps` higher."""

    staff: StaffKey
    start: Point
    stop: Point | None
    before: Clef | None
    after: Clef
    steps: int


@dataclass(frozen=True)
class SetOctaveLine:
    """As `SetClef`. `before` and `after` are the steps by which notes sound above their place: 0 for no line."""

    staff: StaffKey
    start: Point
    stop: Point | None
    before: int
    after: int
    steps: int


@dataclass(frozen=True)
class SetKey:
    """In sharps, or minus the flats."""

    staves: tuple[StaffKey, ...]
    measures: tuple[MeasureKey, ...]
    before: int
    after: int


@dataclass(frozen=True)
class SetMeter:
    staves: tuple[StaffKey, ...]
    measures: tuple[MeasureKey, ...]
    before: str
    after: str


@dataclass(frozen=True)
class SetBarline:
    """The one that ends this measure in every part, named as in its token."""

    measure: MeasureKey
    before: str
    after: str


class Pitch(NamedTuple):
    """`accidental` is the one that is printed."""

    step: int
    alter: float
    accidental: str | None


class Timing(NamedTuple):
    """When a note sounds, and how that is written. `tuplet_ends` is None where those that it has are to stay."""

    onset: int
    duration: int
    value: str
    dots: int
    ratio: tuple[int, int] | None
    voice: str | None
    stem: str | None
    beam: str
    tuplet_ends: tuple[tuple[str, int], ...] | None = None
    fills_measure: bool = False


@dataclass(frozen=True)
class SetPitch:
    note: NoteKey
    pitch: Pitch


@dataclass(frozen=True)
class SetFullSize:
    """Of a note that is written as a cue."""

    note: NoteKey


@dataclass(frozen=True)
class SetTiming:
    note: NoteKey
    timing: Timing


@dataclass(frozen=True)
class AddNote:
    """A rest has no `pitch`. Notes of one voice and time make a chord."""

    note: NoteKey
    pitch: Pitch | None
    timing: Timing
    is_printed: bool = True


@dataclass(frozen=True)
class AddToChord:
    """It takes the time and the value of its `host`, whatever becomes of those."""

    note: NoteKey
    pitch: Pitch
    host: NoteKey


@dataclass(frozen=True)
class AddGraceNote:
    """It stands before its `host`."""

    note: NoteKey
    pitch: Pitch
    host: NoteKey


@dataclass(frozen=True)
class RemoveNote:
    """Another note of its chord is its `heir`, and gets its lyrics, slurs and marks."""

    note: NoteKey
    heir: NoteKey | None = None


@dataclass(frozen=True)
class SetCurve:
    """`kind` is `tie` or `slur`. A loose one that is taken out lacks an end."""

    kind: str
    start: NoteKey | None
    stop: NoteKey | None
    is_there: bool

    @property
    def ends(self) -> list[tuple[str, NoteKey]]:
        return [(side, note) for side, note in (("start", self.start), ("stop", self.stop)) if note]


@dataclass(frozen=True)
class SetMark:
    """`kind` and `name` are those of a `Mark`. The second note of a tremolo between two is named `stop` and a count."""

    note: NoteKey
    kind: str
    name: str
    is_there: bool
    placement: str | None = None


@dataclass(frozen=True)
class AddMarking:
    """Only what the `marking` says counts, and not its own places. A lyric goes on its `note`."""

    marking: Marking
    staff: StaffKey
    start: Point
    end: Point | None = None
    note: NoteKey | None = None


@dataclass(frozen=True)
class RemoveMarking:
    """`origins` are its elements in the input."""

    marking: Marking
    staff: StaffKey
    start: Point
    origins: tuple[Element, ...]


MarkingEdit = AddMarking | RemoveMarking
MeasureEdit = AddMeasures | RemoveMeasures | MoveMeasures | DivideMeasure | JoinMeasures
StructureEdit = MeasureEdit | SetRestCount | AddStaff | RemoveParts
SignEdit = SetClef | SetOctaveLine | SetKey | SetMeter
NewNote = AddNote | AddToChord | AddGraceNote
NoteEdit = SetPitch | SetFullSize | SetTiming | NewNote | RemoveNote | SetCurve | SetMark
Edit = StructureEdit | SignEdit | SetBarline | NoteEdit | MarkingEdit


def notes_referred_to(edit: Edit) -> list[NoteKey]:
    """Its hosts and heirs too."""
    return [value for value in vars(edit).values() if isinstance(value, NoteKey)]


def notes_named(edit: Edit) -> list[NoteKey]:
    """Those that it alters, puts in or takes out."""
    if isinstance(edit, SetCurve):
        return [note for _, note in edit.ends]
    return [edit.note] if isinstance(edit, NoteEdit | AddMarking) and edit.note else []
