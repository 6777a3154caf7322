"""The run of notes and rests in which a measure differs from the page. It says more than single symbols can."""

from collections.abc import Iterator
from dataclasses import dataclass

from ...notation.layout import Layout, StaffMeasure
from ...notation.rhythm import EPSILON, Moment
from .comparison import Comparison
from .suggestions import Suggestion, are_sure, suggestion_at

Outline = list[tuple[object, ...]]


@dataclass(frozen=True, eq=False)
class Passage:
    """After the moment `before`, the score's `measure` has `ours` where the page's measure `seen` has `theirs`."""

    measure: StaffMeasure
    seen: StaffMeasure
    before: Moment | None
    ours: list[Moment]
    theirs: list[Moment]

    @property
    def span(self) -> range:
        """With the token before it, which takes the blame for what is missing."""
        start = self.before.stop - 1 if self.before else self.measure.start
        return range(start, self.ours[-1].stop if self.ours else start + 1)


def outline(layout: Layout, measure: StaffMeasure) -> Outline:
    """Values, heights and dots, which is what a passage names."""
    return [
        (moment.dots, *sorted((each.value, each.position or 0, each.kind, bool(each.grace)) for each in notes))
        for moment in measure.moments
        for notes in [[layout.tokens[at] for at in moment.notes]]
    ]


def all_suggestions(comparison: Comparison) -> dict[int, Suggestion | Passage]:
    """By the index of the score's token."""
    singles = {at: each for at in range(len(comparison.tokens)) if (each := suggestion_at(comparison, at))}
    return {**singles, **{at: passage for passage in _passages(comparison) for at in passage.span}}


def _passages(comparison: Comparison) -> Iterator[Passage]:
    """Only those read surely, in a measure that adds up, and without chords, whose notes are often a step off."""
    page = comparison.page_layout
    on_page = [each for each in page.measures for _ in range(each.start, each.stop)]
    for measure in comparison.layout.measures:
        partners = (comparison.partner[at] for at in range(measure.start, measure.stop) if comparison.compared[at])
        found = [on_page[each] for each in partners if each >= 0]
        if not found or (seen := found[0]) is not found[-1]:
            continue
        ours, theirs = outline(comparison.layout, measure), outline(page, seen)
        if ours == theirs or abs(seen.length - seen.expected_length) > EPSILON:
            continue
        first = _shared_opening(ours, theirs)
        last = _shared_opening(ours[first:][::-1], theirs[first:][::-1])
        own, others = (each.moments[first : len(each.moments) - last] for each in (measure, seen))
        if all(len(each.notes) == 1 and are_sure(comparison.page[each.start : each.stop]) for each in others):
            yield Passage(measure, seen, measure.moments[first - 1] if first else None, own, others)


def _shared_opening(ours: Outline, theirs: Outline) -> int:
    pairs = list(zip(ours, theirs, strict=False))
    return next((at for at, (own, other) in enumerate(pairs) if own != other), len(pairs))
