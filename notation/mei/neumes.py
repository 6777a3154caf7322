"""Square notation in MEI as tokens: clefs, neume components, custodes and line breaks.

Programs differ in whether they mark virgae, accidentals and divisions, and in how they group neumes, so none of that
has a token. A position counts from the clef in force in the same file, so that a missed clef is one error.
"""

from collections.abc import Iterator
from dataclasses import dataclass

from ..formats.xmlfile import Element
from ..music.pitch import STEPS
from ..musicxml.symbols import whole_number
from ..tokens.grammar import LINE_BREAK

CLEF_PITCHES = {"C": 21, "F": 24, "G": 25}
USUAL_BOTTOM_LINE = CLEF_PITCHES["C"] - 4


@dataclass(frozen=True)
class Neume:
    """A token with its element. `pitch` is in steps from C0, for a component or a custos."""

    text: str
    element: Element
    pitch: int | None = None


def is_square_notation(root: Element) -> bool:
    return next(root.iter("nc"), None) is not None and next(root.iter("measure"), None) is None


def read_lines(root: Element) -> list[list[Neume]]:
    """The printed lines, each ending in a line break."""
    lines: list[list[Neume]] = []
    starts: list[Element] = []
    bottom_line = USUAL_BOTTOM_LINE
    for element in _symbols(root):
        tag = element.tag
        if tag in ("sb", "staff"):
            if not lines or lines[-1]:
                lines.append([])
                starts.append(element)
            continue
        prefix = "clef." * (tag == "staffDef")
        if tag in ("clef", "staffDef"):
            shape = element.get(prefix + "shape", "C").strip().upper()
            shape = shape if shape in CLEF_PITCHES else "C"
            position = 2 * (whole_number(element.get(prefix + "line"), -9, 12, 3) - 1)
            octaves = (whole_number(element.get(prefix + "dis"), 1, 22) - 1) // 7
            bottom_line = (
                CLEF_PITCHES[shape]
                - position
                + 7 * octaves * (1 if element.get(prefix + "dis.place") == "above" else -1)
            )
            if tag == "clef" and lines:
                lines[-1].append(Neume(f"chantClef.{shape}.pos{position}", element))
        elif lines:
            pitch = 7 * whole_number(element.get("oct"), -1, 10, 3) + STEPS.get(element.get("pname", "").upper(), 0)
            name = "custos.plain" if tag == "custos" else f"neume.{_shape(element)}"
            lines[-1].append(Neume(f"{name}.pos{pitch - bottom_line}", element, pitch))
    return [[*line, Neume(LINE_BREAK, start)] for line, start in zip(lines, starts, strict=True) if line]


def _symbols(root: Element) -> Iterator[Element]:
    for body in root.iter("body"):
        for element in body.iter("staffDef", "staff", "sb", "clef", "custos", "nc"):
            if next(element.iterancestors("del"), None) is None:
                yield element


def _shape(component: Element) -> str:
    if component.get("ligated") == "true":
        return "oblique"
    return "inclinatum" if component.get("tilt") == "se" else "punctum"
