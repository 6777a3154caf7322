"""Reads each tune of a book: its header, then its lines, each into its voice. A bad tune stops no other."""

import re
from copy import deepcopy
from dataclasses import dataclass, field
from fractions import Fraction

from ...support.tables import printable
from . import fields, words
from .book import Line, Source, split_book
from .model import AbcError, Meter, Staff, Tune
from .music import LineReader
from .voice import Voice

MOST_VOICES, MOST_VERSES = 64, 100
# Those that rests such as Z99 stand for, in a whole file.
MOST_MEASURES_RESTED = 10_000
_LISTED = 3


@dataclass
class Book:
    """`failures` says for each tune that was left out, by its place from 1, where and why."""

    tunes: list[Tune] = field(default_factory=list)
    failures: dict[int, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    rested: int = 0


def read_book(text: str) -> Book:
    shared, sources = split_book(text)
    book = Book()
    for place, source in enumerate(sources, 1):
        reader = _TuneReader(book, source)
        name = f"tune {place}" + f" (X:{printable(source.reference)})" * (source.reference != str(place))
        try:
            book.tunes.append(reader.read(place, shared[-100:]))
        except AbcError as error:
            book.failures[place] = f"{name}, line {reader.line}: {error}"
        else:
            book.warnings += [f"In {name}, {each}" for each in reader.warnings()]
    return book


class _TuneReader:
    def __init__(self, book: Book, source: Source) -> None:
        self.book, self.source, self.line = book, source, source.start
        self.usual = Voice()  # what a new voice starts from
        self.voices: dict[str, Voice] = {}
        self.declared: dict[str, list[str]] = {}
        self.current: Voice | None = None
        self.staves: list[tuple[list[str], int | None]] = []
        self.credits: dict[str, str] = {}
        self.unit: Fraction | None = None
        self.in_header = self.breaks_lines = True
        self.passed_over: dict[tuple[int, str], None] = {}
        self.music = LineReader(self._voice, self._read_field, self._spend, self._pass_over)

    def read(self, place: int, shared: list[Line]) -> Tune:
        if not any(each.letter == "K" for each in self.source.lines):
            raise AbcError("it has no K: line, which ends a tune's header")
        for self.line, letter, text in (*shared, *self.source.lines):  # noqa: B020
            if letter:
                self._read_field(letter, text)
            elif not self.in_header:
                self._read_music(text)
            elif "|" in text:
                self._pass_over(text)
        for voice in self.voices.values():
            voice.finish()
        if not (staves := self._staves()):
            raise AbcError("it has no notes after its K: line")
        return Tune(place, self.credits.get("T", ""), self.credits.get("C", ""), staves)

    def warnings(self) -> list[str]:
        found = [f"{printable(text[:20])} on line {line}" for line, text in self.passed_over]
        listed = ", ".join(found[:_LISTED]) + f" and {len(found) - _LISTED} more" * (len(found) > _LISTED)
        cut = self.source.cut_off_at
        return [f"passed over what has no meaning there: {listed}."] * bool(found) + [
            f"an empty line ends the tune, so the music from line {cut} on is not read. Take the empty line out."
        ] * bool(cut)

    def _pass_over(self, text: str) -> None:
        self.passed_over[self.line, text] = None

    def _spend(self, measures: int) -> None:
        if self.book.rested + measures > MOST_MEASURES_RESTED:
            raise AbcError(f"the file's rests stand for more than the limit of {MOST_MEASURES_RESTED:,} measures")
        self.book.rested += measures

    def _read_music(self, text: str) -> None:
        self.music.read(text)
        if self.current and not text.endswith("\\"):
            self.current.is_joined = False
            if self.breaks_lines:
                self.current.break_line()

    def _voice(self, name: str | None = None) -> Voice:
        """Music before any V: line is the first voice's."""
        if name is None and self.current:
            return self.current
        name = next(iter(self.declared), "1") if name is None else name
        if name not in self.voices:
            if len(self.voices) == MOST_VOICES:
                raise AbcError(f"it has more than the limit of {MOST_VOICES} voices")
            self.voices[name] = deepcopy(self.usual)
            self.usual.texts = []
            for text in self.declared.setdefault(name, []):
                self._settle(self.voices[name], fields.read_settings(text, self.usual.key))
        self.current = self.voices[name]
        return self.current

    def _settle(self, voice: Voice, settings: fields.Settings) -> None:
        voice.settle(settings)
        for each in settings.unknown:
            self._pass_over(each)

    def _read_field(self, letter: str, text: str) -> None:
        """Before the first voice starts, a field is for them all."""
        voice = self.current or self.usual
        if letter == "K":
            self._settle(voice, fields.read_key(text, voice.key))
            if self.in_header:
                voice.unit = self.unit or Fraction(1, 16 if 0 < voice.meter.length < 0.75 else 8)
            self.in_header = False
        elif letter == "M":
            if (meter := fields.read_meter(text)) is None:
                self._pass_over(f"M:{text}")
            voice.set_meter(meter or Meter())
        elif letter == "L":
            voice.unit = self.unit = fields.read_unit(text)
        elif letter == "V":
            self._read_voice(*[*text.split(maxsplit=1), "", ""][:2])
        elif letter == "I":
            self._read_instruction(*[*text.split(maxsplit=1), "", ""][:2])
        elif letter == "U" and (found := re.fullmatch(r'([H-Wh-w~])\s*=\s*(!.+!|\+.+\+|".+")', text)):
            self.music.symbols[found[1]] = found[2]
        elif letter in "TC" and self.in_header:
            self.credits.setdefault(letter, words.plain(text))
        elif letter in "PT" and not self.in_header:
            voice.texts.append(f"^{text}")
        elif letter == "w" and voice.verses < MOST_VERSES:
            voice.verses += 1
            words.add_lyrics(text, voice.sung, voice.verses)
        elif letter == "s":
            words.add_symbols(text, voice.sung[voice.symbols_from :], self.music.symbols)
            voice.symbols_from = len(voice.sung)

    def _read_voice(self, name: str, settings: str) -> None:
        if self.in_header:
            self.declared.setdefault(name, []).append(settings)
        else:
            voice = self._voice(name)
            self._settle(voice, fields.read_settings(settings, voice.key))

    def _read_instruction(self, name: str, text: str) -> None:
        if name in ("score", "staves") and not self.staves:
            self.staves = fields.read_staves(text)
        elif name == "propagate-accidentals" and text in ("not", "octave", "pitch"):
            for voice in (self.usual, *self.voices.values()):
                voice.reach = text
        elif name == "linebreak":
            self.breaks_lines = "<EOL>" in text

    def _staves(self) -> list[Staff]:
        """A voice that the directive leaves out gets a staff all the same, so that it is checked."""
        left = {name: self.voices[name] for name in self.declared if name in self.voices and self.voices[name].measures}
        staves = []
        for names, brace in [*self.staves, *(([name], None) for name in left)]:
            if voices := [left.pop(name) for name in names if name in left]:
                name = words.plain(next(filter(None, (each.name for each in voices)), ""))
                staves.append(Staff(name, [each.measures for each in voices], brace))
        return staves
