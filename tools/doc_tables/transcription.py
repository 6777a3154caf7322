"""The generated blocks of transcription.md."""

from omrbench.leaderboard.showing import standings_of

from ._board import ENTRIES, rows_of_board


def transcription_board():
    configs = list(standings_of(ENTRIES, "transcription"))
    return rows_of_board("transcription", configs, None, ("wrong_measures", "note_error_rate", "symbol_error_rate"), 2)
