"""The generated blocks of docs/evaluation/transcription.md."""

from collections import Counter

from omrbench.benchmark.tracks import OMR_NED
from omrbench.leaderboard.showing import standings_of
from omrbench.support.tables import markdown_table, with_interval

from ._board import ENTRIES, name_cell, rows_of_board
from ._records import recorded, share

SHARES = {
    "Wrong measures": ("wrong_measures", "measures"),
    "Wrong notes": ("wrong_notes", "notes"),
    "Measures doubted": ("doubted", "written"),
    "Wrong measures that are doubted": ("wrong_and_doubted", "wrong_measures"),
}


def transcription_board():
    configs = list(standings_of(ENTRIES, "transcription"))
    keys = ("wrong_measures", "note_error_rate", "symbol_error_rate")
    return rows_of_board("transcription", configs, None, keys, intervals=2)


def omr_ned():
    rows = []
    for config in ("audiveris", "msqd-scans"):
        for track in ("transcription", "correction"):
            for standing in standings_of(ENTRIES, track, [config])[config]:
                value = standing.metrics.get(OMR_NED)
                if value is not None and ENTRIES[standing.name].track == track:
                    figure = with_interval(value, standing.intervals[OMR_NED])
                    rows.append([f"`{config}`", name_cell(standing), figure, standing.pieces])
    return markdown_table(["Test split", "Files of", "OMR-NED", "Pieces"], rows)


def _added(groups):
    return sum(map(Counter, groups), Counter())


def transcribed():
    figures = recorded("transcribe")
    groups = {}
    for split in ("validation", "test"):
        for genre, counts in figures[split].items():
            groups[f"`audiveris` {split}: {genre.lower()}"] = counts
        groups[f"`audiveris` {split}: all"] = _added(figures[split].values())
    groups["Single parts of the test quartets, engraved by MuseScore"] = figures["parts"]["Single parts"]
    rows = [
        [title, counts["pieces"], *(share(counts, part, whole) for part, whole in SHARES.values())]
        for title, counts in groups.items()
    ]
    total = _added(counts for section in figures.values() for counts in section.values())
    return (
        f"{markdown_table(['Pages', 'Pieces', *SHARES], rows)}\n\nOf the {total['files']} files that were written, "
        f"{total['invalid']} break the MusicXML schema, and MuseScore 3 has a complaint about {total['complained_of']}."
    )
