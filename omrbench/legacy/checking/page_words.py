"""What the page shows, in words."""

from dataclasses import dataclass
from functools import cached_property

from ...notation.music.pitch import bottom_line_of, pitch_name
from ...notation.music.rhythm import Moment
from ...notation.score import Score
from ...notation.tokens.grammar import parse_token
from ...notation.tokens.layout import StaffMeasure
from ...notation.tokens.staff_state import ACCIDENTALS
from ...review.wording import listed, symbol_name
from ...review.wording import with_article as with_article
from ..collation.advice import Advice
from ..collation.comparison import Comparison
from ..collation.passages import Passage
from ..collation.suggestions import Suggestion

ALTERATIONS = {name: alter for alter, name in ACCIDENTALS.items()}
DOTS = ("", "dotted ", "double-dotted ")
BEAMS = {
    "noBeam": "the page has no beam on this {}",
    "start": "on the page a beam starts at this {}",
    "continue": "on the page a beam runs through this {}",
    "stop": "on the page the beam ends at this {}",
}
WHERE_MISSING = {"accidental": "before", "dot": "after", "note": "above or below", "rest": "above or below"}
_NOTES_NAMED = 6


@dataclass
class PageWords:
    """`judged` has the score's index of each token of the comparison."""

    score: Score
    comparison: Comparison
    judged: list[int]

    def by_token(self, advice: Advice) -> dict[int, str]:
        """By the index of the score's token."""
        singles = {
            self.judged[each.at]: self._of_symbol(each) for each in advice.values() if isinstance(each, Suggestion)
        }
        return singles | {
            self.judged[at]: self._of_passage(each) for at, each in advice.items() if isinstance(each, Passage)
        }

    def _of_passage(self, passage: Passage) -> str:
        at = self.judged[passage.measure.start]
        names = [with_article(self._page_name(each.notes[0], at)) for each in passage.theirs]
        if len(names) > _NOTES_NAMED:
            names[_NOTES_NAMED - 1 :] = [f"{len(names) - _NOTES_NAMED + 1} more"]
        if not passage.ours:
            place = f"after the {self._own_name(passage.before)}" if passage.before else "at the start of the measure"
            return f"{listed(names)} {'is' if len(names) == 1 else 'are'} missing {place}"
        own = " and the ".join(map(self._own_name, passage.ours))
        if len(passage.ours) > 2:
            own = f"{len(passage.ours)} notes or rests from the {self._own_name(passage.ours[0])} on"
        if not names:
            return f"the page does not have the {own}"
        return f"the page has {listed(names)} here, in place of the {own}"

    def _own_name(self, moment: Moment) -> str:
        names = [self._name(self.judged[at]) for at in moment.notes]
        return " with the ".join(names) if len(names) > 1 else DOTS[min(moment.dots, 2)] + names[0]

    def _name(self, at: int) -> str:
        return symbol_name(parse_token(self.score.tokens[at]), self.score.note_at(at))

    def _of_symbol(self, suggestion: Suggestion) -> str:
        at = self.judged[suggestion.at]
        ours, name, partner = parse_token(self.score.tokens[at]), self._name(at), suggestion.partner
        if partner is None:
            return f"the page does not have this {name}"
        theirs, seen = self.comparison.page_layout.tokens[partner], with_article(self._page_name(partner, at))
        if suggestion.operation == "missing":
            return f"{seen} is missing {WHERE_MISSING.get(theirs.kind, 'at')} the {name}"
        if theirs.kind == "note" and all(
            getattr(theirs, each) == getattr(ours, each) for each in ("value", "position", "grace")
        ):
            return BEAMS[theirs.beam or "noBeam"].format(name)
        if symbol_name(theirs) == name:
            return f"the page has this {name} at another height"
        return f"the page has {seen} here, in place of the {name}"

    @cached_property
    def _page_moments(self) -> dict[int, tuple[StaffMeasure, Moment]]:
        return {
            at: (measure, moment)
            for measure in self.comparison.page_layout.measures
            for moment in measure.moments
            for at in moment.notes
        }

    def _page_name(self, index: int, at: int) -> str:
        """Of the page's token `index`, which stands in the measure of the score's token `at`."""
        tokens = self.comparison.page_layout.tokens
        token = tokens[index]
        if index not in self._page_moments:
            return symbol_name(token)
        moment = self._page_moments[index][1]
        space = 5 if token.position is None else token.position | 1
        dots = sum(each.kind == "dot" and each.position == space for each in tokens[moment.start : moment.stop])
        name = symbol_name(token)
        if token.position is not None and (pitch := self._pitch(index, token.position, at)):
            name = name.removesuffix("note") + pitch
        return DOTS[min(dots, 2)] + name

    def _pitch(self, index: int, position: int, at: int) -> str | None:
        """None where it would be a guess: the clefs or keys differ, an octave line holds, or a tie brings the pitch."""
        tokens, (measure, moment) = self.comparison.page_layout.tokens, self._page_moments[index]
        bar = self.score.staves[self.score.staff[at]].bars[self.score.measure[at]]
        bottom_line = bottom_line_of(measure.clef)
        if (
            (bar.clef, sum(bar.key.values())) != (measure.clef, measure.key)
            or any(note.pitch is not None and note.pitch - note.position != bottom_line for note in bar.notes)
            or any(each.shape == "tie.end" and each.position == position for each in tokens[moment.start : index])
        ):
            return None
        signs = [
            each.value
            for each in tokens[measure.moments[0].start : index]
            if each.kind == "accidental" and each.position == position
        ]
        pitch = position + bottom_line
        return pitch_name(pitch, ALTERATIONS.get(signs[-1] or "", 0.0) if signs else bar.key.get(pitch % 7, 0.0))
