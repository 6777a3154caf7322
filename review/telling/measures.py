"""Names measures by the numbers that a score prints."""

from collections.abc import Callable, Iterable

from ...collation.notices import runs_of
from ...notation.score import Score
from ..wording import listed

_RUNS_NAMED = 12


def measures_named(score: Score, indices: Iterable[int], joined: Callable[[list[str]], str] = listed) -> str:
    """Such as `measures 3 to 5 and 9`."""
    runs, numbers = runs_of(indices), score.measure_numbers[0]
    names = [" to ".join(numbers[index] for index in dict.fromkeys(run)) for run in runs[:_RUNS_NAMED]]
    names += [f"{len(runs) - _RUNS_NAMED} more"] * (len(runs) > _RUNS_NAMED)
    return f"measure{'s' * (len(runs) > 1 or runs[0][0] != runs[0][1])} {joined(names)}"
