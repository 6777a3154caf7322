"""A corrector's or an engine's result as text for a terminal."""

from typing import Any

from ...support.tables import decimal, plain_table, printable, with_interval
from ..reports import result_notes, size_rows, time_saved_range
from ..tracks import CORRECTION, TRACKS, Track
from . import markings

_GROUPS = {"by_genre": "Genre", "by_edition": "Edition"}
_KINDS_OF_ERROR = {"by_class": "Symbol class", "by_operation": "Operation", "ladder": "Ladder"}


def describe_result(result: dict[str, Any], breakdowns: bool = False) -> str:
    track, configs = TRACKS[result["track"]], result["configs"].values()
    keys = [
        key
        for key in (*track.headline, *markings.METRICS)
        if any(each["metrics"].get(key) is not None for each in configs)
    ]
    rows = [
        [track.metrics[key], *(with_interval(each["metrics"].get(key), each["intervals"].get(key)) for each in configs)]
        for key in keys
    ]
    notes = ["Brackets are 95% intervals."]
    if track.name == CORRECTION:
        rows.append(
            ["Proofreading time saved", *(time_saved_range(each["metrics"], "proofreading_") for each in configs)]
        )
        notes = ["Brackets are 95% intervals. Time saved is an estimate."]
    role = "a corrector" if track.name == CORRECTION else "an engine"
    sections = [
        f"{printable(result['detector']['name'])} as {role}, on the {result['split']} split",
        plain_table(["", *result["configs"]], rows + size_rows(result)),
    ]
    for name, scored in result["configs"].items():
        groups = _GROUPS | {"by_piece": "Piece"} if breakdowns else _GROUPS
        for key, title in groups.items():
            if scored.get(key):
                sections.append(_by_group(f"{title} ({name})", scored[key], track, keys[:4]))
        for key, title in _KINDS_OF_ERROR.items() if breakdowns else ():
            sections.append(_by_kind_of_error(f"{title} ({name})", scored[key], track))
    return "\n\n".join([*sections, "\n".join([*notes, *result_notes(result)])])


def _by_group(title: str, groups: dict[str, Any], track: Track, keys: list[str]) -> str:
    return plain_table(
        [title, "Pieces", *(track.metrics[key] for key in keys)],
        [[name, row.get("pieces", 1), *(decimal(row.get(key)) for key in keys)] for name, row in groups.items()],
    )


def _by_kind_of_error(title: str, kinds: dict[str, Any], track: Track) -> str:
    if track.name != CORRECTION:
        return plain_table([title, "Errors"], [[name, row["errors"]] for name, row in kinds.items()])
    return plain_table(
        [title, "Errors before", "After", "Errors removed"],
        [[name, row["errors"], row["errors_left"], decimal(row["errors_removed"])] for name, row in kinds.items()],
    )
