"""The metrics of correction that count tokens. Each is a function of counts that add up over pieces.

Conventions:
- An error is a step of the edit distance, with unit costs, from a version of a piece to its reference.
- Measures are the reference's single-staff ones. One is right in a version that has it, token for token, in its place.
- A metric that is not defined is NaN here and null in a result: `errors_removed` if the input has no error, and a
  share of measures if there is no such measure.
"""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from rapidfuzz.distance import Levenshtein

from ...notation.comparing.measures import PairedMeasures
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
_OPERATIONS = {"replace": "replace", "delete": "extra", "insert": "missing"}


class Counts(NamedTuple):
    """Numbers for one piece, or arrays for many resamples."""

    reference_tokens: Any
    errors_before: Any
    errors_after: Any
    measures: Any
    wrong_measures: Any
    mended_measures: Any
    broken_measures: Any


class ExtraMeasures(NamedTuple):
    """The single-staff measures of the input and of the output that the reference lacks."""

    extra_measures_before: Any = 0
    extra_measures_after: Any = 0


def edit_distance(tokens: Sequence[str], reference: Sequence[str]) -> int:
    return Levenshtein.distance(*numbered(tokens, reference))


def edit_steps(tokens: Sequence[str], reference: Sequence[str]) -> Iterator[tuple[str, str]]:
    """Each step of the edit distance, `replace`, `extra` or `missing`, with the reference's token or the extra one."""
    for step in Levenshtein.editops(*numbered(tokens, reference)):
        yield _OPERATIONS[step.tag], tokens[step.src_pos] if step.tag == "delete" else reference[step.dest_pos]


def numbered(tokens: Sequence[str], reference: Sequence[str]) -> tuple[list[int], list[int]]:
    """RapidFuzz compares hashes, and those of small numbers cannot collide."""
    numbers = {text: at for at, text in enumerate({*tokens, *reference})}
    return [numbers[each] for each in tokens], [numbers[each] for each in reference]


def _judged_measures(tokens: Sequence[str], reference: Sequence[str]) -> tuple[NDArray[np.bool_], int]:
    """Whether each of the reference's measures is right in its place, and how many measures are in no such place."""
    paired = PairedMeasures.of(tokens, reference)
    are_right = [
        partner is not None and paired.file.contents[partner] == wanted
        for partner, wanted in zip(paired.in_file, paired.reference.contents, strict=True)
    ]
    return np.array(are_right, bool), len(paired.file.places) - len(set(paired.in_file) - {None})


def right_measures(tokens: Sequence[str], reference: Sequence[str]) -> NDArray[np.bool_]:
    """For each of the reference's measures."""
    return _judged_measures(tokens, reference)[0]


def all_counts(
    tokens: Sequence[str], corrected: Sequence[str], reference: Sequence[str]
) -> tuple[Counts, ExtraMeasures]:
    (before, extra_before), (after, extra_after) = (_judged_measures(each, reference) for each in (tokens, corrected))
    counts = Counts(
        len(reference),
        edit_distance(tokens, reference),
        edit_distance(corrected, reference),
        len(before),
        *(int(each.sum()) for each in (~before, after & ~before, before & ~after)),
    )
    return counts, ExtraMeasures(extra_before, extra_after)


def counts_of(tokens: Sequence[str], corrected: Sequence[str], reference: Sequence[str]) -> Counts:
    return all_counts(tokens, corrected, reference)[0]


def share_removed(before: Any, after: Any) -> Any:
    return np.where(before > 0, 1 - ratio(after, np.maximum(before, 1)), np.nan)


def proofreading_time_saved(
    wrong_before: Any, wrong_after: Any, comparing_share: float, extra_before: Any = 0, extra_after: Any = 0
) -> Any:
    """The Keystroke-Level Model for a person who then proofreads every measure.

    The wrong and the extra measures are shares of the reference's. An extra one takes as long as a wrong one.
    """
    before = comparing_share * (1 - wrong_before) + wrong_before + extra_before
    after = comparing_share * (1 - wrong_after) + wrong_after + extra_after
    return 1 - after / before


def correction_metrics(counts: Counts, extra_measures: ExtraMeasures | None = None) -> dict[str, Any]:
    extra = [ratio(each, counts.measures) for each in extra_measures or ExtraMeasures()]
    still_wrong = counts.wrong_measures - counts.mended_measures + counts.broken_measures
    wrong = [ratio(each, counts.measures) for each in (counts.wrong_measures, still_wrong)]
    return {
        "errors_removed": share_removed(counts.errors_before, counts.errors_after),
        "symbol_error_rate": ratio(counts.errors_after, counts.reference_tokens),
        "wrong_measures_mended": ratio(counts.mended_measures, counts.wrong_measures),
        "right_measures_broken": ratio(counts.broken_measures, counts.measures - counts.wrong_measures),
    } | {
        f"proofreading_time_saved_{end}": proofreading_time_saved(wrong[0], wrong[1], share, extra[0], extra[1])
        for end, share in COMPARING_SHARES.items()
    }
