"""What a score has beside its notes: words, chord symbols, dynamics and the like. None has a token but the dynamics."""

import re
import unicodedata
from dataclasses import dataclass, field
from string import digits
from typing import NamedTuple

from ..formats.xmlfile import Element
from .events import Note
from .harmony import parse_harmony

LYRIC, HARMONY, WORDS, REHEARSAL = "lyric", "harmony", "words", "rehearsal"
DYNAMIC, HAIRPIN, PEDAL, VOLTA, SEGNO, CODA = "dynamic", "hairpin", "pedal", "volta", "segno", "coda"
TITLE, COMPOSER, PART_NAME = "title", "composer", "part-name"
OF_THE_HEAD = (TITLE, COMPOSER, PART_NAME)
OF_TEXT = (LYRIC, HARMONY, WORDS, REHEARSAL, *OF_THE_HEAD)
KINDS = (*OF_TEXT, DYNAMIC, HAIRPIN, PEDAL, VOLTA, SEGNO, CODA)


class When(NamedTuple):
    """The index of a measure, and a time in it in ticks."""

    measure: int
    onset: int = 0


@dataclass(eq=False)
class Marking:
    """It stands at `start`, above or below the score's `staff` of this index. A hairpin or a volta has an `end`.

    `text` is what it says: a hairpin's `crescendo` or `diminuendo`, a pedal mark's `start` or `stop`, a volta's
    numbers. A lyric is one syllable of a `verse`, on its `note`. Its `syllabic` is as in MusicXML, and it `extends` if
    a line follows it. From a file it has its `elements`, and from a scan its `page`, `box` and `probability`.
    """

    kind: str
    staff: int
    start: When
    text: str = ""
    end: When | None = None
    is_above: bool = False
    note: Note | None = field(default=None, repr=False)
    verse: int = 1
    syllabic: str = "single"
    extends: bool = False
    elements: tuple[Element, ...] = field(default=(), repr=False)
    page: int | None = None
    box: tuple[int, int, int, int] | None = None
    probability: float = 1.0

    @property
    def essence(self) -> str:
        """Its text without what editions and people differ in: case, punctuation, spaces and a verse's number."""
        if self.kind == HARMONY:
            return str(parse_harmony(self.text) or self.text)
        return plain_letters(self.text).lstrip(digits if self.kind == LYRIC else "")


def plain_letters(text: str) -> str:
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFC", text).casefold())
