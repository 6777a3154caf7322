"""Writes a score back with `color` on the marked symbols and nothing else changed."""

import io
import zipfile
from collections.abc import Sequence
from pathlib import Path

from lxml import etree

from ..notation.formats.xmlfile import Element
from ..notation.score import Score, score_of
from ..support.errors import InputError
from ..support.files import write_bytes
from .converted import converted
from .marking import COLOURS, PRECEDENCE, Marking

Marked = tuple[Score, dict[int, str]]

SUFFIXES = (".musicxml", ".xml", ".mxl", ".mei")
# What each schema lets take a colour, among the elements that tokens come from.
_COLOURABLE = {"note", "accidental", "dot", "tied", "slur", "fermata", "dynamics", "clef", "key", "time", "bar-style"}
_COLOURABLE_INSIDE = {"articulations", "technical", "ornaments"}
_MEI_SYMBOLS = (
    "note chord rest mRest multiRest accid artic dot tie lv slur phrase dynam fermata trill mordent turn clef nc custos"
)
_COLOURABLE_IN_MEI = frozenset(_MEI_SYMBOLS.split())
_DECLARATION = b'<?xml version="1.0" encoding="UTF-8"?>\n'
_XLINK = "http://www.w3.org/1999/xlink"


def own_element(score: Score, at: int) -> Element | None:
    """The element that colours this token alone, if there is one."""
    element = score.elements[at]
    if element.tag == "barline":
        element = element.find("bar-style")
    if element is None or score.tokens[at] == "^":
        return None
    if score.document.is_mei:
        return element if element.tag in _COLOURABLE_IN_MEI else None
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


def write_coloured(marking: Marking, path: Path, later: Sequence[Marking] = ()) -> None:
    """`later` are the file's other movements. The name says whether MEI, Humdrum or ABC is to become MusicXML."""
    markings, document, suffix = [marking, *later], marking.score.document, path.suffix.lower()
    marked = [(each.score, each.coloured) for each in markings]
    stays_mei = suffix == ".mei" or (suffix == ".xml" and not document.converted_from)
    if suffix == ".mei" and not document.is_mei:
        raise InputError(f"{path}: {document.path.name} is not MEI, so it cannot be written as that. Use .musicxml.")
    if marking.score.is_chant and not stays_mei:
        raise InputError(f"{path}: MusicXML cannot hold the square notation of {document.path.name}. Use .mei.")
    if document.is_mei and not stays_mei:
        marked = [_in_musicxml(markings)]
    by_document: dict[int, list[Marked]] = {}
    for score, verdicts in marked:
        by_document.setdefault(id(score.document), []).append((score, verdicts))
    texts = list(map(coloured_xml, by_document.values()))
    if len(texts) > 1 and suffix != ".mxl":
        raise InputError(f"{path}: cannot hold the {len(texts)} movements of {document.path.name}. Use .mxl.")
    write_bytes(path, zipped(texts) if suffix == ".mxl" else texts[0])


def _in_musicxml(markings: list[Marking]) -> Marked:
    tokens: list[str] = []
    verdicts: dict[int, str] = {}
    for each in markings:
        verdicts |= {len(tokens) + at: verdict for at, verdict in each.coloured.items()}
        tokens += each.score.tokens
    first = markings[0].score
    copy, places = converted(score_of(first.document) if len(markings) > 1 else first, tokens)
    return copy, {places[at]: verdict for at, verdict in verdicts.items() if at in places}


def coloured_xml(marked: list[Marked]) -> bytes:
    """Of scores that share one document."""
    return xml_text(coloured_root(marked))


def coloured_root(marked: list[Marked]) -> Element:
    """A new tree, whose `iter()` runs in step with the document's."""
    colours = {}
    for score, verdicts in marked:
        for at, verdict in sorted(verdicts.items(), key=lambda item: -PRECEDENCE.index(item[1])):
            own = own_element(score, at)
            colours[its_note(score, at) if own is None else own] = COLOURS[verdict]
    document = marked[0][0].document
    root = document.fresh_root()
    for read, written in zip(document.root.iter(), root.iter(), strict=True):
        if read in colours:
            written.set("color", colours[read])
    return root


def xml_text(root: Element) -> bytes:
    return _DECLARATION + bytes(etree.tostring(root.getroottree(), encoding="utf-8", xml_declaration=False)) + b"\n"


def zipped(scores: list[bytes]) -> bytes:
    """Several make an opus."""
    members = {"score.musicxml": scores[0]}
    if len(scores) > 1:
        members = {f"movement-{number}.musicxml": score for number, score in enumerate(scores, 1)}
        opus = etree.Element("opus", nsmap={"xlink": _XLINK})
        opus.extend(etree.Element("score", {f"{{{_XLINK}}}href": name}) for name in members)
        members = {"opus.xml": xml_text(opus)} | members
    container = etree.Element("container")
    etree.SubElement(container, "rootfiles").extend(etree.Element("rootfile", {"full-path": name}) for name in members)
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("mimetype", "application/vnd.recordare.musicxml", zipfile.ZIP_STORED)
        for name, text in ({"META-INF/container.xml": xml_text(container)} | members).items():
            archive.writestr(name, text)
    return content.getvalue()
