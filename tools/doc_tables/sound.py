"""The generated blocks of sound.md."""

from dataclasses import replace

from omrbench.benchmark.reports import with_interval
from omrbench.benchmark.tracks import OMR_NED
from omrbench.leaderboard.showing import standings_of
from omrbench.leaderboard.tables import label
from omrbench.support.tables import decimal, markdown_table

from ._board import ENTRIES
from ._records import recorded


def sound_beside_music21():
    rows = (
        [
            f"`{config}`",
            f"`{name}`",
            each["pieces"],
            *(decimal(one, 4) for one in each["wrong_measures"] + each["note_error_rate"]),
        ]
        for config, correctors in recorded("sound").items()
        for name, each in correctors.items()
    )
    titles = ["Wrong measures", "By music21", "Note error rate", "By music21"]
    return markdown_table(["Validation split", "Files of", "Pieces", *titles], rows)


def omr_ned():
    rows = (
        [
            f"`{config}`",
            label(replace(row, name=f"`{row.name}`")),
            with_interval(value, row.intervals[OMR_NED]),
            row.pieces,
        ]
        for config in ("audiveris", "msqd-scans")
        for track in ("transcription", "correction")
        for row in standings_of(ENTRIES, track, [config])[config]
        if (value := row.metrics.get(OMR_NED)) is not None and ENTRIES[row.name].track == track
    )
    return markdown_table(["Test split", "Files of", "OMR-NED", "Pieces"], rows)
