"""`omrbench transcribe`: from scans to files."""

import os
import re
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path
from typing import Any

from ...scans.choosing_pages import PageNumbers
from ...scans.pages import files_of, list_pages
from ...scans.reading import read_scan
from ...support.errors import InputError, OmrbenchError
from ...support.files import make_folder, write_bytes
from ...support.progress import say, track
from ..colouring import zipped
from ..outputs import PathLike, identity, place_of
from .report import FORMAT_VERSION, Transcribed, transcriptions

_MUSICXML, _MEI = (".musicxml", ".xml", ".mxl"), ".mei"
_PAGE_NUMBER = re.compile(r"[-_. ]*\(?((?<![a-z])(page|p))?[-_. ]*\d+\)?$", re.IGNORECASE)


def transcribe(
    paths: PathLike | Iterable[PathLike],
    *,
    out: PathLike | None = None,
    html: PathLike | None = None,
    reader: PathLike | None = None,
    pages: PageNumbers | None = None,
) -> list[dict[str, Any]]:
    """Writes a score for each movement or song, and gives a report for each. A scan that fails has its `error` set.

    `paths` are the pages of one scan, as `read_scan` takes them, or one folder of several scans.
    """
    given = [Path(each) for each in ([paths] if isinstance(paths, str | os.PathLike) else paths)]
    scans = scans_of(given)
    several = len(scans) > 1
    if several and pages is not None:
        raise InputError(f"{given[0]}: holds several scans, and --pages chooses among the pages of one. Name that one.")
    jobs = [_Job.of(files, name, out, html, several) for name, files in scans.items()]
    reports: list[dict[str, Any]] = []
    for job in track(jobs, "Transcribing") if several else jobs:
        try:
            reports += job.run(reader, pages)
        except OmrbenchError as error:
            failed = {"format_version": FORMAT_VERSION, "path": str(job.files[0]), "error": str(error)}
            reports.append({**failed, "movement": None, "doubts": [], "written": []})
    return reports


def scans_of(given: list[Path]) -> dict[Path, list[Path]]:
    """Each scan's files, by the path of its score without a suffix.

    In a folder, files of one page each are one scan if their names differ only by a number at the end.
    """
    files = files_of(given)
    if len(given) > 1 or not given[0].is_dir():
        return {_name_of(files): files}
    runs = [list(run) for _, run in groupby(files, key=_series_of)]
    if len(runs) == 1 and len(files) > 1:
        return {given[0] / given[0].resolve().name: files}
    scans: dict[Path, list[Path]] = {}
    for run in runs:
        name = _name_of(run)
        scans[run[0] if name in scans else name] = run  # a.pdf and a.png keep their suffixes apart
    return scans


def _series_of(path: Path) -> str | Path:
    try:
        is_one_page = len(list_pages(path)) == 1
    except InputError:
        is_one_page = path.suffix.lower() != ".pdf"  # it fails again, and is reported then
    return _PAGE_NUMBER.sub("", path.stem).casefold() if is_one_page and _PAGE_NUMBER.search(path.stem) else path


def _name_of(files: list[Path]) -> Path:
    stem = files[0].stem
    return files[0].parent / ((_PAGE_NUMBER.sub("", stem) or stem) if len(files) > 1 else stem)


@dataclass(frozen=True)
class _Job:
    """One scan. `score` is where a single piece goes, and `is_named` whether `--out` gave that very name."""

    files: list[Path]
    title: str
    score: Path
    is_named: bool
    page: Path | None

    @classmethod
    def of(cls, files: list[Path], name: Path, out: PathLike | None, html: PathLike | None, several: bool) -> "_Job":
        usual = Path(name.name + _MUSICXML[0])
        score = place_of(out, "--out", (*_MUSICXML, _MEI), usual, several) or name.parent / usual
        page = place_of(html, "--html", (".html", ".htm"), Path(name.name), several)
        return cls(files, name.name, score, out is not None and score == Path(out), page)

    def run(self, reader: PathLike | None, pages: PageNumbers | None) -> list[dict[str, Any]]:
        self._check_room([self.score])  # before the long part, and again once the names are known
        scan = read_scan(self.files, reader=reader, pages=pages, text=True)
        say("Working out the rhythm")
        pieces = transcriptions(scan, self.title)
        targets = [self._target(piece) for piece in pieces]
        self._check_room(targets)
        reports = []
        for piece, target in zip(pieces, targets, strict=True):
            write_bytes(target, zipped([piece.content]) if target.suffix.lower() == ".mxl" else piece.content)
            reports.append(piece.report([str(target)]))
        if self.page:
            from .page import write_page

            write_page(pieces, reports, self.title, self.page)
            reports[-1]["written"].append(str(self.page))
        return reports

    def _target(self, piece: Transcribed) -> Path:
        suffix = self.score.suffix
        if piece.is_chant != (suffix.lower() == _MEI):
            if self.is_named and piece.movement is None:
                kind, wanted = ("square notation", _MEI) if piece.is_chant else ("modern notation", _MUSICXML[0])
                raise InputError(f"{self.files[0]}: is {kind}, which {suffix} files do not get. Give --out a {wanted}.")
            suffix = _MEI if piece.is_chant else _MUSICXML[0]
        return self.score.with_name(self.score.stem + f".mvt{piece.movement}" * bool(piece.movement) + suffix)

    def _check_room(self, targets: list[Path]) -> None:
        inputs = set(map(identity, self.files))
        for target in filter(None, (*targets, self.page)):
            if identity(target) in inputs:
                raise InputError(f"{target}: is an input, and omrbench never writes over one. Give another name.")
        for target in targets:
            if target.exists() and not (self.is_named and target == self.score):
                remedy = "Move it away" if ".mvt" in target.name else "Name it with --out to replace it"
                raise InputError(f"{target}: is there already. {remedy}, or give --out another name.")
        for target in filter(None, (self.score, self.page)):
            make_folder(target.parent)
