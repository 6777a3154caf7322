"""Runs a detector or a corrector over configs and scores it."""

import os
import platform
import shlex
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from ..builders.configs import DATASET_VERSION
from ..builders.loading import DataSource
from ..builders.pages import reader_for, scan_of
from ..builders.store import StoredConfig
from ..notation.formats.convert import SCORE_SUFFIXES
from ..support.clock import working_time
from ..support.errors import InputError
from ..support.files import atomic_file, make_folder, write_json
from ..support.progress import track
from ..support.version import VERSION
from ..support.workers import shared_workers
from . import predictions
from .correction.handed_in import HandedIn, ScoreFolder, TokensFile, holds_a_model
from .correction.running import CorrectionRun
from .correctors import Corrector, load_model
from .detectors import Detector, GaveTokens, registered_models, seed_everything
from .environment import hardware, library_versions
from .predictions import Predictions, ScoreTable
from .results import CORRECTION, DETECTION, PREDICTIONS, RESULT, Result
from .scored import COLUMNS, ScoredPiece
from .scoring import score_config
from .suite import ANY_PAGES, choose_configs, reachable
from .suiting import why_unsuited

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
    Hub id. `name` and `training_data` override what the detector declares. `detector` may also be a corrector, or
    corrections that were made elsewhere.
    """
    if split not in ("test", "validation") or resamples < 0:
        raise InputError(
            f"Cannot score the split {split!r} with {resamples} resamples. Choose test or validation, and 0 or more."
        )
    location = None if data is None else str(Path(data).resolve()) if Path(data).exists() else os.fspath(data)
    scorer = _open(detector)
    source = DataSource(location, needs_train=isinstance(scorer, Detector) and scorer.can_fit)
    if not isinstance(scorer, Detector) and not configs:
        configs = scorer.configs(split) if isinstance(scorer, Predictions) else scorer.configs(split, source.names())
        if not configs:
            raise InputError(f"{scorer.path}: has no row of the {split} split. Add them, or choose another --split.")
    names = choose_configs(source, configs, isinstance(scorer, Detector) and scorer.takes_pages)
    not_run = _unsuited(scorer, source, names) if isinstance(scorer, Detector) else {}
    if out is not None:
        if not isinstance(scorer, Detector) and scorer.path.resolve() == Path(out, PREDICTIONS).resolve():
            raise InputError(f"{scorer.path}: is the input, and this run would replace it. Choose another --out.")
        make_folder(Path(out))
    unreachable: dict[str, str] = {}
    wanted = [each for each in names if each not in not_run]
    run, scored = _run_of(scorer, split, seed, resamples), {}
    with shared_workers():
        for each, stored in reachable(source, wanted, None if configs else unreachable):
            if split not in stored.manifest.splits:
                raise InputError(
                    f"{each} has no {split} split, only {', '.join(stored.manifest.splits)}. Choose another --split."
                )
            try:
                scored[each] = run.score(each, stored)
            except GaveTokens:
                if run.table or not isinstance(scorer, Detector):
                    raise
                run = _run_of(Corrector(scorer.name, scorer.target, scorer.spec), split, seed, resamples)
                scored[each] = run.score(each, stored)
    corrects = isinstance(run, CorrectionRun)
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
            "track": CORRECTION if corrects else DETECTION,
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
            predictions.write_predictions(predictions_file, run.table, corrects)
            write_json(result_file, content)
    return content


def _unsuited(model: Detector, source: DataSource, names: Sequence[str]) -> dict[str, str]:
    """The configs that it cannot be run on, and why. Raises if that is all of them."""
    found = {name: why for name in names if (why := why_unsuited(model, source, name))}
    if len(found) == len(names):
        groups = {why: [name for name in found if found[name] == why] for why in found.values()}
        said = " ".join(f"{', '.join(own)}: not run. {why}" for why, own in groups.items())
        suited = [name for name in ANY_PAGES if not why_unsuited(model, source, name)]
        raise InputError(f"{said} Choose from: {', '.join(suited)}.")
    return found


def _open(detector: Any) -> Detector | Predictions | HandedIn:
    if isinstance(detector, str | os.PathLike) and detector not in registered_models():
        path = Path(detector)
        if path.suffix.lower() in predictions.SUFFIXES and not path.is_dir():
            detector = predictions.read_predictions(path)
        elif ScoreFolder.is_one(path):
            return ScoreFolder(path)
        elif path.is_dir() and not holds_a_model(path) and not (path / "model.json").exists():
            raise InputError(
                f"{path}: holds neither scores ({', '.join(SCORE_SUFFIXES)}) nor a trained model. Give a folder of "
                "corrected scores, a folder from `omrbench train`, or a predictions file."
            )
    if isinstance(detector, Predictions):
        return TokensFile(detector) if detector.holds_tokens else detector
    return load_model(detector)


def _run_of(scorer: Detector | Predictions | HandedIn, split: str, seed: int, resamples: int) -> "_Run | CorrectionRun":
    if isinstance(scorer, Corrector | TokensFile | ScoreFolder):
        return CorrectionRun(scorer, split, seed, resamples)
    return _Run(scorer, split, seed, resamples)


def _describe(scorer: Detector | Predictions | HandedIn) -> dict[str, Any]:
    return (
        scorer.describe()
        if isinstance(scorer, Detector)
        else {"name": scorer.path.resolve().stem, "spec": str(scorer.path)}
    )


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
        reader = (
            reader_for(self.scorer.reader, config=name) if used_pages and isinstance(self.scorer, Detector) else None
        )
        return {"data_digest": stored.digest(), "speed": speed, "used_pages": used_pages, "reader": reader} | scored

    def _predict(
        self, detector: Detector, name: str, stored: StoredConfig, splits: list[str]
    ) -> tuple[dict[str, list[ScoredPiece]], dict[str, float]]:
        seed_everything(self.seed)
        started, with_pages = working_time(), detector.takes_pages and stored.has_pages
        if detector.can_fit:
            detector.fit(stored.read("train", stored.columns if with_pages else None), name)
        fit_seconds, seconds, tokens = working_time() - started, 0.0, 0
        pieces: dict[str, list[ScoredPiece]] = {}
        for split in splits:
            seed_everything(self.seed + (split == "validation"))  # a split scores the same whichever was asked for
            for row in track(
                stored.read(split, COLUMNS + ["pages"] * with_pages), f"{detector.name} on {name} {split}"
            ):
                started = working_time()
                scan = (
                    scan_of({"pages": row.pop("pages")}, reader_for(detector.reader, config=name))
                    if with_pages
                    else None
                )
                scores = detector.predict(row["tokens"], f"piece {row['id']} ({name}, {split})", scan)
                seconds, tokens = seconds + working_time() - started, tokens + len(scores)
                self.table.setdefault((name, split), {})[row["id"]] = scores
                pieces.setdefault(split, []).append(ScoredPiece.of(row, scores))
        speed = {
            "fit_seconds": fit_seconds,
            "predict_seconds": seconds,
            "tokens_per_second": tokens / max(seconds, 1e-9),
        }
        return pieces, {key: round(value, 2) for key, value in speed.items()}
