"""What `check` does for a person, for docs/data/review.json. Give `validation` to only print that split's figures.

`quiet` and `reliability` are about the proofreaders, and `pages` about the collator. Name sections to redo only those.
"""

import json
import sys
from collections import Counter
from itertools import compress
from operator import attrgetter
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import omrbench
from omrbench.baselines.collator.examples import with_moved_notes
from omrbench.benchmark.metrics import average_precision
from omrbench.builders.cache import get_config
from omrbench.builders.generators.stream import Stream
from omrbench.builders.pages import scan_of
from omrbench.builders.sources import lieder
from omrbench.notation.classes import kept_indices, without
from omrbench.review.checking import DEFAULT_SENSITIVITY, Checker
from omrbench.scans.collation.advice import advise, refocused
from omrbench.scans.collation.comparison import NOT_COMPARED, compare
from omrbench.scans.collation.passages import Passage, outline
from omrbench.support.files import write_json

DOCS = Path(__file__).parents[1] / "docs"
SPLIT = "validation" if "validation" in sys.argv else "test"
MOVED_SHARE_OF_TOKENS = 0.03


def pooled(rows, predict):
    labels = [label for row in rows for label in compress(row["labels"], row["scored"])]
    return np.array(labels, bool), np.concatenate([predict(row)[row["scored"]] for row in rows])


def quiet():
    songs = list(map(omrbench.read_score, lieder.SOURCE.fetch(lieder.paths_in(SPLIT))))
    figures = {}
    for name in ("proofreader-2", "proofreader"):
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


class Truth:
    """For each of a row's tokens: where it stands in the correct score (or None), and what is missing after it."""

    def __init__(self, row):
        kept, reference = kept_indices(row["tokens"], NOT_COMPARED), without(row["reference"], NOT_COMPARED)
        self.layout, self.partner, self.missing, last = omrbench.parse_tokens(reference), {}, {}, 0
        self.measure_of = [
            index for index, each in enumerate(self.layout.measures) for _ in range(each.start, each.stop)
        ]
        for _, at, there in omrbench.align([row["tokens"][at] for at in kept], reference).steps():
            if at is None:
                self.missing.setdefault(last, []).append(reference[there])
            else:
                last = kept[at]
                self.partner[last] = there

    def bears_out(self, comparison, suggestion, at):
        """As far as its words go: a note's stem and beam count only when they are all that differs."""
        if isinstance(suggestion, Passage):
            partners = map(self.partner.get, range(suggestion.measure.start, suggestion.measure.stop))
            votes = Counter(self.measure_of[each] for each in partners if each is not None).most_common(1)
            seen = outline(comparison.page_layout, suggestion.seen)
            return any(outline(self.layout, self.layout.measures[index]) == seen for index, _ in votes)
        if suggestion.operation == "extra":
            return self.partner[at] is None
        said, ours = comparison.page_layout.tokens[suggestion.partner], comparison.layout.tokens[at]
        if suggestion.operation == "missing":
            return said.text in self.missing.get(at, ())
        if self.partner[at] is None:
            return False
        true, named = self.layout.tokens[self.partner[at]], attrgetter("kind", "value", "position", "grace")
        return said.text == true.text if named(ours) == named(said) else named(said) == named(true)


def suggestion_counts(row, scan, scores, threshold):
    """Errors; those that are marked and get a suggestion; suggestions; and those that are right."""
    comparison, truth = compare(row["tokens"], scan), Truth(row)
    advice = advise(comparison)
    marked = np.maximum(scores, refocused(comparison, advice, scores)) >= threshold
    given = {at: each for at, each in advice.items() if marked[at]}
    right = {id(each): truth.bears_out(comparison, each, at) for at, each in given.items()}
    return np.array([sum(row["labels"]), sum(row["labels"][at] for at in given), len(right), sum(right.values())])


def pages():
    collator, figures = omrbench.load_detector("collator"), {}
    threshold = collator.target.thresholds[round(100 * DEFAULT_SENSITIVITY)]
    proofreader, moved, clean = omrbench.load_detector("proofreader-2"), [], np.zeros(2)
    for config in ("msqd-scans", "mozart-scans"):
        stored, counts = get_config(config), np.zeros(4)
        for row in stored.read(SPLIT, stored.columns):
            scan = scan_of(row)
            counts += suggestion_counts(row, scan, collator.predict(row["tokens"], scan=scan), threshold)
            if config == "mozart-scans":
                reference = row["reference"]
                layout = omrbench.parse_tokens(reference)
                marked = collator.predict(reference, scan=scan) >= threshold
                clean += (sum(marked[each.start : each.stop].any() for each in layout.measures), len(layout.measures))
                share = MOVED_SHARE_OF_TOKENS / np.mean([token.kind == "note" for token in layout.tokens])
                changed = with_moved_notes(reference, share, Stream(0, row["id"]))
                tokens = [
                    new if token.kind == "note" else token.text
                    for new, token in zip(changed, layout.tokens, strict=True)
                ]
                moved.append(
                    (np.not_equal(tokens, reference), collator.predict(tokens, scan=scan), proofreader.predict(tokens))
                )
        figures[config] = {
            "errors_with_a_suggestion": counts[1] / counts[0],
            "suggestions_right": counts[3] / counts[2],
        }
    labels, with_page, without_page = map(np.concatenate, zip(*moved, strict=True))
    figures["moved_notes"] = {
        "share": labels.mean(),
        "collator": average_precision(labels, with_page),
        "proofreader-2": average_precision(labels, without_page),
    }
    return figures | {"correct_mozart_marked": clean[0] / clean[1]}


if __name__ == "__main__":
    target, sections = DOCS / "data" / "review.json", (quiet, reliability, pages)
    for section in [each for each in sections if each.__name__ in sys.argv] or sections:
        measured = json.loads(json.dumps({section.__name__: section()}), parse_float=lambda text: round(float(text), 4))
        print(measured, flush=True)
        if SPLIT == "test":
            write_json(target, (json.loads(target.read_text(encoding="utf-8")) if target.exists() else {}) | measured)
