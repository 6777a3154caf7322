"""The tuplets of one voice, by its <note> elements in order."""

from collections.abc import Iterator, Sequence
from fractions import Fraction

from ..formats.xmlfile import Element
from ..tokens.grammar import QUARTERS
from .elements import set_text

_VALUES = {quarters: name for name, quarters in QUARTERS.items()}


def tuplets_in(notes: Sequence[Element]) -> Iterator[list[Element]]:
    """The notes from each start to its stop, without the other notes of that last chord."""
    start = None
    for index, note in enumerate(notes):
        if start is None and note.find("notations/tuplet[@type='start']") is not None:
            start = index
        if start is not None and note.find("notations/tuplet[@type='stop']") is not None:
            yield list(notes[start : index + 1])
            start = None


def write_normal_types(notes: Sequence[Element]) -> None:
    """MusicXML wants the value that a tuplet counts on each of its notes that has another. Give each chord's first."""
    for tuplet in tuplets_in(notes):
        counts = {note.findtext("time-modification/actual-notes", "") for note in tuplet}
        if len(counts) > 1 or not (count := counts.pop()).isdecimal() or not int(count):
            continue
        value = _VALUES.get(sum(map(_written_length, tuplet), Fraction(0)) / int(count))
        for note in tuplet if value else ():
            is_plain = note.findtext("type") == value and note.find("dot") is None
            set_text(note.find("time-modification"), "normal-type", None if is_plain else value)


def _written_length(note: Element) -> Fraction:
    return Fraction(QUARTERS.get(note.findtext("type", ""), 0)) * (2 - Fraction(1, 2 ** len(note.findall("dot"))))
