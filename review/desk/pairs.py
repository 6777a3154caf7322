"""Finished work as data: a pair for `omrbench build --pairs`, and the time that each decision took."""

import io
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from PIL import Image

from ...notation.comparing.likeness import VOUCHED_FOR
from ...scans.pages import PageSource, list_pages
from ...scans.scan import NO_SIZE, Scan
from ...support.errors import InputError
from ...support.files import write_bytes, write_text
from ...support.tables import csv_table
from ..colouring import coloured_xml, zipped
from ..decisions.record import Step
from ..fixing.files import ENGINE_ENDING
from ..fixing.fixed import Fixed
from ..fixing.targets import is_replaceable, write_with_receipt


def pair_name(score: Path) -> str:
    return ENGINE_ENDING.sub("", score.stem) or score.stem


def write_pair(folder: Path, score: Path, original: bytes, movements: Sequence[Fixed]) -> list[Path]:
    """Saving it again brings the corrected file up to date. Nothing else is written over."""
    name, texts = pair_name(score), [coloured_xml([(fixed.after, {})]) for fixed in movements]
    suffix, corrected = (".musicxml", texts[0]) if len(texts) == 1 else (".mxl", zipped(texts))
    given = {folder / "omr" / f"{name}_omr{score.suffix}": original}
    given[folder / "corrected" / f"{name}_corrected{VOUCHED_FOR}"] = b""
    if scan := movements[0].scan:
        given |= _scan_files(scan, folder / "scans", name)
    result = folder / "corrected" / f"{name}_corrected{suffix}"
    taken = [path for path, content in given.items() if path.exists() and path.read_bytes() != content]
    if result.exists() and not is_replaceable(result, corrected):
        taken.append(result)
    if taken:
        raise InputError(f"{taken[0]}: is there already, and holds other work. Move it, or start with another --pairs.")
    for path, content in given.items():
        write_bytes(path, content)
    write_with_receipt(result, corrected)
    return [*given, result]


def _scan_files(scan: Scan, folder: Path, name: str) -> dict[Path, bytes]:
    """A file is copied if all its pages were read. Of any other, each page that was read becomes a picture."""
    pages = [page.source for page in scan.pages if page.size != NO_SIZE]
    files: list[tuple[str, bytes]] = []
    for path, count in Counter(page.path for page in pages).items():
        if count == len(list_pages(path)):
            files.append((path.suffix, path.read_bytes()))
        else:
            files += [(".png", _png(page)) for page in pages if page.path == path]
    if len(files) == 1:
        return {folder / f"{name}{files[0][0]}": files[0][1]}
    return {folder / name / f"{number}{suffix}": content for number, (suffix, content) in enumerate(files, 1)}


def _png(page: PageSource) -> bytes:
    content = io.BytesIO()
    Image.fromarray(page.load()).save(content, "PNG")
    return content.getvalue()


def write_times(path: Path, steps: Sequence[Step]) -> None:
    rows = []
    for number, step in enumerate(steps, 1):
        if step.seconds is not None:
            confidence = None if step.confidence is None else round(step.confidence, 3)
            rows.append([number, step.action, step.kind, confidence, len(step.decisions), round(step.seconds, 2)])
    write_text(path, csv_table(["step", "action", "kind", "confidence", "decisions", "seconds"], rows))
