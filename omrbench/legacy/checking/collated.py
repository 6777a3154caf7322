"""A score beside its scan, as a detector that settles structure first has compared them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ...notation.reasons import Reason
from ...notation.reasons.lengths import EMPTY_MEASURE
from ...notation.tokens.grammar import parse_token
from ..collation.differing import Collation, collation_of
from ..collation.edits import Edit, edits_of, shown_scores
from ..collation.placement import Place
from ..collation.structure import faults as kinds
from ..collation.structure.faults import Fault, runs_of
from .beside_page import BesidePage, StructuralFinding
from .edit_words import EditWords
from .fault_words import FaultWords

_SIGN_OF = {kinds.CLEF: "clef", kinds.TIME: "time", kinds.KEY: "key"}
_BREAKS_LENGTHS = (kinds.TIME, kinds.LOST_BARLINE, kinds.EXTRA_BARLINE, kinds.EMPTY_STAFF)
_BREAKS_CURVES = (kinds.MISSING, kinds.EXTRA, kinds.REORDERED, kinds.EMPTY_STAFF)


@dataclass
class Collated(BesidePage):
    """All the score's tokens are compared, and only the `judged` ones are shown."""

    @cached_property
    def collation(self) -> Collation:
        return collation_of(self.score.tokens, self.scan)

    @property
    def is_same_piece(self) -> bool:
        return self.collation.structure.is_same_piece

    @cached_property
    def places(self) -> dict[tuple[int, int], Place]:
        return {(staff, measure): place for (measure, staff), place in self.collation.places.items()}

    @cached_property
    def _faults(self) -> list[Fault]:
        """Without those in music for which the page prints a sign, or that has no pitch."""
        judged = {(self.score.staff[at], self.score.measure[at]) for at in self.judged}
        return [
            each
            for each in self.collation.structure.faults
            if each.kind in (kinds.MISSING, kinds.NOT_SCANNED)
            or any(
                (staff, measure) in judged
                for staff in each.staves or range(len(self.score.staves))
                for measure in range(each.first, each.last + 1)
            )
        ]

    def unplaced(self) -> list[list[str]]:
        lacking = (each for each in self._faults if each.kind in (kinds.NOT_SCANNED, kinds.UNMATCHED))
        runs = runs_of([measure for each in lacking for measure in range(each.first, each.last + 1)])
        return [[self.score.measure_numbers[0][at] for at in run] for run in runs]

    def _differences_noticed(self) -> list[str]:
        return FaultWords(self.score, self.scan).notices(self._faults)

    @cached_property
    def structural_findings(self) -> list[StructuralFinding]:
        words = FaultWords(self.score, self.scan)
        return [
            StructuralFinding(each.kind, self._anchor(each), each.last, words.of_error(each), each.place)
            for each in self._faults
            if each.is_error
        ]

    def _anchor(self, fault: Fault) -> int:
        """The wrong sign, or else some token of the measure that is no note."""
        score, staff = self.score, min(fault.staves, default=0)
        own = [
            at for at, place in enumerate(zip(score.staff, score.measure, strict=True)) if place == (staff, fault.first)
        ]
        signs = {
            kind if kind != "accidental" else "key": at
            for at in reversed(own)
            if not score.note_at(at) and (kind := parse_token(score.tokens[at]).kind)
        }
        return signs.get(_SIGN_OF.get(fault.kind, ""), signs.get("barline", own[-1]))

    def explains(self, reason: Reason) -> bool:
        def covers(fault: Fault, margin: int = 0) -> bool:
            is_on_staff = reason.staff in fault.staves or not fault.staves
            return is_on_staff and fault.first - margin <= reason.measure <= fault.last + margin

        return any(
            (each.kind == kinds.EXTRA and covers(each))
            or (each.kind == kinds.SPREAD and reason.text == EMPTY_MEASURE)
            or (each.kind in _BREAKS_LENGTHS and reason.rule == "length" and covers(each))
            or (each.kind == kinds.MISSING and reason.rule == "length" and 0 <= reason.measure - each.first <= 1)
            or (each.kind in _BREAKS_CURVES and reason.rule in ("tie", "slur") and covers(each, 1))
            for each in self._faults
        )

    @cached_property
    def edits(self) -> list[Edit]:
        return edits_of(self.collation)

    @cached_property
    def suggestions(self) -> dict[int, str]:
        origins, scores = self.collation.structure.origins, self.collation.mended_scores
        likeliest_last = sorted(self.edits, key=lambda each: scores[each.blamed].max(initial=0))
        said: dict[int, list[str]] = {}
        for edit in (each for each in likeliest_last if each.is_sure):
            words = EditWords(self.score, edit).said()
            for at in origins[edit.marked].tolist() if words else ():
                said.setdefault(at, []).insert(0, words or "")
        return {at: "; ".join(dict.fromkeys(own)) for at, own in said.items() if at >= 0}

    def shown(self) -> NDArray[np.float64]:
        """The score of each of the file's tokens once its structure is mended, with the marks on what to mend."""
        origins, scores = self.collation.structure.origins, np.zeros(len(self.score.tokens))
        scores[origins[origins >= 0]] = shown_scores(self.collation, self.edits)[origins >= 0]
        return scores
