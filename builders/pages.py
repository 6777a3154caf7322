"""The page images of a row."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ..scans.scan import Scan


def page_images(scan: Path) -> list[dict[str, Any]]:
    """Each page as a PNG, in the form that `datasets.Image` stores."""
    import cv2

    from ..scans.pages import list_pages

    return [
        {"bytes": cv2.imencode(".png", page.load())[1].tobytes(), "path": f"page-{page.index + 1:03}.png"}
        for page in list_pages(scan)
    ]


def scan_of(row: dict[str, Any]) -> "Scan":
    """From the pictures alone. It is not told the row's id. It is exact, so that figures repeat anywhere."""
    from ..scans.reading import read_pages

    return read_pages([page["bytes"] for page in row["pages"]], "scan", exact=True)
