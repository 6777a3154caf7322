"""Opens image files with Pillow, however they were saved."""

import io
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from itertools import count
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from PIL import ExifTags, Image, PngImagePlugin, UnidentifiedImageError

from ..support.errors import InputError

AGAIN = "Scan or export it again."
_FORMATS = ("PNG", "JPEG", "TIFF", "BMP", "WEBP", "GIF", "HEIF")
_LARGEST_PROFILE = 64 << 20
_ONE_READER = threading.RLock()  # Pillow's limits are global
_TURNS = dict(
    enumerate(
        ("FLIP_LEFT_RIGHT", "ROTATE_180", "FLIP_TOP_BOTTOM", "TRANSPOSE", "ROTATE_270", "TRANSVERSE", "ROTATE_90"), 2
    )
)
_PREVIEW_OR_MASK = 0b101


@cache
def _register_formats() -> None:
    import pi_heif

    Image.init()
    pi_heif.register_heif_opener()


def is_image(start: bytes) -> bool:
    """By a file's first bytes."""
    _register_formats()
    tests = (Image.OPEN[name][1] for name in _FORMATS if name in Image.OPEN)
    return any(test(start[:16]) for test in tests if test)


@contextmanager
def open_image(source: Path | bytes, place: str) -> Iterator[Image.Image]:
    """Our own limit on pixels is the caller's to apply."""
    _register_formats()
    with _ONE_READER, warnings.catch_warnings(action="ignore"):
        limits = Image.MAX_IMAGE_PIXELS, PngImagePlugin.MAX_TEXT_CHUNK
        Image.MAX_IMAGE_PIXELS, PngImagePlugin.MAX_TEXT_CHUNK = None, _LARGEST_PROFILE
        try:
            # Given a path, Pillow maps a plain TIFF into memory, and garbles one that is on its side.
            with (
                io.BytesIO(source) if isinstance(source, bytes) else source.open("rb") as file,
                Image.open(file, formats=_FORMATS) as image,
            ):
                yield image
        except InputError:
            raise
        except UnidentifiedImageError as error:
            raise InputError(
                f"{place}: is not a PDF, PNG, JPEG, TIFF, HEIC, WebP, GIF or BMP file, or its start is damaged. "
                "Give a scan in one of these."
            ) from error
        except Exception as error:  # decoders raise every kind
            raise InputError(f"{place}: the image is damaged or cut off ({str(error).strip()}). {AGAIN}") from error
        finally:
            Image.MAX_IMAGE_PIXELS, PngImagePlugin.MAX_TEXT_CHUNK = limits


def pages_of(image: Image.Image) -> Iterator[None]:
    """Turns to each page. Only TIFF has several: the further frames of other formats are previews or a film."""
    if image.format != "TIFF":
        yield
        return
    has_page = False
    with suppress(EOFError):
        for frame in count():
            image.seek(frame)
            if not _is_preview(image):
                has_page = True
                yield
    if not has_page:
        image.seek(0)
        yield


def _is_preview(image: Image.Image) -> bool:
    tags = getattr(image, "tag_v2", {})
    return bool(
        tags.get(ExifTags.Base.NewSubfileType, 0) & _PREVIEW_OR_MASK or tags.get(ExifTags.Base.SubfileType) == 2
    )


def upright_grey(image: Image.Image) -> NDArray[np.uint8]:
    image.load()
    grey = _as_grey(image)
    with suppress(Exception):  # damaged notes on a sound picture; the reader finds which way is up
        if turn := _TURNS.get(image.getexif().get(ExifTags.Base.Orientation, 1)):
            grey = grey.transpose(Image.Transpose[turn])
    return np.asarray(grey)


def _as_grey(image: Image.Image) -> Image.Image:
    if image.mode.startswith(("I", "F")):  # converting would clip 16 bits to 8
        deep = np.nan_to_num(np.asarray(image, np.float32), posinf=0)
        grey = (deep * (255 / max(float(deep.max()), 1e-6))).clip(0, 255).astype(np.uint8)
        white_is_zero = getattr(image, "tag_v2", {}).get(ExifTags.Base.PhotometricInterpretation) == 0
        return Image.fromarray(255 - grey if white_is_zero else grey)
    if image.mode == "LAB":
        return image.getchannel("L")
    if not image.has_transparency_data:
        return image.convert("L")
    coloured = image if image.mode in ("RGBA", "LA") else image.convert("RGBA")
    ink, cover = coloured.convert("L"), coloured.getchannel("A")
    is_white_ink = not any(ink.histogram(cover)[:200])  # as exported for a dark screen
    paper = Image.new("L", image.size, 0 if is_white_ink else 255)
    paper.paste(ink, mask=cover)
    return paper
