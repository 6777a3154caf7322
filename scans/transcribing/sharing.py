"""Two voices may share a notehead, as where a held bass starts a broken chord. The reader may see only one."""

from collections.abc import Sequence
from dataclasses import replace

from ...notation.music.beams import beam_count
from .model import Chord, Length, Moment, StaffMeasure
from .tuplets import beamed_groups

_FURTHEST = 5.0  # staff spaces, between two notes under a beam


def share_noteheads(part: Sequence[StaffMeasure]) -> None:
    """A beam that has no first note gets it from the long note before it."""
    moments = sorted(
        (each for staff in part for each in staff.moments if each.presence > 0.5), key=lambda each: each.place
    )
    moments = [moment for moment in moments if not moment.is_grace]
    for staff in part:
        for second, *_ in list(beamed_groups(staff.moments)):
            own = next(moment for moment in moments if second in moment.chords)
            earlier = [moment for moment in moments if own.place - _FURTHEST < moment.place < own.place - 1]
            has_beam_before = any(chord.beam in ("start", "continue") for each in earlier for chord in each.chords)
            before = [moment for moment in earlier if moment in staff.moments]
            if second.beam == "continue" and beam_count(second.length.value) > 0 and before and not has_beam_before:
                _start_beam(before[-1], second)


def _start_beam(moment: Moment, second: Chord) -> None:
    held = [chord for chord in moment.chords if chord.heads and beam_count(chord.length.value) <= 0]
    lengths = [Length(second.length.value, 0)]
    on_its_stem = [chord for chord in held if chord.stem == second.stem]
    if len(held) > 1 and on_its_stem:
        on_its_stem[0].lengths, on_its_stem[0].beam = lengths, "start"
    elif len(moment.chords) == len(held) == 1 and len(held[0].heads) == 1 and held[0].length.value != "quarter":
        held[0].stem = "down" if second.stem == "up" else "up"
        head = replace(held[0].heads[0], starts_tie=False, ends_tie=False)
        moment.chords.append(Chord(held[0].symbol, [head], lengths, second.stem, "start"))
