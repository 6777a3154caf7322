"""What `omrbench leaderboard show` prints."""

from pathlib import Path

from ..benchmark.results import Result
from ..benchmark.tracks import CORRECTION, DETECTION, TRACKS, TRANSCRIPTION
from .board import correction_standings, entry_files, standings, transcription_standings
from .writing import FORMATS, Tables


def standings_of(entries: dict[str, Result], track: str, configs: list[str] | None = None) -> Tables:
    """`entries` may be of any track."""
    if track == TRANSCRIPTION:
        return transcription_standings(entries, configs)
    of_track = {name: result for name, result in entries.items() if result.track == track}
    return correction_standings(of_track, configs) if track == CORRECTION else standings(of_track, configs)


def show_board(board: Path | None, configs: list[str] | None, track: str | None, style: str) -> tuple[Tables, str]:
    """The standings of one track, and their text. With no track named, plain text goes on with the other tracks."""
    entries = {name: result for name, (_, result) in entry_files(board).items()}
    present = [name for name in TRACKS if any(result.track == name for result in entries.values())]
    first = track or next(iter(present), DETECTION)
    shown = standings_of(entries, first, configs)
    texts = [FORMATS[style](shown, first)]
    for other in present[1:] if track is None and style == "text" else ():
        chosen = {name: rows for name, rows in standings_of(entries, other).items() if not configs or name in configs}
        if chosen:
            texts.append(FORMATS[style](chosen, other))
    return shown, "\n\n".join(texts)
