"""Writes a score back with `color` on the marked symbols and nothing else changed."""

import io
import zipfile
from pathlib import Path

from lxml import etree

from ..notation.score import Score
from ..notation.xmlfile import Element
from ..support.files import write_bytes
from .marking import COLOURS, PRECEDENCE, Marking

SUFFIXES = (".musicxml", ".xml", ".mxl")
# What the MusicXML schema lets take a colour, among the elements that tokens come from.
_COLOURABLE = {"note", "accidental", "dot", "tied", "slur", "fermata", "dynamics", "clef", "key", "time", "bar-style"}
_COLOURABLE_INSIDE = {"articulations", "technical", "ornaments"}
_CONTAINER = (
    '<?xml version="1.0" encoding="UTF-8"?>\n'
    '<container><rootfiles><rootfile full-path="score.musicxml"/></rootfiles></container>\n'
)


def own_element(score: Score, at: int) -> Element | None:
    """The element that colours this token alone, if there is one."""
    element = score.elements[at]
    if element.tag == "barline":
        element = element.find("bar-style")
    if element is None or score.tokens[at] == "^":
        return None
    return element if element.tag in _COLOURABLE or element.getparent().tag in _COLOURABLE_INSIDE else None


def its_note(score: Score, at: int) -> Element | None:
    """The token's note, or else the nearest in its measure, looking ahead first."""
    place = (score.staff[at], score.measure[at])
    for indices in (range(at, len(score.tokens)), range(at, -1, -1)):
        for index in indices:
            if (score.staff[index], score.measure[index]) != place:
                break
            if score.notes[index] is not None:
                return score.notes[index]
    return None


def write_coloured(marking: Marking, path: Path) -> None:
    score = marking.score
    colours = {}
    for at, verdict in sorted(marking.verdicts.items(), key=lambda item: -PRECEDENCE.index(item[1])):
        own = own_element(score, at)
        colours[its_note(score, at) if own is None else own] = COLOURS[verdict]
    root = score.document.fresh_root()
    for read, written in zip(score.document.root.iter(), root.iter(), strict=True):
        if read in colours:
            written.set("color", colours[read])
    xml = (
        b'<?xml version="1.0" encoding="UTF-8"?>\n'
        + etree.tostring(root.getroottree(), encoding="utf-8", xml_declaration=False)
        + b"\n"
    )
    write_bytes(path, _zipped(xml) if path.suffix.lower() == ".mxl" else xml)


def _zipped(xml: bytes) -> bytes:
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("mimetype", "application/vnd.recordare.musicxml", zipfile.ZIP_STORED)
        archive.writestr("META-INF/container.xml", _CONTAINER)
        archive.writestr("score.musicxml", xml)
    return content.getvalue()
