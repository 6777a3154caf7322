"""Puts the chords of a measure into voices once they have a reading's times, and gives them beams and tuplets.

The score's own voices are kept wherever they can hold those times.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import count, groupby, pairwise

from ..notation.changes.staves import VOICES_TO_A_STAFF
from ..notation.music.beams import beam_count
from ..notation.music.events import TICKS_PER_QUARTER, Note
from .pairing import SLACK, Chord, PairedMeasure, Strand

_TREMOLO = (2, 1)  # the ratio of a tremolo between two notes, which is no tuplet
_GRID = TICKS_PER_QUARTER // 32  # a tuplet ends where its lengths add up to a plain one
_ROUNDING = 4  # ticks, by which it may miss that


@dataclass(eq=False)
class Slot:
    """Notes that are to start together on one stem: some of the score's `own` chord, or a `read` one, or both.

    `model` is the note whose value they take. `strand` numbers the score's strand that they are in.
    """

    own: Chord | None
    notes: list[Note]
    read: Chord | None
    model: Note
    onset: int
    strand: int | None = None
    voice: str | None = None
    beam: str = "noBeam"
    tuplet_ends: list[tuple[str, int]] = field(default_factory=list)

    @property
    def end(self) -> int:
        return round(self.onset + self.model.duration)

    @property
    def staff(self) -> int:
        chord = self.own or self.read
        assert chord
        return chord.staff

    def clashes_with(self, other: "Slot") -> bool:
        """Two slots of one read chord become one chord."""
        is_one_chord = self.read is not None and self.read is other.read and self.end == other.end
        return not is_one_chord and min(self.end, other.end) - max(self.onset, other.onset) > 2 * SLACK


@dataclass
class Voicer:
    """For one measure. It hands out each name for a new voice once."""

    measure: PairedMeasure
    taken: set[str | None]

    @classmethod
    def of(cls, measure: PairedMeasure) -> "Voicer":
        element = next(iter(measure.file.bars.values())).element
        names = {note.findtext("voice", "1").strip() for note in element.iterfind("note")}
        return cls(measure, set(names))

    def new_voice(self, staff: int) -> str:
        first = VOICES_TO_A_STAFF * (self.measure.draft.staff_keys[staff].number - 1) + 1
        name = next(name for name in map(str, count(first)) if name not in self.taken)
        self.taken.add(name)
        return name

    def give_voices(self, slots: list[Slot], own: Sequence[Strand], read: Sequence[Strand], keeps: bool) -> None:
        """`own` and `read` are the strands of the slots. Without `keeps`, they take the reading's voices."""
        by_read = defaultdict[Chord | None, list[Slot]](list)
        for slot in slots:
            by_read[slot.read].append(slot)
        voices = [[slot for chord in strand for slot in by_read[chord]] for strand in read]
        if not (keeps and self._keep_voices(slots, voices, own)):
            self._take_voices(voices, own)

    def _keep_voices(self, slots: list[Slot], voices: list[list[Slot]], own: Sequence[Strand]) -> bool:
        """A new chord joins the nearest of its read voice. It fails if a voice would overlap, or a beam be parted."""
        strand_of = {slot: slot.strand for slot in slots}
        for voice in voices:
            known = [slot for slot in voice if slot.strand is not None]
            for slot in (slot for slot in voice if known and slot.strand is None):
                strand_of[slot] = min(known, key=lambda other: abs(other.onset - slot.onset - 1)).strand
            beamed = (pair for pair in pairwise(voice) if _are_under_one_beam(*pair))
            if any(strand_of[first] != strand_of[second] for first, second in beamed) and _was_retimed(voice):
                return False
        by_strand = defaultdict[int | None, list[Slot]](list)
        for slot in sorted(slots, key=lambda slot: slot.onset):
            by_strand[strand_of[slot]].append(slot)
        new = set(by_strand.pop(None, []))
        if any(first.clashes_with(second) for run in by_strand.values() for first, second in pairwise(run)):
            return False
        for index, run in by_strand.items():
            for slot in run:
                slot.voice, slot.strand = own[index or 0][0].first.voice, index
        spare = [strand for index, strand in enumerate(own) if index not in by_strand]
        self._take_voices([[slot for slot in voice if slot in new] for voice in voices], spare)
        return True

    def _take_voices(self, voices: list[list[Slot]], own: Sequence[Strand]) -> None:
        """Each read voice gets the name that most of its notes have, or else one that is free."""
        votes = Counter[tuple[int, str | None]]()
        for index, voice in enumerate(voices):
            votes.update((index, note.voice) for slot in voice for note in slot.notes)
        names: dict[int, str | None] = {}
        for (index, name), _ in votes.most_common():
            if index not in names and name not in names.values():
                names[index] = name
        for index, voice in ((index, voice) for index, voice in enumerate(voices) if voice):
            if index not in names:
                on_its_staff = (strand[0].first.voice for strand in own if strand[0].staff == voice[0].staff)
                free = [name for name in on_its_staff if name not in names.values()]
                names[index] = free[0] if free else self.new_voice(voice[0].staff)
            for slot in voice:
                slot.voice, slot.strand = names[index], -1 - index


def _are_under_one_beam(first: Slot, second: Slot) -> bool:
    """Of two neighbours in a voice of the reading."""
    return first.read is not None and first.read is not second.read and first.read.first.beam in ("start", "continue")


def _was_retimed(voice: Sequence[Slot]) -> bool:
    """Whether several of the score's voices had their times wrong, so that they cannot be trusted as voices."""
    moved = {slot.strand for slot in voice if slot.notes and abs(slot.notes[0].onset - slot.onset) > SLACK}
    return len(moved) > 1 or any(slot.strand is None for slot in voice)


def in_voices(slots: Sequence[Slot]) -> Iterator[list[Slot]]:
    by_strand = defaultdict[int | None, list[Slot]](list)
    for slot in sorted(slots, key=lambda slot: slot.onset):
        by_strand[slot.strand].append(slot)
    return iter(by_strand.values())


def beams_of(read: Sequence[Strand]) -> dict[Chord | None, int]:
    """A number for each chord that is under a beam, which it shares with the others there."""
    beam_of: dict[Chord | None, int] = {}
    number = 0
    for chord in (chord for strand in read for chord in strand if chord.first.beam != "noBeam"):
        if chord.first.beam == "start":
            number += 1
        beam_of[chord] = number
    return beam_of


def give_beams(voice: Sequence[Slot], beam_of: dict[Chord | None, int]) -> None:
    """Neighbours that the reading has under one beam get one. A chord that it lacks lies under that too."""
    runs: list[list[Slot]] = []
    waiting: list[Slot] = []
    for slot in (slot for slot in voice if slot.model.pitch is not None):
        if slot.read is None and beam_count(slot.model.value) > 0:
            waiting.append(slot)
            continue
        if runs and slot.read in beam_of and beam_of.get(runs[-1][-1].read) == beam_of[slot.read]:
            runs[-1] += [*waiting, slot]
        else:
            runs.append([slot])
        waiting = []
    for run in (run for run in runs if run[0].onset != run[-1].onset):
        for slot in run:
            slot.beam = "start" if slot.onset == run[0].onset else "stop" if slot.onset == run[-1].onset else "continue"


def give_tuplets(voice: Sequence[Slot]) -> None:
    """A tuplet shows its number if either side has one for any of its notes."""
    tuplets: list[list[Slot]] = []
    is_open = False
    for slot in (next(together) for _, together in groupby(voice, key=lambda slot: slot.onset)):
        ratio = slot.model.ratio
        if ratio is None or ratio == _TREMOLO:
            is_open = False
            continue
        if not is_open or tuplets[-1][-1].model.ratio != ratio:
            tuplets.append([])
        tuplets[-1].append(slot)
        length = tuplets[-1][-1].end - tuplets[-1][0].onset
        is_plain = min(length % _GRID, -length % _GRID) < _ROUNDING
        # A duplet's lengths are always plain, and a sextuplet's are halfway.
        is_open = not is_plain or (slot.beam in ("start", "continue") and len(tuplets[-1]) < ratio[0])
    for tuplet in tuplets:
        notes = [note for slot in tuplet for chord in (slot.own, slot.read) if chord for note in chord.notes]
        is_shown = any(note.tuplet or any(shown for _, shown in note.tuplet_ends) for note in notes)
        tuplet[0].tuplet_ends.append(("start", int(is_shown)))
        tuplet[-1].tuplet_ends.append(("stop", int(is_shown)))
