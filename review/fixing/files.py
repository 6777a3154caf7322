"""`omrbench fix`: from files to files."""

import os
import re
import unicodedata
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from ...scans.choosing_pages import PageNumbers
from ...scans.pages import SCAN_SUFFIXES, is_scan_of, natural_key
from ...support.errors import InputError, OmrbenchError
from ...support.progress import track
from ..checking import expand, refuse_options_of_scans
from ..outputs import PathLike
from .fixed import FORMAT_VERSION
from .run import Run
from .source import no_scores
from .targets import Targets, refuse_overwriting

ENGINE_ENDING = re.compile(r"(\.[a-z]\w*|[-_ ]omr)$")


def fix(
    paths: PathLike | Iterable[PathLike],
    corrector: Any = None,
    *,
    scan: PathLike | Iterable[PathLike] | None = None,
    out: PathLike | None = None,
    html: PathLike | None = None,
    min_confidence: float | None = None,
    skip: Iterable[str] = (),
    mark: bool = False,
    reader: PathLike | None = None,
    pages: PageNumbers | None = None,
    also: PathLike | Iterable[PathLike] = (),
    only: str | None = None,
) -> list[dict[str, Any]]:
    """A report for each movement of each file, and of each score in a folder. A file that fails has its `error` set.

    `scan` is the pages of the one score given, or a folder of scans that are named as the scores are. `also` are other
    engines' files of the one score. With no `corrector`, it is `mender-2`, or `guesser` if there is nothing to compare
    with. `skip` has the ids of changes to leave out. `pages` chooses among the scan's, as in `read_scan`.
    With `only="notes"`, all markings stay as they are.
    """
    given, scans = as_paths(paths), None if scan is None else as_paths(scan)
    several = len(given) > 1 or any(path.is_dir() for path in given)
    skipped = [
        name for each in ([skip] if isinstance(skip, str) else skip) for name in re.findall(r"[^\s,]+", each.lower())
    ]
    if min_confidence is not None and not 0 <= min_confidence <= 1:
        raise InputError(f"The least confidence is a probability, from 0 to 1, not {min_confidence:g}.")
    if only not in (None, "notes"):
        raise InputError(f"--only takes `notes`, which leaves all markings as they are, and not `{only}`.")
    files = dict(expand(given, out))
    if several and (skipped or out is None) and files and all(path.is_dir() for path in files):
        raise no_scores(next(iter(files)))
    many = f"{given[0]} is a folder" if len(given) == 1 else "There are several scores"
    if several and skipped:
        raise InputError(f"{many}, and --skip names changes in one score. Fix that one alone.")
    if several and out is None:
        raise InputError(f"{many}. Give --out a folder for the corrected scores.")
    if several and pages is not None:
        raise InputError(f"{many}, and --pages chooses among the pages of one. Fix that one alone.")
    others = as_paths(also)
    if several and others:
        raise InputError(f"{many}, and --also gives other files of one. Fix that one alone.")
    if scan is None:
        refuse_options_of_scans(reader, pages)
    scan_of = _scans_by_score(files, scans) if scans and several else dict.fromkeys(files, scans)
    run = Run(corrector, scan is not None, others, min_confidence, skipped, mark, reader, pages, only == "notes")
    targets = {path: Targets.of(path, name, out, html, several) for path, name in files.items()}
    refuse_overwriting(targets, [*others, *(each for own in scan_of.values() for each in own or ())], out)
    reports: list[dict[str, Any]] = []
    for path in track(files, "Fixing") if several else files:
        try:
            reports += run.fix(path, scan_of[path], targets[path])
        except OmrbenchError as error:
            reports.append(
                {
                    "format_version": FORMAT_VERSION,
                    "path": str(path),
                    "movement": None,
                    "error": str(error),
                    "changes": [],
                    "written": [],
                }
            )
    return reports


def as_paths(paths: PathLike | Iterable[PathLike]) -> list[Path]:
    return [Path(each) for each in ([paths] if isinstance(paths, str | os.PathLike) else paths)]


def _plain_stem(name: Path) -> str:
    """macOS writes an accented letter as two characters."""
    return unicodedata.normalize("NFC", name.with_suffix("").as_posix()).casefold()


def _scans_by_score(files: dict[Path, Path], scans: list[Path]) -> dict[Path, list[Path] | None]:
    """A score's name may have an ending of its engine's, as `sonata.audiveris.mxl` and `sonata_omr.xml` do."""
    if lacking := [each for each in scans if not each.exists()]:
        raise InputError(f"{lacking[0]}: does not exist. Give the folder of the scans.")
    found = {
        path: _plain_stem(path.relative_to(folder) if folder.is_dir() else Path(path.name))
        for folder in scans
        for path in (sorted(folder.rglob("*"), key=natural_key) if folder.is_dir() else [folder])
        if path.suffix.lower() in SCAN_SUFFIXES and not path.name.startswith(".")
    }
    stems = {path: _plain_stem(name) for path, name in files.items()}
    names = {path: (stem, ENGINE_ENDING.sub("", stem)) for path, stem in stems.items()}
    pages: dict[Path, list[Path]] = {path: [] for path in files}
    for scan, scanned in found.items():
        fits = {
            path: max((len(each) for each in own if is_scan_of(scanned, each)), default=0)
            for path, own in names.items()
        }
        for path in (path for path, fit in fits.items() if fit == max(fits.values()) > 0):
            pages[path].append(scan)
    return dict(pages)
