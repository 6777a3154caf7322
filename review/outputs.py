"""Where the marked copies of a score go. They never replace an input."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from ..support.errors import InputError
from .colouring import SUFFIXES, write_coloured
from .marking import Marking

PathLike = str | os.PathLike[str]


def identity(path: Path) -> tuple[int, int] | Path:
    """The same for every name of one file, links included."""
    try:
        status = path.stat()
    except OSError:
        return Path(os.path.realpath(path))
    # Some network drives give every file the inode 0.
    return (status.st_dev, status.st_ino) if status.st_ino else Path(os.path.realpath(path))


def place_of(given: PathLike | None, option: str, suffixes: tuple[str, ...], name: Path, several: bool) -> Path | None:
    """For several inputs, or if it exists as a folder, `given` is a folder to put `name` in."""
    if given is None:
        return None
    path, is_file_name = Path(given), Path(given).suffix.lower() in suffixes
    if path.is_dir() or (not path.suffix and not path.exists()) or (several and not is_file_name):
        return path / (name if name.suffix.lower() in suffixes else name.with_name(name.name + suffixes[0]))
    if several:
        raise InputError(f"{path}: is one file, but there are several scores. Give {option} a folder.")
    if not is_file_name:
        raise InputError(f"{path}: {option} writes {' or '.join(suffixes)} files. Give such a name, or a folder.")
    return path


@dataclass(frozen=True)
class Outputs:
    coloured: Path | None
    page: Path | None

    @classmethod
    def of(cls, out: PathLike | None, html: PathLike | None, name: Path, several: bool) -> "Outputs":
        return cls(
            place_of(out, "--out", SUFFIXES, name, several), place_of(html, "--html", (".html", ".htm"), name, several)
        )

    @property
    def paths(self) -> list[Path]:
        return [path for path in (self.coloured, self.page) if path]

    def write(self, marking: Marking, detector_name: str | None, later: Sequence[Marking] = ()) -> list[str]:
        """`later` are the file's other movements, which go into the same outputs."""
        if self.coloured:
            write_coloured(marking, self.coloured, later)
        if self.page:
            from .page import write_page

            write_page(marking, detector_name, self.page, later)
        return list(map(str, self.paths))


def refuse_overwriting(inputs: Iterable[Path], outputs: Iterable[Outputs]) -> None:
    taken = dict.fromkeys(map(identity, inputs), "is an input, and omrbench never writes over one. Give another name.")
    for path in (path for each in outputs for path in each.paths):
        if identity(path) in taken:
            raise InputError(f"{path}: {taken[identity(path)]}")
        taken[identity(path)] = "would be written for two scores of the same name. Check their common folder instead."
