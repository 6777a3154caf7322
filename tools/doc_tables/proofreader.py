"""The generated blocks of docs/evaluation/proofreader.md."""

from omrbench.benchmark.bootstrap import counted_pieces
from omrbench.benchmark.results import METRICS
from omrbench.leaderboard.board import standings
from omrbench.support.tables import decimal, markdown_table

from ._board import BOARD, figure_of, with_marks_explained
from ._records import recorded

TRIAL_TITLES = {
    "all": "All four sources",
    "no-made-up": "Without made-up errors",
    "no-misread": "Without misreadings",
    "no-photoscore": "Without PhotoScore's rows",
    "no-audiveris": "Without Audiveris's rows",
    "only-made-up": "Made-up errors alone",
    "only-misread": "Misreadings alone",
    "proofreader-3": "`proofreader-3`",
    "proofreader-2": "`proofreader-2`",
}
TRIAL_COLUMNS = ("PhotoScore", "Audiveris", "DMOS", "First pass", "Short files")


def proofreader():
    names, quiet = ("proofreader-3", "proofreader-2", "proofreader"), recorded("review")["quiet"]
    rows = [
        ["Measures marked in the correct Lieder", *(f"{quiet[name]['songs_marked']:.1%}" for name in names)],
        ["Errors caught in `msqd` at that setting", *(f"{quiet[name]['msqd_caught']:.1%}" for name in names)],
    ]
    for config, key in (
        ("thesis", "ap"),
        ("msqd", "ap"),
        ("msqd-pass1", "ap"),
        ("lieder", "ap"),
        ("audiveris", "normalized_recall"),
        ("collabscore", "normalized_recall"),
        ("starter", "normalized_recall"),
    ):
        pieces = counted_pieces(BOARD[names[0]].configs[config].pieces)
        rows.append([f"`{config}`, {pieces}: {METRICS[key]}", *(figure_of(name, config, key, True) for name in names)])
    table = markdown_table(["On test", *(f"`{name}`" for name in names)], rows)
    return with_marks_explained(table, [row for row in standings(BOARD)["msqd"] if row.name in names])


def sources_recall():
    return _sources("normalized_recall")


def sources_ap():
    return _sources("ap")


def _sources(metric):
    trials = recorded("sources")
    rows = (
        [title, *(decimal(trials[name][column.lower()][metric]) for column in TRIAL_COLUMNS)]
        for name, title in TRIAL_TITLES.items()
        if name in trials
    )
    return markdown_table(["On validation", *TRIAL_COLUMNS], rows)


def reliability():
    rows = (
        [name, decimal(each["mean_score"]), decimal(each["error_rate"])]
        for name, each in recorded("review")["reliability"].items()
    )
    return markdown_table(["On test", "Mean score", "Error rate"], rows)


def ingredients():
    rows = ([name, *map(decimal, each.values())] for name, each in recorded("ingredients").items())
    return markdown_table(["On validation", "PhotoScore: AP", "Normalized recall", "Songs: AP"], rows)
