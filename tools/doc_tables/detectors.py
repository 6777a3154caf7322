"""The generated blocks of docs/evaluation/detectors.md."""

from omrbench.benchmark.suite import WITH_PAGES
from omrbench.leaderboard.board import standings
from omrbench.leaderboard.writing import markdown_rows
from omrbench.support.tables import markdown_table

from ._board import BOARD, by_engine, figure_of, page_rows

LEAST_AP_SHOWN = 0.7  # on `thesis`: a little under the two best published rows


def ap_by_engine():
    return by_engine("ap")


def recall_by_engine():
    return by_engine("normalized_recall")


def suite():
    configs = ("msqd-pass1", "thesis-pass1", "ossq", "lieder")
    names = [row.name for row in standings(BOARD)["thesis"] if row.rank]
    rows = [[f"`{name}`", *(figure_of(name, config, "ap") for config in configs)] for name in names]
    pieces = ["Pieces", *(BOARD[names[0]].configs[config].pieces for config in configs)]
    return markdown_table(["AP", *(f"`{config}`" for config in configs)], [*rows, pieces])


def thesis():
    return markdown_rows([row for row in standings(BOARD)["thesis"] if (row.metrics["ap"] or 0) > LEAST_AP_SHOWN])


def page_track():
    return page_rows(WITH_PAGES, ["collator-2", "collator", "twins", "proofreader-2"])
