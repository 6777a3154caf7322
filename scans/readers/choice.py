"""Finds readers by name, and chooses one for each page."""

import os
from dataclasses import dataclass
from importlib.metadata import EntryPoint
from pathlib import Path

from ...support.errors import InputError, OmrbenchError, UnavailableError
from ...support.plugins import registered_in
from ...support.progress import say
from .. import square
from ..recogniser.folders import FOLDERS, LATEST, preset_of
from ..sheet import Sheet
from . import GROUP
from .handwriting import INSTALL, HandwritingReader, NotInstalled
from .handwriting import NAME as HANDWRITING
from .print import PrintReader
from .protocol import Reader
from .square import SquareReader


@dataclass(frozen=True)
class Choice:
    """A reader that `is_named` gets every page, whatever it says of it."""

    readers: dict[str, Reader]
    is_named: bool

    @classmethod
    def of(cls, reader: str | os.PathLike[str] | None) -> "Choice":
        """From a registered name, a recogniser's folder, or None for the best of each kind that is installed."""
        points = registered_in(GROUP)
        if reader is None:
            return cls.for_print(LATEST)
        if isinstance(reader, str) and reader in points:
            return cls({reader: _load(points[reader])}, True)
        if reader == HANDWRITING and not Path(reader).is_dir():
            raise UnavailableError(
                f"The reader {HANDWRITING!r} is not installed. If the pages are handwritten, {INSTALL}."
            )
        if not Path(reader).is_dir():
            raise InputError(
                f"There is no reader {os.fspath(reader)!r}. Give one of {', '.join(points)}, or a folder from "
                "`omrbench train recogniser-3`."
            )
        if (Path(reader) / square.RECORD).exists():
            return cls({os.fspath(reader): SquareReader(Path(reader))}, True)
        kind = HandwritingReader if preset_of(Path(reader)) == HANDWRITING else PrintReader
        return cls({os.fspath(reader): kind(Path(reader))}, True)

    @classmethod
    def for_print(cls, reader: str) -> "Choice":
        """That reader, unless it is a bundled one of print and a page suits another kind better."""
        if reader not in FOLDERS:
            return cls.of(reader)
        points = registered_in(GROUP)
        if reader in points:  # an editable install lists only the readers that it was made with
            points = {name: point for name, point in points.items() if name == reader or name not in FOLDERS}
        return cls({HANDWRITING: NotInstalled()} | _all_of(points), False)

    def name_for(self, sheet: Sheet) -> str | None:
        """None if the page suits no reader."""
        fits = {name: reader.suits(sheet) for name, reader in self.readers.items()}
        name = max(fits, key=fits.__getitem__)
        return name if self.is_named or fits[name] > 0 else None


def _load(point: EntryPoint) -> Reader:
    try:
        found = point.load()
        reader: Reader = found() if isinstance(found, type) else found
        reader.suits, reader.read  # noqa: B018 (so that a reader that lacks one fails here)
    except Exception as error:
        raise OmrbenchError(
            f"The reader {point.name} cannot be loaded ({type(error).__name__}: {error}). Install its package again."
        ) from error
    return reader


def _all_of(points: dict[str, EntryPoint]) -> dict[str, Reader]:
    """One broken package does not stop the others."""
    readers = {}
    for name, point in points.items():
        try:
            readers[name] = _load(point)
        except OmrbenchError as error:
            say(str(error))
    if not readers:
        raise OmrbenchError("No reader of pages is registered. Install omrbench again.")
    return readers
