"""Every measure of a corrected score that may still be wrong, the likeliest first."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

from ...collation.notices import NotScanned
from ...notation.changes import change as kinds
from ...notation.changes.change import LIKELY, Change
from ...notation.changes.places import MeasureKey
from ...notation.reasons import Reason
from ...notation.reasons.lengths import short_voices
from ...scans.transcribing.doubts import doubt_about
from ..checking import DEFAULT_SENSITIVITY
from ..telling.markings import PLURALS
from ..telling.measures import measures_named
from ..telling.repeats import is_heard, said_once
from ..telling.structure import reach_of

if TYPE_CHECKING:
    from .fixed import Fixed

# The chance that a measure sounds wrong if it has one of these, and nothing else is known.
_WITH_A_REASON, _UNMATCHED, _WITH_A_SHORT_VOICE = 1.0, 0.9, 0.6
_WORTH_A_LOOK = 0.25
_HEARD = (*kinds.HEARD, kinds.TIE, kinds.TIME)
_NAMES = {kinds.MARK: "articulations or ornaments", kinds.GRACE: "grace notes", kinds.ACCIDENTAL: "printed accidentals"}


class Doubt(NamedTuple):
    """By the indices in the result. `chance` is that the measure sounds wrong."""

    staff: int
    measure: int
    chance: float
    words: str


def doubts_of(fixed: "Fixed") -> list[Doubt]:
    """One for each measure, which says all that speaks against it."""
    by_measure = defaultdict[int, list[Doubt]](list)
    for doubt in (*_of_reasons(fixed), *_of_changes_left(fixed), *_of_measures_unseen(fixed)):
        by_measure[doubt.measure].append(doubt)
    for doubt in _of_the_corrector(fixed):
        own = by_measure[doubt.measure]
        own.append(doubt._replace(words="") if own else doubt)
    doubts = [_joined(own, fixed.after.staff_names) for own in by_measure.values()]
    return sorted(doubts, key=lambda doubt: (-doubt.chance, doubt.measure))


def _joined(doubts: list[Doubt], staff_names: list[str]) -> Doubt:
    told = sorted((doubt for doubt in doubts if doubt.words), key=lambda doubt: -doubt.chance)
    texts: dict[str, int] = {}
    for doubt in told:
        texts.setdefault(doubt.words, doubt.staff)
    words = (text + f" ({staff_names[staff]})" * (staff != told[0].staff) for text, staff in texts.items())
    return told[0]._replace(chance=round(max(doubt.chance for doubt in doubts), 3), words="; ".join(words))


def _of_reasons(fixed: "Fixed") -> Iterator[Doubt]:
    """A voice may rightly end early, so that counts only where no page agrees with it."""
    for reason in filter(is_heard, said_once(fixed.after, fixed.reasons)):
        yield Doubt(reason.staff, reason.measure, _WITH_A_REASON, reason.text)
    made = set(fixed.applied.made)
    left = (change for change in fixed.collation.differences if change.kind == kinds.RHYTHM and change not in made)
    disputed = {fixed.in_result(change)[1] for change in left}

    def is_unconfirmed(reason: Reason) -> bool:
        return reason.measure in disputed or fixed.place_at(reason.staff, reason.measure) is None

    for reason in filter(is_unconfirmed, short_voices(fixed.after.staves)):
        yield Doubt(reason.staff, reason.measure, _WITH_A_SHORT_VOICE, reason.text)


def changes_left(fixed: "Fixed") -> list[Change]:
    """All that `check` would list, and that was not made. For what is heard, a lesser chance will do."""
    target, made = fixed.corrector.target, set(fixed.applied.made)
    thresholds = getattr(target, "thresholds", None) if fixed.corrector.weighs_changes else None
    least = thresholds[round(100 * getattr(target, "sensitivity", DEFAULT_SENSITIVITY))] if thresholds else 0.0
    left = (change for change in fixed.collation.differences if change not in made and not _is_settled(fixed, change))
    return [c for c in left if _chance_of(c) >= (min(least, _WORTH_A_LOOK) if c.kind in _HEARD else least)]


def _chance_of(change: Change) -> float:
    return 1.0 if change.probability is None else change.probability


def _of_changes_left(fixed: "Fixed") -> Iterator[Doubt]:
    for change in (change for change in fixed.changes_left if change.kind in _HEARD):
        difference, chance = fixed.collation.differences[change], _chance_of(change)
        words = "perhaps " * (chance < LIKELY) + fixed.told(change).words
        staff, measure = fixed.in_result(change)
        yield Doubt(staff, measure, chance, words)
        for index in reach_of(difference)[1:] if chance >= LIKELY and change.kind != kinds.TIME else ():
            yield Doubt(staff, fixed.index_in_result(MeasureKey(index)), chance, words)


def unheard_doubts(fixed: "Fixed") -> list[str]:
    """A sentence for each kind of thing that may still be wrong, and that makes no measure sound wrong."""
    measures = defaultdict[str, set[int]](set)
    for reason in (reason for reason in fixed.reasons if not is_heard(reason)):
        measures[f"The file still has {reason.text}"].add(reason.measure)
    for change in (change for change in fixed.changes_left if change.kind not in _HEARD):
        name = (_NAMES | PLURALS).get(change.kind, change.kind.removesuffix("s") + "s").removeprefix("the ")
        measures[f"The {name} may be wrong"].add(fixed.in_result(change)[1])
    return [f"{what} at {measures_named(fixed.after, sorted(own))}." for what, own in measures.items()]


def _is_settled(fixed: "Fixed", change: Change) -> bool:
    """A person has refused it, or what it belongs to is told already."""
    is_refused = fixed.is_skipped(change) or fixed.is_out_of_bounds(change)
    return is_refused or bool(change.part_of and change.part_of not in fixed.applied.made)


def _of_measures_unseen(fixed: "Fixed") -> Iterator[Doubt]:
    """Those that are not on the pages at all get a warning."""
    unscanned = {index for each in fixed.beside.notices if isinstance(each, NotScanned) for index in each.measures}
    for index in fixed.locator.unplaced if fixed.scan and fixed.beside.comparisons else ():
        if index not in unscanned:
            yield Doubt(0, fixed.index_in_result(MeasureKey(index)), _UNMATCHED, "it was not found on the page")


def _of_the_corrector(fixed: "Fixed") -> Iterator[Doubt]:
    """Where the page itself may be misread, so that its agreement says little."""
    judge, comparison = getattr(fixed.corrector.target, "doubt_measures", None), fixed.locator.with_pages
    if not judge or not comparison:
        return
    differences, verdicts = fixed.collation.differences, fixed.standing.verdicts
    unsettled = {change: own for change, own in differences.items() if verdicts.get(change) not in ("refused", "held")}
    for key, chance in judge(replace(fixed.collation, differences=unsettled), fixed.applied.made).items():
        column = comparison.placed[key]
        if key in fixed.applied.draft.index_of and column.printed:
            _, read_staff, words = doubt_about(column.printed)
            home = comparison.draft.staff_keys[comparison.staffing.of(column).get(read_staff, 0)]
            yield Doubt(fixed.staff_in_result(home), fixed.index_in_result(key), chance, f"on the page, {words}")
