"""Work that was done elsewhere: a predictions file with `tokens`, a folder of score files, or recorded files."""

import re
import unicodedata
from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from ...builders.catalogue import SPLITS
from ...notation.formats.convert import find_scores
from ...notation.score import tokenize
from ...notation.score_file import ScoreFile
from ...scans.pages import natural_key
from ...support.errors import InputError, OmrbenchError
from ...support.workers import parallel_map
from ..predictions import Predictions, named_pieces
from ..tracks import TRANSCRIPTION

# The names that `export --files` gives to a row's own scores.
OMR, REFERENCE = "omr", "reference"
_MOVEMENT_ENDING = re.compile(r"\.mvt\d+$")  # as Audiveris names the files of one scan


@dataclass(frozen=True)
class Submission:
    """One piece as it was handed in. The tokens are not checked yet, and need not come with a file."""

    tokens: Any
    file: ScoreFile | None = None

    @classmethod
    def of(cls, files: Sequence[ScoreFile]) -> "Submission":
        """Several files are joined in order."""
        file = files[0] if len(files) == 1 else ScoreFile.of([each.document() for each in files])
        return cls(file.score().tokens, file)


class _Source(ABC):
    @abstractmethod
    def submissions(self, config: str, split: str, ids: Sequence[str]) -> tuple[dict[str, Submission], list[str]]:
        """By piece, with notes for the result."""

    def corrections(self, config: str, split: str, ids: Sequence[str]) -> tuple[dict[str, Any], list[str]]:
        """The tokens alone."""
        given, notes = self.submissions(config, split, ids)
        return {piece: submission.tokens for piece, submission in given.items()}, notes


@dataclass(frozen=True)
class TokensFile(_Source):
    predictions: Predictions

    @property
    def path(self) -> Path:
        return self.predictions.path

    def configs(self, split: str, known: Sequence[str]) -> list[str]:
        return self.predictions.configs(split)

    def submissions(self, config: str, split: str, ids: Sequence[str]) -> tuple[dict[str, Submission], list[str]]:
        given = self.predictions.pieces(config, split, ids)
        if unknown := [piece for piece in given if piece not in ids]:
            raise InputError(
                f"{self.path}: for the {split} split of {config}, it has the unknown {named_pieces(unknown)}. "
                "Use the ids that `omrbench export` lists."
            )
        files = self.predictions.files.get((config, split), {})
        return {piece: Submission(tokens, files.get(piece)) for piece, tokens in given.items()}, []


@dataclass(frozen=True)
class ScoreFolder(_Source):
    """`ID.musicxml` or `ID/NAME.musicxml`, in any format that is read, and perhaps within folders named after the
    config and the split. Files whose names differ only in a number, as movements' and pages' do, are joined.
    """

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

    def submissions(self, config: str, split: str, ids: Sequence[str]) -> tuple[dict[str, Submission], list[str]]:
        found, others = self._paths_by_piece(config, ids)
        if not found:
            raise InputError(
                f"{self.path}: has no score that is named after a piece in the {split} split of {config}, such as "
                f"{ids[0]}.musicxml. Use the ids that `omrbench export` lists."
            )
        notes = []
        if others:
            named = ", ".join(others[:3]) + (", ..." if len(others) > 3 else "")
            notes.append(f"Passed over {named}: not named after a piece of this split.")
        given = {}
        for piece, outcome in zip(found, parallel_map(_read, list(found.values()), "Reading scores"), strict=True):
            if isinstance(outcome, Submission):
                given[piece] = outcome
            else:
                notes.append(f"{piece} counts as missing. {outcome}")
        return given, notes

    def _paths_by_piece(self, config: str, ids: Sequence[str]) -> tuple[dict[str, list[Path]], list[str]]:
        """With the names of the files that belong to no piece."""
        has_config_folder = any(parts[:-1][:1] == (config,) for parts in self._files.values())
        found, exported, others = defaultdict(list), defaultdict(list), []
        for path, parts in self._files.items():
            if has_config_folder and parts[0] != config:
                continue
            parts = parts[1:] if has_config_folder else parts
            parts = parts[1:] if len(parts) > 1 and parts[0] in SPLITS else parts
            name, folder = "/".join(parts), "/".join(parts[:-1])
            piece = next((each for each in (name, _MOVEMENT_ENDING.sub("", name), folder) if each in ids), None)
            if piece is None:
                others.append(path.relative_to(self.path).as_posix())
            elif piece != folder or parts[-1] not in (OMR, REFERENCE):
                found[piece].append(path)
            elif parts[-1] == OMR:
                exported[piece].append(path)
        # An exported `omr` file may have been corrected in place, but never stands in for a file that an engine lacks.
        return {piece: _in_order(piece, paths) for piece, paths in (found or exported).items()}, others


@dataclass(frozen=True)
class Recorded(_Source):
    """The files that an engine once made, or people did. `file_of` gives a row's by its id, or None.

    If they are `by_people`, only the pieces that they cover are scored.
    """

    name: str
    file_of: Callable[[str], ScoreFile | None]
    config_names: tuple[str, ...]
    track: str = TRANSCRIPTION
    by_people: bool = False

    def configs(self, split: str, known: Sequence[str]) -> list[str]:
        return list(self.config_names)

    def submissions(self, config: str, split: str, ids: Sequence[str]) -> tuple[dict[str, Submission], list[str]]:
        files = {piece: file for piece in ids if (file := self.file_of(piece))}
        if not files:
            covered = ", ".join(self.config_names)
            raise InputError(f"{self.name}: has no file of the {split} split of {config}. Choose from: {covered}.")
        return {piece: Submission.of([file]) for piece, file in files.items()}, []


def holds_a_model(folder: Path) -> bool:
    """Whether it is a Python package or a checkpoint, or has the name of a module."""
    return (folder / "__init__.py").exists() or Path(f"{folder}.py").is_file() or any(folder.glob("*.safetensors"))


def _in_order(piece: str, paths: list[Path]) -> list[Path]:
    first, *others = sorted(paths, key=natural_key)
    for other in others:
        if other.parent != first.parent or re.sub(r"\d+", "", other.name) != re.sub(r"\d+", "", first.name):
            raise InputError(f"{first} and {other} are both of the piece {piece}. Keep one.")
    return [first, *others]


def _read(paths: list[Path]) -> Submission | str:
    """The submission, or why it cannot be read."""
    try:
        files = [ScoreFile.read(path) for path in paths]
        # The movements within one file are tokenized apart, as those of a user's reference are.
        return Submission(tokenize(paths[0]), files[0]) if len(paths) == 1 else Submission.of(files)
    except OmrbenchError as error:
        return str(error)


HandedIn = TokensFile | ScoreFolder | Recorded
