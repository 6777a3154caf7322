"""A reason that repeats all through a score is said once."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from ...notation.reasons import Reason
from ...notation.score import Score
from .measures import measures_named

OFTEN = 5  # measures
_UNHEARD = ("barline", "slur", "beam")


def is_heard(reason: Reason) -> bool:
    return reason.rule not in _UNHEARD


def and_again(score: Score, later: Sequence[int]) -> str:
    return f", and so in {len(later)} more: {measures_named(score, later).partition(' ')[2]}"


def said_once(score: Score, reasons: Sequence[Reason]) -> list[Reason]:
    """The first names the others. What is heard stays in each measure, unless most have it, as under a wrong meter."""
    alike = defaultdict[str, list[Reason]](list)
    for reason in reasons:
        alike[reason.text].append(reason)
    kept = []
    for own in alike.values():
        measures = sorted({reason.measure for reason in own})
        if len(measures) >= OFTEN and (not is_heard(own[0]) or 2 * len(measures) > len(score.measure_numbers[0]) > 30):
            own = [replace(own[0], text=own[0].text + and_again(score, measures[1:]))]
        kept += own
    return sorted(kept, key=lambda reason: (reason.measure, reason.staff))
