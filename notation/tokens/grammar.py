"""What a token says. Reads our spelling and the thesis's; any other text has the kind `unknown`."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache

STACK = "^"
RETURN_TO_TOP = "barline.return-to-top"
REGULAR_BARLINE = "barline.regular"
LINE_BREAK = "break.line"

QUARTERS = {"maxima": 32.0, "long": 16.0, "breve": 8.0, "whole": 4.0, "half": 2.0, "quarter": 1.0, "eighth": 0.5} | {
    name: 0.25 / 2**halvings
    for halvings, name in enumerate(("16th", "32nd", "64th", "128th", "256th", "512th", "1024th"))
}
_KIND_BY_PREFIX = {
    "rest": "rest",
    "accid": "accidental",
    "tie": "tie",
    "slur": "slur",
    "articulation": "articulation",
    "dynamics": "dynamic",
    "clef": "clef",
    "timeSig": "time",
    "tuplet": "tuplet",
    "barline": "barline",
    "repeat": "repeat",
    "fermata": "fermata",
    "ornament": "ornament",
    "tremolo": "tremolo",
    "duration": "dot",
    "neume": "neume",
    "custos": "custos",
    "chantClef": "chant-clef",
    "break": "break",
}
KINDS = ("note", "stack", "return", *_KIND_BY_PREFIX.values(), "unknown")
_NOTE = re.compile(r"(?:(acciaccatura|appoggiatura)\.)?(\w+)\.(\w+)\.(\w+)")
_POSITION = re.compile(r"(.*)\.pos(-?[0-9]{1,4})")
_TIED_REST = re.compile(r"\((?:([0-9]{1,3}) )?([0-9]{1,3}(?:/[1-9][0-9]{0,3})?) total ql\)")
_METER = re.compile(r"([0-9]{1,3}(?:\.[0-9]{1,3})?(?:\+[0-9]{1,3})*)/([1-9][0-9]{0,3})")


@dataclass(frozen=True, slots=True)
class Token:
    """One printed symbol.

    `value` is the note value, or what follows the kind: `sharp`, `start`, `staccato`, `3/4`. `position` is 0 on the
    bottom staff line. `duration` is in quarter notes, before dots and tuplets; for a time signature it is the
    measure's. `shape` is the text without the position.
    """

    text: str
    kind: str
    shape: str
    value: str | None = None
    position: int | None = None
    stem: str | None = None
    beam: str | None = None
    grace: str | None = None
    duration: float = 0.0

    @property
    def symbol_class(self) -> str:
        """The kind, with grace notes, staccatos and accents apart, and the end of a round among the barlines."""
        if self.grace:
            return "grace"
        if self.kind == "articulation":
            return _ARTICULATION_CLASSES.get(self.value or "", "articulation")
        return "barline" if self.kind in ("return", "repeat") else self.kind

    def at(self, position: int) -> str:
        """This symbol's text at another position, if it has one."""
        return self.text if self.position is None else f"{self.shape}.pos{position}"


_ARTICULATION_CLASSES = {"staccato": "staccato", "accent": "accent", "strong-accent": "accent"}


@lru_cache(maxsize=1 << 16)
def parse_token(text: str) -> Token:
    if text in (STACK, ">"):
        return Token(text, "stack", STACK)
    if text == RETURN_TO_TOP:
        return Token(text, "return", text)
    placed = _POSITION.fullmatch(text)
    shape, position = (placed[1], int(placed[2])) if placed else (text, None)
    note = _NOTE.fullmatch(shape)
    if note and position is not None and note[2] in QUARTERS:
        grace, value, beam, stem = note.groups()
        return Token(text, "note", shape, value, position, stem, beam, grace, 0.0 if grace else QUARTERS[value])
    prefix, _, value = shape.partition(".")
    kind = _KIND_BY_PREFIX.get(prefix)
    if kind is None or not value:
        return Token(text, "unknown", text)
    if kind == "articulation":
        value = value.replace(" ", "-")
    duration = _rest_duration(value) if kind == "rest" else meter_length(value) if kind == "time" else 0.0
    return Token(text, kind, shape, value, position, duration=duration)


def _rest_duration(value: str) -> float:
    tied = _TIED_REST.search(value)
    return int(tied[1] or 0) + float(Fraction(tied[2])) if tied else QUARTERS.get(value, 0.0)


def meter_length(meter: str) -> float:
    """Quarter notes in a measure of `3/4`, `2.5/4`, `3+2/8` or `3/8+2/4`; 0 if it cannot be read."""
    return sum(4 * sum(map(float, beats.split("+"))) / int(unit) for beats, unit in _METER.findall(meter))


def meter_parts(meter: str) -> list[tuple[str, str]]:
    """The upper and lower numbers of each fraction in a time signature."""
    return _METER.findall(meter)


def meter_unit(meter: str) -> int:
    """The lower number of a time signature, or the last of several; 4 if it cannot be read."""
    return int(found[-1][1]) if (found := _METER.findall(meter)) else 4


def is_measurable(meter: str) -> bool:
    """Whether all of it can be read, which `3/4+8` cannot."""
    return meter_length(meter) > 0 and not _METER.sub("", meter).strip("+")


def beat_length(meter: str) -> float:
    """Quarter notes in a beat. In 3/8, 6/8 and the like, a beat is three units."""
    found = _METER.search(meter)
    if not found:
        return 1.0
    beats, unit = sum(map(float, found[1].split("+"))), int(found[2])
    return 4 / unit * (3 if beats % 3 == 0 and (beats > 3 or unit >= 8) else 1)


@lru_cache(maxsize=4096)
def note_text(value: str, beam: str, stem: str, position: int, grace: str | None = None) -> str:
    return f"{grace + '.' if grace else ''}{value}.{beam}.{stem}.pos{position}"


def space_at_or_above(position: int) -> int:
    return position | 1


def lines_of(chant: Iterable[str]) -> list[list[str]]:
    """Each with its line break, if it has one."""
    lines: list[list[str]] = [[]]
    for token in chant:
        lines[-1].append(token)
        lines += [[]] * (token == LINE_BREAK)
    return [line for line in lines if line]
