"""The changes that a measure would need if the reader's second guess at one of its symbols were right."""

from dataclasses import dataclass, replace

from ..notation.changes import change as kinds
from ..notation.changes.change import Change
from ..notation.changes.places import MeasureKey
from ..scans.transcribing.second_guesses import Guess, read_again
from .collating import Collation, compare_symbols
from .comparison import Comparison
from .consequences import Groundwork
from .differences import Difference
from .ids import Namer, essence, movement_prefix
from .readings import Reading

_OF_NOTES = (kinds.PITCH, kinds.RHYTHM, kinds.CHORD, kinds.ACCIDENTAL, kinds.RESTS, kinds.GRACE)


@dataclass
class SecondReading:
    """Its `differences` are to be made, and the collation's changes in `outdated` are not."""

    differences: list[Difference]
    outdated: list[Change]


class SecondReadings:
    """Of the pages in a collation, which its `comparison` has."""

    def __init__(self, collation: Collation, comparison: Comparison) -> None:
        self._collation, self._comparison = collation, comparison
        self._groundwork = Groundwork(collation.draft, collation.likely)
        self._namer = Namer(collation.score, movement_prefix(collation.score))
        self._ids = {change.id for change in collation.differences}
        self._found: dict[tuple[MeasureKey, Guess], SecondReading] = {}
        self._first: dict[MeasureKey, set[tuple[object, str]]] = {}

    def of(self, measure: MeasureKey, guess: Guess) -> SecondReading:
        """Only what follows from the guess counts, since one measure alone may be read a little otherwise."""
        if (measure, guess) not in self._found:
            if measure not in self._first:
                self._first[measure] = {_effect(each.change) for each in self._differences(measure, None)}
            first, second = self._first[measure], self._differences(measure, guess)
            new = {each.change for each in second if _effect(each.change) not in first}
            new |= {need for change in new for need in change.needs}
            differences = [each for each in second if each.change in new]
            kept = {_effect(each.change) for each in second if each.change not in new}
            in_measure = (change for change in self._collation.differences if change.measure == measure)
            outdated = [change for change in in_measure if _effect(change) in first - kept]
            for difference in differences:
                self._groundwork.attach(difference.change)
                difference.change.part_of = None  # a person chose it, so it is listed
            self._namer.name([difference.change for difference in differences], self._ids)
            self._found[measure, guess] = SecondReading(differences, outdated)
        return self._found[measure, guess]

    def _differences(self, measure: MeasureKey, guess: Guess | None) -> list[Difference]:
        whole = self._comparison
        column, columns = whole.placed[measure], whole.reading.columns
        assert column.printed
        index = columns.index(column)
        events = read_again(column.printed, columns[index - 1].printed if index else None, column.parts, guess)
        again = replace(column, bars=[staff.bars[-1] for staff in events.staves], markings=[])
        reading = Reading("", [again], whole.reading.scan, events.origins)
        number = len(self._collation.comparisons) + len(self._found)  # which keeps its new notes apart from all others
        comparison = Comparison(whole.draft, reading, number, {measure: again}, whole.staffing)
        comparison.intervals = whole.intervals
        return [difference for difference in compare_symbols(comparison) if difference.change.kind in _OF_NOTES]


def _effect(change: Change) -> tuple[object, str]:
    return change.staff, essence(change)
