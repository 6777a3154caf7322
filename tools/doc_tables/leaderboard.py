"""The generated blocks of leaderboard.md."""

from omrbench.leaderboard.board import standings
from omrbench.leaderboard.overview import overview
from omrbench.leaderboard.tables import markdown_overview, markdown_rows
from omrbench.support.tables import markdown_table

from ._board import BOARD, figure_of


def all_engines():
    return markdown_overview(overview(standings(BOARD)))


def suite():
    configs = ("msqd-pass1", "thesis-pass1", "ossq", "lieder")
    names = [row.name for row in standings(BOARD)["thesis"] if row.rank]
    rows = [[f"`{name}`", *(figure_of(name, config, "ap") for config in configs)] for name in names]
    pieces = ["Pieces", *(BOARD[names[0]].configs[config].pieces for config in configs)]
    return markdown_table(["AP", *(f"`{config}`" for config in configs)], [*rows, pieces])


def thesis():
    return markdown_rows([row for row in standings(BOARD)["thesis"] if (row.metrics["ap"] or 0) > 0.7])
