from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from sklearn.metrics import average_precision_score, roc_auc_score

import omrbench
from omrbench.benchmark.bootstrap import Estimate, resampled_metrics
from omrbench.benchmark.comparison import paired_differences
from omrbench.benchmark.scored import ScoredPiece, pooled
from omrbench.builders.generators.stream import Stream
from omrbench.support.errors import InputError

from running import cli, cli_json
from simulation import rejection_rate, two_detectors


def test_a_resample_is_its_pieces_pooled():
    pieces = two_detectors(0, 5)[0]
    resampled = resampled_metrics(pieces, 12, seed=3)
    draws = (np.array(Stream(3, "bootstrap").uniforms(60)) * 5).astype(int).reshape(12, 5)
    for index, drawn in enumerate(draws, 1):
        tokens, measures = pooled([pieces[at].tokens for at in drawn]), pooled([pieces[at].measures for at in drawn])
        assert resampled["ap"][index] == pytest.approx(average_precision_score(*tokens))
        assert resampled["normalized_recall"][index] == pytest.approx(roc_auc_score(*tokens))
        assert resampled["measure_ap"][index] == pytest.approx(average_precision_score(*measures))


@pytest.mark.parametrize("pieces", [6, pytest.param(17, marks=pytest.mark.thorough)])
def test_equal_detectors_are_rarely_called_different(pieces):
    assert 0.005 <= rejection_rate(pieces, 200) <= 0.08


def test_a_real_difference_is_found():
    assert rejection_rate(17, 20, advantage=0.6) >= 0.9


def test_the_movements_of_a_work_are_drawn_together():
    works = two_detectors(0, 4)[0]
    movements = [replace(piece, row=piece.row | {"work": f"w{at}"}) for at, piece in enumerate(works) for _ in range(5)]
    once, five_times = (Estimate.of(resampled_metrics(each, 50, 0)["ap"], each) for each in (works, movements))
    assert five_times.interval(0) == pytest.approx(once.interval(0)) and five_times.p_value() == 2 / 2**4


def test_an_error_rates_interval_passes_one_only_if_a_resample_does():
    below, above = (Estimate.of_sizes(np.array([0.7, 0.4, highest]), [5, 5, 5]) for highest in (1.0, 1.1))
    assert below.interval(0, np.inf)[1] == 1 < above.interval(0, np.inf)[1]


def test_the_interval_of_a_difference_is_possible():
    for seed in range(10):
        pieces = two_detectors(seed, 2)[0]
        perfect = [ScoredPiece.of(piece.row, piece.row["labels"].astype(float)) for piece in pieces]
        low, high = paired_differences(pieces, perfect, 50, seed)["ap"]["interval"]
        assert -1 <= low <= high <= 1e-9  # nothing can beat the perfect detector


def test_compare(dataset):
    results = [omrbench.evaluate(name, data=dataset, out=name)["configs"]["mine"] for name in ("prior", "random")]
    ap = cli_json("compare", "prior", "random")["configs"]["mine"]["metrics"]["ap"]
    assert ap["difference"] == pytest.approx(results[0]["metrics"]["ap"] - results[1]["metrics"]["ap"])
    assert 0 < ap["interval"][0] < ap["difference"] < ap["interval"][1]
    assert ap["p_value"] == 2 / 2**4  # the least that four works allow
    same = omrbench.compare("prior", "prior/result.json")["configs"]["mine"]["metrics"]["ap"]
    assert (same["difference"], same["interval"], same["p_value"]) == (0, [0, 0], 1)
    assert "4 pieces: too few" in cli("compare", "prior", "random").stdout


def test_compare_refuses_different_data(dataset):
    digest = omrbench.evaluate("random", data=dataset, out="a")["configs"]["mine"]["data_digest"]
    omrbench.evaluate("random", data=dataset, out="b", split="validation")
    with pytest.raises(InputError, match=r"different data.*validation"):
        omrbench.compare("a", "b")
    Path("b/result.json").write_text(Path("a/result.json").read_text().replace(digest, "0" * 64))
    with pytest.raises(InputError, match="digests differ"):
        omrbench.compare("a", "b")
