"""A score beside its scan: where each measure is on the page, and in words what the page shows."""

from dataclasses import dataclass
from functools import cached_property
from itertools import takewhile
from typing import Any

from ..notation.grammar import Token, parse_token
from ..notation.layout import Layout, parse_tokens
from ..notation.pitch import bottom_line_of, pitch_name
from ..notation.score import Score
from ..notation.staff_state import ACCIDENTALS
from ..scans.collation.comparison import Comparison, compare, is_same_piece, unplaced_ranges
from ..scans.collation.placement import Place
from ..scans.collation.suggestions import suggestion_at
from ..scans.scan import Scan
from .wording import symbol_name

_ALTERATIONS = {name: alter for alter, name in ACCIDENTALS.items()}
_DOTS = ("", "dotted ", "double-dotted ")
_BEAMS = {
    "noBeam": "no beam",
    "start": "the start of a beam",
    "continue": "the middle of a beam",
    "stop": "the end of a beam",
}
_STAND_ALONE = ("note", "rest", "clef", "time")
_RANGES_NAMED = 12


@dataclass
class BesidePage:
    """`judged` are the indices of the score's tokens that were compared."""

    score: Score
    scan: Scan
    judged: list[int]

    @cached_property
    def comparison(self) -> Comparison:
        return compare([self.score.tokens[at] for at in self.judged], self.scan)

    @property
    def is_same_piece(self) -> bool:
        return is_same_piece(self.comparison, self.scan)

    @cached_property
    def places(self) -> dict[tuple[int, int], Place]:
        """By the score's staff and measure."""
        found = self.comparison.places()
        return {
            (self.score.staff[at], self.score.measure[at]): place
            for each in self.comparison.layout.measures
            for at in [self.judged[each.start]]
            if (place := found[each.staff, each.measure])
        }

    def unplaced(self) -> list[list[str]]:
        """The printed numbers of the first and last measure of each run that was not found on the page."""
        rounds, numbers = self.comparison.layout.by_round(), self.score.measure_numbers[0]
        return [
            [numbers[self.score.measure[self.judged[rounds[at][0].start]]] for at in run]
            for run in unplaced_ranges(self.comparison)
        ]

    def notice(self) -> list[str]:
        runs = [first if first == last else f"{first}-{last}" for first, last in self.unplaced()]
        named = ", ".join(runs[:_RANGES_NAMED]) + f" and {len(runs) - _RANGES_NAMED} more" * (len(runs) > _RANGES_NAMED)
        return [f"The page could not be matched or read at measures {named}, so those are judged without it."] * bool(
            runs
        )

    def where(self, staff: int, measure: int) -> dict[str, Any]:
        place = self.places.get((staff, measure))
        system = place and self.scan.systems[place.system]
        return {
            "page": system and system.page,
            "box": place and system and list(system.measures[place.measure].boxes[place.staff]),
        }

    @cached_property
    def suggestions(self) -> dict[int, str]:
        """By the index of the score's token."""
        found = ((at, suggestion_at(self.comparison, index)) for index, at in enumerate(self.judged))
        return {at: self._in_words(at, each.operation, each.partner) for at, each in found if each}

    @cached_property
    def _page(self) -> tuple[Layout, dict[int, Any]]:
        layout = parse_tokens(self.comparison.page)
        moments = {
            at: (each, moment)
            for each in layout.measures
            for moment in each.moments
            for at in range(moment.start, moment.stop)
        }
        return layout, moments

    def _in_words(self, at: int, operation: str, partner: int | None) -> str:
        ours = parse_token(self.score.tokens[at])
        name = symbol_name(ours, self.score.note_at(at))
        if partner is None:
            return f"the page does not have this {name}"
        theirs = self._page[0].tokens[partner]
        if operation == "missing":
            return f"{_with_article(self._page_name(partner, at))} is missing {self._missing_where(theirs, at)}"
        if theirs.kind == "note" and (theirs.value, theirs.position, theirs.grace) == (
            ours.value,
            ours.position,
            ours.grace,
        ):
            shown = f"its stem {theirs.stem}" if theirs.stem != ours.stem else _BEAMS[theirs.beam or "noBeam"]
            return f"the page has this {name} with {shown}"
        if symbol_name(theirs) == name:
            return f"the page has this {name} at another height"
        return f"the page has {_with_article(self._page_name(partner, at))} here, in place of the {name}"

    def _missing_where(self, theirs: Token, at: int) -> str:
        """By a note or rest of the same measure, since the token before the gap may be any mark."""
        score, place = self.score, (self.score.staff[at], self.score.measure[at])
        is_before = theirs.kind == "accidental" or theirs.value == "end"
        nearby = range(at + 1, len(score.tokens)) if is_before else range(at, -1, -1)
        if score.tokens[at].startswith("barline."):
            return "after this barline, at the start of the next staff or measure"
        for index in takewhile(lambda index: (score.staff[index], score.measure[index]) == place, nearby):
            token = parse_token(score.tokens[index])
            if token.kind in ("note", "rest"):
                word = "before" if is_before else "at" if theirs.kind not in _STAND_ALONE else "with or after"
                return f"{word} the {symbol_name(token, score.note_at(index))}"
        return "here"

    def _page_name(self, index: int, at: int) -> str:
        """A note's pitch is as the page's own clef, key and accidentals give it."""
        layout, moments = self._page
        token = layout.tokens[index]
        if token.kind not in ("note", "rest") or index not in moments:
            return symbol_name(token)
        measure, moment = moments[index]
        space = 5 if token.position is None else token.position | 1
        dots = sum(each.kind == "dot" and each.position == space for each in layout.tokens[moment.start : moment.stop])
        if token.position is None:
            return _DOTS[min(dots, 2)] + symbol_name(token)
        # A clef within the measure, or an octave line, would make the name a guess.
        bar, note = self.score.staves[self.score.staff[at]].bars[self.score.measure[at]], self.score.note_at(at)
        pitch = token.position + bottom_line_of(measure.clef)
        is_plain = bar.clef == measure.clef and (
            not note or note.pitch is None or note.pitch - note.position == pitch - token.position
        )
        signs = [
            each.value
            for each in layout.tokens[measure.moments[0].start : index]
            if each.kind == "accidental" and each.position == token.position
        ]
        alter = _ALTERATIONS.get(signs[-1] or "", 0.0) if signs else bar.key.get(pitch % 7, 0.0)
        name = pitch_name(pitch, alter) if is_plain else "note"
        return f"{_DOTS[min(dots, 2)]}{'grace ' * bool(token.grace)}{token.value} {name}"


def _with_article(name: str) -> str:
    return f"{'an' if name[0] in 'aeiou8' else 'a'} {name}"
