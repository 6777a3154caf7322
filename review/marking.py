"""A score with a verdict on each token. Every output is drawn from this."""

from collections import defaultdict
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

from ..notation.reasons import Reason, find_reasons
from ..notation.score import Score
from ..notation.tokens.grammar import parse_token
from .indexing import indices_by_measure
from .telling.repeats import said_once
from .wording import suggestions_of, symbol_name

if TYPE_CHECKING:
    from .beside import Beside

# Okabe and Ito's colours, which colour-blind readers can tell from each other and from black.
COLOURS = {"suspect": "#D55E00", "error": "#D55E00", "hit": "#0072B2", "miss": "#D55E00", "false alarm": "#CC79A7"}
# When tokens with different verdicts share one symbol, the first of these shows.
PRECEDENCE = ("hit", "miss", "error", "suspect", "false alarm")


@dataclass
class Marking:
    """`scores` and `thresholds` come from a detector, and `corrections` (by token index) from a reference.

    The detector's scores say nothing of the tokens in `unjudged`. `notices` are warnings, and `remarks` go on
    the page alone. `beside` sets the score beside its scan. If that moves marks, or takes them from what a structural
    finding explains, the detector's own scores are in `raw_scores`. A person has `looked` at the measures of these
    indices, so no reason is given for them.
    """

    score: Score
    scores: list[float] | None = None
    thresholds: list[float] | None = None
    percent: int = 0
    corrections: dict[int, str] | None = None
    unjudged: frozenset[int] = frozenset()
    notices: list[str] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    scores_are_probabilities: bool = False
    beside: "Beside | None" = None
    raw_scores: list[float] | None = None
    looked: frozenset[int] = frozenset()

    @property
    def threshold(self) -> float | None:
        return self.thresholds[self.percent] if self.thresholds else None

    @cached_property
    def members(self) -> dict[tuple[int, int], list[int]]:
        """Token indices by staff and measure."""
        return indices_by_measure(self.score)

    @cached_property
    def reasons(self) -> list[Reason]:
        found = (each for each in find_reasons(self.score) if each.measure not in self.looked)
        return said_once(self.score, [each for each in found if not (self.beside and self.beside.explains(each))])

    @cached_property
    def certain(self) -> set[int]:
        """A token for each reason, which is marked whatever the detector says."""
        return set(map(self._token_for, self.reasons))

    def _token_for(self, reason: Reason) -> int:
        """Its own symbol, or else the most suspect of those in its measure that take time."""
        score, indices = self.score, self.members[reason.staff, reason.measure]
        kinds = ("note", "rest", "dot") if reason.rule not in ("tie", "slur", "barline") else (reason.rule,)
        fitting = [at for at in indices if parse_token(score.tokens[at]).kind in kinds]
        own = [at for at in fitting if score.elements[at] is reason.element]
        return own[0] if own else max(fitting or indices, key=lambda at: self.scores[at] if self.scores else 0)

    @cached_property
    def verdicts(self) -> dict[int, str]:
        threshold = self.threshold
        flagged = (
            set() if threshold is None else {at for at, value in enumerate(self.scores or ()) if value >= threshold}
        )
        flagged -= self.unjudged
        if self.corrections is None:
            return dict.fromkeys(sorted(flagged | self.certain), "suspect")
        if self.scores is None:
            return dict.fromkeys(sorted(self.corrections), "error")
        return {
            at: "false alarm" if at not in self.corrections else "hit" if at in flagged else "miss"
            for at in sorted(flagged | set(self.corrections))
        }

    @property
    def coloured(self) -> dict[int, str]:
        """With a sign for each fault of structure."""
        return self.verdicts | {each.at: "suspect" for each in (self.beside.structural_findings if self.beside else ())}

    @cached_property
    def measures(self) -> list[dict[str, Any]]:
        """Every single-staff measure with all its symbols, the most suspect or the most wrong first."""
        return self._measures(self.members)

    def _measures(self, shown: dict[tuple[int, int], list[int]]) -> list[dict[str, Any]]:
        """Those `shown`, with those symbols."""
        score = self.score
        reasons = defaultdict(list)
        for reason in self.reasons:
            reasons[reason.staff, reason.measure].append(reason.text)
        measures = [
            {
                "part": score.staff_names[staff],
                "measure": score.measure_numbers[staff][measure],
                "staff": staff,
                "measure_index": measure,
                "score": self._measure_score(self.members[staff, measure]),
                "reasons": list(dict.fromkeys(reasons[staff, measure])),
                "symbols": [self._symbol(at) for at in indices],
            }
            | (self.beside.where(staff, measure) if self.beside else {})
            for (staff, measure), indices in shown.items()
        ]
        return sorted(
            measures,
            key=lambda each: (-sum("correction" in symbol for symbol in each["symbols"]), -(each["score"] or 0)),
        )

    def _measure_score(self, indices: list[int]) -> float | None:
        if self.scores_are_probabilities and self.certain.intersection(indices):
            return 1.0
        return None if self.scores is None else max(self.scores[at] for at in indices)

    def _symbol(self, at: int) -> dict[str, Any]:
        token = self.score.tokens[at]
        symbol: dict[str, Any] = {
            "index": at,
            "token": token,
            "name": symbol_name(parse_token(token), self.score.note_at(at)),
        }
        if self.scores is not None:
            symbol["score"] = self.scores[at]
        if self.corrections and at in self.corrections:
            symbol["correction"] = self.corrections[at]
        if self.beside and at in self.beside.suggestions:
            symbol["suggestion"] = self.beside.suggestions[at]
        return symbol

    def structural_findings(self) -> list[dict[str, Any]]:
        score, beside = self.score, self.beside
        return [
            {
                "part": score.staff_names[staff],
                "measure": score.measure_numbers[staff][measure],
                "staff": staff,
                "measure_index": measure,
                "score": 1.0,
                "reasons": [],
                "symbols": [
                    self._symbol(each.at) | {"score": 1.0, "suggestion": each.suggestion, "verdict": "suspect"}
                ],
                "suggestion": each.suggestion,
                "fault": each.kind,
                "last_measure": score.measure_numbers[staff][each.last],
            }
            | beside.on_page(each.place)
            for each in (beside.structural_findings if beside else ())
            for staff, measure in [(score.staff[each.at], score.measure[each.at])]
            if beside
        ]

    def findings(self) -> list[dict[str, Any]]:
        """Faults of structure, and then the measures that have a marked symbol, with those symbols only."""
        found = self.structural_findings()
        shown = {place: [at for at in indices if at in self.verdicts] for place, indices in self.members.items()}
        for measure in self._measures({place: indices for place, indices in shown.items() if indices}):
            marked = [each | {"verdict": self.verdicts[each["index"]]} for each in measure["symbols"]]
            said = "; ".join(suggestions_of(marked))
            found.append(measure | {"symbols": marked} | ({"suggestion": said or None} if self.beside else {}))
        return found
