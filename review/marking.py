"""A score with a verdict on each token. Every output is drawn from this."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from ..notation.faults import find_faults
from ..notation.grammar import parse_token
from ..notation.layout import parse_tokens
from ..notation.score import Score
from .wording import symbol_name

# Okabe and Ito's colours, which colour-blind readers can tell from each other and from black.
COLOURS = {"suspect": "#D55E00", "error": "#D55E00", "hit": "#0072B2", "miss": "#D55E00", "false alarm": "#CC79A7"}
# When tokens with different verdicts share one symbol, the first of these shows.
PRECEDENCE = ("hit", "miss", "error", "suspect", "false alarm")


@dataclass
class Marking:
    """`scores` and `thresholds` come from a detector, and `corrections` (by token index) from a reference."""

    score: Score
    scores: list[float] | None = None
    thresholds: list[float] | None = None
    percent: int = 0
    corrections: dict[int, str] | None = None

    @property
    def threshold(self) -> float | None:
        return self.thresholds[self.percent] if self.thresholds else None

    @cached_property
    def verdicts(self) -> dict[int, str]:
        threshold = self.threshold
        flagged = (
            set() if threshold is None else {at for at, value in enumerate(self.scores or ()) if value >= threshold}
        )
        if self.corrections is None:
            return dict.fromkeys(sorted(flagged), "suspect")
        if self.scores is None:
            return dict.fromkeys(sorted(self.corrections), "error")
        return {
            at: "false alarm" if at not in self.corrections else "hit" if at in flagged else "miss"
            for at in sorted(flagged | set(self.corrections))
        }

    @cached_property
    def measures(self) -> list[dict[str, Any]]:
        """Every single-staff measure with all its symbols, the most suspect or the most wrong first."""
        score = self.score
        members, reasons = defaultdict(list), defaultdict(list)
        for at, place in enumerate(zip(score.staff, score.measure, strict=True)):
            members[place].append(at)
        for fault in find_faults(parse_tokens(score.tokens)):
            reasons[score.staff[fault.index], score.measure[fault.index]].append(fault.reason)
        measures = [
            {
                "part": score.staff_names[staff],
                "measure": score.measure_numbers[staff][measure],
                "staff": staff,
                "measure_index": measure,
                "score": None if self.scores is None else max(self.scores[at] for at in indices),
                "reasons": list(dict.fromkeys(reasons[staff, measure])),
                "symbols": [self._symbol(at) for at in indices],
            }
            for (staff, measure), indices in members.items()
        ]
        return sorted(
            measures,
            key=lambda each: (-sum("correction" in symbol for symbol in each["symbols"]), -(each["score"] or 0)),
        )

    def _symbol(self, at: int) -> dict[str, Any]:
        token = self.score.tokens[at]
        symbol: dict[str, Any] = {
            "index": at,
            "token": token,
            "name": symbol_name(parse_token(token), self.score.notes[at]),
        }
        if self.scores is not None:
            symbol["score"] = self.scores[at]
        if self.corrections and at in self.corrections:
            symbol["correction"] = self.corrections[at]
        return symbol

    def findings(self) -> list[dict[str, Any]]:
        """The measures that have a marked symbol, with those symbols only."""
        found = []
        for measure in self.measures:
            marked = [
                each | {"verdict": self.verdicts[each["index"]]}
                for each in measure["symbols"]
                if each["index"] in self.verdicts
            ]
            if marked:
                found.append(measure | {"symbols": marked})
        return found
