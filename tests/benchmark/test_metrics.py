import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn import metrics as sklearn

from omrbench.benchmark import metrics
from omrbench.benchmark.correction.markings import marking_metrics
from omrbench.benchmark.metrics import Curve
from omrbench.benchmark.scored import ScoredPiece
from omrbench.support.errors import InputError

# Few distinct scores, so that ties are everywhere.
rankings = (
    st.lists(st.tuples(st.integers(0, 1), st.integers(-4, 4)), min_size=2, max_size=40)
    .map(lambda pairs: tuple(map(np.array, zip(*pairs, strict=True))))
    .filter(lambda ranking: 0 < ranking[0].sum() < len(ranking[0]))
)


@given(rankings)
def test_ranking_metrics_are_scikit_learns(ranking):
    assert metrics.average_precision(*ranking) == pytest.approx(sklearn.average_precision_score(*ranking))
    assert metrics.normalized_recall(*ranking) == pytest.approx(sklearn.roc_auc_score(*ranking))


@given(rankings, st.sampled_from(metrics.RECALLS))
def test_precision_at_a_recall_is_scikit_learns(ranking, percent):
    precision, recall, thresholds = sklearn.precision_recall_curve(*ranking)
    at = np.flatnonzero(recall >= percent / 100)[-1]
    measured = metrics.token_metrics(Curve.of(*ranking))
    assert measured[f"precision_at_{percent}"] == pytest.approx(precision[at])
    assert metrics.threshold_for_recall(*ranking, percent) == thresholds[at]
    if percent == 90:
        assert measured["marked_at_90"] == pytest.approx(np.mean(ranking[1] >= thresholds[at]))


@given(rankings, st.integers(-5, 5))
def test_metrics_at_a_threshold_are_scikit_learns(ranking, threshold):
    labels, flagged = ranking[0], ranking[1] >= threshold
    assert metrics.at_threshold(*ranking, threshold) == pytest.approx(
        {
            "precision": sklearn.precision_score(labels, flagged, zero_division=0),
            "recall": sklearn.recall_score(labels, flagged),
            "mcc": sklearn.matthews_corrcoef(labels, flagged),
        }
    )


@given(rankings)
def test_no_threshold_has_a_better_mcc(ranking):
    best = metrics.at_threshold(*ranking, metrics.best_mcc_threshold(*ranking))["mcc"]
    assert best == pytest.approx(max(metrics.at_threshold(*ranking, each)["mcc"] for each in set(ranking[1])))


@pytest.mark.parametrize(
    ("errors", "marked", "low", "high"),
    [
        (0.31, 0.59, 0.14, 0.23),
        (0.25, 0.63, 0.16, 0.24),
        (0.44, 0.69, 0.07, 0.13),
        (0.15, 0.40, 0.34, 0.46),
        (0.07, 0.39, 0.47, 0.54),
        (0.10, 0.53, 0.32, 0.40),
    ],
)
def test_time_saved_gives_the_rows_of_the_thesis_table_6_7(errors, marked, low, high):
    saved = [metrics.time_saved(errors, marked, share) for share in metrics.COMPARING_SHARES.values()]
    assert saved == pytest.approx([low, high], abs=0.01)


def test_perfect_and_constant_detectors():
    labels = [1] * 10 + [0] * 30
    perfect, constant = (metrics.token_metrics(Curve.of(labels, scores)) for scores in (range(40, 0, -1), [0.5] * 40))
    assert (perfect["ap"], perfect["normalized_recall"], perfect["marked_at_90"]) == (1, 1, 9 / 40)
    assert perfect["time_saved_low"] == metrics.time_saved(
        0.25, 0.25, 0.24
    )  # nobody checks fewer tokens than are wrong
    assert (constant["ap"], constant["normalized_recall"], constant["marked_at_90"], constant["time_saved_high"]) == (
        0.25,
        0.5,
        1,
        0,
    )


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("labels", [[], [0, 0]])
def test_without_errors_nothing_is_defined(labels):
    curve = Curve.of(labels, labels)
    assert all(math.isnan(value) for value in (metrics.token_metrics(curve) | metrics.measure_metrics(curve)).values())
    assert math.isnan(metrics.best_mcc_threshold(labels, labels))


def test_with_only_errors():
    assert metrics.average_precision([1, 1], [0, 1]) == 1
    assert math.isnan(metrics.normalized_recall([1, 1], [0, 1]))


@pytest.mark.parametrize(
    ("labels", "scores"), [([0, 1], [0.5]), ([0, 2], [0, 1]), ([0, 1], [0, math.nan]), ([[0, 1]], [[0, 1]])]
)
def test_invalid_input(labels, scores):
    with pytest.raises(InputError):
        metrics.average_precision(labels, scores)


def test_measures_take_their_highest_scored_token():
    row = {
        "staff": [0, 0, 1, 1, 0, 1],
        "measure": [0, 0, 0, 0, 1, 1],
        "labels": [0, 1, 0, 0, 0, 0],
        "scored": [1, 1, 1, 0, 1, 0],
    }
    piece = ScoredPiece.of(row, np.array([0.5, 0.1, 0.3, 0.9, 0.7, 0.9]))
    assert [each.tolist() for each in piece.measures] == [[True, False, False], [0.5, 0.3, 0.7]]
    measured = metrics.measure_metrics(Curve.of(*piece.measures))
    assert measured["measure_ap"] == 0.5
    assert measured["measure_time_saved_low"] == pytest.approx(
        1 - (0.5 * 0.24 * 2 / 3 + 1 / 3) / (0.24 * 2 / 3 + 1 / 3)
    )


def test_right_measures_flagged_is_the_false_positive_rate_at_90_percent_recall():
    random = np.random.default_rng(0)
    labels = random.random(500) < 0.3
    scores = (labels + random.normal(0, 1, 500)).round(1)
    false_positives, recalls, _ = sklearn.roc_curve(labels, scores, drop_intermediate=False)
    measured = metrics.measure_metrics(metrics.Curve.of(labels, scores))["right_measures_flagged"]
    assert measured == pytest.approx(false_positives[np.argmax(recalls >= 0.9)])


def test_stray_syllables_in_a_piece_without_lyrics_give_no_infinite_rate():
    tallies = {"lyric_found": [3, 5], "lyric_wanted": [0, 4], "lyric_shared": [0, 3], "lyric_wrong": [3, 2]}
    rates = marking_metrics(lambda name: np.array(tallies[name]) if name in tallies else None)["syllable_error_rate"]
    assert np.isnan(rates[0]) and rates[1] == 0.5
