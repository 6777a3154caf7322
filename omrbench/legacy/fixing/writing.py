"""Writes corrected movements as the file that the name asks for."""

from collections.abc import Sequence
from pathlib import Path

from ...notation.formats.xmlfile import unzip
from ...review.colouring import coloured_xml, zipped
from ...review.fixing.packing import with_members
from ...support.errors import InputError
from ...support.files import write_bytes
from .report import Fixed

SUFFIXES = (".musicxml", ".xml", ".mxl")


def check_room(count: int, source: Path, path: Path) -> None:
    if count > 1 and path.suffix.lower() != ".mxl":
        raise InputError(f"{path}: cannot hold the {count} movements of {source.name}. Use .mxl.")


def write_fixed(movements: Sequence[Fixed], source: Path, path: Path, mark: bool) -> None:
    """A file with nothing to fix is copied, and an archive keeps its other members."""
    texts = [
        coloured_xml(
            [
                (
                    each.after.score,
                    {at: "hit" for one in each.records if mark for at in list(each.changed_tokens(one))[1]},
                )
            ]
        )
        for each in movements
    ]
    documents, wants_archive = [each.before.score.document for each in movements], path.suffix.lower() == ".mxl"
    content = b"" if documents[0].converted_from else source.read_bytes()
    is_like_input = (
        bool(content) and content.startswith(b"PK") == wants_archive and (wants_archive or not documents[0].member)
    )
    if is_like_input and not any(each.records for each in movements):
        write_bytes(path, content)
    elif is_like_input and wants_archive:
        names = [each.member or unzip(content, source)[0] for each in documents]
        write_bytes(path, with_members(content, dict(zip(names, texts, strict=True)), source))
    else:
        write_bytes(path, zipped(texts) if wants_archive else texts[0])
