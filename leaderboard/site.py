"""The board as one static page that needs no network."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..benchmark import published
from ..benchmark.reports import BY_MEASURES_NOTE, time_saved_range
from ..benchmark.results import CHANT_METRICS, HEADLINE, METRICS, Result
from ..benchmark.suite import ANY_PAGES, RULE
from ..benchmark.tracks import CORRECTION, DETECTION, LOWER_IS_BETTER, TRACKS, TRANSCRIPTION
from ..support.files import write_text
from ..support.tables import decimal
from ..support.templates import render
from . import evidence
from .board import Standing, sections
from .colours import colour_of, dashes_of
from .columns import headline_of, places
from .notes import LEGENDS, row_notes
from .overview import overview
from .showing import standings_of

_SHOWN_AT_FIRST = 3
_GROUPS = {
    DETECTION: "Detection",
    "pages": "Detection, with pages",
    CORRECTION: "Correction",
    TRANSCRIPTION: "Transcription",
}
_DETECTION_NOTE = (
    "Brackets are 95% intervals from a bootstrap over works. Time saved is an estimate from a Keystroke-Level Model, "
    f"at 90% recall. {BY_MEASURES_NOTE} Right measures flagged is the share of correct measures that one must look at "
    "to find 90% of the wrong ones."
)


@dataclass
class _Tab:
    """One config on one track. `address` follows the `#` of its link, and `tables` are a title and rows each."""

    config: str
    track: str
    address: str
    tables: list[tuple[str, list[Standing]]]
    columns: dict[str, str]
    notes: list[str]
    series: list[dict[str, Any]] = field(default_factory=list)

    @property
    def rows(self) -> list[Standing]:
        return [row for _, rows in self.tables for row in rows]


def write_site(entries: dict[str, Result], out: Path) -> Path:
    groups: dict[str, list[_Tab]] = {title: [] for title in _GROUPS.values()}
    for track in TRACKS:
        for config, rows in standings_of(entries, track).items():
            has_pages = config in ANY_PAGES or any(row.used_pages for row in rows)
            group = "pages" if track == DETECTION and has_pages else track
            groups[_GROUPS[group]].append(_tab(track, config, rows, entries))
    page = render(
        Path(__file__).parent / "templates" / "site.html",
        groups={title: tabs for title, tabs in groups.items() if tabs},
        overview=overview(standings_of(entries, DETECTION)),
        entrants={name: track.entrant for name, track in TRACKS.items()},
        savings={name: track.savings for name, track in TRACKS.items()},
        lower_is_better=LOWER_IS_BETTER,
        evidence_note=f"{evidence.NOTE} {RULE}",
        shown_at_first=_SHOWN_AT_FIRST,
        row_notes=row_notes,
        decimal=decimal,
        places=places,
        time_saved_range=time_saved_range,
    )
    path = out if out.suffix == ".html" else out / "index.html"
    write_text(path, page)
    return path


def _tab(track: str, config: str, rows: list[Standing], entries: dict[str, Result]) -> _Tab:
    tables = [(title, own) for title, _, own in sections({config: rows}, track)]
    if track != DETECTION:
        columns = headline_of(rows, track)
        return _Tab(config, track, f"{track}, {config}", tables, columns, [LEGENDS[track]])
    columns = {key: METRICS[key] for key in (*HEADLINE, "right_measures_flagged", "mcc")}
    columns |= {key: title for key, title in CHANT_METRICS.items() if any(key in row.metrics for row in rows)}
    measured = [row for row in rows if row.status != "published"]
    notes = [_DETECTION_NOTE] if len(measured) == len(rows) else [_DETECTION_NOTE, published.NOTE]
    series = [_series(row, entries[row.name], config, index) for index, row in enumerate(measured)]
    return _Tab(config, track, config, tables, columns, notes, series)


def _series(row: Standing, result: Result, config: str, index: int) -> dict[str, Any]:
    scored = result.configs[config]
    curve = zip(scored.curve.get("recall", ()), scored.curve.get("precision", ()), strict=False)
    return {
        "name": row.name,
        "colour": colour_of(index),
        "dashes": " ".join(str(2 * length) for length in dashes_of(index)) or "none",
        "curve": [point for point in curve if None not in point],
        "pieces": [
            (piece, each["error_rate"], each["time_saved_low"], each["time_saved_high"])
            for piece, each in scored.by_piece.items()
            if None not in (each.get("error_rate"), each.get("time_saved_low"), each.get("time_saved_high"))
        ],
    }
