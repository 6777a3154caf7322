"""Reads a line of music, symbol by symbol, into the voice that it belongs to."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction

from .decorations import NAMES, SYMBOLS
from .fields import ACCIDENTAL, ACCIDENTALS, pitch_of
from .model import AbcError, Event, Head
from .voice import Voice

LONGEST_NOTE, SHORTEST_NOTE, LARGEST_CHORD = 32, Fraction(1, 256), 32
_LENGTH = r"\d*+(?:/\d*+)*+"
_NOTE = re.compile(rf"({ACCIDENTAL})?([A-Ga-g])([,']*+)({_LENGTH})([,']*+)")
_ENDING = r"\d++(?:[,-]\d++)*+(?:\.(?= ))?"
_SYMBOLS = {
    "space": r"\s++",
    "note": _NOTE.pattern,
    "field": r"\[[A-Za-z]:(?![|:])[^\]]*+\]",
    "barline": rf"(?=[:\[\]]{{0,9}}\||\.\||::|:\]|\[:)\.?(?:[|:\]]|\[(?=[|:]))++(?:{_ENDING})?",
    "ending": rf'\[{_ENDING}|\["[^"]*+"(?![^|\[]*\])',
    "rest": rf"[zx]{_LENGTH}",
    "measures": r"[ZX]\d*+",
    "overlay": r"\(&|&\)?",
    "tuplet": r"\(\d++(?::\d*+){0,2}",
    "slur": r"\.?\([,']?|\.?\)",
    "tie": r"\.?-",
    "broken": r">{1,3}|<{1,3}",
    "text": r'"(?:\\.|[^"\\])*+"',
    "decoration": r"![^!|\[\]]{1,40}!|\+[^+|\[\]:]{1,40}\+",
    "chord": rf"\[|\]{_LENGTH}",
    "grace": r"\{/?|\}",
    "symbol": r"[H-Wh-w~.]",
    "break": r"[$!]",
    "nothing": r"[`#*;?@\\]|y\d*+",
    "unknown": r".",
}
_SYMBOL = re.compile("|".join(f"(?P<{name}>{pattern})" for name, pattern in _SYMBOLS.items()), re.ASCII)
_CHORD_END = re.compile(rf"(?P<chord>\]{_LENGTH})", re.ASCII)
_STYLES = {"[|]": "invis", ".|": "dotted", "|": None}


@dataclass
class LineReader:
    """`voice` gives the one that is current. `read_field` takes a field's letter and text.

    `spend` is told of the measures that a rest stands for, and `pass_over` of each symbol with no meaning.
    """

    voice: Callable[[], Voice]
    read_field: Callable[[str, str], None]
    spend: Callable[[int], None]
    pass_over: Callable[[str], None]
    symbols: dict[str, str] = field(default_factory=lambda: dict(SYMBOLS))
    _chord: list[Head] | None = None
    _graces: list[Event] | None = None
    _is_slashed: bool = False

    def read(self, text: str) -> None:
        self._read(text)
        self._expect_closed("the line")

    def _read(self, text: str) -> None:
        at = 0
        while found := (self._chord is not None and _CHORD_END.match(text, at)) or _SYMBOL.match(text, at):
            getattr(self, f"_read_{found.lastgroup}")(found[0])
            at = found.end()

    def _expect_closed(self, limit: str) -> None:
        if self._chord is not None or self._graces is not None:
            what = "a chord's [" if self._chord is not None else "the { before grace notes"
            raise AbcError(f"{what} is not closed within {limit}")

    def _length(self, text: str) -> Fraction:
        if not text:
            return Fraction(1)
        if len(text) > 12:
            raise AbcError(f"{text[:12]}... is no note length")
        above, *below = text.split("/")
        length = Fraction(int(above or 1))
        for each in below:
            length = length / int(each or 2) if int(each or 2) else Fraction(0)
        return length

    def _add(self, kind: str, length: Fraction, heads: list[Head]) -> None:
        event = Event(kind, length, heads)
        if self._graces is not None:
            event.grace = "unacc" if self._is_slashed else "acc"
            self._graces.append(event)
        else:
            event.scale(self.voice().unit)
        if not all(SHORTEST_NOTE <= each <= LONGEST_NOTE for each in (event.length, *(h.length for h in heads))):
            raise AbcError(f"a note or rest is not between {SHORTEST_NOTE} and {LONGEST_NOTE} whole notes long")
        self.voice().add(event)

    def _read_note(self, text: str) -> None:
        found = _NOTE.match(text)
        assert found
        accidental, letter, marks, length, late_marks = found.groups()
        head = Head(pitch_of(letter, marks + late_marks), self._length(length), ACCIDENTALS.get(accidental))
        if self._chord is None:
            self._add("note", head.length, [head])
        elif len(self._chord) < LARGEST_CHORD:
            self._chord.append(head)
        else:
            raise AbcError(f"a chord has more than the limit of {LARGEST_CHORD} notes")

    def _read_chord(self, text: str) -> None:
        heads, self._chord = self._chord, [] if text == "[" else None
        if text == "[" and heads is not None:
            raise AbcError("a chord's [ is not closed before the next one")
        if heads:
            factor = self._length(text[1:])
            for head in heads:
                head.length *= factor
            self._add("note", heads[0].length, heads)
        elif text != "[":
            self.pass_over(text)

    def _read_grace(self, text: str) -> None:
        """The standard leaves their unit to the program. One alone is printed as an eighth, and several as 16ths."""
        if (text == "}") != (self._graces is not None) or self._chord is not None:
            self._expect_closed("its group")
            self.pass_over(text)
        elif self._graces is None:
            self._graces, self._is_slashed = [], text == "{/"
        else:
            for at, event in enumerate(self._graces):
                event.scale(Fraction(1, 8 if len(self._graces) == 1 else 16))
                event.is_joined = at > 0
            self._graces = None

    def _read_rest(self, text: str) -> None:
        if self._chord is None and self._graces is None:
            self._add("rest" if text[0] == "z" else "space", self._length(text[1:]), [])
        else:
            self.pass_over(text)

    def _read_measures(self, text: str) -> None:
        self._expect_closed("the measure")
        count = max(1, int(text[1:10] or 1))
        self.spend(count - 1)
        for at in range(count):
            if at:
                self.voice().barline()
            self.voice().add(Event("mRest" if text[0] == "Z" else "mSpace", self.voice().meter.length))

    def _read_barline(self, text: str) -> None:
        self._expect_closed("the measure")
        shape = text.rstrip("0123456789,-.")
        lines = shape.strip(":")
        usual = "end" if lines.endswith("]") else "dbl" if len(lines) > 1 else None
        self.voice().barline("rptend" if shape[0] == ":" else _STYLES.get(lines, usual), shape[-1] == ":")
        if shape != text:
            self.voice().open_ending(text[len(shape) :])

    def _read_ending(self, text: str) -> None:
        self._expect_closed("the measure")
        self.voice().open_ending(text[1:].strip('"'))

    def _read_field(self, text: str) -> None:
        self._expect_closed("the measure")
        self.read_field(text[1], text[3:-1].strip())

    def _read_overlay(self, text: str) -> None:
        self._expect_closed("the measure")
        voice = self.voice()
        if not {"&": voice.overlay, "(&": voice.open_overlays, "&)": voice.close_overlays}[text]():
            self.pass_over(text)

    def _read_tuplet(self, text: str) -> None:
        numbers = [int(each[:9]) if each else None for each in [*text[1:].split(":"), "", ""]]
        if not all(each is None or 0 < each < 100 for each in numbers):
            raise AbcError(f"the tuplet {text[:20]} has a number that is not from 1 to 99")
        self.voice().open_tuplet(numbers[0] or 3, numbers[1], numbers[2])

    def _read_slur(self, text: str) -> None:
        if "(" in text:
            self.voice().open_slur()
        elif self._chord is None:
            self.voice().close_slur()
        else:
            self.voice().close_slur_on_next()

    def _read_tie(self, text: str) -> None:
        if self._chord:
            self._chord[-1].is_tied = True
        else:
            self.voice().tie()

    def _read_broken(self, text: str) -> None:
        if self._graces is None and self._chord is None and self.voice().break_rhythm(text):
            return
        self.pass_over(text)

    def _read_text(self, text: str) -> None:
        self.voice().texts.append(text[1:-1])

    def _read_decoration(self, text: str) -> None:
        name = text[1:-1]
        if text[0] == "+" and name not in NAMES and not _NOTE.sub("", name).strip():
            self._read(f"[{name}]")  # a chord, as files before version 2 wrote it
        else:
            self.voice().decorations.append(name)

    def _read_symbol(self, text: str) -> None:
        meant = self.symbols.get(text)
        if meant is None:
            self.pass_over(text)
        elif self._graces is None:
            (self.voice().texts if meant[0] == '"' else self.voice().decorations).append(meant[1:-1])

    def _read_space(self, text: str) -> None:
        self.voice().is_joined &= self._chord is not None or self._graces is not None

    def _read_break(self, text: str) -> None:
        self.voice().break_line()

    def _read_nothing(self, text: str) -> None:
        """The standard has these ignored."""

    def _read_unknown(self, text: str) -> None:
        self.pass_over(text)
