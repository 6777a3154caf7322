"""Corrections that were made elsewhere: a predictions file with `tokens`, or a folder of score files named by row."""

import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from ...builders.catalogue import SPLITS
from ...notation.formats.convert import find_scores
from ...notation.score import tokenize
from ...support.errors import InputError, OmrbenchError
from ...support.progress import track
from ..predictions import Predictions, named_pieces


@dataclass(frozen=True)
class TokensFile:
    predictions: Predictions

    @property
    def path(self) -> Path:
        return self.predictions.path

    def configs(self, split: str, known: Sequence[str]) -> list[str]:
        return self.predictions.configs(split)

    def corrections(self, config: str, split: str, ids: Sequence[str]) -> tuple[dict[str, Any], list[str]]:
        """By piece, with notes for the result."""
        given = self.predictions.pieces(config, split, ids)
        if unknown := [piece for piece in given if piece not in ids]:
            raise InputError(
                f"{self.path}: for the {split} split of {config}, it has the unknown {named_pieces(unknown)}. "
                "Use the ids that `omrbench export` lists."
            )
        return given, []


@dataclass(frozen=True)
class ScoreFolder:
    """`ID.musicxml`, in any format that is read, and perhaps within folders named after the config and the split."""

    path: Path

    @staticmethod
    def is_one(path: Path) -> bool:
        return path.is_dir() and not holds_a_model(path) and bool(find_scores(path))

    @cached_property
    def _files(self) -> Mapping[Path, tuple[str, ...]]:
        return {
            each: tuple(unicodedata.normalize("NFC", unquote(part)) for part in parts)
            for each in find_scores(self.path)
            for parts in [each.relative_to(self.path).with_suffix("").parts]
        }

    def configs(self, split: str, known: Sequence[str]) -> list[str]:
        names = [each for each in known if len(known) == 1 or any(own[0] == each for own in self._files.values())]
        if not names:
            raise InputError(f"{self.path}: does not say which config its scores are of. Name it with --config.")
        return names

    def corrections(self, config: str, split: str, ids: Sequence[str]) -> tuple[dict[str, Any], list[str]]:
        has_own = any(parts[:-1][:1] == (config,) for parts in self._files.values())
        found: dict[str, Path] = {}
        others = []
        for path, parts in self._files.items():
            if has_own and parts[0] != config:
                continue
            parts = parts[has_own:]
            piece = "/".join(parts[1:] if len(parts) > 1 and parts[0] in SPLITS else parts)
            if piece not in ids:
                others.append(path.name)
            elif found.setdefault(piece, path) != path:
                raise InputError(f"{found[piece]} and {path} are both of the piece {piece}. Keep one.")
        if not found:
            raise InputError(
                f"{self.path}: has no score that is named after a piece in the {split} split of {config}, such as "
                f"{ids[0]}.musicxml. Use the ids that `omrbench export` lists."
            )
        named = ", ".join(others[:3]) + ", ..." * (len(others) > 3)
        notes = [f"Passed over {named}: not named after a piece of this split."] * bool(others)
        return {piece: _tokens_of(piece, path) for piece, path in track(found.items(), "Reading scores")}, notes


def holds_a_model(folder: Path) -> bool:
    """Whether it is a Python package or a checkpoint, or has the name of a module."""
    return (folder / "__init__.py").exists() or Path(f"{folder}.py").is_file() or any(folder.glob("*.safetensors"))


def _tokens_of(piece: str, path: Path) -> list[str]:
    try:
        return tokenize(path)
    except OmrbenchError as error:
        raise InputError(f"{error} Without that file, the piece {piece} counts as left unchanged.") from error


HandedIn = TokensFile | ScoreFolder
