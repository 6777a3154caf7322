"""What of a score a detector is shown."""

from .music.events import Bar
from .score import Score
from .tokens.grammar import RETURN_TO_TOP
from .tokens.staff_state import UNPITCHED_CLEFS


def unpitched_staves(score: Score) -> list[int]:
    """Percussion and tablature, where a place on the staff is no pitch."""
    return [
        index
        for index, staff in enumerate(score.staves)
        if any(bar.clef in UNPITCHED_CLEFS for bar in staff.bars)
        and all(bar.clef in UNPITCHED_CLEFS or not bar.chords for bar in staff.bars)
    ]


def _is_unprinted(bars: list[Bar]) -> bool:
    """Of a measure, given with the next. The first of a multi-measure rest counts unless it holds a sign."""
    return bool(bars[0].stands_in) or (bars[-1].stands_in == "multirest" and not bars[0].symbols)


def judged_indices(score: Score) -> list[int]:
    """Without unpitched staves, and without the measures for which a multi-measure rest or a repeat sign stands."""
    left_out = unpitched_staves(score)
    kept = [staff for index, staff in enumerate(score.staves) if index not in left_out]
    unprinted = {
        measure
        for measure in range(score.measure[-1] + 1)
        if all(_is_unprinted(staff.bars[measure : measure + 2]) for staff in kept if measure < len(staff.bars))
    }
    return [
        at
        for at, (token, staff, measure) in enumerate(zip(score.tokens, score.staff, score.measure, strict=True))
        if measure not in unprinted and (staff not in left_out or token == RETURN_TO_TOP)
    ]
