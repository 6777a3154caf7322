"""The generated blocks of README.md."""

from omrbench.benchmark.correction import sound

from ._board import by_engine, page_rows, rows_of_board


def top_rows():
    return by_engine("ap", ("proofreader-3", "proofreader-2", "lstm", "chant", "prior", "random"))


def page_headline():
    return page_rows(["audiveris"], ["collator-2", "proofreader-2"], intervals=3)


def correction_headline():
    names = ["mender-2", "music21-omr", "unchanged"]
    return rows_of_board("correction", ["audiveris"], names, tuple(sound.METRICS), intervals=4)
