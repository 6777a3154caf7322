"""Opens a score of any supported format as MusicXML or MEI."""

import posixpath
from dataclasses import replace
from pathlib import Path
from urllib.parse import unquote

from ...support.errors import InputError
from ..mei.copies import broken_copies
from .musescore import find_musescore as find_musescore
from .musescore import through_musescore
from .text_formats import open_text
from .xmlfile import ROOT_TAGS, Document, load_document, read_limited, unzip

_TEXT_FORMATS = {".krn": "humdrum", ".kern": "humdrum", ".hmd": "humdrum", ".abc": "abc"}
_MUSESCORE_SUFFIXES = (".mscz", ".mscx")
SCORE_SUFFIXES = (".musicxml", ".xml", ".mxl", ".mei", *_TEXT_FORMATS, *_MUSESCORE_SUFFIXES)
_DEEPEST_OPUS = 4

_RUN_OMR = (
    "Run it through an OMR program such as Audiveris or homr first, and give omrbench the MusicXML. "
    "In `check`, `fix` and `review`, the pages go after --scan."
)
_NOT_NOTATION = (
    ((b"%PDF",), (".pdf",), f"is a PDF, and not a score file. {_RUN_OMR}"),
    (
        (b"\x89PNG", b"\xff\xd8\xff", b"GIF8", b"II*\0", b"MM\0*"),
        (".png", ".jpg", ".jpeg", ".gif", ".tif", ".tiff", ".bmp", ".webp", ".heic", ".svg"),
        f"is an image, and not a score file. {_RUN_OMR}",
    ),
    (
        (b"MThd",),
        (".mid", ".midi"),
        "is a MIDI file, which holds no printed symbols. Export MusicXML from your OMR program instead.",
    ),
)


def open_document(path: Path) -> Document:
    first, *others = open_documents(path)
    if others:
        raise InputError(
            f"{path}: holds {len(others) + 1} movements. Choose one (--movement N, or movement=N), or read them all "
            "with omrbench.read_scores."
        )
    return first


def open_documents(path: Path) -> list[Document]:
    """One, or one for each movement of an opus."""
    return documents_in(read_content(path), path)


def documents_in(content: bytes, path: Path) -> list[Document]:
    """The suffix of `path` tells the format, where the content does not."""
    suffix = path.suffix.lower()
    for starts, suffixes, explanation in _NOT_NOTATION:
        if content.startswith(starts) or suffix in suffixes:
            raise InputError(f"{path}: {explanation}")
    if suffix in _TEXT_FORMATS:
        return [open_text(content, _TEXT_FORMATS[suffix], path)]
    document = None if suffix in _MUSESCORE_SUFFIXES else load_document(content, path)
    if document is None or document.root.tag == "museScore":
        return [replace(load_document(through_musescore(content, path), path), converted_from="MuseScore")]
    if document.root.tag == "opus":
        return _movements(document, unzip(content, path)[0] if content.startswith(b"PK") else path.name, content)
    return [_checked(document)]


def _checked(document: Document) -> Document:
    if document.root.tag not in ROOT_TAGS and not document.is_mei:
        raise InputError(
            f"{document.path}: is XML but not a MusicXML or MEI score (its root is <{document.root.tag}>). "
            "Export it as one of those."
        )
    return (
        replace(document, warnings=(*document.warnings, *broken_copies(document.root))) if document.is_mei else document
    )


def _movements(opus: Document, name: str, content: bytes, depth: int = 0) -> list[Document]:
    """An opus links to files in its archive or, if it has none, in its own folder."""
    path, documents = opus.path, []
    for link in opus.root.iter("score", "opus-link"):
        target = next((value for key, value in link.items() if key.rpartition("}")[2] == "href"), "")
        member = posixpath.normpath(posixpath.join(posixpath.dirname(name), unquote(target).replace("\\", "/")))
        if not target or member.startswith(("/", "../")) or ":" in member or depth > _DEEPEST_OPUS:
            raise InputError(f"{path}: the opus links to {target!r}, which is not beside it. Check that file itself.")
        linked = unzip(content, path, member)[1] if content.startswith(b"PK") else read_content(path.parent / member)
        document = load_document(linked, Path(path, member))
        document = replace(document, path=path, member=member, warnings=opus.warnings + document.warnings)
        is_opus = document.root.tag == "opus"
        documents += _movements(document, member, content, depth + 1) if is_opus else [_checked(document)]
    if not documents:
        raise InputError(f"{path}: is an opus that lists no score. Export it again from the program that made it.")
    return documents


def read_content(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            return read_limited(file, path.stat().st_size, path)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Give the path of a score file.") from error


def find_scores(folder: Path) -> list[Path]:
    """The score files anywhere below a folder, without hidden files and macOS extras."""
    return sorted(
        path
        for path in folder.rglob("*")
        if path.suffix.lower() in SCORE_SUFFIXES
        and not path.is_dir()
        and not any(part.startswith(".") or part in ("__MACOSX", "META-INF") for part in path.relative_to(folder).parts)
    )
