import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

import omrbench
from omrbench.benchmark.export import export_inputs
from omrbench.benchmark.predictions import read_predictions
from omrbench.support.errors import OmrbenchError

from running import cli, cli_json
from scores import write


def by_length(tokens):
    return [len(token) / 8 for token in tokens]


@pytest.fixture
def rows(dataset):
    export_inputs(Path("inputs.jsonl"), [], ["validation", "test"], str(dataset))
    exported = [json.loads(line) for line in Path("inputs.jsonl").read_text().splitlines()]
    assert {key for row in exported for key in row} == {"config", "split", "id", "tokens"}
    return [row | {"scores": by_length(row.pop("tokens"))} for row in exported]


def metrics_of(detector, dataset):
    return omrbench.evaluate(detector, data=dataset, resamples=0)["configs"]["mine"]["metrics"]


def as_lines(rows):
    return write("".join(json.dumps(row) + "\n" for row in rows), "scores.jsonl")


@pytest.mark.parametrize("per_token", [False, True])
@pytest.mark.parametrize("suffix", ["parquet", "jsonl", "csv"])
def test_every_format_scores_as_the_function_does(rows, dataset, suffix, per_token):
    if per_token:
        rows = [row | {"index": index, "score": score} for row in rows for index, score in enumerate(row.pop("scores"))]
    table, path = pd.DataFrame(rows).sample(frac=1, random_state=0), f"scores.{suffix}"
    {
        "parquet": table.to_parquet,
        "csv": table.to_csv,
        "jsonl": lambda to: table.to_json(to, orient="records", lines=True),
    }[suffix](path)
    assert metrics_of(path, dataset) == metrics_of(by_length, dataset)


def test_a_runs_own_predictions_score_the_same(dataset):
    assert omrbench.evaluate("prior", data=dataset, out="run")["configs"]["mine"]["metrics"] == metrics_of(
        "run/predictions.parquet", dataset
    )


def test_the_predictions_are_never_written_over(dataset):
    omrbench.evaluate("random", data=dataset, out="run")
    with pytest.raises(OmrbenchError, match="another --out"):
        omrbench.evaluate("run/predictions.parquet", data=dataset, out="run")


def test_without_validation_rows_only_the_thresholds_are_missing(rows, dataset):
    metrics = metrics_of(as_lines(row for row in rows if row["split"] == "test"), dataset)
    assert [name for name, value in metrics.items() if value is None] == [
        "mcc",
        "calibrated_precision",
        "calibrated_recall",
    ]


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda rows: rows[:-1], "missing piece piece9"),
        (lambda rows: rows[1:], "validation.*missing piece piece4"),
        (lambda rows: rows + rows[-1:], "line 7: repeats mine test piece9"),
        (lambda rows: [*rows, rows[-1] | {"id": "other"}], "unknown piece other"),
        (lambda rows: [*rows[:-1], rows[-1] | {"scores": [1, 2]}], "piece9: gave 2 scores"),
        (lambda rows: [*rows[:-1], rows[-1] | {"scores": None}], "no scores for piece9"),
        (lambda rows: [[1]], "line 1: is not a JSON object"),
        (lambda rows: [], "no predictions"),
    ],
)
def test_a_faulty_file_names_the_piece(rows, dataset, damage, message):
    with pytest.raises(OmrbenchError, match=rf"scores\.jsonl.*{message}"):
        metrics_of(as_lines(damage(rows)), dataset)


CSV = "config,split,id,index,score\nc,test,Fauré,0,0.25\nc,test,Fauré,1,1.5e-3\n"


@pytest.mark.parametrize(
    "content",
    [
        CSV.encode("utf-8-sig"),
        CSV.replace(",", "\t").encode("utf-16"),
        CSV.encode("utf-16-le"),
        CSV.encode("cp1252"),
        CSV.replace("\n", "\r").replace("é", "e\u0301", 1),
        "sep=;\n" + CSV.replace(",", ";").replace(".", ",").replace("\n", "\r\n"),
        CSV.replace("0.25", '"0,25"').replace("1.5e-3", '"1,5E-03"'),
        CSV.replace("config,split,id,index,score", "Config, SPLIT ,Id,Index,Score"),
        "My scores,,,,\n\n" + CSV.replace("\n", "\n,,,,\n\n"),
        CSV.replace("\n", ",,\n").replace(",1,", ",1.0,"),
    ],
    ids=range(10),
)
def test_csv_as_spreadsheets_save_it(content):
    assert read_predictions(write(content, "a.csv")).table == {("c", "test"): {"Fauré": [0.25, 0.0015]}}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CSV.replace(".", ","), "line 2.*decimal commas"),
        (CSV.replace("1.5e-3", '"1,500"'), "line 3.*mixes"),
        (CSV.replace("0.25", "25%"), "line 2.*'25%'"),
        (CSV.replace(",1,", ",2,"), "Fauré has no score at index 1"),
        (CSV.replace(",1,", ",0,"), "line 3: repeats"),
        (CSV.replace("id,", "piece,"), "no header row"),
        (b"PK\3\4", "Save it as CSV"),
    ],
    ids=range(7),
)
def test_csv_that_cannot_be_trusted_names_the_cause(content, message):
    with pytest.raises(OmrbenchError, match=message):
        read_predictions(write(content, "a.csv"))


@pytest.mark.parametrize("suffix", ["csv", "parquet"])
def test_only_train_is_exported_with_labels(dataset, suffix):
    cli("export", "--data", dataset, "--out", f"a.{suffix}", "--split", "train", "--split", "test")
    table = getattr(pd, f"read_{suffix}")(f"a.{suffix}")
    assert (table["scored"].notna() == (table["split"] == "train")).all()


def test_export_states_the_rule_when_configs_share_music(dataset):
    shutil.copytree(dataset, "data")
    shutil.copytree("data/mine", "data/again")
    assert cli_json("export", "--data", "data", "-c", "mine")["related_configs"] == []
    assert cli_json("export", "--data", "data")["related_configs"] == ["again", "mine"]
    assert "that row's inputs alone" in cli("export", "--data", "data").stdout
