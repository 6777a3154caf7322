"""All that the page says of a score: a suggestion for each difference that can be named, and where to mark it."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from ...notation.tokens.grammar import RETURN_TO_TOP, parse_token
from ...notation.tokens.layout import StaffMeasure
from .comparison import Comparison, Seen
from .passages import Passage, passage_in
from .suggestions import TIMED, Suggestion, symbol_suggestions

Advice = dict[int, Suggestion | Passage]


def advise(comparison: Comparison) -> Advice:
    """By the index of the score's token that takes the blame."""
    advice: Advice = {}
    for measure, seen in _measure_pairs(comparison):
        passage = passage_in(comparison, measure, seen)
        for at, each in symbol_suggestions(comparison, measure, seen).items():
            named = comparison.tokens[at] if each.partner is None else comparison.page[each.partner]
            if not passage or parse_token(named).kind not in TIMED:
                advice[at] = each
        advice |= dict.fromkeys(passage.span, passage) if passage else {}
    return advice


def _measure_pairs(comparison: Comparison) -> Iterator[tuple[StaffMeasure, StaffMeasure]]:
    """By where each measure is placed. The alignment alone may stray into another staff."""
    on_page = {
        token.place: each
        for each in comparison.page_layout.measures
        for token in comparison.page[each.start : each.stop]
        if isinstance(token, Seen) and parse_token(token).kind in TIMED
    }
    places = comparison.places()
    for measure in comparison.layout.measures:
        if (place := places[measure.staff, measure.measure]) in on_page and place:
            yield measure, on_page[place]


def refocused(comparison: Comparison, advice: Advice, scores: NDArray[np.float64]) -> NDArray[np.float64]:
    """Labels blame the token before a gap, even in another staff. A person wants the mark on the note to mend."""
    shown, tokens = scores.copy(), comparison.tokens
    moves = []
    for at in (at for at, lacking in comparison.missing.items() if lacking and not comparison.differs(at)):
        each = advice.get(at)
        if isinstance(each, Suggestion):
            moves.append((at, each.at))
        elif isinstance(each, Passage) and each.ours and at < each.ours[0].start:
            moves.append((at, each.ours[0].notes[0]))
        elif tokens[at].startswith("barline."):
            moves.append((at, next((to for to in range(at + 1, len(tokens)) if tokens[to] != RETURN_TO_TOP), at)))
    shown[[at for at, _ in moves]] = 0
    for at, to in moves:
        shown[to] = max(shown[to], scores[at])
    for passage in {each for each in advice.values() if isinstance(each, Passage)}:
        wrong = [at for moment in passage.ours for at in moment.notes if comparison.differs(at)]
        shown[wrong] = np.maximum(shown[wrong], scores[passage.span].max())
    return shown
