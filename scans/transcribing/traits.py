"""What follows from the traits that the reader gives: cues, cross noteheads, and measures that repeat the last."""

from dataclasses import replace

from ..recogniser.alphabet import CROSSED, CUE, REPEATED, Symbol
from .model import Moment, Piece, StaffMeasure

_FEWEST_CUES = 3  # chords in a measure, unless its rest shows that the player is silent
_SHARE_OF_FALSE_CROSSES = 0.02
_SHARE_ON_A_SMALL_STAFF = 0.4  # of its notes, above which they are just printed small


def settle_cues(piece: Piece) -> None:
    """Only in a part of one staff. A keyboard's small notes are played."""
    for staff in (part.start for part in piece.parts if len(part) == 1):
        measures = [[chord for chord in measure.chords if not chord.grace] for measure in piece.staff(staff)]
        small = [[chord for chord in chords if chord.heads and chord.symbol.trait == CUE] for chords in measures]
        notes = sum(bool(chord.heads) for chords in measures for chord in chords)
        if sum(map(len, small)) > _SHARE_ON_A_SMALL_STAFF * notes:
            continue
        for chords, cues in zip(measures, small, strict=True):
            is_silent = any(chord.fills_measure for chord in chords)
            if is_silent or len(cues) >= _FEWEST_CUES:
                for chord in cues:
                    chord.is_cue = True


def settle_crosses(piece: Piece) -> None:
    """A blot or a double sharp passes for a cross now and then, so a staff must have more than a few."""
    for staff in range(piece.parts[-1].stop):
        heads = [head for measure in piece.staff(staff) for chord in measure.chords for head in chord.heads]
        crossed = [head for head in heads if head.symbol.trait == CROSSED]
        for head in crossed if len(crossed) > _SHARE_OF_FALSE_CROSSES * len(heads) else ():
            head.is_crossed = True


def write_out_repeats(piece: Piece) -> None:
    """The sign that repeats a measure becomes that measure's music, so that every program plays it."""
    for before, measure in zip(piece.measures, piece.measures[1:], strict=False):
        for earlier, staff in zip(before.staves, measure.staves, strict=True):
            sign = _repeat_sign(staff)
            if sign and before.ticks == measure.ticks:
                staff.moments = [_copy(moment, sign) for moment in earlier.moments]


def _repeat_sign(staff: StaffMeasure) -> Symbol | None:
    signs = [symbol for symbol in staff.symbols if symbol.is_present and symbol.trait == REPEATED]
    return signs[0] if signs and not staff.sounding else None


def _copy(moment: Moment, sign: Symbol) -> Moment:
    chords = [
        replace(chord, symbol=sign, heads=[replace(head, symbol=sign) for head in chord.heads])
        for chord in moment.chords
    ]
    return replace(moment, chords=chords)
