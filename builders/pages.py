"""The page images of a row."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..scans.recogniser.folders import FOLDERS
from ..support.plugins import kept

if TYPE_CHECKING:
    from ..scans.scan import Scan

# The reader that the configs with pages were released with. Figures that rest on it repeat in later releases.
RELEASED_READER = "recogniser"
# The correction track came later, with this one.
CORRECTION_READER = "recogniser-2"
# The configs of print that were released with a later reader.
_LATER_READERS = {"audiveris": "recogniser-2"}
# The configs whose pages are not print, with their reader.
OWN_READERS = {"muscima-scans": "handwriting", "salzinnes-scans": "square"}


def reader_for(declared: str | None, corrects: bool = False, config: str | None = None) -> str:
    """A bundled reader of print gives way where the pages are not print."""
    if config in OWN_READERS and (declared is None or declared in FOLDERS):
        return OWN_READERS[config]
    return declared or _LATER_READERS.get(config or "", CORRECTION_READER if corrects else RELEASED_READER)


def page_images(scan: Path | tuple[Path, ...], indices: range | None = None) -> list[dict[str, Any]]:
    """Each page as a PNG, in the form that `datasets.Image` stores."""
    import cv2

    from ..scans.pages import list_pages

    pages = list_pages(scan)
    return [
        {"bytes": cv2.imencode(".png", page.load())[1].tobytes(), "path": f"page-{page.index + 1:03}.png"}
        for page in (pages if indices is None else pages[indices.start : indices.stop])
    ]


def scan_of(row: dict[str, Any], reader: str | None = None, text: bool = False) -> "Scan":
    """From the pictures alone. It is not told the row's id. It is exact, so that figures repeat anywhere."""
    from ..scans.reading import read_pages
    from ..scans.sheet import prepare_sheet

    reader = reader or RELEASED_READER
    prepare = kept("released-sheet") if reader == RELEASED_READER else prepare_sheet
    return read_pages(
        [page["bytes"] for page in row["pages"]], "scan", exact=True, reader=reader, prepare=prepare, text=text
    )
