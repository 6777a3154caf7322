"""Atomic output: a reader sees the old content or the new, never a part."""

import hashlib
import json
import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from .errors import InputError

_SCRATCH_NAME_BYTES = 80  # a file system limits the bytes of a name, and not its letters


def _scratch_beside(path: Path) -> Path:
    stem = path.name.encode(errors="ignore")[:_SCRATCH_NAME_BYTES].decode(errors="ignore")
    return path.with_name(f".{stem}.{uuid.uuid4().hex[:8]}.partial")


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield
    except OSError as error:
        raise InputError(
            f"{path}: cannot be written ({error.strerror or error}). Choose a place that you can write to."
        ) from error


@contextmanager
def atomic_file(path: Path) -> Iterator[Path]:
    """Yields a scratch path, which replaces `path` if the block succeeds. A link is followed, and a mode is kept."""
    path = Path(os.path.realpath(path)) if os.path.islink(path) else path.absolute()
    scratch = _scratch_beside(path)
    try:
        with _writing(path):
            yield scratch
            with suppress(OSError):  # it is new, or its drive knows no modes
                shutil.copymode(path, scratch)
            scratch.replace(path)
    finally:
        with suppress(OSError):
            scratch.unlink()


@contextmanager
def atomic_folder(path: Path) -> Iterator[Path]:
    """Yields an empty scratch folder, which replaces `path` if the block succeeds."""
    scratch, retired = _scratch_beside(path), _scratch_beside(path)
    with _writing(path):
        scratch.mkdir()
    try:
        yield scratch
        with _writing(path):
            if path.exists():
                path.rename(retired)
            scratch.rename(path)
        shutil.rmtree(retired, ignore_errors=True)
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def make_folder(path: Path) -> None:
    """Creates an output folder now, so that a bad path fails before any long work."""
    with atomic_file(path / ".writable") as scratch:
        scratch.touch()
    (path / ".writable").unlink(missing_ok=True)


def write_bytes(path: Path, content: bytes) -> None:
    with atomic_file(path) as scratch:
        scratch.write_bytes(content)


def write_text(path: Path, text: str) -> None:
    write_bytes(path, text.encode("utf-8", "replace"))


def json_text(content: Any) -> str:
    return json.dumps(content, indent=1, ensure_ascii=False, allow_nan=False) + "\n"


def write_json(path: Path, content: Any) -> None:
    write_text(path, json_text(content))


def read_json(path: Path, remedy: str) -> Any:
    try:
        return json.loads(path.read_bytes())
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). {remedy}") from error
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: not valid JSON ({error}). {remedy}") from error


def read_versioned_json(path: Path, newest_version: int, remedy: str) -> dict[str, Any]:
    """Reads one of our own JSON formats, refusing those written by a later release."""
    content = read_json(path, remedy)
    version = content.get("format_version") if isinstance(content, dict) else None
    if not isinstance(version, int):
        raise InputError(f"{path}: has no format_version, so omrbench did not write it. {remedy}")
    if version > newest_version:
        raise InputError(
            f"{path}: has format version {version}, and this omrbench reads up to {newest_version}. Upgrade omrbench."
        )
    return dict(content)


def sha256_of(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
