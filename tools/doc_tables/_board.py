"""What the pages share for the figures of the leaderboard."""

from dataclasses import replace

from omrbench.benchmark.correction import metrics as correction
from omrbench.benchmark.editions import MARK, seen_editions_note
from omrbench.benchmark.reports import with_interval
from omrbench.benchmark.results import CHANT_METRICS
from omrbench.benchmark.tracks import TRACKS
from omrbench.leaderboard.board import BUNDLED, entry_files, read_board
from omrbench.leaderboard.showing import standings_of
from omrbench.leaderboard.tables import label
from omrbench.support.tables import decimal, markdown_table

BOARD, CORRECTORS = read_board(BUNDLED), read_board(BUNDLED, "correction")
ENTRIES = {name: result for name, (_, result) in entry_files(BUNDLED).items()}


def figure_of(name, config, key, has_interval=False):
    """A detector's, marked if it learned from the edition."""
    scored = BOARD[name].configs[config]
    figure = with_interval(scored.metrics[key], scored.intervals.get(key) if has_interval else None)
    return f"{figure} {MARK}" if BOARD[name].seen_editions(config) else figure


def rows_of_board(track, configs, names, keys, intervals=1):
    """The first few of `keys` have their `intervals`. Its notes say what the marks mean."""
    rows = [
        (config, row)
        for config, own in standings_of(ENTRIES, track, list(configs)).items()
        for row in own
        if names is None or row.name in names
    ]
    cells = (
        [
            *[f"`{config}`"] * (len(configs) > 1),
            label(replace(row, name=f"`{row.name}`")),
            *["yes" if row.used_pages else "no"] * (track != "transcription"),
            *(with_interval(row.metrics.get(key), row.intervals.get(key)) for key in keys[:intervals]),
            *(decimal(row.metrics.get(key)) for key in keys[intervals:]),
            row.pieces,
        ]
        for config, row in rows
    )
    header = [*["Test split"] * (len(configs) > 1), TRACKS[track].entrant, *["Pages"] * (track != "transcription")]
    titles = {**TRACKS[track].metrics, **CHANT_METRICS}
    table = markdown_table([*header, *map(titles.get, keys), "Pieces"], cells)
    return with_marks_explained(table, [row for _, row in rows])


def with_marks_explained(table, rows):
    seen = sorted({edition for row in rows for edition in row.seen_editions})
    return f"{table}\n\n{MARK} {seen_editions_note(seen)}" if seen else table


def page_rows(configs, names, intervals=1):
    return rows_of_board("detection", configs, names, ("ap", "precision_at_90", "right_measures_flagged"), intervals)


def correction_rows(configs, names):
    return rows_of_board("correction", configs, names, correction.HEADLINE)
