"""From a user's PDF and image files to grey pages, one at a time."""

import io
import math
import os
import re
import threading
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageOps, UnidentifiedImageError

from ..support.errors import InputError

Grey = NDArray[np.uint8]
Paths = str | os.PathLike[str] | Iterable[str | os.PathLike[str]]

MAX_PAGES, MAX_PIXELS = 2000, 200_000_000
SCAN_SUFFIXES = (".pdf", ".png", ".jpg", ".jpeg", ".tif", ".tiff", ".bmp", ".webp")
_IMAGE_FORMATS = ("PNG", "JPEG", "TIFF", "BMP", "WEBP")
# What 300 dpi gives on A4. A PDF's stated size says little, since scanning programs often make a pixel a point.
PDF_PIXELS = 8_700_000
_AGAIN = "Scan or export it again."
# PDFium is not thread-safe, and Pillow's size limit is global.
_ONE_READER = threading.RLock()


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
        with _open_image(io.BytesIO(self.content) if self.content else self.path, str(self)) as image:
            image.seek(0 if self.content else self.index)
            _check_size(*image.size, str(self))
            ImageOps.exif_transpose(image, in_place=True)
            return _as_grey(image)


def natural_key(path: Path) -> list[tuple[str, int]]:
    """Sorts page2 before page10."""
    return [(text, int(digits or -1)) for text, digits in re.findall(r"(\D*)(\d*)", str(path).casefold())]


def list_pages(paths: Paths) -> list[PageSource]:
    """Opens each file just far enough to count its pages."""
    pages: list[PageSource] = []
    for path in _files(paths):
        try:
            with path.open("rb") as file:
                start = file.read(1024)
        except OSError as error:
            raise InputError(f"{path}: cannot be read ({error.strerror}). Give a scan's file or folder.") from error
        if not start:
            raise InputError(f"{path}: the file is empty. {_AGAIN}")
        is_pdf = b"%PDF-" in start
        count = _count_pages(path, is_pdf, MAX_PAGES - len(pages))
        if len(pages) + count > MAX_PAGES:
            raise InputError(f"{path}: takes the scan past the limit of {MAX_PAGES:,} pages. Read it in parts.")
        pages += [PageSource(path, index, is_pdf) for index in range(count)]
    return pages


def _files(paths: Paths) -> list[Path]:
    given = [Path(each) for each in ([paths] if isinstance(paths, str | os.PathLike) else paths)]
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
    with _open_image(path, str(path)) as image:
        for index in range(room + 1 if image.format == "TIFF" else 1):  # other formats' frames are previews
            try:
                image.seek(index)
            except EOFError:
                return index
            _check_size(*image.size, f"{path}, page {index + 1}")
        return index + 1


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
        with _ONE_READER, pypdfium2.PdfDocument(path) as document:
            yield document
    except pypdfium2.PdfiumError as error:
        if error.err_code in (pypdfium2.raw.FPDF_ERR_PASSWORD, pypdfium2.raw.FPDF_ERR_SECURITY):
            raise InputError(f"{place}: the PDF is encrypted. Save a copy without its password.") from error
        raise InputError(f"{place}: the PDF is damaged or cut off ({str(error).rstrip('.')}). {_AGAIN}") from error
    except OSError as error:
        raise InputError(f"{place}: cannot be read ({error.strerror or 'it is gone'}). {_AGAIN}") from error


def _render(page: Any, pixels: int, place: str) -> Grey:
    from pypdfium2.raw import FPDF_PAGEOBJ_IMAGE

    for image in page.get_objects([FPDF_PAGEOBJ_IMAGE]):
        across, down = image.get_px_size()
        _check_size(across, down, place)
    width, height = page.get_size()
    bitmap = page.render(math.sqrt(pixels / max(width * height, 1)), grayscale=True, draw_annots=False)
    return np.array(bitmap.to_numpy(), np.uint8).reshape(bitmap.height, bitmap.width)


@contextmanager
def _open_image(path: Path | io.BytesIO, place: str) -> Iterator[Image.Image]:
    with _ONE_READER, warnings.catch_warnings(action="ignore"):
        limit, Image.MAX_IMAGE_PIXELS = Image.MAX_IMAGE_PIXELS, None  # ours applies, and names the page
        try:
            with Image.open(path, formats=_IMAGE_FORMATS) as image:
                yield image
        except InputError:
            raise
        except UnidentifiedImageError as error:
            raise InputError(
                f"{place}: is not a PDF, PNG, JPEG or TIFF file, or its start is damaged. Give a scan in one of these."
            ) from error
        except (OSError, ValueError, SyntaxError, TypeError, EOFError, KeyError) as error:  # Pillow raises them all
            raise InputError(f"{place}: the image is damaged or cut off ({error}). {_AGAIN}") from error
        finally:
            Image.MAX_IMAGE_PIXELS = limit


def _as_grey(image: Image.Image) -> Grey:
    if image.mode.startswith(("I", "F")):  # converting would clip 16 bits to 8
        deep = np.asarray(image, np.float32)
        return (deep * (255 / max(float(deep.max()), 1e-6))).clip(0, 255).astype(np.uint8)
    if not image.has_transparency_data:
        return np.asarray(image.convert("L"))
    coloured = image if image.mode in ("RGBA", "LA") else image.convert("RGBA")
    paper = Image.new("L", image.size, 255)
    paper.paste(coloured.convert("L"), mask=coloured.getchannel("A"))
    return np.asarray(paper)
