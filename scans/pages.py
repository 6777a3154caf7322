"""From a user's PDF and image files to grey pages, one at a time."""

import io
import math
import os
import re
import threading
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from ..support.errors import InputError
from .images import AGAIN, is_image, open_image, pages_of, upright_grey

Grey = NDArray[np.uint8]
Paths = str | os.PathLike[str] | Iterable[str | os.PathLike[str]]
# A page as `datasets` gives it, decoded or not; or an image file's content; or pixels.
Picture = Image.Image | Mapping[str, Any] | bytes | NDArray[Any]
Pages = Paths | Picture | Iterable[Picture]

MAX_PAGES, MAX_PIXELS = 2000, 200_000_000
SCAN_SUFFIXES = (".pdf", ".png", ".jpg", ".jpeg", ".tif", ".tiff", ".bmp", ".webp", ".gif", ".heic", ".heif")
# What 300 dpi gives on A4. A PDF's stated size says little, since scanning programs often make a pixel a point.
PDF_PIXELS = 8_700_000
_PAGE_ENDING = re.compile(r"([-_. ]+scan)?([-_. ]*\(?(p|page)?[-_. ]*\d+\)?)?")
PDFIUM_LOCK = threading.RLock()  # PDFium is not thread-safe


@dataclass(frozen=True)
class PageSource:
    """`index` counts the pages of the file from 0. With `content`, the page is that image and not in a file."""

    path: Path
    index: int
    is_pdf: bool
    content: bytes | None = field(default=None, repr=False)

    def __str__(self) -> str:
        return f"{self.path}, page {self.index + 1}"

    def load(self, pdf_pixels: int = PDF_PIXELS) -> Grey:
        """Upright, with 255 for paper. A PDF is rendered at about `pdf_pixels`."""
        if self.is_pdf:
            with _open_pdf(self.path, str(self)) as document:
                return _render(document[self.index], pdf_pixels, str(self))
        with open_image(self.content or self.path, str(self)) as image:
            next(islice(pages_of(image), 0 if self.content else self.index, None))
            _check_size(*image.size, str(self))
            return upright_grey(image)


def natural_key(path: Path) -> list[tuple[str, int]]:
    """Sorts page2 before page10."""
    return [(text, int(digits or -1)) for text, digits in re.findall(r"(\D*)(\d*)", str(path).casefold())]


def is_scan_of(scan: str, piece: str) -> bool:
    """By their names, without suffixes and in lower case. `a-1`, `a_scan` and `a/1` are of `a`, and `a1` is not."""
    ending = scan.removeprefix(piece)
    is_page = ending.startswith("/") or (_PAGE_ENDING.fullmatch(ending) is not None and not ending[:1].isalnum())
    return scan.startswith(piece) and is_page


def list_pages(paths: Pages) -> list[PageSource]:
    """Opens each file just far enough to count its pages."""
    is_one = isinstance(paths, str | os.PathLike | Image.Image | Mapping | bytes | np.ndarray)
    given: list[Any] = [paths] if is_one else list(paths)  # type: ignore[arg-type]
    if not all(isinstance(each, str | os.PathLike) for each in given):
        return [PageSource(Path("scan"), index, False, _encoded(each, index)) for index, each in enumerate(given)]
    pages: list[PageSource] = []
    files = files_of(given)
    for path in files:
        try:
            with path.open("rb") as file:
                start = file.read(1024)
        except OSError as error:
            raise InputError(f"{path}: cannot be read ({error.strerror}). Give a scan's file or folder.") from error
        is_pdf = b"%PDF-" in start and not is_image(start)
        try:
            if not start:
                raise InputError(f"{path}: the file is empty. {AGAIN}")
            count = _count_pages(path, is_pdf, MAX_PAGES - len(pages))
        except InputError:
            if len(files) == 1 or path.suffix.lower() not in SCAN_SUFFIXES:
                raise
            count = 1  # it fails again when it is loaded, and then only that page is lost
        if len(pages) + count > MAX_PAGES:
            raise InputError(f"{path}: takes the scan past the limit of {MAX_PAGES:,} pages. Read it in parts.")
        pages += [PageSource(path, index, is_pdf) for index in range(count)]
    return pages


def _encoded(picture: Any, index: int) -> bytes:
    """As the content of an image file."""
    if isinstance(picture, Mapping):
        picture = picture.get("bytes")
    if isinstance(picture, bytes) and picture:
        return picture
    if isinstance(picture, np.ndarray) and picture.dtype == np.uint8 and picture.ndim in (2, 3):
        with suppress(TypeError):  # it has a number of channels that no image has
            picture = Image.fromarray(picture)
    if not isinstance(picture, Image.Image):
        raise InputError(
            f"Page {index + 1} of the scan is no picture. Give paths alone, or a row's `pages`, PIL images or arrays "
            "of uint8."
        )
    _check_size(*picture.size, f"Page {index + 1} of the scan")
    content = io.BytesIO()
    Image.fromarray(upright_grey(picture.copy())).save(content, "PNG", compress_level=1)
    return content.getvalue()


def files_of(paths: Iterable[str | os.PathLike[str]]) -> list[Path]:
    """In the order of their pages, with a folder's scans in its place."""
    given = list(map(Path, paths))
    if not given:
        raise InputError("No scan was given. Give a PDF, images, or a folder of them.")
    # A shell expands page*.png with page10 before page2. Files that differ by more than numbers stay as given.
    if len({re.sub(r"\d+", "", str(path.with_suffix("")).casefold()) for path in given}) == 1:
        given.sort(key=natural_key)
    return [file for path in given for file in (_scans_in(path) if path.is_dir() else [path])]


def _scans_in(folder: Path) -> list[Path]:
    found = [
        path
        for path in folder.iterdir()
        if path.suffix.lower() in SCAN_SUFFIXES and not path.name.startswith(".") and not path.is_dir()
    ]
    if not found:
        raise InputError(f"{folder}: holds no scans ({', '.join(SCAN_SUFFIXES)}). Give another folder.")
    return sorted(found, key=lambda path: natural_key(path.with_suffix("")))


def _count_pages(path: Path, is_pdf: bool, room: int) -> int:
    if is_pdf:
        with _open_pdf(path, str(path)) as document:
            return len(document)
    with open_image(path, str(path)) as image:
        count = 0
        for count, _ in enumerate(islice(pages_of(image), room + 1), 1):
            _check_size(*image.size, f"{path}, page {count}")
        return count


def _check_size(width: int, height: int, place: str) -> None:
    if width * height > MAX_PIXELS:
        raise InputError(
            f"{place}: has {width * height / 1e6:,.0f} megapixels, and the limit is {MAX_PIXELS // 10**6}. "
            "Scan it at 300 to 600 dpi."
        )


@contextmanager
def _open_pdf(path: Path, place: str) -> Iterator[Any]:
    import pypdfium2

    try:
        with PDFIUM_LOCK, pypdfium2.PdfDocument(path) as document:
            yield document
    except pypdfium2.PdfiumError as error:
        if error.err_code in (pypdfium2.raw.FPDF_ERR_PASSWORD, pypdfium2.raw.FPDF_ERR_SECURITY):
            raise InputError(f"{place}: the PDF is encrypted. Save a copy without its password.") from error
        raise InputError(f"{place}: the PDF is damaged or cut off ({str(error).rstrip('.')}). {AGAIN}") from error
    except OSError as error:
        raise InputError(f"{place}: cannot be read ({error.strerror or 'it is gone'}). {AGAIN}") from error


def _render(page: Any, pixels: int, place: str) -> Grey:
    from pypdfium2.raw import FPDF_PAGEOBJ_IMAGE

    for image in page.get_objects([FPDF_PAGEOBJ_IMAGE]):
        across, down = image.get_px_size()
        _check_size(across, down, place)
    _hide_notes(page)
    width, height = page.get_size()
    bitmap = page.render(math.sqrt(pixels / max(width * height, 1)), grayscale=True, draw_annots=True)
    return np.array(bitmap.to_numpy(), np.uint8).reshape(bitmap.height, bitmap.width)


def _hide_notes(page: Any) -> None:
    """A reader's pencil marks are not the music. A stamp may be, since some programs put a picture in that way."""
    from pypdfium2 import raw

    for index in range(raw.FPDFPage_GetAnnotCount(page)):
        annotation = raw.FPDFPage_GetAnnot(page, index)
        if raw.FPDFAnnot_GetSubtype(annotation) != raw.FPDF_ANNOT_STAMP:
            raw.FPDFAnnot_SetFlags(annotation, raw.FPDF_ANNOT_FLAG_HIDDEN)
        raw.FPDFPage_CloseAnnot(annotation)
