"""Counts the markings that a file shares with its reference, once their measures are aligned by sound."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

from ..music import markings as kinds
from ..music.events import TICKS_PER_QUARTER, Bar
from ..music.markings import Marking
from ..score import Score
from ..tokens.grammar import meter_parts
from .sound import SoundComparison

COUNTED = tuple(kind for kind in kinds.KINDS if kind not in (kinds.LYRIC, *kinds.OF_THE_HEAD))
_ON_THE_BEAT = TICKS_PER_QUARTER // 8  # within which a chord symbol is in its place


class MarkingCounts(NamedTuple):
    """By kind. For lyrics, `wrong` counts a syllable that is misread or misplaced once."""

    found: Counter[str]
    wanted: Counter[str]
    shared: Counter[str]
    wrong: Counter[str]


class _Placed(NamedTuple):
    """`measure` is the reference's, or None. `rank` is that of a lyric's note among those of its voice there."""

    marking: Marking
    measure: int | None
    rank: int


def beat_of(bar: Bar) -> int:
    """In ticks. Compound meters are counted in dotted notes."""
    beats, unit = next(iter(meter_parts(bar.meter)), ("4", "4"))
    if not (str(beats).isdecimal() and str(unit).isdecimal() and int(unit)):
        return TICKS_PER_QUARTER
    return 4 * TICKS_PER_QUARTER // int(unit) * (3 if int(unit) >= 8 and int(beats) % 3 == 0 else 1)


def _placed(scores: Sequence[Score], to_reference: dict[int, int | None]) -> dict[str, list[_Placed]]:
    """Without those in measures that are not compared, and with a volta only once for all the parts."""
    found, first = defaultdict[str, list[_Placed]](list), 0
    for score in scores:
        for marking in score.markings:
            index, note = first + marking.start.measure, marking.note
            if index in to_reference and not (marking.kind == kinds.VOLTA and marking.staff):
                chords = score.staves[marking.staff].bars[marking.start.measure].chords if note else []
                earlier = (c[0] for c in chords if note and c[0].voice == note.voice and c[0].onset < note.onset)
                rank = sum(each.pitch is not None and not each.grace for each in earlier)
                found[marking.kind].append(_Placed(marking, to_reference[index], rank))
        first += len(score.measure_numbers[0])
    return found


def count_markings(file: Sequence[Score], reference: Score, heard: SoundComparison) -> MarkingCounts:
    """Two are the same if they say the same within a beat of each other, whichever staff has them.

    A chord symbol must be on its very beat, a syllable on its note and in its verse, and a volta over its measures.
    """
    bars = max((staff.bars for staff in reference.staves), key=len)
    lengths = (max((note.onset + note.duration for note in bar.notes), default=0) for bar in bars)
    starts = [0, *accumulate(lengths)]
    own = _placed(file, {pair.file: pair.reference for pair in heard.pairs if pair.file is not None})
    true = _placed([reference], {index: index for index in range(len(bars))})

    def is_same(first: _Placed, second: _Placed) -> bool:
        ours, theirs = first.marking, second.marking
        if first.measure is None or second.measure is None or ours.essence != theirs.essence:
            return False
        if ours.kind == kinds.LYRIC:
            is_on_its_note = ours.start.onset == theirs.start.onset or first.rank == second.rank
            return (first.measure, ours.verse) == (second.measure, theirs.verse) and is_on_its_note
        if ours.kind == kinds.VOLTA:
            return first.measure == second.measure and _span(ours) == _span(theirs)
        apart = abs(starts[first.measure] + ours.start.onset - starts[second.measure] - theirs.start.onset)
        return apart <= (_ON_THE_BEAT if ours.kind == kinds.HARMONY else beat_of(bars[second.measure]))

    counts = MarkingCounts(Counter(), Counter(), Counter(), Counter())
    for kind in (kinds.LYRIC, *COUNTED):
        extra, lacking = Counter[int | None](), defaultdict[int | None, list[_Placed]](list)
        for each in true[kind]:
            lacking[each.measure].append(each)
        for each in own[kind]:
            nearby = (other for step in (0, -1, 1) for other in lacking[(each.measure or 0) + step])
            if partner := next((other for other in nearby if is_same(each, other)), None):
                lacking[partner.measure].remove(partner)
            else:
                extra[each.measure] += 1
        counts.found[kind], counts.wanted[kind] = len(own[kind]), len(true[kind])
        counts.shared[kind] = len(own[kind]) - extra.total()
        counts.wrong[kind] = sum(max(extra[at], len(lacking[at])) for at in extra.keys() | lacking.keys())
    return counts


def _span(marking: Marking) -> int:
    return (marking.end or marking.start).measure - marking.start.measure
