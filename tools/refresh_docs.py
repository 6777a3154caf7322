"""Rewrites DATASET_CARD.md and the generated blocks of the docs. With --check, only names those that are stale."""

import json
import re
import sys
from pathlib import Path

from omrbench.baselines.checkpoint import read_record
from omrbench.baselines.shipped import WEIGHTS
from omrbench.baselines.trials import describe_trials
from omrbench.benchmark.reports import with_interval
from omrbench.benchmark.suite import SUITE
from omrbench.builders.card import FIGURES, released_card
from omrbench.leaderboard.board import BUNDLED, read_board, standings
from omrbench.leaderboard.tables import markdown_rows
from omrbench.support.files import write_text
from omrbench.support.tables import decimal, markdown_table

ROOT = Path(__file__).parents[1]
BLOCK = re.compile(r"(<!-- generated: (\w+) -->\n).*?(<!-- end -->)", re.S)
BOARD = read_board(BUNDLED)
RANKING = ("ap", "normalized_recall", "precision_at_90")


def recorded(name):
    return json.loads((ROOT / "docs" / "data" / f"{name}.json").read_text(encoding="utf-8"))


def top_rows():
    rows = standings(BOARD)["thesis"]
    return markdown_rows([row for row in rows if (row.rank or 9) <= 3 or row.name in ("LSTUT", "LSTM")])


def suite():
    names = [row.name for row in standings(BOARD)["thesis"] if row.rank]
    rows = ([f"`{name}`", *(decimal(BOARD[name].configs[config].metrics["ap"]) for config in SUITE)] for name in names)
    return markdown_table(["AP", *(f"`{config}`" for config in SUITE)], rows)


def weights():
    rows = []
    for folder in sorted(WEIGHTS.iterdir()):
        record = read_record(folder)
        size = sum(path.stat().st_size for path in folder.glob("*.safetensors"))
        rows.append(
            [
                f"`{folder.name}`",
                f"{BOARD[folder.name].detector.parameter_count:,}",
                f"{size / 1e6:.1f}",
                f"{record.training_seconds / 60:.0f}",
                decimal(record.validation["ap"]),
            ]
        )
    return markdown_table(["Weights", "Parameters", "MB", "Minutes of training", "Validation AP"], rows)


def realism():
    measured = json.loads(FIGURES.read_text(encoding="utf-8"))["realism"]
    classes = ("note", "rest", "barline", "accidental", "slur")
    rows = (
        [
            name,
            decimal(each["error_rate"]),
            decimal(each["mean_run"], 2),
            *(decimal(value, 2) for value in (*each["operations"].values(), *map(each["classes"].get, classes))),
        ]
        for name, each in measured.items()
    )
    return markdown_table(
        ["Errors", "Rate", "Mean run", "Replace", "Extra", "Missing", *(f"Rate on {name}s" for name in classes)], rows
    )


def trials():
    return describe_trials(recorded("trials"))


def ingredients():
    rows = ([name, *(decimal(each[key]) for key in RANKING)] for name, each in recorded("ingredients").items())
    return markdown_table(["On validation", "AP", "Normalized recall", "Precision at 90"], rows)


def proofreader():
    rows = (
        [f"`{name}`", f"`{config}`", *(with_interval(scored.metrics[key], scored.intervals[key]) for key in RANKING)]
        for name in ("proofreader", "proofreader-synthetic")
        for config in ("thesis", "thesis-pass1", "msqd", "starter")
        for scored in [BOARD[name].configs[config]]
    )
    return markdown_table(["Detector", "Test split", "AP", "Normalized recall", "Precision at 90"], rows)


BLOCKS = {each.__name__: each for each in (top_rows, suite, weights, realism, trials, ingredients, proofreader)}
wanted = {ROOT / "DATASET_CARD.md": released_card()} | {
    path: BLOCK.sub(lambda found: f"{found[1]}{BLOCKS[found[2]]()}\n{found[3]}", path.read_text(encoding="utf-8"))
    for path in (ROOT / "README.md", *ROOT.glob("docs/*.md"))
}
stale = [path for path, text in wanted.items() if not path.exists() or path.read_text(encoding="utf-8") != text]
for path in stale:
    if "--check" in sys.argv:
        sys.exit(f"{path.name} is stale. Run python tools/refresh_docs.py")
    write_text(path, wanted[path])
