import json
import math
import subprocess
import sys
from itertools import compress
from pathlib import Path

import pytest
import torch
from sklearn import metrics as sklearn

import omrbench
from omrbench.benchmark.results import METRICS
from omrbench.benchmark.suite import SUITE
from omrbench.builders.cache import get_config
from omrbench.support.errors import DetectorError, InputError, UnavailableError

from running import cli, cli_json
from scores import write

RESTS = "def predict(tokens):\n    return [float(token.startswith('rest')) for token in tokens]\n"


def by_length(tokens):
    return [len(token) for token in tokens]


def test_the_result_agrees_with_scikit_learn_on_real_errors(mirror):
    def pooled(split):
        rows = list(get_config("msqd").read(split))
        return (
            [each for row in rows for each in compress(values(row), row["scored"])]
            for values in (lambda row: row["labels"], lambda row: by_length(row["tokens"]))
        )

    result = omrbench.evaluate(by_length, ["msqd"], resamples=50)
    scored, (labels, scores), (tuning_labels, tuning_scores) = (
        result["configs"]["msqd"],
        pooled("test"),
        pooled("validation"),
    )
    assert list(scored["metrics"]) == list(METRICS) and result["ranked"]
    assert scored["metrics"]["ap"] == pytest.approx(sklearn.average_precision_score(labels, scores))
    best = max(
        set(tuning_scores),
        key=lambda at: sklearn.matthews_corrcoef(tuning_labels, [each >= at for each in tuning_scores]),
    )
    assert scored["metrics"]["mcc"] == pytest.approx(
        sklearn.matthews_corrcoef(labels, [each >= best for each in scores])
    )
    _, recall, thresholds = sklearn.precision_recall_curve(tuning_labels, tuning_scores)
    flagged = [each >= thresholds[recall[:-1] >= 0.9][-1] for each in scores]
    assert scored["metrics"]["calibrated_recall"] == pytest.approx(sklearn.recall_score(labels, flagged))
    assert scored["metrics"]["calibrated_precision"] == pytest.approx(sklearn.precision_score(labels, flagged))
    for key in ("by_piece", "by_class", "by_operation"):
        assert sum(each["errors"] for each in scored[key].values()) == sum(labels)
    rungs = [each["tokens"] for each in scored["ladder"].values()]
    assert rungs == sorted(set(rungs), reverse=True)
    assert (rungs[0], rungs[-1]) == (
        len(labels),
        scored["by_class"]["note"]["tokens"] + scored["by_class"]["rest"]["tokens"],
    )


def test_a_detector_is_fitted_on_train_and_then_sees_only_tokens(dataset):
    class Recorder:
        name, training_data, parameter_count = "mine", ["something"], 7

        def fit(self, train):
            self.train, self.calls = (train["id"], [row["labels"] for row in train]), []

        def predict(self, *arguments):
            self.calls.append(arguments)
            scores = by_length(arguments[0])
            arguments[0].clear()
            return scores

    recorder = Recorder()
    result = omrbench.evaluate(recorder, data=dataset, out="run")
    loaded = omrbench.load_dataset(dataset)
    assert recorder.train == (loaded["train"]["id"][:], loaded["train"]["labels"][:])
    assert recorder.calls == [([],)] * 6
    assert (
        result["configs"]["mine"]["metrics"] == omrbench.evaluate(by_length, data=dataset)["configs"]["mine"]["metrics"]
    )
    assert (result["detector"]["name"], result["detector"]["training_data"], result["detector"]["parameter_count"]) == (
        "mine",
        ["something"],
        7,
    )
    assert json.loads(Path("run/result.json").read_text()) == result


@pytest.mark.parametrize(
    "spec", ["my_model", "my_model.py", "sub/other.py", "sub/other.py:detector", "sub.other:Model"]
)
def test_the_ways_to_name_a_detector(dataset, spec):
    write("import os\nprint('loading')\nos.write(1, b'from C')\n" + RESTS, "my_model.py")
    write(RESTS + "class Model:\n    predict = staticmethod(predict)\ndetector = Model()\n", "sub/other.py")
    assert cli_json("evaluate", spec, "--data", dataset)["configs"]["mine"]["by_class"]["rest"]["recall"] == 1


@pytest.mark.skipif(sys.platform == "win32", reason="loads the C library by its POSIX name")
def test_buffered_and_late_printing_stays_out_of_the_report(dataset):
    noise = "import atexit, ctypes\nctypes.CDLL(None).puts(b'from C')\natexit.register(print, 'at exit')\n"
    finished = cli("evaluate", write(noise + RESTS, "noisy.py"), "--data", dataset, "--json", PYTHONUNBUFFERED="")
    assert json.loads(finished.stdout)["detector"]["name"] == "noisy"
    assert "from C" in finished.stderr and "at exit" in finished.stderr


@pytest.mark.parametrize("options", [{"requires_grad": True}, {"dtype": torch.bfloat16}])
@pytest.mark.parametrize("container", [list, tuple, iter, torch.stack])
def test_scores_may_be_tensors(options, container):
    detector = omrbench.load_detector(lambda tokens: container([torch.tensor(0.5, **options) for _ in tokens]))
    assert detector.predict(["a", "b"]).tolist() == [0.5, 0.5]


@pytest.mark.parametrize(
    ("detector", "cause"),
    [
        (lambda tokens: [0.0], r"gave 1 scores for \d+ tokens"),
        (lambda tokens: [math.nan] * len(tokens), "token 0 is NaN"),
        (lambda tokens: [math.inf] * len(tokens), "infinite"),
        (lambda tokens: [[0, 1]] * len(tokens), "shape"),
        (lambda tokens: [{}] * len(tokens), "other than a list of numbers"),
        (lambda tokens: None, "other than a list of numbers"),
        (lambda tokens: 1 / 0, r"ZeroDivisionError.*test_harness\.py, line"),
        (lambda tokens: sys.exit(0), "SystemExit"),
    ],
)
def test_a_faulty_detector_is_stopped_at_the_piece(dataset, detector, cause):
    with pytest.raises(DetectorError, match=f"piece6.*{cause}"):
        omrbench.evaluate(detector, data=dataset, out="run")
    assert not list(Path("run").iterdir())


@pytest.mark.parametrize(
    ("code", "cause"),
    [
        (None, "no detector 'model'.*random"),
        ("import absent_package", "absent_package"),
        ("x = 1", "no `predict`"),
        ("def (", "SyntaxError"),
    ],
)
def test_a_detector_that_cannot_be_loaded(code, cause):
    if code:
        write(code, "model.py")
    with pytest.raises(DetectorError, match=cause):
        omrbench.load_detector("model")


def test_the_seed_decides_a_random_run(dataset):
    first, again, other = (
        omrbench.evaluate("random", data=dataset, seed=seed)["configs"]["mine"] for seed in (1, 1, 2)
    )
    assert (first["metrics"], first["intervals"]) == (again["metrics"], again["intervals"])
    assert first["metrics"] != other["metrics"]


def test_the_suite_runs_what_it_can_reach(monkeypatch, tmp_path):
    starter = get_config("starter").folder
    (tmp_path / "cache/configs").mkdir(parents=True)
    (tmp_path / "cache/configs" / starter.name).symlink_to(starter)
    monkeypatch.setenv("OMRBENCH_CACHE", str(tmp_path / "cache"))
    monkeypatch.delenv("OMRBENCH_MIRROR", raising=False)
    shown = cli("evaluate", "random", "--out", "run", "--breakdowns").stdout
    result = json.loads(Path("run/result.json").read_text())
    assert (list(result["configs"]), list(result["not_run"]), result["ranked"]) == (["starter"], list(SUITE[1:]), False)
    assert result["configs"]["starter"]["intervals"]["ap"] is None
    assert all(
        text in shown for text in ("not run", "OMRBENCH_MIRROR", "one piece", "not ranked", "notes and rests alone")
    )
    with pytest.raises(UnavailableError):
        omrbench.evaluate("random", ["starter", "thesis"])
    with pytest.raises(InputError, match="Choose from"):
        omrbench.evaluate("random", ["msdq"])


def test_another_package_registers_a_detector(dataset, tmp_path):
    write(RESTS, "plugin/rest_finder.py")
    write(
        '[project]\nname = "rest-finder"\nversion = "1"\n'
        '[project.entry-points."omrbench.detectors"]\nrests = "rest_finder:predict"\n',
        "plugin/pyproject.toml",
    )
    install = ["install", "--quiet", "--no-index", "--no-deps", "--no-build-isolation", "--target", "site", "./plugin"]
    subprocess.run([sys.executable, "-m", "pip", *install], check=True)
    site = str(tmp_path / "site")
    assert {"name": "rests", "bundled": False, "entry_point": "rest_finder:predict"} in cli_json(
        "list", PYTHONPATH=site
    )["detectors"]
    assert cli_json("evaluate", "rests", "--data", dataset, PYTHONPATH=site)["detector"]["name"] == "rests"
