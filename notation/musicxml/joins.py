"""What MusicXML spells out between the chords of a voice, and events leave implied: beam levels and tremolos' ends."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import pairwise

from ..music.beams import beam_count, beam_lines
from ..music.events import Note

BEAMS = {"start": "begin", "continue": "continue", "stop": "end"}


@dataclass
class Joins:
    """By the first note of each chord: its line at each level of its beam, and the strokes of a tremolo it ends."""

    beams: dict[Note, list[str]] = field(default_factory=dict)
    tremolo_ends: dict[Note, str] = field(default_factory=dict)

    @classmethod
    def of(cls, notes: Iterable[Note]) -> "Joins":
        """Of one measure's notes, on all the staves of a part."""
        joins, voices = cls(), defaultdict(list)
        for note in sorted(notes, key=lambda note: note.order):
            if not note.in_chord:
                voices[note.voice, bool(note.grace)].append(note)
        for voice in voices.values():
            for run in _beamed_runs(voice):
                lines = beam_lines([beam_count(note.value) for note in run], [bool(note.dots) for note in run])
                # The first level is as the file has it, since a beam may cross a barline or be left open.
                joins.beams |= {note: [BEAMS[note.beam], *own[1:]] for note, own in zip(run, lines, strict=True)}
            for note, following in pairwise(voice):
                for mark in note.notations:
                    if mark.kind == "tremolo" and mark.name.startswith("pair"):
                        joins.tremolo_ends[following] = mark.name.removeprefix("pair")
        return joins


def _beamed_runs(voice: list[Note]) -> Iterator[list[Note]]:
    run: list[Note] = []
    for note in voice:
        if note.beam == "start":
            yield run
            run = []
        if note.beam in BEAMS:
            run.append(note)
        if note.beam == "stop":
            yield run
            run = []
    yield run
