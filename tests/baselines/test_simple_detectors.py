import numpy as np
import pytest
from hypothesis import given, settings

import omrbench
from omrbench.baselines.simple.knn import KnnDetector, _nearest
from omrbench.baselines.simple.medoids import cluster
from omrbench.baselines.simple.repetition import warping_distances
from omrbench.baselines.simple.word2vec import train_embeddings
from omrbench.benchmark.detectors import registered

from running import ROOT
from shorthand import any_tokens, tokens


@pytest.fixture(scope="module")
def scan():
    return omrbench.read_scan(ROOT / "examples" / "minuet_scan.png")


@pytest.mark.parametrize("name", registered())
def test_every_bundled_detector_scores_any_sequence(name, scan):
    detector = omrbench.load_detector(name)

    @settings(max_examples=40)
    @given(any_tokens)
    def scores_each_token(sequence):
        assert len(detector.predict(sequence, scan=scan)) == len(sequence)

    scores_each_token()


def test_prior_reaches_its_known_figure(mirror):
    assert omrbench.evaluate("prior", ["thesis"], resamples=0)["configs"]["thesis"]["metrics"]["ap"] == pytest.approx(
        0.457, abs=0.003
    )


def test_rules_flag_the_overfull_measure_and_nothing_else():
    assert (omrbench.load_detector("rules").predict(tokens("2/4 h | / h e | / h | /")) > 0).tolist() == [False] * 4 + [
        True
    ] * 4 + [False] * 3


def test_repetition_flags_the_symbol_that_differs_from_its_twins_on_another_staff():
    music = tokens("q . [ ] Q | h h | / " * 4 + "h h | q . [ ] accid.sharp.pos7 Q | /")
    scores = omrbench.load_detector("repetition").predict(music)
    assert music[scores.argmax()] == "accid.sharp.pos7"
    assert scores.max() > 2 * np.sort(scores)[-2]


@pytest.mark.parametrize("count", [1, 2, 7])
def test_medoids_are_as_good_as_biopythons_and_no_swap_gains(count):
    from Bio.Cluster import kmedoids

    points = np.random.default_rng(count).normal(size=(60, 2))
    distances = np.linalg.norm(points[:, None] - points, axis=2)
    labels = cluster(distances, count)
    medoids, cost = set(labels), distances[range(60), labels].sum()
    assert len(medoids) == count and cost <= 1.05 * kmedoids(distances, count, npass=200)[1]
    swapped = ([*medoids - {old}, new] for old in medoids for new in range(60))
    assert min(distances[each].min(axis=0).sum() for each in swapped) == pytest.approx(cost)


def test_time_warping():
    series = np.zeros((3, 4, 3), np.float32)
    series[:, :, 0] = [[0, 1, 2, 9], [0, 1, 1, 2], [0, 3, 2, 9]]
    assert warping_distances(series, np.array([3, 4, 3]))[0].tolist() == [0, 0.5, 2]


def test_word2vec_puts_interchangeable_tokens_together():
    random = np.random.default_rng(0)
    pieces = [random.choice(list(letters), 5000).tolist() for letters in ("abc", "xyz")]
    vocabulary, vectors = train_embeddings(pieces)
    a, b, x = (vectors[vocabulary[token]] for token in "abx")
    assert 3 * np.linalg.norm(a - b) < np.linalg.norm(a - x)


def test_nearest_neighbours_are_those_of_a_full_sort():
    distances = np.random.default_rng(0).integers(0, 20, (30, 30)).astype(np.float32)
    expected = np.argsort(distances + np.diag([np.inf] * 30), kind="stable")[:, :4]
    assert (_nearest(distances, 0, 4) == expected).all()


def test_knn_flags_the_token_that_breaks_a_pattern():
    detector = KnnDetector(radius=1, neighbours=3)
    detector.fit([{"reference": list("abcd" * 200)}, {"reference": list("wxyz" * 200)}])
    piece = list("abcd" * 10 + "axcd" + "abcd" * 10)
    assert piece[detector.predict(piece).argmax()] == "x"
