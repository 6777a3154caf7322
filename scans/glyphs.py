"""The music fonts that come with Verovio, and the text fonts that come with Matplotlib."""

from functools import cache
from importlib.resources import files
from importlib.util import find_spec
from pathlib import Path

import cv2
import numpy as np
from lxml import etree

from .frame import Ink

FONTS = ("Leipzig", "Bravura", "Gootville", "Leland", "Petaluma")
DIGITS = range(0xE080, 0xE08A)  # SMuFL's code points


@cache
def outline(font: str, code: int) -> str | None:
    """As an SVG path, upside down, with 250 units to a staff space."""
    glyph = files("verovio") / "data" / font / f"{code:04X}.xml"
    return str(etree.fromstring(glyph.read_bytes())[0].get("d")) if glyph.is_file() else None


@cache
def glyph_width(font: str, code: int) -> float:
    """In the units of `outline`."""
    sizes = etree.fromstring((files("verovio") / "data" / f"{font}.xml").read_bytes())
    return float(sizes.find(f"g[@c='{code:04X}']").get("w"))


def text_font_folder() -> Path:
    """Its fonts look the same on every machine."""
    package = find_spec("matplotlib")
    return Path(package.origin or "" if package else "").parent / "mpl-data" / "fonts" / "ttf"


def drawn_glyph(font: str, code: int, spaces: int = 4) -> Ink:
    """A square of so many staff spaces, at 32 pixels to each."""
    import resvg_py

    drawing = (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{32 * spaces}" height="{32 * spaces}" '
        f'viewBox="-200 {-125 * spaces} {250 * spaces} {250 * spaces}">'
        f'<path transform="scale(1,-1)" d="{outline(font, code)}"/></svg>'
    )
    picture = np.frombuffer(resvg_py.svg_to_bytes(svg_string=drawing, skip_system_fonts=True), np.uint8)
    return np.array(cv2.imdecode(picture, cv2.IMREAD_UNCHANGED), np.uint8)[..., 3].copy()
