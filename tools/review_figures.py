"""What `check` does without a scan, for docs/data/review.json. Give `validation` to only print that split's figures.

The sections are `quiet` and `reliability`. Name one to redo only that.
"""

import json
import sys
from itertools import compress
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import omrbench
from omrbench.builders.cache import get_config
from omrbench.builders.sources import lieder
from omrbench.review.checking import DEFAULT_SENSITIVITY, Checker
from omrbench.support.files import write_json

DOCS = Path(__file__).parents[1] / "docs"
SPLIT = "validation" if "validation" in sys.argv else "test"


def pooled(rows, predict):
    labels = [label for row in rows for label in compress(row["labels"], row["scored"])]
    return np.array(labels, bool), np.concatenate([predict(row)[row["scored"]] for row in rows])


def quiet():
    songs = list(map(omrbench.read_score, lieder.SOURCE.fetch(lieder.paths_in(SPLIT))))
    figures = {}
    for name in ("proofreader-3", "proofreader-2", "proofreader"):
        checker = Checker(name, DEFAULT_SENSITIVITY)
        detector, thresholds = checker.ready
        markings = map(checker.mark, songs)
        marked, measures = np.sum([(len(each.findings()), len(each.members)) for each in markings], 0)
        labels, scores = pooled(
            get_config("msqd").read(SPLIT), lambda row, own=detector: own.predict_for_review(row["tokens"], "")
        )
        figures[name] = {
            "songs_marked": marked / measures,
            "msqd_caught": (scores[labels] >= thresholds[checker.percent]).mean(),
        }
    return figures


def reliability():
    detector, edges = (
        omrbench.load_detector("proofreader-2"),
        np.array([0, 0.01, 0.03, 0.1, 0.2, 0.35, 0.5, 0.65, 0.8, 0.9, 1.01]),
    )
    figure = Figure(figsize=(5.2, 4.2), layout="constrained")
    axes, figures = figure.subplots(), {}
    axes.plot((0, 1), (0, 1), color="#999", linewidth=1)
    for config, colour in {"lieder": "#009e73", "msqd": "#0072b2", "collabscore": "#d55e00"}.items():
        rows = list(get_config(config).read(SPLIT))
        labels, scores = pooled(rows, lambda row: detector.predict(row["tokens"]))
        bins = [chosen for at in range(1, len(edges)) if (chosen := np.digitize(scores, edges) == at).sum() >= 30]
        axes.plot(
            *([each[chosen].mean() for chosen in bins] for each in (scores, labels)), "o-", color=colour, label=config
        )
        figures[config] = {"mean_score": scores.mean(), "error_rate": labels.mean()}
        if clean := [row for row in rows if not any(row["labels"])]:
            figures["correct songs"] = {
                "mean_score": pooled(clean, lambda row: detector.predict(row["tokens"]))[1].mean(),
                "error_rate": 0.0,
            }
    axes.set(xlabel="Score of proofreader-2", ylabel="Share of tokens in error")
    axes.legend()
    axes.grid(alpha=0.3)
    if SPLIT == "test":
        figure.savefig(DOCS / "images" / "reliability.png", dpi=90)
    return figures


if __name__ == "__main__":
    target, sections = DOCS / "data" / "review.json", (quiet, reliability)
    for section in [each for each in sections if each.__name__ in sys.argv] or sections:
        measured = json.loads(json.dumps({section.__name__: section()}), parse_float=lambda text: round(float(text), 4))
        print(measured, flush=True)
        if SPLIT == "test":
            write_json(target, (json.loads(target.read_text(encoding="utf-8")) if target.exists() else {}) | measured)
