"""The metrics of correction. Each is a function of counts that add up over pieces.

Conventions:
- An error is a step of the edit distance, with unit costs, from a version of a piece to its reference.
- Measures are the reference's single-staff ones. One is right in a version that has it, token for token, in its place.
- A metric that is not defined is NaN here and null in a result: `errors_removed` if the input has no error, and a
  share of measures if there is no such measure.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from rapidfuzz.distance import Levenshtein

from ...notation.comparing.alignment import align
from ...notation.tokens.grammar import RETURN_TO_TOP
from ...notation.tokens.layout import locate
from ..metrics import COMPARING_SHARES, ratio

METRICS = {
    "errors_removed": "Errors removed",
    "symbol_error_rate": "Symbol error rate",
    "wrong_measures_mended": "Wrong measures mended",
    "right_measures_broken": "Right measures broken",
    "proofreading_time_saved_low": "Proofreading time saved, low",
    "proofreading_time_saved_high": "Proofreading time saved, high",
}
HEADLINE = tuple(METRICS)[:4]
LOWER_IS_BETTER = ("symbol_error_rate", "right_measures_broken")
RANGES = dict.fromkeys(METRICS, (-np.inf, 1.0)) | {"symbol_error_rate": (0.0, np.inf)}
RANGES |= dict.fromkeys(HEADLINE[2:], (0.0, 1.0))


class Counts(NamedTuple):
    """Numbers for one piece, or arrays for many resamples."""

    reference_tokens: Any
    errors_before: Any
    errors_after: Any
    measures: Any
    wrong_measures: Any
    mended_measures: Any
    broken_measures: Any


def edit_distance(tokens: Sequence[str], reference: Sequence[str]) -> int:
    return Levenshtein.distance(*numbered(tokens, reference))


def numbered(tokens: Sequence[str], reference: Sequence[str]) -> tuple[list[int], list[int]]:
    """RapidFuzz compares hashes, and those of small numbers cannot collide."""
    numbers = {text: at for at, text in enumerate({*tokens, *reference})}
    return [numbers[each] for each in tokens], [numbers[each] for each in reference]


def _measures(tokens: Sequence[str]) -> tuple[list[int], list[list[str]]]:
    """The number of each token's single-staff measure, and each measure's tokens."""
    numbers: dict[tuple[int, int], int] = {}
    of_token = [numbers.setdefault(place, len(numbers)) for place in zip(*locate(tokens), strict=True)]
    contents: list[list[str]] = [[] for _ in numbers]
    for text, number in zip(tokens, of_token, strict=True):
        contents[number] += [text] * (text != RETURN_TO_TOP)
    return of_token, contents


def right_measures(tokens: Sequence[str], reference: Sequence[str]) -> NDArray[np.bool_]:
    """For each of the reference's measures. Its place is the measure with which most of its tokens are aligned."""
    (own_of, own), (true_of, true) = _measures(tokens), _measures(reference)
    partners: list[list[int]] = [[] for _ in true]
    for _, at, there in align(tokens, reference).steps():
        if at is not None and there is not None:
            partners[true_of[there]].append(own_of[at])
    places = (found[(len(found) - 1) // 2] if found else None for found in partners)
    return np.array([at is not None and own[at] == wanted for at, wanted in zip(places, true, strict=True)], bool)


def counts_of(tokens: Sequence[str], corrected: Sequence[str], reference: Sequence[str]) -> Counts:
    before, after = (right_measures(each, reference) for each in (tokens, corrected))
    return Counts(
        len(reference),
        edit_distance(tokens, reference),
        edit_distance(corrected, reference),
        len(before),
        *(int(each.sum()) for each in (~before, after & ~before, before & ~after)),
    )


def share_removed(before: Any, after: Any) -> Any:
    return np.where(before > 0, 1 - ratio(after, np.maximum(before, 1)), np.nan)


def proofreading_time_saved(wrong_before: Any, wrong_after: Any, comparing_share: float) -> Any:
    """The Keystroke-Level Model for a person who then proofreads every measure, from the shares of wrong measures."""
    before, after = (comparing_share * (1 - each) + each for each in (wrong_before, wrong_after))
    return 1 - after / before


def correction_metrics(counts: Counts) -> dict[str, Any]:
    still_wrong = counts.wrong_measures - counts.mended_measures + counts.broken_measures
    wrong = [ratio(each, counts.measures) for each in (counts.wrong_measures, still_wrong)]
    return {
        "errors_removed": share_removed(counts.errors_before, counts.errors_after),
        "symbol_error_rate": ratio(counts.errors_after, counts.reference_tokens),
        "wrong_measures_mended": ratio(counts.mended_measures, counts.wrong_measures),
        "right_measures_broken": ratio(counts.broken_measures, counts.measures - counts.wrong_measures),
    } | {
        f"proofreading_time_saved_{end}": proofreading_time_saved(wrong[0], wrong[1], share)
        for end, share in COMPARING_SHARES.items()
    }
