"""Which of a score's tokens stand in each measure."""

from collections import defaultdict

from ..notation.score import Score


def indices_by_measure(score: Score) -> dict[tuple[int, int], list[int]]:
    """The indices of its tokens, by staff and measure. A measure that it does not have gives none."""
    indices = defaultdict(list)
    for index, place in enumerate(zip(score.staff, score.measure, strict=True)):
        indices[place].append(index)
    return indices
