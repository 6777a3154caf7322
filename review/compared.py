"""A score in modern notation beside its scan: the changes of a collation, as `check` shows them."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..benchmark.correction.fixing import propose
from ..benchmark.correctors import Corrector
from ..collation.collating import Collation
from ..collation.differences import Difference
from ..collation.ids import movement_prefix
from ..collation.notices import UnscannedStaves, runs_of
from ..collation.readings import reading_of_pages
from ..notation.changes import change as kinds
from ..notation.changes.change import LIKELY
from ..notation.changes.edits import AddNote, AddStaff, RemoveParts
from ..notation.music.events import Note
from ..notation.reasons import Reason
from ..notation.reasons.lengths import EMPTY_MEASURE
from ..notation.score import Score
from ..notation.tokens.grammar import RETURN_TO_TOP
from ..scans.scan import Place
from .beside import Beside, StructuralFinding
from .converted import converted
from .decisions.standing import Standing
from .fixing.marks import unmarked
from .locating import Locator, Tokens
from .telling.changes import tell
from .telling.measures import measures_named
from .telling.notices import not_compared, tell_notices, text_notice
from .telling.repeats import OFTEN, and_again
from .telling.structure import on_the_page, reach_of
from .telling.symbols import note_before

if TYPE_CHECKING:
    from .decisions.record import Decision

_FAULTS = {
    kinds.ADDED: "missing measures",
    kinds.REMOVED: "extra measures",
    kinds.MOVED: "measures out of order",
    kinds.DIVIDED: "missing barline",
    kinds.JOINED: "extra barline",
    kinds.OCTAVE: "octave line",
}
EMPTY_STAFF, SPREAD, EMPTY_PART = "empty staff", "spread instrument", "empty part"
_BREAKS_LENGTHS = (kinds.TIME, _FAULTS[kinds.DIVIDED], _FAULTS[kinds.JOINED], EMPTY_STAFF)
_BREAKS_CURVES = (_FAULTS[kinds.ADDED], _FAULTS[kinds.REMOVED], _FAULTS[kinds.MOVED], EMPTY_STAFF)
_WORTH_WORDS = 0.02  # a probability below which no sensitivity shows a difference


class _Fault(NamedTuple):
    """`staff` is None if it concerns all."""

    kind: str
    staff: int | None
    measures: list[int]
    differences: list[Difference]
    words: str


class _Mark(NamedTuple):
    measure: int
    tokens: list[int]
    probability: float
    words: str


@dataclass
class Compared(Beside):
    """`corrector` weighs the changes. Unless it `leads`, a detector marks the score, and structure is not listed."""

    corrector: Corrector
    leads: bool = True
    decisions: "Sequence[Decision]" = ()

    @cached_property
    def _copy(self) -> tuple[Score, dict[int, int] | None]:
        """In MusicXML, with the score's index for each of the copy's tokens if those differ."""
        if not self.score.document.is_mei:
            return unmarked(self.score), None
        copy, places = converted(self.score, self.score.tokens)
        return copy, {there: at for at, there in places.items()}

    @cached_property
    def collation(self) -> Collation:
        return propose(self._copy[0], self.corrector, self.scan, prefix=movement_prefix(self.score))

    @cached_property
    def _locator(self) -> Locator:
        return Locator(self.collation)

    @cached_property
    def _tokens(self) -> Tokens:
        return Tokens(self._copy[0])

    def _own(self, tokens: list[int]) -> list[int]:
        own = self._copy[1]
        return tokens if own is None else [own[at] for at in tokens if at in own]

    @property
    def is_same_piece(self) -> bool:
        return bool(self.collation.comparisons)

    @cached_property
    def places(self) -> dict[tuple[int, int], Place]:
        return self._locator.places

    def is_compared(self, staff: int, measure: int) -> bool:
        return measure not in self._unseen[0] and staff not in self._unseen[1]

    @cached_property
    def _unseen(self) -> tuple[set[int], set[int]]:
        """The measures and the staves."""
        lacking = (each.staves for each in self.collation.notices if isinstance(each, UnscannedStaves))
        return set(self._locator.unplaced), {staff for staves in lacking for staff in staves}

    def unplaced(self) -> list[list[str]]:
        return [[self.score.measure_numbers[0][at] for at in run] for run in runs_of(self._locator.unplaced)]

    def _differences_noticed(self) -> list[str]:
        told = tell_notices(self.score, self.collation.notices, self._locator.unplaced)
        return told + text_notice(self.scan) if self.leads else told

    def not_compared(self) -> list[str]:
        return not_compared([reading_of_pages(self.scan)]) if self.leads else super().not_compared()

    @cached_property
    def _standing(self) -> Standing:
        standing = Standing(self.collation, self._locator, self.scan)
        standing.follow(self.decisions)
        return standing

    def decisions_followed(self) -> int:
        return len(self._standing.verdicts)

    @cached_property
    def _listed(self) -> list[Difference]:
        """Without what a person has refused, and what needs that. What they have accepted is certain."""
        verdicts, differences = self._standing.verdicts, self.collation.differences
        for change in (change for change, verdict in verdicts.items() if verdict == "accepted"):
            change.probability = 1.0
        refused = {change for change, verdict in verdicts.items() if verdict == "refused"}
        return [
            difference
            for change, difference in differences.items()
            if not change.part_of and refused.isdisjoint([change, *change.needs])
        ]

    @cached_property
    def _faults(self) -> list[_Fault]:
        sure = [each for each in self._listed if (each.change.probability or 0) >= LIKELY] if self.leads else []
        faults = [self._fault(each) for each in sure if not each.change.is_of_symbols]
        return sorted([*faults, *self._empty_staves(sure)], key=lambda fault: fault.measures[0])

    def _fault(self, difference: Difference) -> _Fault:
        change, edit = difference.change, difference.change.edits[0]
        kind = _FAULTS.get(change.kind, change.kind)
        if isinstance(edit, AddStaff):
            kind = "missing staff"
        elif isinstance(edit, RemoveParts):
            kind = SPREAD if edit.moves or edit.dropped else EMPTY_PART
        staff = self._locator.input_staff(change.staff) if change.kind in (kinds.CLEF, kinds.OCTAVE) else None
        return _Fault(kind, staff, reach_of(difference), [difference], tell(self._copy[0], difference).words)

    def _empty_staves(self, sure: list[Difference]) -> Iterator[_Fault]:
        """Two measures or more in a row, in which a staff has none of its notes."""
        score, filling = self._copy[0], defaultdict[int, dict[int, list[Difference]]](dict)
        for difference in (each for each in sure if each.change.is_of_symbols):
            staff, measure = self._locator.in_input(difference)
            if all(note.pitch is None for bar in score.staves[staff].bars[measure : measure + 1] for note in bar.notes):
                filling[staff].setdefault(measure, []).append(difference)
        for staff, by_measure in filling.items():
            filled = [measure for measure, own in sorted(by_measure.items()) if any(map(_puts_in_notes, own))]
            for first, last in (run for run in runs_of(filled) if run[1] > run[0]):
                measures = list(range(first, last + 1))
                own = [difference for measure in measures for difference in by_measure[measure]]
                words = f"the notes of {measures_named(score, measures)} are missing from this staff"
                yield _Fault(EMPTY_STAFF, staff, measures, own, words + on_the_page(own[0]))

    @cached_property
    def structural_findings(self) -> list[StructuralFinding]:
        tokens, findings = self._tokens if self._copy[1] is None else Tokens(self.score), []
        for fault in self._faults:
            first = fault.differences[0]
            at = tokens.of_sign(self._locator.in_input(first)[0], fault.measures[0], fault.kind)
            place = self._locator.place_of(first)
            findings.append(StructuralFinding(fault.kind, at, fault.measures[-1], fault.words, place))
        return findings

    def explains(self, reason: Reason) -> bool:
        def covers(fault: _Fault, margin: int = 0) -> bool:
            is_within = fault.measures[0] - margin <= reason.measure <= fault.measures[-1] + margin
            return is_within and fault.staff in (None, reason.staff)

        return any(
            (fault.kind == _FAULTS[kinds.REMOVED] and covers(fault))
            or (fault.kind in (SPREAD, EMPTY_PART) and reason.text == EMPTY_MEASURE)
            or (fault.kind in _BREAKS_LENGTHS and reason.rule == "length" and covers(fault))
            or (fault.kind == _FAULTS[kinds.ADDED] and reason.rule == "length" and covers(fault, 1))
            or (fault.kind in _BREAKS_CURVES and reason.rule in ("tie", "slur") and covers(fault, 1))
            for fault in self._faults
        )

    @cached_property
    def _marks(self) -> list[_Mark]:
        """For each difference that is not a fault, the likeliest first. What repeats throughout is marked once."""
        explained = {difference for fault in self._faults for difference in fault.differences}
        marks, alike = [], defaultdict[str, list[_Mark]](list)
        for difference in self._listed:
            if difference not in explained and (difference.change.probability or 0) >= _WORTH_WORDS:
                mark, kind = self._mark(difference), difference.change.kind
                if difference.facts.get("file_has_none"):
                    alike[kind].append(mark)
                elif kind == kinds.BARLINE and mark.probability >= LIKELY:
                    alike[mark.words].append(mark)
                else:
                    marks.append(mark)
        marks += [mark for own in alike.values() for mark in self._once_if_often(own)]
        return sorted(marks, key=lambda mark: -mark.probability)

    def _once_if_often(self, alike: list[_Mark]) -> list[_Mark]:
        measures = sorted({mark.measure for mark in alike})
        if len(measures) < OFTEN:
            return alike
        first = next((mark for mark in alike if mark.probability >= LIKELY), alike[0])
        again = and_again(self.score, [measure for measure in measures if measure != first.measure])
        return [first._replace(words=first.words + again)]

    def _mark(self, difference: Difference) -> _Mark:
        """A symbol that the file lacks is marked on the note that it belongs to or follows."""
        words, notes = tell(self._copy[0], difference)
        origins, (staff, measure) = self.collation.draft.origin_of, self._locator.in_input(difference)
        hosts = [edit.host.note for edit in difference.change.edits if hasattr(edit, "host")]
        before = [note_before(note, difference) for note in notes[:1]]

        def tokens_of(own: Iterable[Note | None]) -> list[int]:
            return self._tokens.of_notes(origins.get(note.element) for note in own if note)

        tokens = tokens_of(notes) or tokens_of(hosts) or tokens_of(before)
        if not tokens:
            first = self._tokens.of_notes(self._copy[0].notes[at] for at in self._tokens.of_measure[staff, measure])[:1]
            tokens = (notes and first) or [self._tokens.of_sign(staff, measure, difference.change.kind)]
        probability = difference.change.probability or 0.0
        return _Mark(measure, self._own(tokens), probability, words if probability >= LIKELY else f"perhaps {words}")

    def scores(self) -> NDArray[np.float64]:
        """For each token, the probability of the likeliest change that is marked on it."""
        scores = np.zeros(len(self.score.tokens))
        for mark in reversed(self._marks):
            scores[mark.tokens] = mark.probability
        return scores

    @cached_property
    def suggestions(self) -> dict[int, str]:
        """A doubtful one is made only for a token that has no likely one."""
        said = defaultdict[int, list[str]](list)
        for mark in self._marks:
            for at in mark.tokens:
                if mark.probability >= LIKELY or (self.leads and not said[at]):
                    said[at].append(mark.words)
        return {at: "; ".join(dict.fromkeys(own)) for at, own in said.items() if own}

    def refocused(self, scores: NDArray[np.float64]) -> NDArray[np.float64]:
        """Labels blame the token before a gap, even in another staff. A person wants the mark on the note to mend."""
        shown, position = scores.copy(), {at: index for index, at in enumerate(self.judged)}
        for at in (position[at] for at in sorted(self.suggestions) if at in position):
            earlier = at - 1
            while earlier >= 0 and self.judged[earlier] not in self.suggestions:
                shown[at], shown[earlier] = max(shown[at], shown[earlier]), 0.0
                if self.score.tokens[self.judged[earlier]] != RETURN_TO_TOP:
                    break
                earlier -= 1
        return shown


def _puts_in_notes(difference: Difference) -> bool:
    return any(isinstance(edit, AddNote) and edit.pitch for edit in difference.change.edits)
