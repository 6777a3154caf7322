"""What `fix --mark` writes into a score for a notation program to show, and clearing that again."""

import textwrap
from copy import deepcopy
from dataclasses import replace
from typing import TYPE_CHECKING

from lxml import etree

from ...notation.editing.elements import remove
from ...notation.formats.xmlfile import Element
from ...notation.score import Score, score_of
from ..colouring import coloured_root, own_element, xml_text
from ..marking import COLOURS

if TYPE_CHECKING:
    from .fixed import Fixed

# Notation programs keep colours and words, and drop ids and comments. So these alone tell that a mark is ours.
NOTE_START = "omrbench: "
_CHANGED, _DOUBTED = "hit", "suspect"
_OUR_COLOURS = {COLOURS[_CHANGED], COLOURS[_DOUBTED]}
_LONGEST_NOTE = 70  # letters


def marked_xml(fixed: "Fixed") -> bytes:
    """Changed notes are blue. A doubt makes its staff's measure orange, and has a few words above it."""
    score, tokens = fixed.after, fixed.tokens[1]
    verdicts: dict[int, str] = {}
    for doubt in fixed.doubts:
        notes = (score.notes[at] for at in tokens.of_measure[doubt.staff, doubt.measure])
        verdicts |= dict.fromkeys(tokens.of_notes(notes), _DOUBTED)
    verdicts |= dict.fromkeys(fixed.changed_tokens, _CHANGED)
    root = coloured_root([(score, {at: verdict for at, verdict in verdicts.items() if not _has_colour(score, at)})])
    written = dict(zip(score.document.root.iter(), root.iter(), strict=True))
    for doubt in fixed.doubts:
        staff = score.staves[doubt.staff]
        if doubt.measure < len(staff.bars):
            number = sum(other.part == staff.part for other in score.staves[: doubt.staff + 1])
            _add_note(written[staff.bars[doubt.measure].element], number, doubt.words)
    return xml_text(root)


def _has_colour(score: Score, at: int) -> bool:
    """A person's own stays, since it could not be given back."""
    element = own_element(score, at)
    return element is not None and element.get("color", "#000000") != "#000000"


def _add_note(measure: Element, staff: int, words: str) -> None:
    namespace = measure.tag.removesuffix(etree.QName(measure).localname)
    direction = etree.Element(f"{namespace}direction", placement="above")
    holder = etree.SubElement(direction, f"{namespace}direction-type")
    text = etree.SubElement(holder, f"{namespace}words", {"color": COLOURS[_DOUBTED], "font-size": "8"})
    text.text = NOTE_START + textwrap.shorten(words.partition("; ")[0], _LONGEST_NOTE, placeholder=" …")
    if staff > 1:
        etree.SubElement(direction, f"{namespace}staff").text = str(staff)
    first_timed = next(measure.iterchildren("{*}note", "{*}forward"), None)
    if first_timed is None:
        measure.append(direction)
    else:
        first_timed.addprevious(direction)


def _marks_in(root: Element) -> tuple[list[Element], list[Element]]:
    """Our notes, and all that has one of our colours."""
    notes = [words for words in root.iter("words") if (words.text or "").startswith(NOTE_START)]
    return notes, [element for element in root.xpath("//*[@color]") if element.get("color").upper() in _OUR_COLOURS]


def unmarked(score: Score) -> Score:
    """`score` is MusicXML, and is returned as it is if it has no marks of ours. The tokens stay the same."""
    if not any(_marks_in(score.document.root)):
        return score
    tree = deepcopy(score.document.root.getroottree())
    notes, coloured = _marks_in(tree.getroot())
    for element in coloured:
        del element.attrib["color"]
    for words in notes:
        remove(words)
    document = replace(score.document, root=tree.getroot(), xml=etree.tostring(tree, encoding="utf-8"))
    return replace(score_of(document), movement=score.movement)
