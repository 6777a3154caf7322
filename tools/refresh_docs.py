"""Rewrites DATASET_CARD.md and the generated blocks of the docs. With --check, only names those that are stale.

A block is named after the function here that makes it.
"""

import json
import re
import sys
from dataclasses import replace
from pathlib import Path

from omrbench.baselines.checkpoint import read_record
from omrbench.baselines.shipped import WEIGHTS
from omrbench.baselines.trials import describe_trials
from omrbench.benchmark.reports import with_interval
from omrbench.benchmark.results import METRICS
from omrbench.benchmark.suite import WITH_PAGES
from omrbench.builders.card import FIGURES, released_card
from omrbench.leaderboard.board import BUNDLED, read_board, standings
from omrbench.leaderboard.overview import overview
from omrbench.leaderboard.tables import markdown_overview, markdown_rows
from omrbench.scans.recogniser import model as recogniser
from omrbench.support.files import write_text
from omrbench.support.tables import decimal, markdown_table

ROOT = Path(__file__).parents[1]
BLOCK = re.compile(r"(<!-- generated: (\w+) -->\n).*?(<!-- end -->)", re.S)
BOARD = read_board(BUNDLED)


def recorded(name):
    return json.loads((ROOT / "docs" / "data" / f"{name}.json").read_text(encoding="utf-8"))


def top_rows():
    summary = overview(standings(BOARD))
    shown = ("proofreader-2", "proofreader", "lstm", "chant", "prior")
    return markdown_overview(replace(summary, rows={name: summary.rows[name] for name in shown}))


def all_engines():
    return markdown_overview(overview(standings(BOARD)))


def thesis():
    return markdown_rows([row for row in standings(BOARD)["thesis"] if (row.metrics["ap"] or 0) > 0.7])


def suite():
    configs = ("msqd-pass1", "thesis-pass1", "ossq", "lieder")
    names = [row.name for row in standings(BOARD)["thesis"] if row.rank]
    rows = (
        [f"`{name}`", *(decimal(BOARD[name].configs[config].metrics["ap"]) for config in configs)] for name in names
    )
    return markdown_table(["AP", *(f"`{config}`" for config in configs)], rows)


def page_rows(configs, names):
    keys = ("ap", "precision_at_90", "right_measures_flagged")
    rows = (
        [
            f"`{config}`",
            f"`{name}`",
            "yes" if scored.used_pages else "no",
            *(decimal(scored.metrics[key]) for key in keys),
        ]
        for config in configs
        for name in names
        for scored in [BOARD[name].configs[config]]
    )
    return markdown_table(["Test split", "Detector", "Pages", *(METRICS[key] for key in keys)], rows)


def page_headline():
    return page_rows(["msqd-scans"], ["collator", "proofreader-2"])


def page_track():
    return page_rows(WITH_PAGES, ["collator", "twins", "proofreader-2"])


def page_review():
    pages = recorded("review")["pages"]
    moved = pages["moved_notes"]
    rows = [
        *(
            [
                f"`{config}`: errors that get a suggestion, and suggestions that are right",
                ", ".join(f"{each:.0%}" for each in pages[config].values()),
            ]
            for config in WITH_PAGES
        ),
        ["Measures marked in correct Mozart beside its own pages", f"{pages['correct_mozart_marked']:.1%}"],
        [
            f"AP when {moved['share']:.0%} of Mozart's tokens are notes moved by a step",
            f"{moved['collator']:.2f}, and {moved['proofreader-2']:.2f} from tokens alone",
        ],
    ]
    return markdown_table(["What", "Measured"], rows)


def reasons():
    counts = recorded("reasons")
    return (
        f"In the correct Lieder, {counts['song_reasons'] / counts['song_measures']:.2%} of {counts['song_measures']:,} "
        f"single-staff measures get a reason. In PhotoScore's output of MSQD, {counts['msqd_reasons']:,} do,\nand "
        f"{counts['msqd_wrong']:,} of those are wrong (`python tools/reason_figures.py`)."
    )


def scan_layouts():
    scans = recorded("scans")
    layouts = {f"{name}, all scans": each for name, each in scans["real"]["layouts"].items()}
    layouts |= {f"{name} of the test splits, by MuseScore": each for name, each in scans["musescore"].items()}
    rows = (
        [name, each["systems"], each["found"], f"{each['right_measures'] / each['systems']:.1%}"]
        for name, each in layouts.items()
    )
    return markdown_table(["Pages", "Systems", "Found", "With the right number of measures"], rows)


def scan_ladders():
    ladders = recorded("scans")["real"]["ladders"]
    columns = ("MSQD test", "PhotoScore, MSQD test", "Mozart test")
    rows = ([rung, *(f"{ladders[name][rung]:.1%}" for name in columns)] for rung in ladders[columns[0]])
    return markdown_table(["Symbols counted", *columns], rows)


def scan_training():
    scans, record = recorded("scans"), recogniser.read_record(recogniser.BUNDLED)
    runs = {f"{name}, in a short run": each for name, each in scans["engraved"].items()}
    runs["The bundled weights"] = {name: scans["real"]["ladders"][f"{name} validation"] for name in ("MSQD", "Mozart")}
    rows = (
        [name, f"{each['MSQD']['core symbols']:.1%}", f"{each['Mozart']['notes and rests alone']:.1%}"]
        for name, each in runs.items()
    )
    size = (recogniser.BUNDLED / recogniser.WEIGHTS).stat().st_size
    return (
        f"The bundled weights ({size / 1e6:.1f} MB) learned from {record.measures['scanned']:,} and "
        f"{record.measures['engraved']:,} of these, in {record.training_seconds / 60:.0f} minutes of one thread with\n"
        "bfloat16 instructions. What the engraved ones add, on validation:\n\n"
    ) + markdown_table(["Trained on", "MSQD, core symbols", "Mozart, notes and rests"], rows)


def chant():
    rows = (
        [f"`{name}`", *(decimal(BOARD[name].configs["salzinnes"].metrics[key]) for key in ("ap", "ap_by_clicks"))]
        for name in ("chant", "prior", "knn", "random")
    )
    return markdown_table(["On `salzinnes`", "AP", "AP, obliques by clicks"], rows)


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
    rows = ([name, *map(decimal, each.values())] for name, each in recorded("ingredients").items())
    return markdown_table(["On validation", "PhotoScore: AP", "Normalized recall", "Songs: AP"], rows)


def proofreader():
    names, quiet = ("proofreader-2", "proofreader"), recorded("review")["quiet"]
    rows = [
        ["Measures marked in the correct Lieder", *(f"{quiet[name]['songs_marked']:.1%}" for name in names)],
        ["Errors caught in `msqd` at that setting", *(f"{quiet[name]['msqd_caught']:.1%}" for name in names)],
    ]
    for config, key in (
        ("thesis", "ap"),
        ("msqd", "ap"),
        ("lieder", "ap"),
        ("collabscore", "normalized_recall"),
        ("starter", "normalized_recall"),
    ):
        scored = [BOARD[name].configs[config] for name in names]
        rows.append(
            [f"`{config}`: {METRICS[key]}", *(with_interval(each.metrics[key], each.intervals[key]) for each in scored)]
        )
    return markdown_table(["On test", *(f"`{name}`" for name in names)], rows)


def reliability():
    rows = (
        [name, decimal(each["mean_score"]), decimal(each["error_rate"])]
        for name, each in recorded("review")["reliability"].items()
    )
    return markdown_table(["On test", "Mean score", "Error rate"], rows)


wanted = {ROOT / "DATASET_CARD.md": released_card()} | {
    path: BLOCK.sub(lambda found: f"{found[1]}{globals()[found[2]]()}\n{found[3]}", path.read_text(encoding="utf-8"))
    for path in (ROOT / "README.md", *ROOT.glob("docs/*.md"))
}
stale = [path for path, text in wanted.items() if not path.exists() or path.read_text(encoding="utf-8") != text]
for path in stale:
    if "--check" in sys.argv:
        sys.exit(f"{path.name} is stale. Run python tools/refresh_docs.py")
    write_text(path, wanted[path])
