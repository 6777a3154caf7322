"""Results and comparisons as text for a terminal."""

from typing import Any

from ..support.tables import decimal, plain_table, printable
from ..support.tables import with_interval as with_interval
from . import comparison_tables
from .correction import markings
from .editions import seen_editions_note
from .results import CHANT_METRICS, HEADLINE, METRICS, Result
from .tracks import CORRECTION, DETECTION, TRACKS, TRANSCRIPTION, Track

BY_MEASURES_NOTE = "Time saved by measures is omrbench's own: the thesis that gave the model applies it to tokens."
_ROLES = {DETECTION: "", CORRECTION: " as a corrector,", TRANSCRIPTION: " as an engine,"}
_LEGENDS = {
    DETECTION: ["Brackets are 95% intervals. Time saved is an estimate.", BY_MEASURES_NOTE],
    CORRECTION: ["Brackets are 95% intervals. Time saved is an estimate."],
    TRANSCRIPTION: ["Brackets are 95% intervals."],
}
# The breakdowns of a config's entry, with the title of each.
_GROUPS = {"by_genre": "Genre", "by_edition": "Edition"}
_KINDS_OF_ERROR = {"by_class": "Symbol class", "by_operation": "Operation", "ladder": "Ladder"}
_BREAKDOWNS = _GROUPS | {"by_piece": "Piece"} | _KINDS_OF_ERROR
_METRICS_IN_A_BREAKDOWN = 4  # of a corrector or an engine: more are too wide for a terminal

Titles = dict[str, str]  # of columns, by the key of their values


def time_saved_range(metrics: dict[str, Any], prefix: str) -> str:
    low, high = metrics.get(f"{prefix}time_saved_low"), metrics.get(f"{prefix}time_saved_high")
    return "n/a" if low is None or high is None else _span(100 * min(low, high), 100 * max(low, high))


def _span(low: float, high: float) -> str:
    return f"{abs(low):.0f}-{abs(high):.0f}%" if low > -0.5 else f"{low:.0f} to {high:.0f}%"


def result_notes(result: dict[str, Any]) -> list[str]:
    configs = result["configs"]
    notes = [f"{name}: {note}" for name, each in configs.items() for note in each["notes"]]
    notes += [
        f"{name}: scored with its pages{f', as read by {reader}' if (reader := each.get('reader')) else ''}."
        for name, each in configs.items()
        if each.get("used_pages") and result.get("track") != TRANSCRIPTION
    ]
    checked = Result.model_validate(result)
    notes += [f"{name}: {seen_editions_note(seen)}" for name in configs if (seen := checked.seen_editions(name))]
    notes += [f"{name}: not run. {why}" for name, why in result["not_run"].items()]
    if reason := checked.why_not_ranked():
        notes.append(f"This run is not ranked: {reason}.")
    return list(map(printable, notes))


def describe_result(result: dict[str, Any], breakdowns: bool = False) -> str:
    """Of any track."""
    track = TRACKS[result.get("track", DETECTION)]
    sections = [f"{printable(result['detector']['name'])}{_ROLES[track.name]} on the {result['split']} split"]
    if track.name == DETECTION:
        sections.append(_detection_headline(result))
    rows = _detection_rows(result) if track.name == DETECTION else _rows_of_files(result, track)
    sections.append(plain_table(["", *result["configs"]], rows + _size_rows(result)))
    for name, scored in result["configs"].items():
        for key in _breakdowns_shown(scored, track, breakdowns):
            counts, figures = _breakdown_columns(result, track, key)
            sections.append(_breakdown(f"{_BREAKDOWNS[key]} ({name})", scored[key], counts, figures))
    sections.append("\n".join([*_LEGENDS[track.name], *result_notes(result)]))
    return "\n\n".join(sections)


def _estimate(scored: dict[str, Any], key: str) -> str:
    return with_interval(scored["metrics"].get(key), scored["intervals"].get(key))


def _detection_headline(result: dict[str, Any]) -> str:
    keys = HEADLINE[:3]
    rows = [
        [name, *(_estimate(scored, key) for key in keys), scored["pieces"]]
        for name, scored in result["configs"].items()
    ]
    rows += [[name, "not run (see below)"] for name in result["not_run"]]
    return plain_table(["Config", *(METRICS[key] for key in keys), "Pieces"], rows)


def _detection_rows(result: dict[str, Any]) -> list[list[str]]:
    """The metrics that the headline leaves out."""
    configs = result["configs"].values()
    return [
        [title, *(decimal(scored["metrics"].get(key)) for scored in configs)]
        for key, title in (METRICS | CHANT_METRICS).items()
        if key not in HEADLINE[:3] and any(key in scored["metrics"] for scored in configs)
    ]


def _metrics_of_files(result: dict[str, Any], track: Track) -> list[str]:
    """The keys to show of a corrector or an engine."""
    configs = result["configs"].values()
    keys = (*track.headline, *markings.METRICS)
    return [key for key in keys if any(scored["metrics"].get(key) is not None for scored in configs)]


def _rows_of_files(result: dict[str, Any], track: Track) -> list[list[str]]:
    configs = result["configs"].values()
    rows = [
        [track.metrics[key], *(_estimate(scored, key) for scored in configs)]
        for key in _metrics_of_files(result, track)
    ]
    for prefix, title in track.savings.items():
        rows.append([title, *(time_saved_range(scored["metrics"], prefix) for scored in configs)])
    return rows


def _size_rows(result: dict[str, Any]) -> list[list[str]]:
    """What each config's figures rest on."""
    configs = result["configs"].values()
    return [
        [key.capitalize(), *(f"{scored[key]:,}" for scored in configs)]
        for key in ("pieces", "works", "tokens", "errors")
        if all(scored.get(key) is not None for scored in configs)
    ]


def _breakdowns_shown(scored: dict[str, Any], track: Track, wants_all: bool) -> list[str]:
    if not wants_all:
        usual = ["by_edition"] if track.name == DETECTION else list(_GROUPS)
        return [key for key in usual if scored.get(key)]
    even_if_empty = () if track.name == DETECTION else _KINDS_OF_ERROR
    return [key for key in _BREAKDOWNS if scored.get(key) or key in even_if_empty]


def _breakdown_columns(result: dict[str, Any], track: Track, key: str) -> tuple[Titles, Titles]:
    """Those of whole numbers, and those of figures."""
    if track.name == DETECTION:
        return _detection_columns(key)
    if key not in _KINDS_OF_ERROR:
        metrics = _metrics_of_files(result, track)[:_METRICS_IN_A_BREAKDOWN]
        return {"pieces": "Pieces"}, {metric: track.metrics[metric] for metric in metrics}
    if track.name == CORRECTION:
        return {"errors": "Errors before", "errors_left": "After"}, {"errors_removed": "Errors removed"}
    return {"errors": "Errors"}, {}


def _detection_columns(key: str) -> tuple[Titles, Titles]:
    counts, metrics = {"errors": "Errors"}, ["error_rate", "ap", "normalized_recall"]
    if key in _GROUPS:
        counts = {"pieces": "Pieces"} | counts
        metrics += ["precision_at_90", "measure_ap"]
    elif key == "by_piece":
        metrics += ["precision_at_90", "marked_at_90", "time_saved_low", "time_saved_high"]
    else:
        metrics += ["recall"]
    titles = METRICS | {"error_rate": "Error rate", "recall": "Recall"}
    return counts, {metric: titles[metric] for metric in metrics}


def _breakdown(title: str, groups: dict[str, dict[str, Any]], counts: Titles, figures: Titles) -> str:
    rows = []
    for name, group in groups.items():
        values = {"pieces": 1} | group  # a row of `by_piece` does not count itself
        rows.append([name, *map(values.get, counts), *(decimal(values.get(key)) for key in figures)])
    return plain_table([title, *counts.values(), *figures.values()], rows)


def describe_comparison(compared: dict[str, Any]) -> str:
    return comparison_tables.as_text(compared)
