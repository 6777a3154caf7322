"""The readers that misread: the three of print, and weak ones that `tools/train_weak_readers.py` made."""

from functools import cache
from pathlib import Path

from ...scans.readers.print import PrintReader
from ...scans.recogniser.folders import FOLDERS
from ...support.errors import InputError

WEAK_FOLDERS = {name: Path(__file__).parent / "weights" / name for name in ("early", "small", "quartets")}
_FOLDERS = WEAK_FOLDERS | FOLDERS
# How often each is drawn. The weak ones err about as often as other engines do, and read several times faster.
SHARES = {"early": 0.25, "small": 0.3, "quartets": 0.15, "recogniser": 0.16, "recogniser-2": 0.07, "recogniser-3": 0.07}


@cache
def reader_named(name: str) -> PrintReader:
    if name not in _FOLDERS:
        raise InputError(f"There is no reader {name!r} to misread with. Choose from: {', '.join(_FOLDERS)}.")
    return PrintReader(_FOLDERS[name])
