"""What the pages share for the figures of the leaderboard."""

from dataclasses import replace

from omrbench.benchmark.correction import metrics as correction
from omrbench.benchmark.editions import MARK, seen_editions_note
from omrbench.benchmark.reports import with_interval
from omrbench.benchmark.results import CHANT_METRICS
from omrbench.benchmark.tracks import TRACKS
from omrbench.leaderboard.board import BUNDLED, entry_files, read_board, standings
from omrbench.leaderboard.columns import label
from omrbench.leaderboard.overview import overview
from omrbench.leaderboard.showing import standings_of
from omrbench.support.tables import decimal, markdown_table

BOARD, CORRECTORS = read_board(BUNDLED), read_board(BUNDLED, "correction")
ENTRIES = {name: result for name, (_, result) in entry_files(BUNDLED).items()}


def figure_of(name, config, key, has_interval=False):
    """One figure of a detector, marked if the detector learned from the config's edition."""
    scored = BOARD[name].configs[config]
    figure = with_interval(scored.metrics[key], scored.intervals.get(key) if has_interval else None)
    return f"{figure} {MARK}" if BOARD[name].seen_editions(config) else figure


def name_cell(standing):
    return label(replace(standing, name=f"`{standing.name}`"))


def by_engine(key, names=None):
    """One metric from the tokens alone, with a row for each detector and a column for each engine."""
    summary = overview(standings(BOARD))
    rows = []
    for name in names or summary.rows:
        cells = [figure_of(name, config, key) if config in summary.rows[name] else "" for config in summary.configs]
        rows.append([f"`{name}`", *cells])
    return markdown_table(["Detector", *summary.titles], [*rows, ["Pieces", *summary.pieces]])


def rows_of_board(track, configs, names, keys, intervals=1):
    """The metrics `keys` of the named entries, or of all. The first few metrics have their `intervals`."""
    has_configs, has_pages = len(configs) > 1, track != "transcription"
    titles = {**TRACKS[track].metrics, **CHANT_METRICS}
    header = ["Test split"] if has_configs else []
    header.append(TRACKS[track].entrant)
    if has_pages:
        header.append("Uses the pages")
    header += [*(titles[key] for key in keys), "Pieces"]

    shown, rows = [], []
    for config, table in standings_of(ENTRIES, track, list(configs)).items():
        for standing in table:
            if names is not None and standing.name not in names:
                continue
            cells = [f"`{config}`"] if has_configs else []
            cells.append(name_cell(standing))
            if has_pages:
                cells.append("yes" if standing.used_pages else "no")
            cells += [with_interval(standing.metrics.get(key), standing.intervals.get(key)) for key in keys[:intervals]]
            cells += [decimal(standing.metrics.get(key)) for key in keys[intervals:]]
            rows.append([*cells, standing.pieces])
            shown.append(standing)
    return with_marks_explained(markdown_table(header, rows), shown)


def with_marks_explained(table, rows):
    """The table, with a note under it if any of these standings learned from an edition that it is tested on."""
    seen = sorted({edition for row in rows for edition in row.seen_editions})
    return f"{table}\n\n{MARK} {seen_editions_note(seen)}" if seen else table


def page_rows(configs, names, intervals=1):
    return rows_of_board("detection", configs, names, ("ap", "precision_at_90", "right_measures_flagged"), intervals)


def correction_rows(configs, names):
    return rows_of_board("correction", configs, names, correction.HEADLINE)
