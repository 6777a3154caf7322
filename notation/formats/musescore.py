"""Converts MuseScore's own files with MuseScore."""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from contextlib import suppress
from functools import cache
from pathlib import Path

from ...support.errors import InputError, UnavailableError
from ...support.tables import printable
from .xmlfile import unzip

Version = tuple[int, int]

# The oldest that will do comes first, since the pinned data was converted with it.
_NAMES = ("mscore3", "musescore3", "MuseScore3", "mscore", "musescore", "mscore4", "musescore4", "MuseScore4")
_SECONDS = 300
_FILE_VERSION = re.compile(rb"""<museScore[^>]*\sversion\s*=\s*["'](\d+)\.(\d)""")
_REMEDY = "Open it in MuseScore and export MusicXML."


def _programs() -> list[str]:
    chosen = os.environ.get("OMRBENCH_MUSESCORE")
    found = list(dict.fromkeys(filter(None, map(shutil.which, (chosen,) if chosen else _NAMES))))
    if not found:
        raise UnavailableError(
            f"MuseScore was not found {f'at {chosen}' if chosen else 'on PATH'}. Install it (Debian and Ubuntu: "
            "`sudo apt-get install musescore3`), or set OMRBENCH_MUSESCORE to its program."
        )
    return found


def find_musescore() -> str:
    return _programs()[0]


def _environment() -> dict[str, str]:
    """Only Linux builds have the offscreen plugin. From 4.6 on, MuseScore reads a variable of its own."""
    offscreen = dict.fromkeys(("QT_QPA_PLATFORM", "MU_QT_QPA_PLATFORM"), "offscreen")
    return (offscreen if sys.platform == "linux" else {}) | dict(os.environ)


def _run(*command: str) -> subprocess.CompletedProcess[str]:
    return subprocess.run(
        command,
        env=_environment(),
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        errors="replace",
        timeout=_SECONDS,
        check=False,
    )


def run_musescore(*arguments: str) -> None:
    """For a caller that judges it by the files that it leaves."""
    with suppress(subprocess.TimeoutExpired):
        _run(find_musescore(), *arguments)


@cache
def _program_version(program: str) -> Version | None:
    try:
        finished = _run(program, "--version")
    except (subprocess.TimeoutExpired, OSError):
        return None
    found = re.search(r"MuseScore\D*?\d?\s+(?:\D+)?(\d+)\.(\d+)", finished.stdout + "\n" + finished.stderr, re.I)
    return (int(found[1]), int(found[2])) if found else None


def _needed_version(content: bytes, path: Path) -> Version:
    """Format 4.50 is MuseScore 4.5's. Before 4, any program of a series reads the notes of all its files."""
    xml = unzip(content, path)[1] if content.startswith(b"PK") else content
    found = _FILE_VERSION.search(xml[:8192].replace(b"\0", b""))
    if not found:
        raise InputError(f"{path}: is not a MuseScore file, or is damaged. {_REMEDY}")
    return int(found[1]), int(found[2]) if int(found[1]) >= 4 else 0


def _choose_program(content: bytes, path: Path) -> list[str]:
    try:
        programs = _programs()
    except UnavailableError as error:
        raise UnavailableError(f"{path}: needs MuseScore to convert it. {error}") from error
    needed = _needed_version(content, path)
    for program in programs:
        if (_program_version(program) or (0, 0)) >= needed:
            return [program, "-f"]
    for program in programs:
        if _program_version(program) is None:
            return [program]  # without -f, it refuses a newer file itself
    newest = max(_program_version(program) or (0, 0) for program in programs)
    raise UnavailableError(
        f"{path}: needs MuseScore {needed[0]}.{needed[1]} or later, and version {newest[0]}.{newest[1]} here would "
        f"misread it. Install MuseScore {needed[0]} and set OMRBENCH_MUSESCORE to its program, or export MusicXML."
    )


def through_musescore(content: bytes, path: Path) -> bytes:
    """The file as MusicXML."""
    command = _choose_program(content, path)
    with tempfile.TemporaryDirectory() as folder:
        # A copy under a fixed name: the user's file name never reaches the command line.
        source = Path(folder, "score.mscz" if content.startswith(b"PK") else "score.mscx")
        target = Path(folder, "score.musicxml")
        source.write_bytes(content)
        try:
            finished = _run(*command, "-o", str(target), str(source))
        except (subprocess.TimeoutExpired, OSError) as error:
            raise InputError(f"{path}: MuseScore did not finish ({error}). {_REMEDY}") from error
        if finished.returncode or not target.exists():
            said = (finished.stdout + finished.stderr).replace(str(source), path.name).strip().splitlines()[-4:]
            message = f'It says: "{printable(" ".join(said))[-400:]}". ' * bool(said)
            raise InputError(
                f"{path}: MuseScore cannot convert it (exit status {finished.returncode}). {message}{_REMEDY}"
            )
        return target.read_bytes()
