"""Gathers one voice's notes into measures, and works out what ties, slurs, tuplets and accidentals reach."""

from dataclasses import dataclass, field
from fractions import Fraction

from ..mei.vocabulary import DYNAMICS
from ..music.events import Clef
from ..music.pitch import semitones
from .decorations import WORDS
from .fields import Settings
from .model import AbcError, Change, Ending, Event, Head, KeySignature, Measure, Meter, Tuplet

DEEPEST_TUPLET, DEEPEST_SLUR, MOST_OVERLAYS = 4, 32, 8
_FREE_TIME, _NO_KEY, _TREBLE = Meter(), KeySignature({}), Clef("G", 2)


@dataclass
class _Strand:
    """A voice or one of its overlays. `last` is its last event, and `timed` the last that is no grace note."""

    last: Event | None = None
    timed: Event | None = None
    tuplets: list[Tuplet] = field(default_factory=list)
    slurs: list[Event] = field(default_factory=list)
    slurs_to_start: int = 0
    slurs_to_end: int = 0
    broken: Fraction = Fraction(1)
    may_jump: bool = False


@dataclass
class Voice:
    """`decorations` and `texts` wait for the next note. `sung` are the notes that the next line of lyrics is for.

    An accidental holds to the barline: in every octave if `reach` is `pitch`, in its own `octave`, or `not` at all.
    """

    name: str = ""
    unit: Fraction = Fraction(1, 8)
    meter: Meter = _FREE_TIME
    key: KeySignature = _NO_KEY
    clef: Clef = _TREBLE
    octaves: int = 0
    sounds: int = 0
    reach: str = "pitch"
    measures: list[Measure] = field(default_factory=list)
    decorations: list[str] = field(default_factory=list)
    texts: list[str] = field(default_factory=list)
    is_joined: bool = False
    sung: list[tuple[Event, int]] = field(default_factory=list)
    verses: int = 0
    symbols_from: int = 0
    _open: Measure = field(default_factory=Measure)
    _has_music: bool = False
    _changes: dict[type, Change] = field(default_factory=dict)
    _strands: list[_Strand] = field(default_factory=lambda: [_Strand()])
    _altered: dict[int, float] = field(default_factory=dict)

    @property
    def _strand(self) -> _Strand:
        return self._strands[len(self._open.layers) - 1]

    def settle(self, settings: Settings) -> None:
        self.name = self.name or settings.name or ""
        if settings.key:
            self.key = self._changes[KeySignature] = settings.key
        if settings.clef and settings.clef != self.clef:
            self.clef = self._changes[Clef] = settings.clef
        self.sounds = settings.sounds if settings.clef else self.sounds
        self.octaves = self.octaves if settings.octaves is None else settings.octaves

    def set_meter(self, meter: Meter) -> None:
        self.meter = self._changes[Meter] = meter

    def add(self, event: Event) -> None:
        strand, measure = self._strand, self._open
        if not self.measures and not self._has_music:
            self._changes = {Clef: self.clef, KeySignature: self.key, Meter: self.meter}
        if self._has_music:
            measure.layers[-1] += self._changes.values()
        else:
            measure.opening = self._changes
        if KeySignature in self._changes:
            self._altered = {}
        self._changes, self._has_music = {}, True
        measure.layers[-1].append(event)
        self._sound(event, [each for each in (strand.timed, strand.last) if each and (each.grace or not event.grace)])
        strand.slurs += [event] * strand.slurs_to_start
        event.slurs += [None] * strand.slurs_to_start
        strand.last, strand.slurs_to_start = event, 0
        for _ in range(strand.slurs_to_end):
            self.close_slur()
        strand.slurs_to_end = 0
        if not event.grace:
            self._add_timed(event, strand)

    def _add_timed(self, event: Event, strand: _Strand) -> None:
        event.decorations += self.decorations
        event.texts, event.is_joined, event.tuplets = self.texts, self.is_joined, tuple(strand.tuplets)
        self.decorations, self.texts, self.is_joined = [], [], True
        if strand.broken != 1:
            event.scale(strand.broken)
        for tuplet in strand.tuplets:
            tuplet.left -= 1
        strand.tuplets = [each for each in strand.tuplets if each.left > 0]
        strand.timed, strand.broken, strand.may_jump = event, Fraction(1), False
        if event.heads and strand is self._strands[0]:
            if self.verses:
                self.sung, self.verses, self.symbols_from = [], 0, 0
            self.sung.append((event, len(self.measures)))

    def _sound(self, event: Event, before: list[Event]) -> None:
        tied = [head for each in dict.fromkeys(before) for head in each.heads if head.is_tied and not head.tied_to]
        for head in event.heads:
            head.pitch += 7 * (self.octaves + self.sounds)
            if not 0 <= head.pitch < 70:
                raise AbcError("a note lies beyond the ten octaves from C0")
            place = head.pitch % 7 if self.reach == "pitch" else head.pitch
            if head.printed is not None and self.reach != "not":
                self._altered[place] = head.printed
            usual = self._altered.get(place, self.key.alterations.get(head.pitch % 7, 0.0))
            head.alter = usual if head.printed is None else head.printed
            if source := next((each for each in tied if _is_held(each, head)), None):
                tied.remove(source)
                source.tied_to, head.alter = head, source.alter if head.printed is None else head.alter
        if len(tied) == len(event.heads) == len(before[-1].heads if before else ()) == 1 and not self._strand.may_jump:
            tied[0].tied_to = event.heads[0]

    def tie(self) -> None:
        for head in self._strand.last.heads if self._strand.last else ():
            head.is_tied = True

    def open_slur(self) -> None:
        self._strand.slurs_to_start += 1
        if self._strand.slurs_to_start + len(self._strand.slurs) > DEEPEST_SLUR:
            del self._strand.slurs[:1]  # it never ends
            self._strand.slurs_to_start = min(self._strand.slurs_to_start, DEEPEST_SLUR)

    def close_slur(self) -> None:
        """On a note where another slur starts, the earlier one ends."""
        strand = self._strand
        earlier = [at for at, each in enumerate(strand.slurs) if each is not strand.last]
        if strand.slurs_to_start:
            strand.slurs_to_start -= 1
        elif earlier:
            start = strand.slurs.pop(earlier[-1])
            start.slurs[start.slurs.index(None)] = strand.last
        elif strand.slurs:  # around one note
            strand.slurs.pop().slurs.remove(None)
        elif strand.last:
            strand.last.ends_a_slur_alone = True

    def close_slur_on_next(self) -> None:
        """For a bracket within a chord."""
        self._strand.slurs_to_end += 1

    def open_tuplet(self, actual: int, normal: int | None, notes: int | None) -> None:
        is_compound = self.meter.beats > 3 and self.meter.beats % 3 == 0
        usual = {2: 3, 3: 2, 4: 3, 6: 2, 8: 3}.get(actual, 3 if is_compound else 2)
        tuplet = Tuplet(actual, normal or usual, notes or actual)
        # The same one twice over the same notes is one.
        self._strand.tuplets = [*(each for each in self._strand.tuplets if vars(each) != vars(tuplet)), tuplet]
        if len(self._strand.tuplets) > DEEPEST_TUPLET:
            raise AbcError(f"tuplets are nested deeper than the limit of {DEEPEST_TUPLET}")

    def break_rhythm(self, signs: str) -> bool:
        """Says whether there was a note before them."""
        short, strand = Fraction(1, 2 ** len(signs)), self._strand
        if strand.timed is None or strand.broken != 1:
            return False
        first, strand.broken = (2 - short, short) if signs[0] == ">" else (short, 2 - short)
        strand.timed.scale(first)
        return True

    def overlay(self) -> None:
        if len(self._open.layers) > MOST_OVERLAYS:
            raise AbcError(f"a measure has more than the limit of {MOST_OVERLAYS} overlays")
        self._open.layers.append([])
        self._strands += [_Strand()] * (len(self._open.layers) > len(self._strands))
        self._altered, self.is_joined = {}, False

    def barline(self, right: str | None = None, opens_repeat: bool = False) -> None:
        """Barlines with no music between them are one."""
        if self._has_music:
            # What stands at a barline is no mark on a note, but a dynamic holds from there on.
            last = self._open.events[-1]
            last.texts += [each if each[:1] in "^_<>@" else f"^{each}" for each in self.texts]
            last.decorations += [each for each in self.decorations if each in WORDS]
            self.decorations, self.texts = [each for each in self.decorations if each in DYNAMICS], []
            self._strands[len(self._open.layers) :] = []
            self.measures.append(self._open)
            self._open, self._has_music, self._altered = Measure(ending=self._open.ending), False, {}
        self._open.layers, self.is_joined = [[]], False
        if right and self.measures and self.measures[-1].right != "rptend":
            self.measures[-1].right = right
        self._open.left = "rptstart" if opens_repeat else self._open.left
        if opens_repeat or right in ("rptend", "dbl", "end"):
            self._open.ending, self._strand.may_jump = None, True

    def open_ending(self, label: str) -> None:
        if self._has_music:
            self.barline("invis")
        self._open.ending = Ending(label)

    def break_line(self) -> None:
        self._open.starts_line |= not self._has_music


def _is_held(first: Head, second: Head) -> bool:
    return first.pitch == second.pitch or semitones(first.pitch, first.alter) == semitones(second.pitch, second.alter)
