"""What a source declares, and what it gives to the builders."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from ...support.progress import track
from ..catalogue import DATA, Work
from ..download import fetch_all
from ..score_files import RowFiles


@dataclass(frozen=True)
class Source:
    """`repository` and `commit` are empty for files that come inside a Python package."""

    name: str
    title: str
    license: str
    credit: str
    citation: str
    repository: str = ""
    commit: str = ""

    @cached_property
    def checksums(self) -> dict[str, str]:
        """SHA-256 by path, from a file in the format of `sha256sum`."""
        lines = (DATA / f"{self.name}.sha256").read_text(encoding="utf-8").splitlines()
        return {line[66:]: line[:64] for line in lines}

    def fetch(self, paths: Sequence[str]) -> list[Path]:
        files = [(f"{self.repository}/{self.commit}/{path}", self.checksums[path]) for path in paths]
        return list(track(fetch_all(files), f"Fetching {self.name}", len(files)))

    def piece(
        self, name: str, work: Work, movement: int | None, reference: list[str], omr: list[str] | None = None
    ) -> "Piece":
        split = work.split_of(movement)
        return Piece(name, work.id, movement, work.composer, self.name, self.license, split, reference, omr)


@dataclass(frozen=True)
class Piece:
    """A correct score, with its OMR output if there is any. `movement` is None for a whole work.

    `rate` multiplies the usual rate of synthetic errors, for a piece that gets those. `scan` is its pages,
    and `scan_made_from` their source files, if they are not those themselves. `scan_pages` has the indices of its
    pages in a scan that holds several pieces. `files` are the scores that its tokens were read from.
    """

    id: str
    work: str
    movement: int | None
    composer: str
    source: str
    license: str
    split: str
    reference: list[str]
    omr: list[str] | None = None
    rate: float = 1.0
    scan: Path | tuple[Path, ...] | None = None
    scan_made_from: Path | tuple[Path, ...] | None = None
    scan_pages: range | None = None
    files: RowFiles | None = field(default=None, repr=False)


@dataclass(frozen=True)
class Edition:
    """The rows of a config that come from one printed edition. Its encodings do not record the `unscored` classes."""

    genre: str
    unscored: frozenset[str] = frozenset()


@dataclass
class Reading:
    """The pieces of a source, and a line for each file that was left out or is not as its source describes it."""

    pieces: list[Piece] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
