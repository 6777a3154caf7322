"""Calls a corrector safely.

A corrector is a function, or an object with `correct`, from one piece's tokens to the tokens that it should have. It is
found as a detector is, and may take a `scan`, have `fit` and declare the same attributes.

One that has `weigh_changes` works on score files: it gives a probability to each change that a comparison proposes.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar, NamedTuple

from ..support.errors import DetectorError, InputError
from .detectors import CORRECTS, Detector, find_model, looks_like_tokens

_TIMES_TOO_LONG = 4
_PROTOCOL = "A corrector is a function, or an object with `correct`, from a list of tokens to a list of tokens."


class Change(NamedTuple):
    """It starts in the input's `measure` and `staff`. `confidence` is the probability that it makes the piece better.

    `kind` is `symbols`, or that of a fault of structure. A change of symbols takes out the input's tokens at `indices`,
    which are `before`, and puts in those `after`. A fault reaches to the measure `last`.
    """

    kind: str
    measure: int
    staff: int
    confidence: float
    indices: tuple[int, ...] = ()
    before: tuple[str, ...] = ()
    after: tuple[str, ...] = ()
    last: int | None = None


class Correction(list[str]):
    """Tokens that come with their `changes`. A corrector may as well return a plain list.

    `doubts` are changes that it weighed and left. `structured` are the tokens with only the faults of structure mended,
    and `origins` has the index that each of those had in the input, or -1.
    """

    def __init__(
        self,
        tokens: Iterable[str] = (),
        changes: Iterable[Change] = (),
        doubts: Iterable[Change] = (),
        structured: Sequence[str] | None = None,
        origins: Sequence[int] | None = None,
    ) -> None:
        super().__init__(tokens)
        self.changes, self.doubts, self.structured = list(changes), list(doubts), structured
        self.origins = origins


@dataclass(frozen=True)
class Corrector(Detector):
    method: ClassVar[str] = CORRECTS

    @property
    def weighs_changes(self) -> bool:
        return callable(getattr(self.target, "weigh_changes", None))

    @property
    def takes_pages(self) -> bool:
        return self.weighs_changes or super().takes_pages

    @property
    def needs_pages(self) -> bool:
        return self.weighs_changes or super().needs_pages

    @property
    def function(self) -> Any:
        """One that only weighs changes gets a file that is made of the tokens."""
        if self.weighs_changes and not hasattr(self.target, CORRECTS):
            from .correction.fixing import corrected_tokens

            return partial(corrected_tokens, weigh=self.target.weigh_changes)
        return super().function

    def correct(
        self, tokens: Sequence[str], piece: str = "this piece", scan: Any = None, min_confidence: float | None = None
    ) -> list[str]:
        """`piece` only names it in errors: it gets a copy of the tokens, the scan if it asks, and no more."""
        asked = (
            {"min_confidence": min_confidence}
            if min_confidence is not None and self._parameter("min_confidence")
            else {}
        )
        return checked_tokens(self.call(tokens, piece, scan, **asked), tokens, f"{self.name} on {piece}")


def checked_tokens(output: Any, given: Sequence[str], whose: str) -> list[str]:
    output = output.tolist() if hasattr(output, "tolist") else output
    if not isinstance(output, list | tuple):
        got = "one string" if isinstance(output, str) else "nothing" if output is None else f"a {type(output).__name__}"
    elif not output:
        got = "no tokens"
    elif (odd := next((at for at, each in enumerate(output) if not isinstance(each, str)), None)) is not None:
        got = f"{str(output[odd])[:40]} at index {odd}, which is no token"
    elif not looks_like_tokens(output, given):
        got = f"words that are no tokens, such as {next(each for each in output if each not in given)[:40]!r}"
    else:
        return output if isinstance(output, Correction) else list(map(str, output))
    raise DetectorError(f"{whose}: gave {got}. Give the piece's tokens as a list of strings, changed or not.")


def refuse_if_too_long(output: Sequence[str], given: int, longest: int, whose: str) -> None:
    """`longest` is the length of the input, or of the reference if that is known and longer."""
    if len(output) > _TIMES_TOO_LONG * longest:
        raise InputError(
            f"{whose}: gave {len(output):,} tokens for {given:,}, which is many times too long. "
            "Give the corrected piece once."
        )


def load_model(model: Any) -> Detector:
    """A corrector if it has `correct` and no `predict`, or is a function of that name. Otherwise a detector."""
    return model if isinstance(model, Detector) else as_model(*find_model(model))


def as_model(name: str, target: Any, spec: str | None) -> Detector:
    corrects = getattr(target, "__name__", None) == CORRECTS or any(
        callable(getattr(target, method, None)) for method in (CORRECTS, "weigh_changes")
    )
    kind = Corrector if corrects and not hasattr(target, Detector.method) else Detector
    return kind(name, target, spec).checked()


def load_corrector(corrector: Any) -> Corrector:
    """From all that `load_detector` takes."""
    if isinstance(corrector, Corrector):
        return corrector
    found = Corrector(*find_model(corrector, CORRECTS))
    if not callable(found.function):
        raise DetectorError(f"{found.spec or found.name}: has no `correct` that can be called. {_PROTOCOL}")
    return found
