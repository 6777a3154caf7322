"""From a score and other readings of it to one list of changes, each with its probability.

It goes in three stages: structure, signs and symbols. Each looks at the score as the likely changes before it leave it.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from statistics import fmean

from ..notation.changes import change as kinds
from ..notation.changes.applying import apply_changes
from ..notation.changes.change import LIKELY, Change, with_needs_met
from ..notation.changes.draft import Draft
from ..notation.changes.edits import DivideMeasure, JoinMeasures, SetMark
from ..notation.changes.places import MeasureKey
from ..notation.score import Score
from ..support.collector import collector_paused
from .comparison import Comparison, outlines_of
from .consequences import Groundwork, follow_curves, need_new_notes, need_pitches
from .curves import PartCurves
from .differences import Difference
from .ids import Namer
from .markings import compare_markings
from .marks import compare_barlines, compare_marks
from .matching import match
from .notices import Notice
from .opinions import count_opinions, without_rivals
from .parts import compare_parts
from .pitches import compare_chords, compare_pitches, compare_sizes, expect_pitches
from .readings import Column, Reading
from .rhythm import compare_rhythm
from .signs import compare_signs
from .staffing import Staffing, staffing_of
from .structure import Structure, compare_structure

# What it takes to give new measures or a new staff their music, however unsure the reading is of it.
_FILLING = (*kinds.OF_SIGNS, kinds.RHYTHM, kinds.RESTS)

# Gives each of one reading's differences its probability. There is no comparison yet while structure is weighed.
Weigh = Callable[[Sequence[Difference], Comparison | None], Sequence[float | None]]


@dataclass
class Collation:
    """`differences` are all that were proposed, and `likely` the changes among them that are to be made.

    The `comparisons` are those of each reading that shows this piece, with the `draft` that has the likely changes of
    structure and signs. `undone` has the cause for each of those that could not be made. `notices` are the first one's.
    """

    score: Score
    draft: Draft
    comparisons: list[Comparison] = field(default_factory=list)
    differences: dict[Change, Difference] = field(default_factory=dict)
    likely: list[Change] = field(default_factory=list)
    undone: dict[Change, str] = field(default_factory=dict)
    notices: list[Notice] = field(default_factory=list)

    def comparison_with(self, reading: Reading) -> Comparison | None:
        """None if that is of another piece."""
        return next((each for each in self.comparisons if each.reading is reading), None)


@collector_paused()
def collate(score: Score, readings: Sequence[Reading], weigh: Weigh, prefix: str = "") -> Collation:
    """`score` is MusicXML. `prefix` starts each id."""
    collation = Collation(score, Draft(score))
    outlines = outlines_of(collation.draft)
    matchings = [(reading, match(outlines, reading)) for reading in readings]
    structures = [compare_structure(collation.draft, reading, each) for reading, each in matchings if each.groups]
    if not structures:
        return collation
    for structure in structures:
        compare_parts(structure)
    stage = _Stage(collation, weigh, Namer(score, prefix))
    by_reading = {structure.reading: structure for structure in structures}
    leaders = stage.settle(
        {structure.reading: structure.differences for structure in structures},
        lambda reading, change: MeasureKey(max(change.measure.origin, 0)) in by_reading[reading].placed,
    )
    is_reshaped = stage.make_likely()
    outlines = outlines_of(collation.draft) if is_reshaped else outlines
    for number, structure in enumerate(structures):
        placed = _placed(collation, structure, leaders)
        pairs = [(index, placed[key]) for index, key in enumerate(collation.draft.measure_keys) if key in placed]
        staffing = structure.matching.staffing
        if len(collation.draft.staves) != staffing.count:
            staffing = Staffing(len(collation.draft.staves)) if structure.reading.plan else staffing_of(outlines, pairs)
        collation.comparisons.append(Comparison(collation.draft, structure.reading, number, placed, staffing))
    signs = {each.reading: compare_signs(each) for each in collation.comparisons}
    leaders = stage.settle(signs, stage.has_compared)
    if stage.make_likely():
        collation.comparisons = [
            Comparison(collation.draft, each.reading, each.number, each.placed, each.staffing)
            for each in collation.comparisons
        ]
    symbols = {}
    for comparison in collation.comparisons:
        refused = [each.change for each in signs[comparison.reading] if leaders[each].change not in collation.likely]
        symbols[comparison.reading] = compare_symbols(comparison, refused)
    stage.settle(symbols, stage.has_compared)
    collation.notices = [*structures[0].matching.notices, *collation.comparisons[0].transpositions]
    return collation


def locate(score: Score, reading: Reading) -> Collation:
    """Only says which measure is which, and proposes nothing."""
    collation = Collation(score, Draft(score))
    matching = match(outlines_of(collation.draft), reading)
    if matching.groups:
        structure = compare_structure(collation.draft, reading, matching)
        compare_parts(structure)
        collation.comparisons = [Comparison(collation.draft, reading, 0, structure.placed, matching.staffing)]
        collation.notices = [*matching.notices, *collation.comparisons[0].transpositions]
    return collation


def _placed(
    collation: Collation, structure: Structure, leaders: dict[Difference, Difference]
) -> dict[MeasureKey, Column]:
    """The column of each measure, now that the likely changes of structure are made."""
    placed = dict(structure.placed)
    for edit in (edit for change in collation.likely for edit in change.edits):
        if isinstance(edit, DivideMeasure | JoinMeasures):
            placed.pop(edit.measures[0], None)
    for difference in structure.differences:
        if leaders[difference].change in collation.likely:
            placed |= difference.placing
    return {key: column for key, column in placed.items() if key in collation.draft.index_of}


def compare_symbols(comparison: Comparison, refused_signs: Sequence[Change] = ()) -> list[Difference]:
    expect_pitches(comparison.measures, [edit for change in refused_signs for edit in change.edits])
    differences: list[Difference] = []
    for measure in comparison.measures:
        rhythm = list(compare_rhythm(measure))
        marks = {edit for each in rhythm for edit in each.change.edits if isinstance(edit, SetMark)}
        differences += [*rhythm, *compare_pitches(measure), *compare_chords(measure), *compare_sizes(measure)]
        differences += compare_marks(measure, marks) if "marks" not in comparison.reading.lacks else ()
    by_part = defaultdict(list)
    for measure in comparison.measures:
        by_part[comparison.draft.staff_keys[next(iter(measure.file.bars))].part].append(measure)
    parts = list(map(PartCurves, by_part.values()))
    differences += [difference for part in parts for difference in part.compare(comparison.reading)]
    follow_curves(differences, parts)
    differences += compare_markings(comparison)
    changes = need_new_notes([difference.change for difference in differences])
    need_pitches(changes)
    possible = set(with_needs_met(changes))
    return [*(each for each in differences if each.change in possible), *compare_barlines(comparison)]


@dataclass
class _Stage:
    """What is done with the differences of each stage."""

    collation: Collation
    weigh: Weigh
    namer: Namer
    ids: set[str] = field(default_factory=set)
    in_draft: int = 0  # of the likely changes

    def has_compared(self, reading: Reading, change: Change) -> bool:
        comparison, draft = self.collation.comparison_with(reading), self.collation.draft
        place = draft.index_of[change.measure], draft.staff_keys.index(change.staff) if change.staff else 0
        is_blind = {kinds.SLUR: "slurs", kinds.MARK: "marks"}.get(change.kind) in reading.lacks
        is_blind |= change.kind in kinds.OF_MARKINGS and change.kind not in reading.marking_kinds
        return comparison is not None and place in comparison.read_staves and not is_blind

    def settle(
        self, by_reading: dict[Reading, list[Difference]], has_seen: Callable[[Reading, Change], bool]
    ) -> dict[Difference, Difference]:
        """Weighs them, and adds them to the collation. Returns the one that stands for each."""
        collation, leaders = self.collation, count_opinions(by_reading, has_seen)
        differences = list(dict.fromkeys(leaders.values()))
        groundwork = Groundwork(collation.draft, collation.likely)
        for reading, group in groupby(differences, key=lambda difference: difference.reading):
            own = list(group)
            for difference, probability in zip(own, self.weigh(own, collation.comparison_with(reading)), strict=True):
                difference.change.probability = probability
        changes = [difference.change for difference in differences]
        _share_probabilities(changes)
        for change in changes:
            groundwork.attach(change)
            if change.part_of and (change.kind in _FILLING or _is_likely(change)):
                change.probability = change.part_of.probability
        self.namer.name(changes, self.ids)
        collation.differences |= {difference.change: difference for difference in differences}
        likely = [difference for difference in differences if _is_likely(difference.change)]
        likely = without_rivals(likely) if len(by_reading) > 1 else likely
        collation.likely = with_needs_met([*collation.likely, *(difference.change for difference in likely)])
        return leaders

    def make_likely(self) -> bool:
        """Brings the draft up to date. Says whether it changed."""
        collation = self.collation
        if len(collation.likely) == self.in_draft:
            return False
        applied = apply_changes(collation.score, collation.likely)
        collation.draft, collation.likely, self.in_draft = applied.draft, applied.made, len(applied.made)
        collation.undone |= applied.undone
        return True


def _is_likely(change: Change) -> bool:
    return change.probability is None or change.probability >= LIKELY


def _share_probabilities(changes: Sequence[Change]) -> None:
    """Changes that need each other, as those of tied notes do, are as likely as each other."""
    done: set[Change] = set()
    for change in (change for change in changes if change.needs and change not in done):
        group = [change]
        for member in group:
            group += [need for need in member.needs if member in need.needs and need not in group]
        done.update(group)
        if len(group) > 1 and None not in (probabilities := [member.probability for member in group]):
            for member in group:
                member.probability = fmean(probability or 0 for probability in probabilities)
