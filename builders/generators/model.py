"""Counts of what became of each token in real pairs. The generators draw from them."""

import os
from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from functools import cache, cached_property
from pathlib import Path

from ...notation.tokens.grammar import parse_token
from ...support.errors import InputError
from ...support.files import read_versioned_json, write_json
from ..catalogue import DATA
from .stream import Weighted

FORMAT_VERSION = 1
SHIPPED_MODEL = DATA / "error-model.json"
FEWEST_SIGHTINGS = 30
SAME, DELETE, REPLACE, INSERT = "same", "delete", "replace", "insert"


@dataclass(frozen=True)
class Clumping:
    """The strength s, and the mean lengths of the runs where z is 1 (clean) and 0 (damaged)."""

    strength: float = 0.0
    clean_run: float = 50.0
    damaged_run: float = 20.0


@dataclass(frozen=True)
class Outcomes:
    """One token's chance of staying the same, and the tokens that each kind of change leaves in its place."""

    same: float
    changes: Weighted[tuple[str, ...]]


class ErrorModel:
    """`counts[token][outcome]`, where an outcome is `same`, `delete`, `replace X` or `insert X` (after the token)."""

    def __init__(self, counts: Mapping[str, Mapping[str, int]], clumping: Clumping) -> None:
        self.counts = {token: dict(sorted(counts[token].items())) for token in sorted(counts)}
        self.clumping = clumping
        self._outcomes: dict[str, Outcomes] = {}

    @cached_property
    def frequencies(self) -> Weighted[str]:
        """How often each token stands in the correct scores."""
        return Weighted(
            {
                token: sum(count for outcome, count in outcomes.items() if not outcome.startswith(INSERT))
                for token, outcomes in self.counts.items()
            }
        )

    def outcomes(self, token: str) -> Outcomes:
        if token not in self._outcomes:
            self._outcomes[token] = self._pool(token)
        return self._outcomes[token]

    @cached_property
    def _relatives(self) -> dict[tuple[str, str], list[str]]:
        relatives = defaultdict(list)
        for token in self.counts:
            for level in _levels(token):
                relatives[level].append(token)
        return relatives

    def _pool(self, token: str) -> Outcomes:
        """A rare token borrows from the same symbol at other positions, then from its class, then from all."""
        for level in _levels(token):
            relatives = self._relatives.get(level, [])
            if sum(sum(self.counts[relative].values()) for relative in relatives) >= FEWEST_SIGHTINGS:
                break
        pooled: Counter[tuple[str, ...]] = Counter()
        for relative in relatives:
            for outcome, count in self.counts[relative].items():
                pooled[_apply(outcome, relative, token)] += count
        total = pooled.total()
        same = pooled.pop((token,), 0)
        return Outcomes(same / total if total else 1.0, Weighted(pooled))

    def save(self, path: str | os.PathLike[str]) -> None:
        content = {"format_version": FORMAT_VERSION, "clumping": asdict(self.clumping), "counts": self.counts}
        write_json(Path(path), content)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "ErrorModel":
        remedy = "Give a file that ErrorModel.save wrote."
        content = read_versioned_json(Path(path), FORMAT_VERSION, remedy)
        try:
            return cls(content["counts"], Clumping(**content["clumping"]))
        except (KeyError, TypeError, AttributeError) as error:
            raise InputError(f"{path}: is not an error model ({error!r}). {remedy}") from error


def _levels(token: str) -> list[tuple[str, str]]:
    parsed = parse_token(token)
    return [("token", token), ("shape", parsed.shape), ("class", parsed.symbol_class), ("all", "")]


def _apply(outcome: str, seen_on: str, token: str) -> tuple[str, ...]:
    operation, _, text = outcome.partition(" ")
    if operation in (SAME, DELETE):
        return (token,) if operation == SAME else ()
    there, here = parse_token(seen_on).position, parse_token(token).position
    if there is not None and here is not None:
        text = _moved(text, here - there)
    return (token, text) if operation == INSERT else (text,)


@cache
def _moved(text: str, shift: int) -> str:
    token = parse_token(text)
    if token.position is None:
        return text
    return token.at(token.position + (shift - shift % 2 if token.kind in ("dot", "articulation") else shift))


@cache
def shipped_model() -> ErrorModel:
    return ErrorModel.load(SHIPPED_MODEL)
