"""Writes the tokens of square notation as MEI. They do not say how notes are grouped, so each is a neume of its own."""

from collections.abc import Sequence

from lxml import etree

from ..formats.xmlfile import Element
from ..music.pitch import STEPS
from ..tokens.grammar import lines_of, parse_token
from .neumes import CLEF_PITCHES, USUAL_BOTTOM_LINE

_MEI = "http://www.music-encoding.org/ns/mei"
_LETTERS = {step: letter.lower() for letter, step in STEPS.items()}
_SHAPES = {"punctum": {}, "inclinatum": {"tilt": "se"}, "oblique": {"ligated": "true"}}


def neume_mei(tokens: Sequence[str], title: str) -> bytes:
    root = etree.Element(f"{{{_MEI}}}mei", nsmap={None: _MEI}, meiversion="5.0")
    description = _add(root, "meiHead/fileDesc")
    _add(description, "titleStmt/title").text = "".join(filter(str.isprintable, title))
    _add(description, "pubStmt")
    score = _add(root, "music/body/mdiv/score")
    _add(score, "scoreDef/staffGrp/staffDef", n="1", lines="4", notationtype="neume")
    layer = _add(_add(score, "section/staff", n="1"), "layer", n="1")
    bottom_line = USUAL_BOTTOM_LINE
    for line in lines_of(tokens):
        _add(layer, "sb")
        open_ligature = None
        for token in map(parse_token, line[:-1]):
            position, shape = token.position or 0, token.value or ""
            octave, step = divmod(bottom_line + position, 7)
            pitch = {"pname": _LETTERS[step], "oct": str(octave)}
            if token.kind == "chant-clef":
                bottom_line = CLEF_PITCHES[shape] - position
                _add(layer, "clef", shape=shape, line=str(position // 2 + 1))
            elif token.kind == "custos":
                _add(layer, "custos", **pitch)
            else:
                neume = _add(layer, "syllable/neume") if open_ligature is None else open_ligature
                _add(neume, "nc", **pitch, **_SHAPES[shape])
                open_ligature = neume if shape == "oblique" and open_ligature is None else None
    return bytes(etree.tostring(root, encoding="UTF-8", xml_declaration=True, pretty_print=True))


def _add(parent: Element, path: str, **attributes: str) -> Element:
    """Nested elements, of which the innermost gets the attributes."""
    for tag in path.split("/"):
        parent = etree.SubElement(parent, f"{{{_MEI}}}{tag}")
    parent.attrib.update(attributes)
    return parent
