"""Tells what `evaluate` was given, and on which track that is scored."""

import os
from pathlib import Path
from typing import Any

from ..notation.formats.convert import SCORE_SUFFIXES
from ..support.errors import DetectorError, InputError
from ..support.progress import say
from .correction.handed_in import HandedIn, Recorded, ScoreFolder, TokensFile, holds_a_model
from .correctors import Corrector, as_model
from .detectors import CORRECTS, TRANSCRIBES, Detector, find_model, registered_as, registered_engines
from .predictions import SUFFIXES, Predictions, read_predictions
from .tracks import CORRECTION, DETECTION, TRACKS, TRANSCRIPTION
from .transcription import Engine

Scorer = Detector | Predictions | HandedIn


def open_scorer(given: Any, track: str | None = None) -> tuple[Scorer, str]:
    """With its track. `track` need only be named for an engine's files, which are otherwise taken for corrections."""
    if track is not None and track not in TRACKS:
        raise InputError(f"There is no track {track!r}. Choose from: {', '.join(TRACKS)}.")
    scorer = _from_path(given) or _from_code(given, track)
    possible = _tracks_of(scorer)
    if track is not None and track not in possible:
        name = scorer.name if isinstance(scorer, Detector | Recorded) else scorer.path
        raise InputError(f"{name}: is scored on the {possible[0]} track, and not on {track}. Leave out --track.")
    return scorer, track or possible[0]


def describe_scorer(scorer: Scorer) -> dict[str, Any]:
    if isinstance(scorer, Detector):
        return scorer.describe()
    if isinstance(scorer, Recorded):
        return {"name": scorer.name, "spec": scorer.name, "by_people": scorer.by_people}
    return {"name": scorer.path.resolve().stem, "spec": str(scorer.path)}


def _tracks_of(scorer: Scorer) -> tuple[str, ...]:
    """The usual one first."""
    if isinstance(scorer, Recorded):
        return scorer.track, CORRECTION, TRANSCRIPTION
    if isinstance(scorer, TokensFile):
        return scorer.predictions.track or CORRECTION, CORRECTION, TRANSCRIPTION
    if isinstance(scorer, ScoreFolder):
        return CORRECTION, TRANSCRIPTION
    if isinstance(scorer, Engine):
        return (TRANSCRIPTION,)
    return (CORRECTION,) if isinstance(scorer, Corrector) else (DETECTION,)


def _from_path(given: Any) -> Predictions | HandedIn | None:
    if isinstance(given, os.PathLike) or (isinstance(given, str) and not registered_as(given)):
        path = Path(given)
        if isinstance(given, str) and given in registered_engines():
            say(f"Using the {given} that is here. For the registered entry of that name, run this in another folder.")
        if path.suffix.lower() in SUFFIXES and not path.is_dir():
            given = read_predictions(path)
        elif ScoreFolder.is_one(path):
            return ScoreFolder(path)
        elif path.is_dir() and not holds_a_model(path) and not (path / "model.json").exists():
            raise InputError(
                f"{path}: holds neither scores ({', '.join(SCORE_SUFFIXES)}) nor a trained model. Give a folder of "
                "scores, a folder from `omrbench train`, or a predictions file."
            )
    if isinstance(given, Predictions):
        return TokensFile(given) if given.holds_tokens else given
    return None


def _from_code(given: Any, track: str | None) -> Detector | Recorded:
    if isinstance(given, Detector):
        return given
    wanted = {CORRECTION: CORRECTS, TRANSCRIPTION: TRANSCRIBES}.get(track or "", Detector.method)
    name, target, spec = find_model(given, wanted)
    if isinstance(target, Recorded):
        return target
    methods = [
        method
        for method in (Detector.method, CORRECTS, TRANSCRIBES)
        if hasattr(target, method) or getattr(target, "__name__", None) == method
    ]
    # A function whose name says nothing is whatever the track asks for.
    method = wanted if wanted in methods or not methods else methods[0]
    if method == Detector.method:
        return as_model(name, target, spec)
    model = (Corrector if method == CORRECTS else Engine)(name, target, spec)
    if not callable(model.function):
        raise DetectorError(f"{spec or name}: has no `{method}` that can be called. Define it, or leave out --track.")
    return model
