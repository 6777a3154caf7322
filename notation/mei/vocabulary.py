"""MEI's names for things, in ours, and how to look through its editorial markup."""

import re
from collections.abc import Iterator, Mapping

from ..formats.xmlfile import Element
from ..music.events import TICKS_PER_QUARTER
from ..musicxml.symbols import number

XML_ID = "{http://www.w3.org/XML/1998/namespace}id"
VALUES = {"maxima": "maxima", "long": "long", "breve": "breve", "1": "whole", "2": "half", "4": "quarter"}
VALUES |= {"8": "eighth", "32": "32nd"} | {str(count): f"{count}th" for count in (16, 64, 128, 256, 512, 1024)}
# Each accidental's name and semitones.
ACCIDENTALS = {
    "s": ("sharp", 1.0),
    "f": ("flat", -1.0),
    "n": ("natural", 0.0),
    "x": ("double-sharp", 2.0),
    "ss": ("double-sharp", 2.0),
    "ff": ("double-flat", -2.0),
    "xs": ("triple-sharp", 3.0),
    "sx": ("triple-sharp", 3.0),
    "ts": ("triple-sharp", 3.0),
    "tf": ("triple-flat", -3.0),
    "ns": ("natural-sharp", 1.0),
    "nf": ("natural-flat", -1.0),
    "su": ("sharp-up", 1.5),
    "sd": ("sharp-down", 0.5),
    "fu": ("flat-up", -0.5),
    "fd": ("flat-down", -1.5),
    "nu": ("natural-up", 0.5),
    "nd": ("natural-down", -0.5),
    "1qs": ("quarter-sharp", 0.5),
    "3qs": ("three-quarters-sharp", 1.5),
    "1qf": ("quarter-flat", -0.5),
    "3qf": ("three-quarters-flat", -1.5),
}
ARTICULATIONS = {name: name for name in ("doit", "scoop", "plop", "stress", "unstress")} | {
    "stacc": "staccato",
    "stacciss": "staccatissimo",
    "spicc": "spiccato",
    "acc": "accent",
    "acc-soft": "soft-accent",
    "marc": "strong-accent",
    "ten": "tenuto",
    "fall": "falloff",
    "dnbow": "down-bow",
    "upbow": "up-bow",
    "harm": "harmonic",
    "open": "open-string",
    "stop": "stopped",
    "snap": "snap-pizzicato",
}
# By element and form. MusicXML's plain mordent is the one with a stroke, which MEI calls lower, or inverted in 3.0.
ORNAMENTS: dict[str, dict[str | None, str]] = {
    "trill": {None: "trill-mark"},
    "mordent": {None: "inverted-mordent", "lower": "mordent", "inv": "mordent"},
    "turn": {None: "turn", "lower": "inverted-turn", "inv": "inverted-turn"},
}
ORNAMENT_LETTERS = {"t": "trill-mark", "T": "trill-mark", "m": "mordent", "M": "inverted-mordent", "S": "turn"}
ORNAMENT_LETTERS |= {"s": "inverted-turn", "K": "delayed-turn", "k": "turn", "I": "schleifer", "i": "schleifer"}
BAR_STYLES = {
    "dbl": "double",
    "end": "final",
    "dashed": "dashed",
    "dotted": "dotted",
    "invis": "none",
    "heavy": "heavy",
}
BAR_STYLES |= {"dblheavy": "heavy-heavy"}
DYNAMICS = frozenset(
    [
        "p",
        "pp",
        "ppp",
        "pppp",
        "ppppp",
        "pppppp",
        "f",
        "ff",
        "fff",
        "ffff",
        "fffff",
        "ffffff",
        "mp",
        "mf",
        "sf",
        "sfp",
        "sfpp",
        "fp",
        "rf",
        "rfz",
        "sfz",
        "sffz",
        "fz",
        "pf",
        "sfzp",
    ]
)
# Dynamics in a music font, by their code points in SMuFL.
DYNAMIC_GLYPHS = dict(
    enumerate(
        [
            "p",
            "m",
            "f",
            "r",
            "s",
            "z",
            "n",
            "pppppp",
            "ppppp",
            "pppp",
            "ppp",
            "pp",
            "mp",
            "mf",
            "pf",
            "ff",
            "fff",
            "ffff",
            "fffff",
            "ffffff",
            "fp",
            "fz",
            "sf",
            "sfp",
            "sfpp",
            "sfz",
            "sfzp",
            "sffz",
            "rf",
            "rfz",
        ],
        0xE520,
    )
)
_TRANSPARENT = frozenset(
    [
        "add",
        "corr",
        "damage",
        "expan",
        "lem",
        "orig",
        "rdg",
        "reg",
        "restore",
        "sic",
        "subst",
        "supplied",
        "unclear",
        "abbr",
    ]
)
_PREFERRED = ("lem", "corr", "reg", "expan")
_END_STAMP = re.compile(r"\s*(?:(\d{1,5})m\s*\+\s*)?([\d.]+)\s*")


def children(element: Element) -> Iterator[Element]:
    """The child elements as printed: one reading of each choice, and nothing that is deleted."""
    for child in element:
        tag = child.tag
        if tag in _TRANSPARENT:
            yield from children(child)
        elif tag in ("app", "choice"):
            options = [each for each in child if isinstance(each.tag, str)]
            for chosen in sorted(options, key=lambda each: each.tag not in _PREFERRED)[:1]:
                yield from children(chosen) if chosen.tag in _TRANSPARENT else [chosen]
        elif tag == "ossia":
            yield from _regular(child)
        elif isinstance(tag, str) and tag != "del":
            yield child


def _regular(ossia: Element) -> Iterator[Element]:
    """What an ossia is the alternative to. Before version 4 nothing marks that, and it comes first."""
    options = list(children(ossia))
    regular = [each for each in options if each.tag not in ("oStaff", "oLayer")]
    yield from regular if len(regular) < len(options) else regular[:1]


def ticks_at(stamp: str | None, unit: int) -> float:
    """A time stamp counts from 1, in the lower number of the time signature."""
    return max(number(stamp, 1) - 1, 0) * 4 / (unit or 4) * TICKS_PER_QUARTER


def end_stamp(control: Element | Mapping[str, str]) -> tuple[int, str] | None:
    """How many measures later it ends, and at what time stamp."""
    found = _END_STAMP.fullmatch(control.get("tstamp2", ""))
    return (int(found[1] or 0), found[2]) if found else None


def reference(text: str | None) -> str:
    return (text or "").strip().rpartition("#")[2]


def text_of(element: Element | None) -> str:
    return "" if element is None else " ".join("".join(element.itertext()).split())


def syllables_of(note: Element) -> Iterator[tuple[str, str, str]]:
    """The verse, the place in its word (as MusicXML names it) and the text of each syllable on a note or its chord."""
    parent = note.getparent()
    for syllable in (parent if parent.tag == "chord" else note).iter("syl"):
        place = {"i": "begin", "m": "middle", "t": "end"}.get(syllable.get("wordpos"), "single")
        if text := text_of(syllable):
            yield syllable.getparent().get("n", "1") if syllable.getparent().tag == "verse" else "1", place, text
