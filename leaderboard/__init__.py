"""The board: its result files, its tables and its static site."""

from ..support.moved import keep_importable

keep_importable(
    "omrbench",
    {
        "leaderboard.tables": "legacy.detection_tables",
        "leaderboard.correction_tables": "legacy.correction_tables",
    },
)
