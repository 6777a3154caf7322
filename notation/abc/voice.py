"""Gathers one voice's notes into measures, and works out what ties, slurs, tuplets and accidentals reach."""

from dataclasses import dataclass, field
from fractions import Fraction

from ..mei.vocabulary import DYNAMICS
from ..music.events import Clef
from ..music.pitch import semitones
from .decorations import WORDS
from .fields import Settings
from .model import AbcError, Change, Ending, Event, Head, KeySignature, Measure, Meter, Tuplet
from .strands import Bracket, Overlay, Strand, spaces_for

DEEPEST_TUPLET, DEEPEST_SLUR, MOST_OVERLAYS = 4, 32, 8
_FREE_TIME, _NO_KEY, _TREBLE = Meter(), KeySignature({}), Clef("G", 2)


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
    _own: Strand = field(default_factory=Strand)
    _overlay: Overlay | None = None
    _bracket: Bracket | None = None
    # By their place, so that a tie or slur goes on in the next measure's overlay.
    _overlaid: dict[tuple[int, int], Strand] = field(default_factory=dict)
    # The key and the octaves that each measure starts with, for an overlay that goes back to it.
    _tunings: list[tuple[KeySignature, int]] = field(default_factory=list)
    _altered: dict[int, float] = field(default_factory=dict)

    @property
    def _strand(self) -> Strand:
        return self._overlay.strand if self._overlay else self._own

    @property
    def _at(self) -> int:
        """The index of the measure that the next note goes in."""
        return self._overlay.at if self._overlay else len(self.measures)

    @property
    def _is_back(self) -> bool:
        """In a closed measure, the voice has already said what the clef, key, meter and ending are."""
        return self._at < len(self.measures)

    def _measure(self, at: int) -> Measure:
        return self.measures[at] if at < len(self.measures) else self._open

    def settle(self, settings: Settings) -> None:
        if self._is_back:
            return
        self.name = self.name or settings.name or ""
        if settings.key:
            self.key = self._changes[KeySignature] = settings.key
        if settings.clef and settings.clef != self.clef:
            self.clef = self._changes[Clef] = settings.clef
        self.sounds = settings.sounds if settings.clef else self.sounds
        self.octaves = self.octaves if settings.octaves is None else settings.octaves

    def set_meter(self, meter: Meter) -> None:
        if not self._is_back:
            self.meter = self._changes[Meter] = meter

    def add(self, event: Event) -> None:
        strand, layer = self._strand, self._layer()
        if not self._is_back:
            self._write_changes(layer)
        layer.append(event)
        self._sound(event, [each for each in (strand.timed, strand.last) if each and (each.grace or not event.grace)])
        strand.slurs += [event] * strand.slurs_to_start
        event.slurs += [None] * strand.slurs_to_start
        strand.last, strand.slurs_to_start = event, 0
        for _ in range(strand.slurs_to_end):
            self.close_slur()
        strand.slurs_to_end = 0
        if not event.grace:
            self._add_timed(event, strand)

    def _layer(self) -> list[Event | Change]:
        overlay = self._overlay
        if overlay is None:
            if self._bracket and self._bracket.is_used:  # its &) is missing
                self._bracket = None
            return self._open.layers[0]
        if not overlay.layer:
            layers, strand = self._measure(overlay.at).layers, overlay.strand
            if len(layers) > MOST_OVERLAYS:
                raise AbcError(f"a measure has more than the limit of {MOST_OVERLAYS} overlays")
            self._overlaid.pop(strand.place, None)
            strand.place = overlay.at, len(layers)
            self._overlaid[strand.place] = strand
            overlay.layer += spaces_for(layers[0][: overlay.skipped])
            layers.append(overlay.layer)
        return overlay.layer

    def _write_changes(self, layer: list[Event | Change]) -> None:
        if not self.measures and not self._has_music:
            self._changes = {Clef: self.clef, KeySignature: self.key, Meter: self.meter}
        if self._has_music:
            layer += self._changes.values()
        else:
            self._open.opening = self._changes
            self._tunings.append((self.key, self.octaves + self.sounds))
        if KeySignature in self._changes:
            self._altered = {}
        self._changes, self._has_music = {}, True

    def _add_timed(self, event: Event, strand: Strand) -> None:
        event.decorations += self.decorations
        event.texts, event.is_joined, event.tuplets = self.texts, self.is_joined, tuple(strand.tuplets)
        self.decorations, self.texts, self.is_joined = [], [], True
        if strand.broken != 1:
            event.scale(strand.broken)
        for tuplet in strand.tuplets:
            tuplet.left -= 1
        strand.tuplets = [each for each in strand.tuplets if each.left > 0]
        strand.timed, strand.broken, strand.may_jump = event, Fraction(1), False
        if event.heads and strand is self._own:
            if self.verses:
                self.sung, self.verses, self.symbols_from = [], 0, 0
            self.sung.append((event, len(self.measures)))

    def _sound(self, event: Event, before: list[Event]) -> None:
        tied = [head for each in dict.fromkeys(before) for head in each.heads if head.is_tied and not head.tied_to]
        key, octaves = self._tunings[self._at] if self._is_back else (self.key, self.octaves + self.sounds)
        for head in event.heads:
            head.pitch += 7 * octaves
            if not 0 <= head.pitch < 70:
                raise AbcError("a note lies beyond the ten octaves from C0")
            place = head.pitch % 7 if self.reach == "pitch" else head.pitch
            if head.printed is not None and self.reach != "not":
                self._altered[place] = head.printed
            usual = self._altered.get(place, key.alterations.get(head.pitch % 7, 0.0))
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

    def overlay(self) -> bool:
        """Goes back to the `(&`, or else by one barline. Says whether there was one to go back to."""
        if self._bracket:
            if not self._overlay:
                self._bracket.altered = self._altered
            at, skipped, self._bracket.is_used = self._bracket.at, self._bracket.skipped, True
        else:
            is_at_barline = not (self._overlay.layer if self._overlay else self._has_music)
            at, skipped = self._at - is_at_barline, 0
        if at < 0:
            return False
        strand = self._overlaid.get((at - 1, len(self._measure(at).layers))) or Strand()
        self._overlay, self._altered, self.is_joined = Overlay(at, strand, skipped), {}, False
        return True

    def open_overlays(self) -> bool:
        """For `(&`. Says whether one may stand here."""
        if self._overlay:
            return False
        self._bracket = Bracket(len(self.measures), len(self._open.layers[0]))
        return True

    def close_overlays(self) -> bool:
        """For `&)`. Says whether a `(&` was open."""
        if self._bracket is None:
            return False
        if self._overlay:
            self._altered, self.is_joined = self._bracket.altered, False
        self._overlay = self._bracket = None
        return True

    def finish(self) -> None:
        self.barline()
        self._overlay = None  # it may have stopped short of the measure that is open
        self.barline()

    def _end_measure(self, last: Event) -> None:
        """What stands at a barline is no mark on a note, but a dynamic holds from there on."""
        last.texts += [each if each[:1] in "^_<>@" else f"^{each}" for each in self.texts]
        last.decorations += [each for each in self.decorations if each in WORDS]
        self.decorations, self.texts = [each for each in self.decorations if each in DYNAMICS], []
        self._altered = {}

    def _cross_barline(self, overlay: Overlay, right: str | None) -> None:
        if overlay.layer and overlay.strand.last:
            self._end_measure(overlay.strand.last)
        if overlay.layer or not overlay.follows_barline:
            overlay.cross_barline()
        crossed = self.measures[overlay.at - 1]
        crossed.right, self.is_joined = crossed.right or right, False

    def barline(self, right: str | None = None, opens_repeat: bool = False) -> None:
        """Barlines with no music between them are one. An overlay ends at the first that the voice has not passed."""
        overlay = self._overlay
        if overlay and (self._is_back or (overlay.follows_barline and not overlay.layer)):
            self._cross_barline(overlay, right)
            if self._is_back or self._has_music:
                return
        if self._has_music:
            self._end_measure(self._open.events[-1])
            self.measures.append(self._open)
            self._open, self._has_music = Measure(ending=self._open.ending), False
        self._overlay, self.is_joined = None, False
        if right and self.measures and self.measures[-1].right != "rptend":
            self.measures[-1].right = right
        self._open.left = "rptstart" if opens_repeat else self._open.left
        if opens_repeat or right in ("rptend", "dbl", "end"):
            self._open.ending, self._strand.may_jump = None, True

    def open_ending(self, label: str) -> None:
        if self._is_back or (self._overlay and self._overlay.follows_barline and not self._overlay.layer):
            return
        if self._has_music:
            self.barline("invis")
        self._open.ending = Ending(label)

    def break_line(self) -> None:
        self._open.starts_line |= not self._has_music


def _is_held(first: Head, second: Head) -> bool:
    return first.pitch == second.pitch or semitones(first.pitch, first.alter) == semitones(second.pitch, second.alter)
