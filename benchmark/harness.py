"""Runs a detector, a corrector or an engine over configs and scores it."""

import os
import shlex
from collections.abc import Sequence
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from ..builders.configs import DATASET_VERSION
from ..builders.loading import DataSource
from ..support.errors import InputError
from ..support.files import atomic_file, make_folder, write_json
from ..support.workers import shared_workers
from . import predictions
from .correction.correcting import CorrectionRun
from .correction.handed_in import HandedIn, Recorded
from .correction.omr_ned import require_musicdiff
from .correctors import Corrector
from .detection import DetectionRun
from .detection import stored_scores as stored_scores
from .detectors import Detector, GaveTokens
from .environment import describe_environment
from .opening import Scorer, describe_scorer, open_scorer
from .predictions import Predictions
from .results import CORRECTION, DETECTION, PREDICTIONS, RESULT, Result
from .running import Run
from .suite import ANY_PAGES, choose_configs, reachable
from .suiting import why_unsuited
from .tracks import TRANSCRIPTION
from .transcription import Engine, TranscriptionRun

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
    track: str | None = None,
    sound: bool = True,
    omr_ned: bool = False,
) -> dict[str, Any]:
    """Returns the result as in a result file, and writes a run folder if `out` is given.

    With no `configs`, runs the suite, or the configs that a predictions file covers. `data` is a dataset folder or a
    Hub id. `name` and `training_data` override what the detector declares. `detector` may also be a corrector, an
    engine or a folder of scores. Those are taken for corrections, unless `track` is `transcription`. Without `sound`,
    only their tokens are scored. `omr_ned` needs musicdiff, and is slow.
    """
    if split not in ("test", "validation") or resamples < 0:
        raise InputError(
            f"Cannot score the split {split!r} with {resamples} resamples. Choose test or validation, and 0 or more."
        )
    location = None if data is None else str(Path(data).resolve()) if Path(data).exists() else os.fspath(data)
    named_track = track
    scorer, track = open_scorer(detector, track)
    if omr_ned:
        _check_omr_ned(track, sound)
    source = DataSource(location, needs_train=isinstance(scorer, Detector) and scorer.can_fit)
    if not isinstance(scorer, Detector) and not configs:
        configs = scorer.configs(split) if isinstance(scorer, Predictions) else scorer.configs(split, source.names())
        if not configs and not isinstance(scorer, Recorded):
            raise InputError(f"{scorer.path}: has no row of the {split} split. Add them, or choose another --split.")
    names = choose_configs(source, configs, isinstance(scorer, Detector) and scorer.takes_pages)
    if isinstance(scorer, Engine) and not configs:
        names = [each for each in names if why_unsuited(scorer, source, each) is None] or names
    not_run = _unsuited(scorer, source, names) if isinstance(scorer, Detector) else {}
    if out is not None:
        if not isinstance(scorer, Detector | Recorded) and scorer.path.resolve() == Path(out, PREDICTIONS).resolve():
            raise InputError(f"{scorer.path}: is the input, and this run would replace it. Choose another --out.")
        make_folder(Path(out))
    unreachable: dict[str, str] = {}
    wanted = [each for each in names if each not in not_run]
    run, scored = _run_of(scorer, track, split, seed, resamples, sound, omr_ned), {}
    with shared_workers():
        for each, stored in reachable(source, wanted, None if configs else unreachable):
            if split not in stored.manifest.splits:
                raise InputError(
                    f"{each} has no {split} split, only {', '.join(stored.manifest.splits)}. Choose another --split."
                )
            try:
                scored[each] = run.score(each, stored)
            except GaveTokens:
                if run.table or named_track or not isinstance(scorer, Detector):
                    raise
                corrector, track = Corrector(scorer.name, scorer.target, scorer.spec), CORRECTION
                run = _run_of(corrector, track, split, seed, resamples, sound, omr_ned)
                scored[each] = run.score(each, stored)
    not_run |= unreachable

    described = describe_scorer(scorer) | ({"name": name} if name else {})
    described |= {"training_data": list(training_data)} if training_data else {}
    options = [word for each in (names if configs else ()) for word in ("--config", each)]
    for flag, value, default in (
        ("--track", named_track, None),
        ("--split", split, "test"),
        ("--data", data, None),
        ("--seed", seed, 0),
        ("--resamples", resamples, DEFAULT_RESAMPLES),
    ):
        if value != default:
            options += [flag, str(value)]
    options += [flag for flag, is_given in (("--no-sound", not sound), ("--omr-ned", omr_ned)) if is_given]
    result = Result.model_validate(
        {
            "track": track,
            "created": datetime.now(UTC).isoformat(timespec="seconds"),
            "detector": described,
            "command": described["spec"] and shlex.join(["omrbench", "evaluate", described["spec"], *options]),
            "data": location,
            "dataset_version": DATASET_VERSION,
            "split": split,
            "seed": seed,
            "resamples": resamples,
            "environment": describe_environment(),
            "configs": scored,
            "not_run": not_run,
        }
    )
    result.ranked = result.why_not_ranked() is None
    content = result.model_dump(mode="json")
    if out is not None:
        # Both are complete before either replaces the files of an earlier run.
        with atomic_file(Path(out, RESULT)) as result_file, atomic_file(Path(out, PREDICTIONS)) as predictions_file:
            predictions.write_predictions(predictions_file, run.table, track != DETECTION, run.files, track)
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


def _run_of(scorer: Scorer, track: str, split: str, seed: int, resamples: int, sound: bool, omr_ned: bool) -> Run:
    if track == TRANSCRIPTION:
        assert isinstance(scorer, Engine | HandedIn)
        return TranscriptionRun(scorer, split, seed, resamples, with_sound=sound, with_omr_ned=omr_ned)
    if track == CORRECTION:
        assert isinstance(scorer, Corrector | HandedIn)
        return CorrectionRun(scorer, split, seed, resamples, with_sound=sound, with_omr_ned=omr_ned)
    assert isinstance(scorer, Detector | Predictions)
    return DetectionRun(scorer, split, seed, resamples)


def _check_omr_ned(track: str, sound: bool) -> None:
    if track == DETECTION:
        raise InputError("OMR-NED compares files, and a detector writes none. Leave out --omr-ned.")
    if not sound:
        raise InputError("--no-sound scores the tokens alone, and OMR-NED compares files. Give one of them.")
    require_musicdiff()
