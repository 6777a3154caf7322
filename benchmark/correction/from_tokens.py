"""The door for a corrector that gives only tokens. They are written into a copy of the score, and the changes are
found by comparing the two, once."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from ...collation.collating import Collation, collate
from ...collation.comparison import Comparison
from ...collation.differences import Difference
from ...collation.ids import Namer
from ...collation.readings import reading_of_file
from ...notation.changes import change as kinds
from ...notation.changes.change import Change
from ...notation.changes.edits import MoveMeasures
from ...notation.changes.places import MeasureKey, indices_of_staves
from ...notation.differences.bars import Bar, Own, rounds_of
from ...notation.editing.editor import Edited, edit_measures
from ...notation.editing.parts import can_restaff
from ...notation.editing.plan import Plan, Rounds, Step, plan_of, with_exact_moves
from ...notation.editing.version import Version
from ...notation.music.markings import DYNAMIC
from ...notation.score import Score
from ...notation.tokens.cutting import MOMENT
from ...scans.scan import Scan
from ...support.collector import collector_paused
from ..correctors import Change as TokenChange
from ..correctors import Correction, Corrector, refuse_if_too_long

_MOST_PASSES = 6
_NEARBY = 2  # measures from a fault of structure, within which a change takes its confidence
_NAME = "the corrector"


@collector_paused()
def collation_from_tokens(
    score: Score,
    corrector: Corrector,
    scan: Scan | None,
    prefix: str = "",
    min_confidence: float | None = None,
    first_answer: Sequence[str] | None = None,
) -> Collation:
    """`first_answer` is what the corrector makes of the score, if it has been asked already.

    One that `repeats` runs on its own result until nothing more changes. Only its first answer may move measures.
    """

    def ask(version: Version) -> Sequence[str]:
        tokens, name = version.score.tokens, str(score.document.path)
        corrected = corrector.correct(tokens, name, scan, min_confidence)
        refuse_if_too_long(corrected, len(tokens), len(tokens), f"{corrector.name} on {name}")
        return corrected

    version = Version(score)
    answer = first = ask(version) if first_answer is None else first_answer
    edited = _edited(version, first)
    plan, undone, latest = edited.plan, dict(edited.undone), edited.version
    passes = _MOST_PASSES if getattr(corrector.target, "repeats", False) else 1
    for _ in range(passes - 1):
        if latest.score.tokens == version.score.tokens:
            break
        version, answer = latest, ask(latest)
        wanted = rounds_of(answer, Bar)
        if list(map(len, wanted)) == list(map(len, version.rounds)):
            same = Plan([Step((at,), (at,)) for at in range(len(wanted))], list(range(len(wanted[0]))))
            latest = edit_measures(version, wanted, same).version
    known = first.changes if isinstance(first, Correction) else []

    def weigh(differences: Sequence[Difference], comparison: Comparison | None) -> list[float | None]:
        return [None] * len(differences)

    collation = collate(score, [reading_of_file(_NAME, [latest.score], plan)], weigh, prefix)
    _leave_dynamics_of_moved_measures(collation)
    _bundle(collation, Namer(score, prefix))
    _give_confidences(collation, known)
    remarks = _Remarks(collation, Namer(score, prefix))
    for (measure, staff), cause in undone.items():
        if remark := remarks.add(measure, staff, None):
            collation.undone[remark] = cause
    if isinstance(answer, Correction):
        for doubt in answer.doubts:
            remarks.add(doubt.measure, doubt.staff, doubt.confidence)
    return collation


def _edited(version: Version, corrected: Sequence[str]) -> Edited:
    """A `Correction` says which measures its own are made of, and what a measure becomes if its symbols fail."""
    old, wanted = version.rounds, rounds_of(corrected, Bar)
    structured, sources = wanted, None
    if isinstance(corrected, Correction) and corrected.structured:
        rounds = rounds_of(corrected.structured, Bar)
        structured = rounds if list(map(len, rounds)) == list(map(len, wanted)) else wanted
        if corrected.origins and structured is rounds:
            sources = [_sources(version.score, bars, corrected.origins) for bars in rounds]
    plan = plan_of(old, structured, sources)
    plan = replace(plan, steps=with_exact_moves(plan.steps, old, wanted))
    if not can_restaff(version.score.staves, plan):
        wanted = structured = list(_on_the_old_staves(old, wanted, plan))
        plan = replace(plan, staves=list(range(len(old[0]))))
    return edit_measures(
        version, wanted, plan, lambda place: None if structured is wanted else structured[place[0]][place[1]]
    )


def _sources(score: Score, bars: Sequence[Bar], origins: Sequence[int]) -> list[int]:
    """The score's measures that these are made of. Signs do not tell, since they are restated where needed."""
    texts = (text for bar in bars for cell in bar.body if cell.kind in (MOMENT, "barline") for text in cell.texts)
    indices = (origins[text.at] for text in texts if isinstance(text, Own))
    return sorted({score.measure[index] for index in indices if index >= 0})


def _on_the_old_staves(old: Rounds, wanted: Rounds, plan: Plan) -> list[list[Bar]]:
    """Where parts cannot be joined as asked, each staff that the corrector has dropped stays as it is."""
    rounds = []
    for step in plan.steps:
        for index in step.new:
            had = list(old[step.old[0] if step.old else 0])
            is_spread = any(bar.notes for staff, bar in enumerate(had) if staff not in plan.staves)
            if not (is_spread and step.old):
                for staff, bar in zip(plan.staves, wanted[index], strict=False):
                    if staff is not None:
                        had[staff] = bar
            rounds.append(had)
    return rounds


def _leave_dynamics_of_moved_measures(collation: Collation) -> None:
    """A corrector that moves measures note by note leaves their dynamics behind, and does not mean to."""
    edits = (edit for change in collation.likely for edit in change.edits)
    moved = {key for edit in edits if isinstance(edit, MoveMeasures) for key in edit.measures}
    for change in [change for change in collation.likely if change.kind == DYNAMIC and change.measure in moved]:
        collation.likely.remove(change)
        del collation.differences[change]


def _bundle(collation: Collation, namer: Namer) -> None:
    """All that a corrector does to the symbols of one staff's measure is one change, with the id of that place."""
    host_of: dict[Change, Change] = {}
    by_place: dict[str, Change] = {}
    for change in [
        change for change in collation.differences if change.kind in kinds.OF_SYMBOLS and not change.part_of
    ]:
        host = host_of[change] = by_place.setdefault(namer.place(change), change)
        host.id = namer.place(change)
        if host is not change:
            host.edits += change.edits
            host.needs += change.needs
            collation.differences[host].others.append(collation.differences.pop(change))
    for change in collation.differences:
        change.needs = [need for need in dict.fromkeys(host_of.get(n, n) for n in change.needs) if need is not change]
    collation.likely = list(dict.fromkeys(host_of.get(change, change) for change in collation.likely))


def _give_confidences(collation: Collation, known: Sequence[TokenChange]) -> None:
    """Each change gets that of the least sure symbol there, or else of the nearest fault of structure."""
    staves = indices_of_staves(collation.score.staves)
    of_symbols = defaultdict[tuple[int, int | None], list[float]](list)
    faults = []
    for each in known:
        if each.last is None:
            of_symbols[each.measure, each.staff].append(each.confidence)
        else:
            faults.append((range(each.measure - _NEARBY, each.last + _NEARBY + 1), each))
    for change in collation.differences:
        measure = change.measure.origin
        there = of_symbols[measure, staves.get(change.staff) if change.staff else None]
        if there and change.is_of_symbols:
            change.probability = min(there)
        else:
            near = [fault for reach, fault in faults if measure in reach]
            change.probability = min(near, key=lambda fault: abs(fault.measure - measure)).confidence if near else None


@dataclass
class _Remarks:
    """Changes with no edits, for the measures of the corrector's result that it doubts or that could not be written."""

    collation: Collation
    namer: Namer

    @cached_property
    def _keys(self) -> dict[int, MeasureKey]:
        """The draft's measure for each of the result's that has one."""
        comparison = self.collation.comparisons[0]
        first = {column: key for key, column in reversed(comparison.placed.items())}
        return {index: first[column] for index, column in enumerate(comparison.reading.columns) if column in first}

    def add(self, measure: int, staff: int, confidence: float | None) -> Change | None:
        """None if the draft has no such place."""
        staves = self.collation.draft.staff_keys
        if measure not in self._keys or staff >= len(staves):
            return None
        change = Change(kinds.RHYTHM, self._keys[measure], staves[staff], [], probability=confidence)
        change.id = self.namer.place(change)
        self.collation.differences[change] = Difference(change, self.collation.comparisons[0].reading, None)
        return change
