"""Engraves an excerpt with Verovio in a random house style, and cuts the picture into labelled measures."""

import threading
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path
from typing import Any

import cv2
import numpy as np
from lxml import etree

from ....notation.formats.xmlfile import Element, load_document
from ....notation.music.pitch import MIDDLE_LINE
from ....notation.score import score_of
from ....notation.tokens.grammar import parse_token
from ...frame import ABOVE_MIDDLE_LINE, LEFT_MARGIN, PAGE_SPACE, RIGHT_MARGIN, ROWS, Ink
from ...glyphs import FONTS as FONTS
from ...glyphs import text_font_folder
from ...printed import KEY, holds_music, printed_measures
from .labels import labels_of
from .punches import cut_anew
from .restyling import FONT_SHARES, restyle

_UNITS_PER_SPACE, _UNITS_PER_OPTION = 180, 10
_PIXELS_PER_UNIT = PAGE_SPACE / _UNITS_PER_SPACE
_MARGIN = 135
_RANGES = {
    "barLineWidth": (0.2, 0.55),
    "ledgerLineExtension": (0.3, 0.7),
    "ledgerLineThickness": (0.2, 0.45),
    "slurCurveFactor": (0.7, 1.6),
    "slurMidpointThickness": (0.3, 0.7),
    "spacingLinear": (0.12, 0.27),
    "spacingNonLinear": (0.42, 0.6),
    "staffLineWidth": (0.12, 0.3),
    "stemWidth": (0.14, 0.36),
    "tieMidpointThickness": (0.3, 0.7),
    "graceFactor": (0.6, 0.8),
    "lyricSize": (3.4, 4.8),
    "defaultRightMargin": (0.0, 0.3),
}
_DRAWN_AS = {"note": "note", "rest": "rest", "mRest": "rest", "accid": "accidental", "tupletNum": "tuplet"}
_SIGNS_DRAWN_AS = {"clef": "clef", "keyAccid": "key", "meterSig": "time"}
_of_thread = threading.local()


@dataclass(frozen=True)
class DrawnMeasure:
    """`ink` has the crop's frame, at PAGE_SPACE pixels to a staff space. `tokens` are as printed.

    `traits`, if they are known, has an entry for each token.
    """

    ink: Ink
    tokens: list[str]
    traits: Sequence[str] = ()


def _toolkit() -> Any:
    """One for each thread, since it holds the score that it draws. Only the importing thread knows the fonts' path."""
    if not hasattr(_of_thread, "toolkit"):
        import verovio

        verovio.enableLog(verovio.LOG_OFF)
        verovio.setDefaultResourcePath(str(files("verovio") / "data"))
        _of_thread.toolkit = verovio.toolkit()
    return _of_thread.toolkit


def _house_style(random: np.random.Generator) -> dict[str, Any]:
    return {name: float(random.uniform(*limits)) for name, limits in _RANGES.items()} | {
        "font": str(random.choice(FONTS, p=FONT_SHARES)),
        "spacingStaff": int(random.integers(6, 15)),
        "spacingSystem": int(random.integers(2, 8)),
        "beamMaxSlope": int(random.integers(5, 16)),
        "pageWidth": int(random.integers(1900, 2800)),
        "pageHeight": 20000,
        "adjustPageHeight": True,
        "breaks": "auto",
        "footer": "none",
        "header": "none",
        "minLastJustification": 0.8,
        "smuflTextFont": "none",
        "svgFormatRaw": True,
        "svgRemoveXlink": True,
        "svgViewBox": True,
        "xmlIdSeed": 1,
        **{f"pageMargin{side}": _MARGIN for side in ("Top", "Bottom", "Left", "Right")},
    }


def draw_page(
    xml: bytes, random: np.random.Generator, restyled: bool = False, recut: bool = False
) -> tuple[Element, Ink] | None:
    """The drawing and its picture, on one tall page; None if Verovio cannot engrave it.

    A `restyled` page is set more tightly, and in glyphs of its own. One that is `recut` has noteheads and clefs of
    any shape too.
    """
    import resvg_py

    toolkit = _toolkit()
    style = _house_style(random) | {"multiRestStyle": "block" if restyled else "auto"}
    if restyled:
        style |= {"spacingStaff": int(random.integers(4, 13)), "spacingLinear": float(random.uniform(0.09, 0.25))}
    toolkit.setOptions(style)
    if not toolkit.loadData(xml.decode()) or toolkit.getPageCount() != 1:
        return None
    svg = toolkit.renderToSVG(1).replace("Times, serif", "STIXGeneral")
    drawing = etree.fromstring(svg.encode(), etree.XMLParser(huge_tree=True))
    if restyled:
        restyle(drawing, random)
        if recut:
            cut_anew(drawing, style["font"], random)
        svg = etree.tostring(drawing).decode()
    width = float(drawing.get("viewBox").split()[2]) * _UNITS_PER_OPTION * _PIXELS_PER_UNIT
    fonts = sorted(map(str, text_font_folder().glob("STIXGeneral*.ttf")))
    png = resvg_py.svg_to_bytes(
        svg_string=svg, width=round(width), background="white", skip_system_fonts=True, font_files=fonts
    )
    grey = cv2.imdecode(np.frombuffer(png, np.uint8), cv2.IMREAD_GRAYSCALE)
    return drawing, np.invert(np.asarray(grey, np.uint8))


def draw_measures(
    xml: bytes, random: np.random.Generator, restyled: bool = False, recut: bool = False
) -> Iterator[DrawnMeasure]:
    """Leaves out the measures in which Verovio draws other symbols than the tokens name."""
    page = draw_page(xml, random, restyled, recut)
    if page is None:
        return
    drawing, ink = page
    measures = drawing.findall(".//{*}g[@class='measure']")
    starts = {at for at, each in enumerate(measures) if not at or each.getparent() != measures[at - 1].getparent()}
    score = score_of(load_document(xml, Path("excerpt")))
    shown = printed_measures(score)
    if len(shown) != len(measures):
        return
    printed = labels_of(score, shown, {shown[at].start for at in starts})
    scale = ink.shape[1] / (float(drawing.get("viewBox").split()[2]) * _UNITS_PER_OPTION)
    for index, measure in enumerate(measures):
        staves = measure.findall("{*}g[@class='staff']")
        labels = [staff[index].tokens for staff in printed]
        every_token = [token for tokens in labels for token in tokens]
        if len(staves) != len(printed) or not _agrees(measure, every_token, _DRAWN_AS):
            continue
        if restyled and not _heights_agree(staves, labels):
            continue
        for staff, (tokens, traits) in zip(staves, (own[index] for own in printed), strict=True):
            if (
                len(staff.findall("{*}path")) == 5
                and (restyled or holds_music(tokens))
                and _agrees(staff, tokens, _SIGNS_DRAWN_AS)
            ):
                yield DrawnMeasure(_cut(ink, staff, scale), tokens, traits)


def _agrees(group: Element, tokens: list[str], kinds: dict[str, str]) -> bool:
    drawn = Counter(
        kinds[name]
        for each in group.iter("{*}g")
        if (name := each.get("class")) in kinds and len(each) and each.get("visibility") != "hidden"
    )
    named = Counter("key" if token.startswith(KEY) else parse_token(token).kind for token in tokens)
    return all(drawn[kind] == named[kind] for kind in kinds.values())


def _middle_line(staff: Element) -> list[float]:
    """Its left end, height and right end."""
    return list(map(float, staff.findall("{*}path")[2].get("d").replace("M", " ").replace("L", " ").split()[:3]))


def _heights_agree(staves: list[Element], labels: list[list[str]]) -> bool:
    """Over all staves at once, since a note that crosses to another is drawn with its own."""
    if any(len(staff.findall("{*}path")) != 5 for staff in staves):
        return False
    heads = (head for staff in staves for head in staff.iterfind(".//{*}g[@class='notehead']/{*}use"))
    drawn = sorted(float(head.get("transform").partition(")")[0].rpartition(",")[2]) for head in heads)
    return drawn == note_heights([_middle_line(staff)[1] for staff in staves], labels, _UNITS_PER_SPACE)


def note_heights(middle_lines: Iterable[float], labels: list[list[str]], space: float) -> list[float]:
    """Where the tokens of each staff put their noteheads, from the top of the page down."""
    return sorted(
        middle - ((token.position or 0) - MIDDLE_LINE) * space / 2
        for middle, tokens in zip(middle_lines, labels, strict=True)
        for token in map(parse_token, tokens)
        if token.kind == "note"
    )


def _cut(ink: Ink, staff: Element, scale: float) -> Ink:
    left, y, right = ((each + _MARGIN * _UNITS_PER_OPTION) * scale for each in _middle_line(staff))
    return framed(ink, left, right, y)


def framed(ink: Ink, left: float, right: float, middle_line: float) -> Ink:
    """One staff's measure, from a page at PAGE_SPACE pixels to a staff space."""
    left, right = left - LEFT_MARGIN * PAGE_SPACE, right + RIGHT_MARGIN * PAGE_SPACE
    shift = np.array([[1, 0, -round(left)], [0, 1, ABOVE_MIDDLE_LINE * PAGE_SPACE - middle_line]], np.float32)
    return np.asarray(cv2.warpAffine(ink, shift, (round(right - left), ROWS * PAGE_SPACE // 2)), np.uint8)
