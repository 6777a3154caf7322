"""The music fonts that come with Verovio."""

from functools import cache
from importlib.resources import files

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


def drawn_glyph(font: str, code: int) -> Ink:
    """128 pixels square, at 32 to a staff space."""
    import resvg_py

    drawing = (
        '<svg xmlns="http://www.w3.org/2000/svg" width="128" height="128" viewBox="-200 -500 1000 1000">'
        f'<path transform="scale(1,-1)" d="{outline(font, code)}"/></svg>'
    )
    picture = np.frombuffer(resvg_py.svg_to_bytes(svg_string=drawing, skip_system_fonts=True), np.uint8)
    return np.array(cv2.imdecode(picture, cv2.IMREAD_UNCHANGED), np.uint8)[..., 3].copy()
