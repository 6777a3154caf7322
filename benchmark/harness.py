"""Runs a detector over configs and scores it."""

import os
import platform
import shlex
import time
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from ..builders.configs import DATASET_VERSION
from ..builders.loading import DataSource
from ..builders.pages import scan_of
from ..builders.store import StoredConfig
from ..support.errors import InputError
from ..support.files import atomic_file, make_folder, write_json
from ..support.progress import track
from ..support.version import VERSION
from . import predictions
from .detectors import Detector, load_detector, seed_everything
from .environment import hardware, library_versions
from .predictions import Predictions, ScoreTable
from .results import PREDICTIONS, RESULT, Result
from .scored import COLUMNS, ScoredPiece
from .scoring import score_config
from .suite import NEEDS_PAGES, WITH_PAGES, choose_configs, reachable

DEFAULT_RESAMPLES = 1000


def evaluate(
    detector: Any,
    configs: Sequence[str] | None = None,
    *,
    split: str = "test",
    data: str | os.PathLike[str] | None = None,
    out: str | os.PathLike[str] | None = None,
    name: str | None = None,
    training_data: Sequence[str] | None = None,
    seed: int = 0,
    resamples: int = DEFAULT_RESAMPLES,
) -> dict[str, Any]:
    """Returns the result as in a result file, and writes a run folder if `out` is given.

    With no `configs`, runs the suite, or the configs that a predictions file covers. `data` is a dataset folder or a
    Hub id. `name` and `training_data` override what the detector declares.
    """
    if split not in ("test", "validation") or resamples < 0:
        raise InputError(
            f"Cannot score the split {split!r} with {resamples} resamples. Choose test or validation, and 0 or more."
        )
    location = None if data is None else str(Path(data).resolve()) if Path(data).exists() else os.fspath(data)
    source, scorer = DataSource(location), _open(detector)
    if isinstance(scorer, Predictions) and not configs:
        configs = scorer.configs(split)
        if not configs:
            raise InputError(f"{scorer.path}: has no row of the {split} split. Add them, or choose another --split.")
    names = choose_configs(source, configs, isinstance(scorer, Detector) and scorer.takes_pages)
    needs_pages = isinstance(scorer, Detector) and scorer.needs_pages
    not_run = {each: NEEDS_PAGES for each in names if needs_pages and each not in WITH_PAGES}
    if len(not_run) == len(names):
        raise InputError(f"{', '.join(names)}: not run. {NEEDS_PAGES} Choose from: {', '.join(WITH_PAGES)}.")
    if out is not None:
        if isinstance(scorer, Predictions) and scorer.path.resolve() == Path(out, PREDICTIONS).resolve():
            raise InputError(f"{scorer.path}: is the input, and this run would replace it. Choose another --out.")
        make_folder(Path(out))
    run = _Run(scorer, split, seed, resamples)
    unreachable: dict[str, str] = {}
    wanted = [each for each in names if each not in not_run]
    scored = {
        each: run.score(each, stored) for each, stored in reachable(source, wanted, None if configs else unreachable)
    }
    not_run |= unreachable

    described = _describe(scorer) | ({"name": name} if name else {})
    described |= {"training_data": list(training_data)} if training_data else {}
    options = [("--config", each) for each in (names if configs else ())] + [
        (flag, str(value))
        for flag, value, default in (
            ("--split", split, "test"),
            ("--data", data, None),
            ("--seed", seed, 0),
            ("--resamples", resamples, DEFAULT_RESAMPLES),
        )
        if value != default
    ]
    result = Result.model_validate(
        {
            "created": datetime.now(UTC).isoformat(timespec="seconds"),
            "detector": described,
            "command": described["spec"]
            and shlex.join(
                ["omrbench", "evaluate", described["spec"], *(word for option in options for word in option)]
            ),
            "data": location,
            "dataset_version": DATASET_VERSION,
            "split": split,
            "seed": seed,
            "resamples": resamples,
            "environment": {
                "omrbench": VERSION,
                "python": platform.python_version(),
                "system": f"{platform.system()} {platform.machine()}",
                "hardware": hardware(),
                "libraries": library_versions(),
            },
            "configs": scored,
            "not_run": not_run,
        }
    )
    result.ranked = result.why_not_ranked() is None
    content = result.model_dump(mode="json")
    if out is not None:
        # Both are complete before either replaces the files of an earlier run.
        with atomic_file(Path(out, RESULT)) as result_file, atomic_file(Path(out, PREDICTIONS)) as predictions_file:
            predictions.write_predictions(predictions_file, run.table)
            write_json(result_file, content)
    return content


def _open(detector: Any) -> Detector | Predictions:
    if isinstance(detector, str | os.PathLike):
        path = Path(detector)
        if path.suffix.lower() in predictions.SUFFIXES and not path.is_dir():
            return predictions.read_predictions(path)
    return detector if isinstance(detector, Predictions) else load_detector(detector)


def _describe(scorer: Detector | Predictions) -> dict[str, Any]:
    return scorer.describe() if isinstance(scorer, Detector) else {"name": scorer.path.stem, "spec": str(scorer.path)}


def stored_scores(stored_predictions: Predictions, name: str, stored: StoredConfig, split: str) -> list[ScoredPiece]:
    rows = list(stored.read(split, COLUMNS))
    scores = stored_predictions.scores(name, split, {row["id"]: len(row["tokens"]) for row in rows})
    return [ScoredPiece.of(row, each) for row, each in zip(rows, scores, strict=True)]


@dataclass
class _Run:
    scorer: Detector | Predictions
    split: str
    seed: int
    resamples: int
    table: ScoreTable = field(default_factory=dict)

    def score(self, name: str, stored: StoredConfig) -> dict[str, Any]:
        if self.split not in stored.manifest.splits:
            raise InputError(
                f"{name} has no {self.split} split, only {', '.join(stored.manifest.splits)}. Choose another --split."
            )
        splits = list(dict.fromkeys((self.split, "validation")))
        speed = None
        if isinstance(self.scorer, Predictions):
            given = [each for each in splits if each == self.split or (name, each) in self.scorer.table]
            pieces = {each: stored_scores(self.scorer, name, stored, each) for each in given}
            self.table |= {(name, each): self.scorer.table[name, each] for each in given}
        else:
            pieces, speed = self._predict(self.scorer, name, stored, splits)
        scored = score_config(pieces[self.split], pieces.get("validation", []), self.resamples, self.seed)
        # Nothing shows whether a predictions file was made from the pages, so it is counted with those that were.
        used_pages = stored.has_pages and (isinstance(self.scorer, Predictions) or self.scorer.takes_pages)
        return {"data_digest": stored.digest(), "speed": speed, "used_pages": used_pages} | scored

    def _predict(
        self, detector: Detector, name: str, stored: StoredConfig, splits: list[str]
    ) -> tuple[dict[str, list[ScoredPiece]], dict[str, float]]:
        seed_everything(self.seed)
        started, with_pages = time.perf_counter(), detector.takes_pages and stored.has_pages
        if detector.can_fit:
            detector.fit(stored.read("train", stored.columns if with_pages else None), name)
        fit_seconds, seconds, tokens = time.perf_counter() - started, 0.0, 0
        pieces: dict[str, list[ScoredPiece]] = {}
        for split in splits:
            seed_everything(self.seed + (split == "validation"))  # a split scores the same whichever was asked for
            for row in track(
                stored.read(split, COLUMNS + ["pages"] * with_pages), f"{detector.name} on {name} {split}"
            ):
                started = time.perf_counter()
                scan = scan_of({"pages": row.pop("pages")}) if with_pages else None
                scores = detector.predict(row["tokens"], f"piece {row['id']} ({name}, {split})", scan)
                seconds, tokens = seconds + time.perf_counter() - started, tokens + len(scores)
                self.table.setdefault((name, split), {})[row["id"]] = scores
                pieces.setdefault(split, []).append(ScoredPiece.of(row, scores))
        speed = {
            "fit_seconds": fit_seconds,
            "predict_seconds": seconds,
            "tokens_per_second": tokens / max(seconds, 1e-9),
        }
        return pieces, {key: round(value, 2) for key, value in speed.items()}
