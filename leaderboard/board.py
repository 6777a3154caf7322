"""The entries of the board, one result file each, and their standings."""

import hashlib
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..benchmark.correction import metrics as correction
from ..benchmark.published import PUBLISHED
from ..benchmark.results import DETECTION, METRICS, ConfigResult, Result, read_result
from ..benchmark.suite import ANY_PAGES, NEVER_RANKED, SUITE
from ..support.errors import InputError
from ..support.files import write_json
from ..support.progress import say
from .evidence import BUNDLED as BUNDLED
from .evidence import RERUN, SELF_REPORTED, is_rerun

LOCAL = Path("leaderboard", "results")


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
    """A row of one config's table. `status` is `ranked`, `published` or `not ranked`.

    `evidence` is `rerun` or `self-reported`, and None for a published row. Rows that `used_pages` are ranked among
    themselves.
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


def standings(entries: dict[str, Result], configs: list[str] | None = None) -> dict[str, list[Standing]]:
    """Each config's rows by AP. Rows that are not comparable come last."""
    present = [name for result in entries.values() for name in result.configs]
    known = list(dict.fromkeys([*SUITE[1:], *present, SUITE[0]]))
    known = [name for name in known if name in present or name in PUBLISHED["lstut"].metrics]
    if unknown := [name for name in configs or () if name not in known]:
        raise InputError(f"The board has no results for {unknown[0]!r}. Choose from: {', '.join(known)}.")
    tables = {}
    for config in configs or sorted(known, key=lambda name: name in NEVER_RANKED):
        rows = [
            _measured(result, config, result.configs[config]) for result in entries.values() if config in result.configs
        ]
        rows += [
            Standing(each.label, "published", dict(each.metrics[config]), each.parameter_count)
            for each in PUBLISHED.values()
            if each.label and config in each.metrics
        ]
        tables[config] = _ranked(rows, "ap")
    return tables


def correction_standings(entries: dict[str, Result], configs: list[str] | None = None) -> dict[str, list[Standing]]:
    """Each config's rows by the share of errors removed, those with pages first."""
    present = {name for result in entries.values() for name in result.configs}
    known = [
        name
        for name in dict.fromkeys([*ANY_PAGES, *SUITE[1:], *sorted(present - {SUITE[0]}), SUITE[0]])
        if name in present
    ]
    if unknown := [name for name in configs or () if name not in known]:
        raise InputError(f"The board has no correctors for {unknown[0]!r}. Choose from: {', '.join(known) or 'none'}.")
    return {
        config: _ranked(
            [_measured(each, config, each.configs[config]) for each in entries.values() if config in each.configs],
            "errors_removed",
        )
        for config in configs or known
    }


def _ranked(rows: list[Standing], metric: str) -> list[Standing]:
    rows.sort(key=lambda row: (not row.used_pages, row.status == "not ranked", -(row.metrics[metric] or 0), row.name))
    ranked = [row for row in rows if row.status == "ranked"]
    for row in ranked:
        rivals = (other for other in ranked if other.used_pages == row.used_pages)
        row.rank = 1 + sum((other.metrics[metric] or 0) > (row.metrics[metric] or 0) for other in rivals)
    return rows


def sections(tables: dict[str, list[Standing]]) -> list[tuple[str, str, list[Standing]]]:
    """Each table's title, config and rows. A config with pages has two tables."""
    found = []
    for config, rows in tables.items():
        for used_pages, kind in ((True, "with pages"), (False, "tokens only")):
            if own := [row for row in rows if row.used_pages == used_pages]:
                found.append((f"{config}, {kind}" if used_pages or config in ANY_PAGES else config, config, own))
    return found


def _measured(result: Result, config: str, scored: ConfigResult) -> Standing:
    reason = "starter is only a smoke set" if config in NEVER_RANKED else result.why_not_ranked()
    detector = result.detector
    learned_from = detector.training_data
    if detector.fitted_on_train_split:
        learned_from = [*(learned_from or ()), f"{config} train"]
    status = "not ranked" if reason else "ranked"
    return Standing(
        detector.name,
        status,
        dict.fromkeys(METRICS if result.track == DETECTION else correction.METRICS) | scored.metrics,
        detector.parameter_count,
        None,
        scored.intervals,
        learned_from,
        result.command,
        reason,
        RERUN if is_rerun(result) else SELF_REPORTED,
        scored.used_pages,
    )
