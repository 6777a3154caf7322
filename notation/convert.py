"""Opens a score of any supported format as MusicXML."""

import io
import os
import shutil
import subprocess
import tempfile
import warnings
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path

from ..support.errors import InputError, UnavailableError
from .xmlfile import ROOT_TAGS, Document, load_document, read_limited

_MUSIC21_FORMATS = {".krn": "humdrum", ".kern": "humdrum", ".hmd": "humdrum", ".mei": "mei", ".abc": "abc"}
_MUSESCORE_SUFFIXES = (".mscz", ".mscx")
SCORE_SUFFIXES = (".musicxml", ".xml", ".mxl", *_MUSIC21_FORMATS, *_MUSESCORE_SUFFIXES)
_MUSESCORE_NAMES = ("mscore3", "musescore3", "MuseScore3", "mscore", "musescore", "mscore4", "musescore4", "MuseScore4")
_MUSESCORE_SECONDS = 300

_RUN_OMR = "Run it through an OMR program such as Audiveris or homr first, and give omrbench the MusicXML."
_NOT_NOTATION = (
    ((b"%PDF",), (".pdf",), f"is a PDF, and omrbench does not read pages. {_RUN_OMR}"),
    (
        (b"\x89PNG", b"\xff\xd8\xff", b"GIF8", b"II*\0", b"MM\0*"),
        (".png", ".jpg", ".jpeg", ".gif", ".tif", ".tiff", ".bmp", ".webp", ".heic", ".svg"),
        f"is an image, and omrbench does not read pages. {_RUN_OMR}",
    ),
    (
        (b"MThd",),
        (".mid", ".midi"),
        "is a MIDI file, which holds no printed symbols. Export MusicXML from your OMR program instead.",
    ),
)


def open_document(path: Path) -> Document:
    content = _read(path)
    suffix = path.suffix.lower()
    for starts, suffixes, explanation in _NOT_NOTATION:
        if content.startswith(starts) or suffix in suffixes:
            raise InputError(f"{path}: {explanation}")
    if suffix in _MUSESCORE_SUFFIXES:
        return load_document(_through_musescore(content, suffix, path), path)
    if _MUSIC21_FORMATS.get(suffix, "mei") != "mei":
        return load_document(_through_music21(_as_text(content), _MUSIC21_FORMATS[suffix], path), path)
    document = load_document(content, path)
    if document.root.tag == "mei":
        return load_document(_through_music21(document.xml.decode().lstrip(), "mei", path), path)
    if document.root.tag == "museScore":
        return load_document(_through_musescore(document.xml.lstrip(), ".mscx", path), path)
    if document.root.tag not in ROOT_TAGS:
        raise InputError(
            f"{path}: is XML but not a MusicXML score (its root is <{document.root.tag}>). Export it as MusicXML."
        )
    return document


def _read(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            return read_limited(file, path.stat().st_size, path)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Give the path of a score file.") from error


def _as_text(content: bytes) -> str:
    try:
        text = content.decode("utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except UnicodeError:
        text = content.decode("latin-1")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _through_music21(text: str, format_name: str, path: Path) -> bytes:
    from music21 import converter, stream
    from music21.musicxml.m21ToXml import GeneralObjectExporter

    remedy = "Correct it, or convert it to MusicXML with the program that made it."
    try:
        with warnings.catch_warnings(), redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()):
            warnings.simplefilter("ignore")
            # parseData never touches music21's pickle cache, and never takes the text for a path or a URL.
            score = converter.parseData(text, format=format_name)
            if isinstance(score, stream.Opus) and len(score.scores) > 1:
                raise InputError(f"{path}: holds {len(score.scores)} pieces. Put each in a file of its own.")
            if not score.recurse().notesAndRests:
                raise InputError(f"{path}: music21 finds no notes in it as {format_name}. {remedy}")
            return bytes(GeneralObjectExporter(score.scores[0] if isinstance(score, stream.Opus) else score).parse())
    except InputError:
        raise
    except Exception as error:  # music21 raises every kind on bad input
        raise InputError(f"{path}: music21 cannot read it as {format_name} ({error}). {remedy}") from error


def find_musescore() -> str:
    chosen = os.environ.get("OMRBENCH_MUSESCORE")
    for name in (chosen,) if chosen else _MUSESCORE_NAMES:
        if found := shutil.which(name):
            return found
    raise UnavailableError(
        f"MuseScore was not found {f'at {chosen}' if chosen else 'on PATH'}. Install it (Debian and Ubuntu: "
        "`sudo apt-get install musescore3`), or set OMRBENCH_MUSESCORE to its program."
    )


def _through_musescore(content: bytes, suffix: str, path: Path) -> bytes:
    try:
        program = find_musescore()
    except UnavailableError as error:
        raise UnavailableError(f"{path}: needs MuseScore to convert it. {error}") from error
    remedy = "Open it in MuseScore and export MusicXML."
    with tempfile.TemporaryDirectory() as folder:
        # A copy under a fixed name: the user's file name never reaches the command line.
        source, target = Path(folder, "score" + suffix), Path(folder, "score.musicxml")
        source.write_bytes(content)
        try:
            finished = subprocess.run(
                [program, "-f", "-o", str(target), str(source)],
                env=os.environ | {"QT_QPA_PLATFORM": "offscreen"},
                stdin=subprocess.DEVNULL,
                capture_output=True,
                timeout=_MUSESCORE_SECONDS,
                check=False,
            )
        except (subprocess.TimeoutExpired, OSError) as error:
            raise InputError(f"{path}: MuseScore did not finish ({error}). {remedy}") from error
        if finished.returncode or not target.exists():
            raise InputError(f"{path}: MuseScore cannot convert it (exit status {finished.returncode}). {remedy}")
        return target.read_bytes()


def find_scores(folder: Path) -> list[Path]:
    """The score files anywhere below a folder, without hidden files and macOS extras."""
    return sorted(
        path
        for path in folder.rglob("*")
        if path.suffix.lower() in SCORE_SUFFIXES
        and not path.is_dir()
        and not any(part.startswith(".") or part in ("__MACOSX", "META-INF") for part in path.relative_to(folder).parts)
    )
