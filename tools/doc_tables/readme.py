"""The generated blocks of README.md."""

from dataclasses import replace

from omrbench.benchmark.correction import sound
from omrbench.leaderboard.board import standings
from omrbench.leaderboard.overview import overview
from omrbench.leaderboard.tables import markdown_overview

from ._board import BOARD, page_rows, rows_of_board


def top_rows():
    summary = overview(standings(BOARD))
    shown = ("proofreader-2", "proofreader", "lstm", "chant", "prior")
    return markdown_overview(replace(summary, rows={name: summary.rows[name] for name in shown}))


def page_headline():
    return page_rows(["audiveris"], ["collator-2", "proofreader-2"], intervals=3)


def correction_headline():
    return rows_of_board(
        "correction", ["audiveris"], ["mender-2", "mender", "unchanged"], tuple(sound.METRICS), intervals=4
    )
