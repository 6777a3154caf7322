"""The copy of a score that Verovio is given. The user's file is not touched."""

from collections import defaultdict
from copy import deepcopy

from lxml import etree

from ..notation.formats.xmlfile import Element
from ..notation.music.events import Note
from ..notation.musicxml.writer import BEAMS, STEMS
from ..notation.score import Score


def copy_for_verovio(score: Score, codes: dict[Element, str]) -> bytes:
    """A partwise copy whose ids and colours are all ours."""
    root = deepcopy(score.document.root)
    copies = dict(zip(score.document.root.iter(etree.Element), root.iter(etree.Element), strict=True))
    for read, copied in copies.items():
        copied.attrib.pop("color", None)
        if copied.tag not in ("part", "score-part"):
            copied.attrib.pop("id", None)
        if read in codes:
            copied.set("color", codes[read])
    ties_are_drawn = root.find(".//tied") is not None
    for note in (note for staff in score.staves for bar in staff.bars for note in bar.notes):
        _write_out(note, copies[note.element], score.derived, ties_are_drawn)
    etree.strip_elements(
        root, etree.Entity, etree.Comment, etree.ProcessingInstruction, "credit", "multiple-rest", with_tail=False
    )
    if root.tag == "score-timewise":
        _make_partwise(root)
    listed = root.findall("part-list/score-part")
    if {part.get("id") for part in root.iterfind("part")} != {entry.get("id") for entry in listed}:
        for part, entry in zip(root.iterfind("part"), listed, strict=False):
            part.set("id", entry.get("id", ""))
    for measure in root.iter("measure"):
        _close_beams(measure)
    return bytes(etree.tostring(root, encoding="utf-8"))


def _write_out(note: Note, element: Element, derived: list[str], ties_are_drawn: bool) -> None:
    """States what the tokens have and the file leaves to the reader, and takes out dots that are not printed."""
    if note.accidental and "accidentals" in derived:
        etree.SubElement(element, "accidental").text = note.accidental.replace("double-flat", "flat-flat")
    if note.beam in BEAMS and "beams" in derived:
        etree.SubElement(element, "beam", number="1").text = BEAMS[note.beam]
    if note.stem and note.pitch is not None and element.find("stem") is None:
        etree.SubElement(element, "stem").text = STEMS[note.stem]
    if element.find("type") is None and not note.fills_measure:
        etree.SubElement(element, "type").text = note.value
    etree.strip_elements(element, *["dot"] * (not note.dots), with_tail=False)
    element.extend(etree.Element("dot") for _ in note.dots[len(element.findall("dot")) :])
    for mark in () if ties_are_drawn else note.ties:
        etree.SubElement(etree.SubElement(element, "notations"), "tied", type=mark.name)


def _make_partwise(root: Element) -> None:
    root.tag = "score-partwise"
    parts: dict[str, Element] = {}
    for measure in root.findall("measure"):
        for content in measure.findall("part"):
            name = content.get("id", "")
            if name not in parts:
                parts[name] = etree.SubElement(root, "part", id=name)
            etree.SubElement(parts[name], "measure", dict(measure.attrib)).extend(list(content))
        root.remove(measure)


def _close_beams(measure: Element) -> None:
    """Verovio draws a beam that never ends across the page. The list of measures still reports it."""
    runs: defaultdict[tuple[str, bool], list[list[Element]]] = defaultdict(lambda: [[]])
    for note in measure.iterfind("note"):
        beam = note.findtext("beam", "").strip()
        etree.strip_elements(note, "beam", with_tail=False)
        if note.find("chord") is not None or (not beam and note.find("rest") is not None):
            continue
        voice = runs[note.findtext("voice", ""), note.find("grace") is None]
        if beam not in ("continue", "end"):
            voice.append([])
        voice[-1].append(note)
        if beam not in ("begin", "continue"):
            voice.append([])
    for run in (run for voice in runs.values() for run in voice if len(run) > 1):
        for note, text in zip(run, ["begin", *["continue"] * (len(run) - 2), "end"], strict=True):
            etree.SubElement(note, "beam", number="1").text = text
