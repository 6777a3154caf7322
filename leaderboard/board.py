"""The entries of the board, one result file each, and their standings."""

import hashlib
import os
import re
import shlex
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from math import inf
from pathlib import Path
from typing import Any

from ..benchmark.editions import seen_editions
from ..benchmark.published import PUBLISHED
from ..benchmark.results import DETECTION, ConfigResult, Result, read_result, result_path
from ..benchmark.suite import ANY_PAGES, NEVER_RANKED, SUITE, WITH_PAGES
from ..benchmark.tracks import LOWER_IS_BETTER, OPTIONAL, TRACKS, TRANSCRIPTION
from ..support.errors import InputError
from ..support.files import write_json
from ..support.progress import say
from .evidence import BUNDLED as BUNDLED
from .evidence import RERUN, SELF_REPORTED, is_rerun

LOCAL = Path("leaderboard", "results")
BY_PEOPLE = "human agreement"


def entry_files(board: Path | None) -> dict[str, tuple[Path, Result]]:
    """By name. With no `board`: the bundled entries, and over them any in ./leaderboard/results."""
    if board is not None and not board.is_dir():
        raise InputError(f"{board}: is not a folder. Make a board there with `omrbench leaderboard add RUN --board`.")
    folders = [board] if board else [BUNDLED, *[LOCAL] * (LOCAL.resolve() != BUNDLED.resolve())]
    entries: dict[str, tuple[Path, Result]] = {}
    for path in (path for folder in folders for path in sorted(folder.glob("[!.]*.json"))):
        result = read_result(path)
        name = result.detector.name
        if name in entries and entries[name][0].parent == path.parent:
            result.detector.name = f"{name} ({path.name})"
            say(
                f"Warning: {entries[name][0]} and {path} both hold an entry named {name!r}, so the second is listed "
                f"as {result.detector.name!r}. Delete one, or add it again with --name."
            )
        elif name in entries and entries[name][1] != result:
            say(f"Warning: {path} takes the place of the bundled entry {name!r}, {entries[name][0]}.")
        entries[result.detector.name] = path, result
    return entries


def read_board(board: Path | None, track: str = DETECTION) -> dict[str, Result]:
    return {name: result for name, (_, result) in entry_files(board).items() if result.track == track}


def find_runs(names: Sequence[str | os.PathLike[str]], board: Path | None) -> list[tuple[Path, Result]]:
    """Each is a run folder or a result file, or else the name of an entry."""
    are_stored = [result_path(Path(name)).is_file() for name in names]
    entries = {} if all(are_stored) else entry_files(board)
    runs = []
    for name, is_stored in zip(map(str, names), are_stored, strict=True):
        if is_stored or (name not in entries and Path(name).exists()):
            runs.append((result_path(Path(name)), read_result(Path(name))))
        elif name in entries:
            runs.append(entries[name])
        else:
            raise InputError(
                f"{name}: is neither a run folder nor an entry. Give a folder that `omrbench evaluate --out` wrote, or "
                f"one of: {', '.join(entries)}."
            )
    return runs


def add_entry(run: Path, board: Path | None, name: str | None, replace: bool) -> dict[str, Any]:
    result = read_result(run)
    if result.split != "test":
        raise InputError(f"{run}: is a run on the {result.split} split. Evaluate on test for the board.")
    name = result.detector.name = name or result.detector.name
    entries = entry_files(board) if board is None or board.exists() else {}
    if name in entries and not replace:
        raise InputError(f"The board already has an entry named {name!r}. Give another with --name, or pass --replace.")
    reason = result.why_not_ranked()
    result.ranked = reason is None
    result.data = None if result.ranked else result.data  # pinned data is the same wherever it came from
    path = (board or LOCAL) / f"{_file_stem(name)}.json"
    if name in entries and entries[name][0].parent == path.parent:
        path = entries[name][0]
    elif path.exists() and not replace:
        raise InputError(f"{path}: holds an entry of another name. Rename that file, or give another --name.")
    write_json(path, result.model_dump(mode="json"))
    return {"name": name, "path": str(path), "ranked": result.ranked, "reason": reason}


def _file_stem(name: str) -> str:
    """Safe on any file system, and different for different names."""
    stem = re.sub(r"[^a-z0-9_]+", "-", name.lower()).strip("-")[:60]
    return stem if stem == name else f"{stem or 'entry'}-{hashlib.sha256(name.encode()).hexdigest()[:8]}"


@dataclass
class Standing:
    """A row of one config's table. `status` is `ranked`, `published`, `human agreement` or `not ranked`.

    `evidence` is `rerun` or `self-reported`, and None for a published row. Rows that `used_pages` are ranked among
    themselves. `works` is None where the intervals resample pieces, as version 1 of the metrics did. The model learned
    other pieces of the `seen_editions`.
    """

    name: str
    status: str
    metrics: dict[str, float | None]
    parameter_count: int | None
    rank: int | None = None
    intervals: dict[str, Any] = field(default_factory=dict)
    training_data: list[str] | None = None
    command: str | None = None
    reason: str | None = None
    evidence: str | None = None
    used_pages: bool = False
    pieces: int | None = None
    works: int | None = None
    seen_editions: list[str] = field(default_factory=list)


def standings(entries: dict[str, Result], configs: list[str] | None = None) -> dict[str, list[Standing]]:
    """Each config's rows by AP. Rows that are not comparable come last."""
    present = [name for result in entries.values() for name in result.configs]
    known = list(dict.fromkeys([*SUITE[1:], *WITH_PAGES, *present, SUITE[0]]))
    known = [name for name in known if name in present or name in PUBLISHED["lstut"].metrics]
    if unknown := [name for name in configs or () if name not in known]:
        raise InputError(f"The board has no results for {unknown[0]!r}. Choose from: {', '.join(known)}.")
    tables = {}
    for config in configs or sorted(known, key=lambda name: name in NEVER_RANKED):
        rows = [
            _measured(result, config, result.configs[config]) for result in entries.values() if config in result.configs
        ]
        rows += [
            Standing(each.label, "published", dict(each.metrics[config]), each.parameter_count, seen_editions=seen)
            for each in PUBLISHED.values()
            if each.label and config in each.metrics
            for seen in [seen_editions(config, each.training_data, False, None)]
        ]
        tables[config] = _ranked(rows, "ap")
    return tables


def correction_standings(entries: dict[str, Result], configs: list[str] | None = None) -> dict[str, list[Standing]]:
    """Each config's rows by their wrong measures, those with pages first.

    Where how the files sound is not scored, they go by the share of token errors removed.
    """
    return _standings_by_sound(entries, configs, "correctors", "errors_removed")


def transcription_standings(entries: dict[str, Result], configs: list[str] | None = None) -> dict[str, list[Standing]]:
    """Each config's engines by their wrong measures, or else by the symbol error rate.

    A transcription by people stands among them, whichever track it was scored on.
    """
    engines = {name: result for name, result in entries.items() if result.track == TRANSCRIPTION}
    present = {name for result in engines.values() for name in result.configs}
    for name, result in entries.items():
        if result.detector.by_people and (shared := present & set(result.configs)):
            engines[name] = result.model_copy(update={"configs": {each: result.configs[each] for each in shared}})
    return _standings_by_sound(engines, configs, "engines", "symbol_error_rate")


def _standings_by_sound(
    entries: dict[str, Result], configs: list[str] | None, entrants: str, by_tokens: str
) -> dict[str, list[Standing]]:
    present = {name for result in entries.values() for name in result.configs}
    usual_order = dict.fromkeys([*ANY_PAGES, *SUITE[1:], *sorted(present - {SUITE[0]}), SUITE[0]])
    known = [name for name in usual_order if name in present]
    if unknown := [name for name in configs or () if name not in known]:
        raise InputError(f"The board has no {entrants} for {unknown[0]!r}. Choose from: {', '.join(known) or 'none'}.")
    tables = {}
    for config in configs or known:
        rows = [_measured(each, config, each.configs[config]) for each in entries.values() if config in each.configs]
        is_heard = any(row.metrics.get("wrong_measures") is not None for row in rows)
        tables[config] = _ranked(rows, "wrong_measures" if is_heard else by_tokens)
    return tables


def _ranked(rows: list[Standing], metric: str) -> list[Standing]:
    def merit(row: Standing) -> float:
        value = row.metrics.get(metric)
        return -inf if value is None else -value if metric in LOWER_IS_BETTER else value

    rows.sort(key=lambda row: (not row.used_pages, row.status in ("not ranked", BY_PEOPLE), -merit(row), row.name))
    ranked = [row for row in rows if row.status == "ranked"]
    for row in ranked:
        rivals = (other for other in ranked if other.used_pages == row.used_pages)
        row.rank = 1 + sum(merit(other) > merit(row) for other in rivals)
    return rows


def sections(tables: dict[str, list[Standing]], track: str = DETECTION) -> list[tuple[str, str, list[Standing]]]:
    """Each table's title, config and rows. A config with pages has two tables, unless they are of engines."""
    if track == TRANSCRIPTION:
        return [(config, config, rows) for config, rows in tables.items()]
    found = []
    for config, rows in tables.items():
        for used_pages, kind in ((True, "with pages"), (False, "tokens only")):
            if own := [row for row in rows if row.used_pages == used_pages]:
                found.append((f"{config}, {kind}" if used_pages or config in ANY_PAGES else config, config, own))
    return found


def _command_for(command: str | None, config: str) -> str | None:
    """The entry's command, for this config alone."""
    try:
        words = shlex.split(command or "")
    except ValueError:
        return command
    options = [word for before, word in pairwise(words[2:]) if "--config" not in (before, word)]
    return command and shlex.join([*words[:3], "--config", config, *options])


def _measured(result: Result, config: str, scored: ConfigResult) -> Standing:
    reason = "starter is only a smoke set" if config in NEVER_RANKED else result.why_not_ranked()
    detector = result.detector
    learned_from = detector.training_data
    if detector.fitted_on_train_split:
        learned_from = [*(learned_from or ()), f"{config} train"]
    status = BY_PEOPLE if detector.by_people else "not ranked" if reason else "ranked"
    return Standing(
        detector.name,
        status,
        dict.fromkeys(key for key in TRACKS[result.track].metrics if key not in OPTIONAL) | scored.metrics,
        detector.parameter_count,
        None,
        scored.intervals,
        learned_from,
        _command_for(result.command, config),
        reason,
        RERUN if is_rerun(result) else SELF_REPORTED,
        scored.used_pages,
        scored.pieces,
        scored.works,
        result.seen_editions(config),
    )
