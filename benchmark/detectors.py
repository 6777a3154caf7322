"""Finds a detector and calls it safely.

A detector is a function, or an object with `predict`, from one piece's tokens to one float per token or per measure.
If it names a `scan` parameter, it is given the pages too. If it has `fit`, that is first given the train split. It may
declare `name`, `training_data`, `parameter_count`, `weights_hash` and `seed`, and the `reader` of its pages.
"""

import importlib
import importlib.util
import inspect
import os
import random
import sys
import traceback
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path
from types import ModuleType
from typing import Any, ClassVar, Self

import numpy as np

from ..notation.formats.convert import find_scores
from ..notation.tokens.grammar import parse_token
from ..support.errors import DetectorError
from ..support.plugins import is_bundled as is_bundled
from ..support.plugins import registered_in
from ..support.progress import say
from .measure_scores import spread_over_tokens
from .metrics import Floats

GROUP, CORRECTOR_GROUP, ENGINE_GROUP = "omrbench.detectors", "omrbench.correctors", "omrbench.engines"
CORRECTS, TRANSCRIBES = "correct", "transcribe"
CHECKPOINT_GROUP = "omrbench.checkpoints"
_PROTOCOL = "A detector is a function, or an object with `predict`, from a list of tokens to one float per token."


@contextmanager
def blaming(what: str) -> Iterator[None]:
    """Reports an exception in a user's code by its cause and its line."""
    try:
        yield
    except DetectorError:
        raise
    except (Exception, SystemExit) as error:
        frames = [
            frame
            for frame in traceback.extract_tb(error.__traceback__)
            if frame.filename != __file__ and not frame.filename.startswith("<frozen")
        ]
        own = [frame for frame in frames if "site-packages" not in frame.filename and "importlib" not in frame.filename]
        place = f" (at {(own or frames)[-1].filename}, line {(own or frames)[-1].lineno})" if frames else ""
        raise DetectorError(f"{what}: {type(error).__name__}: {error}{place}. Fix that and run it again.") from error


class GaveTokens(DetectorError):
    """From a plain function, whose name does not say that it is a corrector."""


def looks_like_tokens(output: Any, given: Sequence[str]) -> bool:
    if not (isinstance(output, list | tuple) and all(isinstance(each, str) for each in output)):
        return False
    known = set(given)
    return 2 * sum(each in known or parse_token(each).kind != "unknown" for each in output) > len(output)


@dataclass(frozen=True)
class Detector:
    """`spec` is what the command line would call it, if anything."""

    name: str
    target: Any
    spec: str | None = None
    method: ClassVar[str] = "predict"

    @property
    def function(self) -> Any:
        return getattr(self.target, self.method, self.target)

    def checked(self) -> Self:
        if not callable(self.function):
            hint = " It is a corrector, which `evaluate` scores." * hasattr(self.target, CORRECTS)
            raise DetectorError(
                f"{self.spec or self.name}: has no `predict` or `detector` that can be called. {_PROTOCOL}{hint}"
            )
        return self

    @property
    def can_fit(self) -> bool:
        return callable(getattr(self.target, "fit", None))

    def fit(self, train: Sequence[dict[str, Any]], config: str = "the data") -> None:
        if self.can_fit:
            with blaming(f"{self.name} failed to fit the train split of {config}"):
                self.target.fit(train)

    def _parameter(self, name: str) -> inspect.Parameter | None:
        try:
            parameters = list(inspect.signature(self.function).parameters.values())
        except (TypeError, ValueError):
            return None
        return next((each for each in parameters[1:] if each.name == name), None)

    @property
    def takes_pages(self) -> bool:
        return self._parameter("scan") is not None

    @property
    def needs_pages(self) -> bool:
        return (scan := self._parameter("scan")) is not None and scan.default is inspect.Parameter.empty

    @property
    def reader(self) -> str | None:
        named = getattr(self.target, "reader", None)
        return os.fspath(named) if isinstance(named, str | os.PathLike) else None

    def call(self, tokens: Sequence[str], piece: str, scan: Any, **options: Any) -> Any:
        if scan is None and self.needs_pages:
            raise DetectorError(f"{self.name} needs the pages of {piece}. Give them with --scan.")
        with blaming(f"{self.name} failed on {piece}"):
            options |= {"scan": scan} if scan is not None and self.takes_pages else {}
            output = self.function(list(tokens), **options)
            return list(output) if isinstance(output, Iterator) else output

    def predict(self, tokens: Sequence[str], piece: str = "this piece", scan: Any = None) -> Floats:
        """`piece` only names it in errors: the detector gets a copy of the tokens, the scan if it asks, and no more."""
        output = self.call(tokens, piece, scan)
        if getattr(self.function, "__name__", None) != self.method and looks_like_tokens(output, tokens):
            raise GaveTokens(f"{self.name} on {piece}: gave tokens, as a corrector does. Give one float per token.")
        return checked_scores(output, len(tokens), f"{self.name} on {piece}", tokens)

    def predict_for_review(self, tokens: Sequence[str], piece: str, scan: Any = None) -> Floats:
        """The scores to show a person, which a detector may amend in `for_review`."""
        scores = self.predict(tokens, piece, scan)
        if not hasattr(self.target, "for_review"):
            return scores
        with blaming(f"{self.name} failed on {piece}"):
            amended = self.target.for_review(list(tokens), scores)
        return checked_scores(amended, len(tokens), f"{self.name} on {piece}")

    def describe(self) -> dict[str, Any]:
        def declared(name: str, kind: type) -> Any:
            value = getattr(self.target, name, None)
            return None if value is None else kind(value)

        with blaming(f"{self.name} declares an attribute that cannot be recorded"):
            data = getattr(self.target, "training_data", None)
            return {
                "name": self.name,
                "spec": self.spec,
                "training_data": None if data is None else [data] if isinstance(data, str) else list(map(str, data)),
                "fitted_on_train_split": self.can_fit,
                "parameter_count": declared("parameter_count", int),
                "weights_hash": declared("weights_hash", str),
                "seed": declared("seed", int),
            }


def _without_tensors(output: Any) -> Any:
    """NumPy refuses a tensor that needs gradients, is bfloat16 or is on another device, alone or in a list."""
    if hasattr(output, "detach"):
        return output.detach().cpu().double().numpy()
    if isinstance(output, Sequence) and not isinstance(output, str | bytes) and "torch" in sys.modules:
        return [each if isinstance(each, float) else _without_tensors(each) for each in output]
    return output


def checked_scores(output: Any, count: int, whose: str, tokens: Sequence[str] | None = None) -> Floats:
    """One for each of `count` tokens. Given those `tokens`, it takes one score for each measure too."""
    try:
        scores = np.asarray(_without_tensors(output))
    except (ValueError, TypeError, RuntimeError):
        scores = np.asarray(None)
    if scores.dtype.kind not in "fiub" or scores.ndim != 1:
        got = f"an array of shape {scores.shape}" if scores.ndim > 1 else "something other than a list of numbers"
        raise DetectorError(f"{whose}: gave {got}. Give one float per token.")
    if len(scores) != count:
        spread = spread_over_tokens(scores, tokens) if tokens else None
        if spread is None:
            raise DetectorError(
                f"{whose}: gave {len(scores)} scores for {count} tokens. Give one float per token, or per measure."
            )
        scores = spread
    unusable = np.flatnonzero(~np.isfinite(scores))
    if len(unusable):
        value = "NaN" if np.isnan(scores[unusable[0]]) else "infinite"
        raise DetectorError(f"{whose}: the score of token {unusable[0]} is {value}. Give finite numbers.")
    return scores.astype(np.float64)


def seed_everything(seed: int) -> None:
    random.seed(seed)
    np.random.seed(seed % 2**32)
    if "torch" in sys.modules:
        sys.modules["torch"].manual_seed(seed)


def registered() -> dict[str, EntryPoint]:
    return registered_in(GROUP)


def registered_correctors() -> dict[str, EntryPoint]:
    return registered_in(CORRECTOR_GROUP)


def registered_engines() -> dict[str, EntryPoint]:
    return registered_in(ENGINE_GROUP)


def registered_models() -> dict[str, EntryPoint]:
    """Detectors, correctors and engines. A bundled name always means the bundled one."""
    points = [*registered_engines().values(), *registered_correctors().values(), *registered().values()]
    return {point.name: point for point in sorted(points, key=is_bundled)}


def load_detector(detector: Any) -> Detector:
    """From an object, a registered name, `my_model[.py][:name]`, `package.module:name` or a checkpoint folder."""
    return detector if isinstance(detector, Detector) else Detector(*find_model(detector)).checked()


def find_model(model: Any, wanted: str = Detector.method) -> tuple[str, Any, str | None]:
    """Its name, its object and its spec. Of a module that has several kinds, the one with the `wanted` method."""
    spec = os.fspath(model) if isinstance(model, str | os.PathLike) else None
    target, name = (model, getattr(model, "__name__", type(model).__name__)) if spec is None else _find(spec)
    if isinstance(target, ModuleType):
        target = _model_in(target, wanted)
    if inspect.isclass(target):
        with blaming(f"{name} cannot be made without arguments"):
            target = target()
    declared = getattr(target, "name", None)
    is_named = spec is not None and (spec in registered_models() or Path(spec).is_dir())
    return declared if isinstance(declared, str) and not is_named else name, target, spec


def _model_in(module: ModuleType, wanted: str) -> Any:
    """Its `detector`, `corrector` or `transcriber`, or the module itself if that has the function."""
    holders = {Detector.method: "detector", CORRECTS: "corrector", TRANSCRIBES: "transcriber"}
    for method in (wanted, *holders):
        if hasattr(module, holders[method]) or hasattr(module, method):
            return getattr(module, holders[method], module)
    return module


def registered_as(spec: str) -> EntryPoint | None:
    """The model that a name means. People call their own folders and files after an engine, and those come first."""
    point = registered_models().get(spec)
    if point and point.group == ENGINE_GROUP and (Path(f"{spec}.py").is_file() or find_scores(Path(spec))):
        return None
    return point


def _find(spec: str) -> tuple[Any, str]:
    if point := registered_as(spec):
        kind = "corrector" if point.group == CORRECTOR_GROUP else "detector"
        if Path(f"{spec}.py").is_file():
            say(f"Using the registered {kind} {spec}. For the file here, write {spec}.py.")
        with blaming(f"The registered {kind} {spec} cannot be loaded"):
            return point.load(), spec
    if Path(spec).is_dir() and not Path(spec, "__init__.py").exists() and not Path(f"{spec}.py").is_file():
        (point,) = entry_points(group=CHECKPOINT_GROUP, name="omrbench")
        return point.load()(Path(spec)), Path(spec).resolve().name
    source, _, attribute = spec.rpartition(":")
    if not source or not attribute.replace(".", "_").isidentifier():
        source, attribute = spec, ""
    with blaming(f"{spec} cannot be loaded"):
        found: Any = _import(source)
        for part in filter(None, attribute.split(".")):
            found = getattr(found, part)
    return found, Path(source).stem if source.endswith(".py") and not attribute else spec


def _import(source: str) -> ModuleType:
    path = Path(source if source.endswith(".py") else f"{source}.py")
    folder = str(path.parent.resolve())
    if folder not in sys.path:
        sys.path.append(folder)  # so that it can import its neighbours
    importlib.invalidate_caches()
    if path.is_file():
        name = f"_omrbench_detector_{path.stem}"
        module = sys.modules[name] = ModuleType(name)
        module.__file__ = str(path.resolve())
        exec(compile(path.read_bytes(), module.__file__, "exec", dont_inherit=True), module.__dict__)
        return module
    if not source.endswith(".py") and all(part.isidentifier() for part in source.split(".")):
        try:
            return importlib.import_module(source)
        except ModuleNotFoundError as error:
            if not f"{source}.".startswith(f"{error.name}."):
                raise
    raise DetectorError(
        f"There is no detector {source!r}. Give one of {', '.join(registered())}; a corrector "
        f"({', '.join(registered_correctors())}); an engine ({', '.join(registered_engines())}); a Python file; "
        "package.module:name; a checkpoint folder; a predictions file (.parquet, .jsonl, .csv); or a folder of scores."
    )
