"""Where a corrected score goes. Nothing that a person made is written over unasked."""

import hashlib
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from ...support import settings
from ...support.errors import InputError, OmrbenchError
from ...support.files import write_bytes
from ..outputs import PathLike, identity, place_of

SUFFIXES = (".musicxml", ".xml", ".mxl")


@dataclass(frozen=True)
class Targets:
    """The `score` `is_named` if `--out` gives that very file, and not its folder."""

    score: Path
    page: Path | None
    is_named: bool

    @classmethod
    def of(cls, path: Path, name: Path, out: PathLike | None, html: PathLike | None, several: bool) -> "Targets":
        suffix = path.suffix if path.suffix.lower() in SUFFIXES else SUFFIXES[0]
        score = place_of(out, "--out", SUFFIXES, name, several) or path.with_name(f"{path.stem}.fixed{suffix}")
        page = place_of(html, "--html", (".html", ".htm"), name, several)
        return cls(score, page, out is not None and Path(out) == score)

    def of_movement(self, movement: int | None) -> Path:
        return self.score.with_name(f"{self.score.stem}.mvt{movement}{self.score.suffix}")

    def write(self, files: dict[Path, bytes]) -> None:
        """A file that `--out` does not name is replaced only if it is still as `fix` wrote it."""
        for path, content in files.items():
            is_asked_for = self.is_named and path == self.score
            if not is_asked_for and path.is_file() and not is_replaceable(path, content):
                raise InputError(
                    f"{path}: is there already, and is not as `fix` wrote it, so it may hold your edits. "
                    "Move it away, or give --out another name."
                )
        for path, content in files.items():
            write_with_receipt(path, content)


def write_with_receipt(path: Path, content: bytes) -> None:
    write_bytes(path, content)
    with suppress(OmrbenchError):  # with no cache, the next run only asks more often
        write_bytes(_receipt_of(content), b"")


def _receipt_of(content: bytes) -> Path:
    return settings.cache_folder() / "written" / hashlib.sha256(content).hexdigest()


def is_replaceable(path: Path, new: bytes | None = None) -> bool:
    """Whether the file is as we once wrote it, or as we are about to, so that nothing of a person's would be lost."""
    present = path.read_bytes()
    return present == new or _receipt_of(present).exists()


def refuse_overwriting(targets: dict[Path, Targets], other_inputs: list[Path], out: PathLike | None) -> None:
    for each in targets.values():
        if out is None and each.score.exists():
            raise InputError(f"{each.score}: is there already. Name it with --out to replace it, or give another name.")
    refuse_inputs_as_targets(targets, other_inputs)


def refuse_inputs_as_targets(targets: dict[Path, Targets], other_inputs: list[Path]) -> None:
    """Only an input that `--out` itself names is written over."""
    cause = "is an input. Give --out another folder, or this very file."
    taken = dict.fromkeys(map(identity, [*targets, *other_inputs]), cause)
    for path, each in targets.items():
        for target in filter(None, (each.score, each.page)):
            if identity(target) in taken and not (each.is_named and identity(path) == identity(target)):
                raise InputError(f"{target}: {taken[identity(target)]}")
            taken[identity(target)] = (
                "would be written for two scores of the same name. Fix their common folder instead."
            )
