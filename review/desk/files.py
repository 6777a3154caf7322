"""The files of a review: the score, its result, and what a notation program saves from either."""

import hashlib
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from ...support import settings
from ...support.errors import InputError, OmrbenchError
from ...support.files import sha256_of, write_bytes
from ..decisions.location import decisions_file
from ..decisions.record import Record, point_to_record, read_record, relative_name
from ..fixing.source import Source
from ..fixing.targets import Targets, is_replaceable
from ..outputs import identity

_SAVED_AS = (".musicxml", ".xml", ".mxl", ".mscz", ".mscx")
Stamp = tuple[int, int, int]  # when a file was written, its size and its inode


def digest_of(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


class Files:
    """It keeps the `record` up to date with them. Other engines' files, which may have such names, are `apart`."""

    def __init__(self, score: Path, targets: Targets, apart: list[Path]) -> None:
        self.score, self.targets, self.record_path = score, targets, decisions_file(score)
        self._of_result = _saved_from(targets.score)
        watched = dict.fromkeys([*_saved_from(score), *self._of_result])
        self._watched = [path for path in watched if identity(path) not in map(identity, apart)]
        self._digests: dict[Path, tuple[Stamp, str]] = {}
        self.record = read_record(score)
        if self.record.score != self._name(score):
            self.record = Record(score=self._name(score), source=self._name(score), steps=self.record.steps)
            self._pass_over(self._watched)
        if self.record.result != self._name(targets.score):
            self._take_as_result(targets.score)
        elif self.record.result not in self.record.seen and targets.score.is_file() and is_replaceable(targets.score):
            self._take_as_result(targets.score)  # `fix` has written it since

    def _take_as_result(self, path: Path) -> None:
        """What it holds now is no edit. It may be written over if `--out` names it, or if it is as `fix` wrote it."""
        self.record.result, self.record.saved_steps = self._name(path), None
        self._pass_over([each for each in self._of_result if self._name(each) not in self.record.seen])
        if (digest := self._digest(path)) and (self.targets.is_named or is_replaceable(path)):
            self.record.replaceable[self._name(path)] = digest

    def _pass_over(self, paths: list[Path]) -> None:
        self.record.seen |= {self._name(path): digest for path in paths if (digest := self._digest(path))}

    def _name(self, path: Path) -> str:
        return relative_name(path, self.record_path)

    def _digest(self, path: Path) -> str | None:
        """None if it is not there. It is read only if its time or its size has changed."""
        try:
            status = path.stat()
            stamp = status.st_mtime_ns, status.st_size, status.st_ino
            if path not in self._digests or self._digests[path][0] != stamp:
                self._digests[path] = stamp, sha256_of(path)
        except OSError:
            return None
        return self._digests[path][1]

    @property
    def source(self) -> Path:
        """The file that the review goes on in, or the score if that is gone."""
        named = (path for path in self._watched if self._name(path) == self.record.source and path.is_file())
        return next(named, self.score)

    def newest_edit(self) -> tuple[Path, str] | None:
        """The file that was last saved from elsewhere since the desk took one in, and its digest."""
        edits: dict[tuple[Path, str], Stamp] = {}
        for path in self._watched:
            digest = self._digest(path)
            if digest and digest != self.record.seen.get(self._name(path)):
                edits[path, digest] = self._digests[path][0]
        return max(edits, key=edits.__getitem__, default=None)

    def is_edit_of_result(self, path: Path) -> bool:
        """Whether it was saved from what the desk last wrote."""
        is_saved = self.record.saved_steps is not None
        return is_saved and path in self._of_result and (path == self.targets.score or path != self.source)

    def take(self, source: Source) -> None:
        """From now on, the review goes on in this file."""
        record, name, digest = self.record, self._name(source.path), digest_of(source.content)
        if self.goes_back_to_the_score(source.path):
            record.replaceable = {}  # the result has edits that this file may lack
        if (outdated := record.seen.get(record.source)) not in (None, digest, record.original):
            with suppress(OSError):
                _copy_of(outdated, self.source).unlink()
                _copy_of(outdated, self.source).parent.rmdir()
        self._pass_over(self._watched)
        record.source, record.seen[name] = name, digest
        if source.path == self.targets.score:
            record.replaceable[name] = digest
        if record.original is None and source.path == self.score:
            record.original = digest
        with suppress(OmrbenchError):  # with no cache, only a pair of a score that was edited since cannot be saved
            write_bytes(_copy_of(digest, source.path), source.content)

    def goes_back_to_the_score(self, edited: Path) -> bool:
        """Whether the review had gone on in the result, and this file was saved from the score."""
        return self.source in self._of_result and edited not in self._of_result

    def version_before(self, edited: Path) -> Path | None:
        """A file with the content that an edited one was made from, if that is still to be had."""
        if self.goes_back_to_the_score(edited):
            return self._file_with(self.record.original, self.score)
        return self._file_with(self.record.seen.get(self._name(self.source)), self.source)

    def original(self) -> bytes:
        """The engine's file, as it was when the review began."""
        path = self._file_with(self.record.original, self.score)
        if path is None:
            raise InputError(
                f"{self.score}: has changed since the review began, and its first version is no longer in the cache. "
                "Save the score, and put it beside the engine's file yourself."
            )
        return path.read_bytes()

    def _file_with(self, digest: str | None, path: Path) -> Path | None:
        candidates = [path, _copy_of(digest, path)] if digest else []
        return next((candidate for candidate in candidates if self._digest(candidate) == digest), None)

    def write_record(self) -> None:
        self.record.write(self.record_path)

    def refuse_overwriting(self, path: Path) -> None:
        self._digests.pop(path, None)  # a coarse clock may hide an edit
        digest, name = self._digest(path), self._name(path)
        if (
            digest
            and digest != self.record.replaceable.get(name)
            and (name in self.record.seen or not is_replaceable(path))
        ):
            raise InputError(
                f"{path}: holds edits that the desk does not have, and was left as it is. "
                "Move it away, or start with another --out."
            )

    def save(self, contents: Mapping[Path, bytes]) -> None:
        for path in contents:
            self.refuse_overwriting(path)
        for path, content in contents.items():
            write_bytes(path, content)
            self.record.seen[self._name(path)] = self.record.replaceable[self._name(path)] = digest_of(content)
        self.record.saved_steps = len(self.record.steps)
        self.write_record()
        point_to_record(self.targets.score, self.record_path)


def _saved_from(path: Path) -> list[Path]:
    return list(dict.fromkeys([path, *map(path.with_suffix, _SAVED_AS)]))


def _copy_of(digest: str | None, path: Path) -> Path:
    return settings.cache_folder() / "reviewed" / str(digest) / path.name
