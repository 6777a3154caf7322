"""The run of notes and rests in which a measure differs from the page. It says more than single symbols can."""

from dataclasses import dataclass

from ...notation.music.rhythm import EPSILON, Moment
from ...notation.tokens.layout import Layout, StaffMeasure
from .comparison import Comparison
from .suggestions import are_sure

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


def passage_in(comparison: Comparison, measure: StaffMeasure, seen: StaffMeasure) -> Passage | None:
    """Only one read surely, in a measure that adds up, and without chords, whose notes are often a step off."""
    ours, theirs = outline(comparison.layout, measure), outline(comparison.page_layout, seen)
    partners = comparison.partner[measure.start : measure.stop]
    is_aligned = all(seen.start <= each < seen.stop for each in partners[partners >= 0])
    if ours == theirs or not is_aligned or abs(seen.length - seen.expected_length) > EPSILON:
        return None
    first = _shared_opening(ours, theirs)
    last = _shared_opening(ours[first:][::-1], theirs[first:][::-1])
    own, others = (each.moments[first : len(each.moments) - last] for each in (measure, seen))
    if not all(len(each.notes) == 1 and are_sure(comparison.page[each.start : each.stop]) for each in others):
        return None
    return Passage(measure, seen, measure.moments[first - 1] if first else None, own, others)


def _shared_opening(ours: Outline, theirs: Outline) -> int:
    pairs = list(zip(ours, theirs, strict=False))
    return next((at for at, (own, other) in enumerate(pairs) if own != other), len(pairs))
