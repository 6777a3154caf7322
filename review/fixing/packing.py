"""Corrected movements as the content of files."""

import io
import zipfile
from collections.abc import Sequence
from pathlib import Path

from ...notation.formats.xmlfile import unzip
from ..colouring import coloured_xml, zipped
from .fixed import Fixed
from .marks import marked_xml
from .source import Source
from .targets import Targets


def packed(movements: Sequence[Fixed], source: Source, targets: Targets, mark: bool) -> dict[Path, bytes]:
    """A file with nothing to fix is copied, and an archive keeps its other members.

    Other movements get a file each, since notation programs do not open an opus.
    """
    texts = [marked_xml(each) if mark else coloured_xml([(each.after, {})]) for each in movements]
    documents, path, content = [each.before.document for each in movements], targets.score, source.content
    is_musicxml, is_archive = not documents[0].converted_from, content.startswith(b"PK")
    wants_archive = path.suffix.lower() == ".mxl" or (is_archive and is_musicxml and path.suffix == source.path.suffix)
    if is_musicxml and is_archive == wants_archive and (is_archive or len(texts) == 1):
        if not source.had_marks and not any(each.changes or (mark and each.doubts) for each in movements):
            return {path: content}
        if is_archive:
            names = [each.member or unzip(content, source.path)[0] for each in documents]
            return {path: with_members(content, dict(zip(names, texts, strict=True)), source.path)}
    paths = [targets.of_movement(each.before.movement) for each in movements] if len(texts) > 1 else [path]
    return {own: zipped([text]) if wants_archive else text for own, text in zip(paths, texts, strict=True)}


def with_members(content: bytes, members: dict[str, bytes], source: Path) -> bytes:
    written = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(written, "w") as new:
        for each in {each.filename: each for each in old.infolist()}.values():
            new.writestr(each, members.get(each.filename) or unzip(content, source, each.filename)[1])
    return written.getvalue()
