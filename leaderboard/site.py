"""The board as one static page that needs no network."""

from pathlib import Path
from typing import Any

from ..benchmark import published
from ..benchmark.correction import metrics as correction
from ..benchmark.reports import time_saved_range
from ..benchmark.results import CHANT_METRICS, CORRECTION, HEADLINE, METRICS, Result
from ..benchmark.suite import RULE
from ..support.files import write_text
from ..support.tables import decimal
from ..support.templates import render
from . import correction_tables, evidence
from .board import Standing, correction_standings, sections, standings
from .overview import overview
from .tables import places

# Okabe and Ito's colours, which colour-blind readers can tell apart.
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000", "#8c8c8c")
_SHOWN_AT_FIRST = 3


def write_site(entries: dict[str, Result], out: Path) -> Path:
    correctors = {name: each for name, each in entries.items() if each.track == CORRECTION}
    entries = {name: each for name, each in entries.items() if name not in correctors}
    colours = {name: index for index, name in enumerate(entries)}
    tables = standings(entries)
    tabs = [
        {
            "config": title,
            "rows": rows,
            "columns": {key: METRICS[key] for key in (*HEADLINE, "right_measures_flagged", "mcc")}
            | {key: title for key, title in CHANT_METRICS.items() if any(key in row.metrics for row in rows)},
            "series": [
                _series(row, entries[row.name], config, colours[row.name]) for row in rows if row.status != "published"
            ],
            "scored": next((result.configs[config] for result in entries.values() if config in result.configs), None),
        }
        for title, config, rows in sections(tables)
    ]
    page = render(
        Path(__file__).parent / "templates" / "site.html",
        tabs=tabs,
        corrections=sections(correction_standings(correctors)),
        correction_columns={key: correction.METRICS[key] for key in correction.HEADLINE},
        correction_note=correction_tables.NOTE,
        overview=overview(tables),
        note=published.NOTE,
        evidence_note=f"{evidence.NOTE} {RULE}",
        shown_at_first=_SHOWN_AT_FIRST,
        decimal=decimal,
        places=places,
        time_saved_range=time_saved_range,
    )
    path = out if out.suffix == ".html" else out / "index.html"
    write_text(path, page)
    return path


def _series(row: Standing, result: Result, config: str, index: int) -> dict[str, Any]:
    scored = result.configs[config]
    curve = zip(scored.curve.get("recall", ()), scored.curve.get("precision", ()), strict=False)
    return {
        "name": row.name,
        "colour": _COLOURS[index % len(_COLOURS)],
        "dashes": 3 * (index // len(_COLOURS)),
        "curve": [point for point in curve if None not in point],
        "pieces": [
            (piece, each["error_rate"], each["time_saved_low"], each["time_saved_high"])
            for piece, each in scored.by_piece.items()
            if None not in (each.get("error_rate"), each.get("time_saved_low"), each.get("time_saved_high"))
        ],
    }
