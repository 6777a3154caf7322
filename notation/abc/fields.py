"""The values of the fields that bear on the music: key, clef, meter, unit length, voice, and the order of staves."""

import re
from dataclasses import dataclass, field
from fractions import Fraction

from ..music.events import Clef
from ..music.pitch import MIDDLE_LINE, STEPS, clef_of, key_alterations
from .model import AbcError, KeySignature, Meter

ACCIDENTALS = {"=": 0.0, "^": 1.0, "^^": 2.0, "_": -1.0, "__": -2.0, "^/": 0.5, "_/": -0.5, "^3/2": 1.5, "_3/2": -1.5}
ACCIDENTAL = "|".join(map(re.escape, sorted(ACCIDENTALS, key=len, reverse=True)))

# How many fifths lie between each mode's signature and that of the major key on the same note.
_MODES = {
    "": 0,
    "maj": 0,
    "ion": 0,
    "lyd": 1,
    "mix": -1,
    "dor": -2,
    "m": -3,
    "min": -3,
    "aeo": -3,
    "phr": -4,
    "loc": -5,
}
_CLEFS = {"treble": ("G", 2), "alto": ("C", 3), "tenor": ("C", 4), "bass": ("F", 4), "baritone": ("F", 3)}
_CLEFS |= {"soprano": ("C", 1), "mezzosoprano": ("C", 2), "perc": ("percussion", 0), "none": ("none", 0)}
_CLEFS |= {"g": ("G", 2), "c": ("C", 3), "f": ("F", 4), "p": ("percussion", 0)}
_CLEF = re.compile(r"([a-z]+)([1-5])?(?:([-+^_])(8|15))?")
_TONIC = re.compile(r"([A-Ga-g])([#b♯♭]?)([A-Za-z]*+)(?:\s+([A-Za-z]++)(?!=[^A-Ga-g]|=.[A-Za-z]))?")
_WORD = re.compile(rf'((?:{ACCIDENTAL})[A-Ga-g])[,\']*|([\w-]++)\s*=\s*("[^"]*"|\S*)|(\S+)')
_FRACTION = re.compile(r"\(?(\d{1,3}(?:\+\d{1,3}){0,15})\)?/(\d{1,3})(?!\d)[=+]?")


@dataclass
class Settings:
    """What a K: or V: field says. What it leaves as it was is None, and `unknown` are words with no meaning.

    `octaves` is how far the notes lie from where their letters say. `sounds` adds what an 8 at the clef says.
    """

    key: KeySignature | None = None
    clef: Clef | None = None
    sounds: int = 0
    octaves: int | None = None
    name: str | None = None
    unknown: list[str] = field(default_factory=list)


def pitch_of(letter: str, marks: str) -> int:
    return STEPS[letter.upper()] + 7 * (4 + letter.islower() + marks.count("'") - marks.count(","))


def read_key(text: str, before: KeySignature) -> Settings:
    first, _, rest = text.replace("\t", " ").partition(" ")
    found, key = _TONIC.match(text), None
    if first in ("HP", "Hp"):  # the Highland pipes
        key, text = KeySignature(dict(key_alterations(2)), first == "Hp"), rest
    elif first.lower() in ("none", ""):
        key, text = KeySignature({}), rest
    elif found and not _named_clef(first) and not first.startswith("clef"):
        letter, sign, mode, later = found.groups("")
        takes_later = not mode and later[:3].lower() in _MODES
        mode = (later if takes_later else mode)[:3].lower()
        if mode not in _MODES and mode != "exp":
            raise AbcError(f"K:{first[:20]} names no key")
        fifths = "FCGDAEB".index(letter.upper()) - 1 + 7 * ((sign in ("#", "♯")) - (sign in ("b", "♭")))
        key = KeySignature({} if mode == "exp" else dict(key_alterations(fifths + _MODES[mode])))
        text = text[found.end() if takes_later else found.end(3) :]
    settings = read_settings(text, key or before)
    settings.key = settings.key or key
    if key is None and settings.unknown[:1] == [first]:
        raise AbcError(f"K:{first[:20]} names no key")
    return settings


def read_settings(text: str, key: KeySignature) -> Settings:
    """What follows a key or a voice's name. Accidentals among it change `key`."""
    settings, middle = Settings(), None
    for accidental, name, value, word in _WORD.findall(re.sub(r"\bexp\b", "exp ,", text)):
        name, value = name.lower(), value.strip('"')
        if accidental:
            altered = (settings.key or key).alterations | {STEPS[accidental[-1].upper()]: ACCIDENTALS[accidental[:-1]]}
            settings.key = KeySignature({step: alter for step, alter in altered.items() if alter})
        elif word == "exp":
            settings.key = KeySignature({})
        elif clef := _named_clef(word or value * (name == "clef"), is_stated=bool(name)):
            settings.clef, settings.sounds = clef
        elif name in ("name", "nm"):
            settings.name = value
        elif name == "octave" and re.fullmatch(r"[-+]?\d", value):
            settings.octaves = int(value)
        elif name in ("middle", "m") and re.fullmatch(r"[A-Ga-g][,']{0,4}", value):
            middle = pitch_of(value[0], value[1:])
        elif word not in ("", ",", "merge", "up", "down") or name == "clef":
            settings.unknown.append(word or value)
    if middle is not None:
        sign, line, _ = settings.clef or Clef("G", 2)
        settings.octaves = round((clef_of(sign, line, 0)[1] + MIDDLE_LINE - middle) / 7)
    return settings


def _named_clef(word: str, is_stated: bool = False) -> tuple[Clef, int] | None:
    """And the octaves by which its notes sound higher. A single letter is a clef only after `clef=`."""
    found = _CLEF.fullmatch(word.lower())
    if not found or found[1] not in _CLEFS or (len(found[1]) == 1 and not is_stated):
        return None
    sign, line = _CLEFS[found[1]]
    change = {None: 0, "8": 1, "15": 2}[found[4]] * (-1 if found[3] in ("-", "_") else 1)
    return Clef(sign, int(found[2] or line), change), change if found[3] in ("-", "+") else 0


def read_meter(text: str) -> Meter | None:
    """None if it is no meter."""
    if text in ("C", "c", "C|", "c|"):
        return Meter((("4", 4),), "common") if len(text) == 1 else Meter((("2", 2),), "cut")
    if text.lower() in ("none", "free", ""):
        return Meter()
    text = re.sub(r" ?([/+()]) ?", r"\1", " ".join(text.split()))
    fractions = tuple((beats, int(unit)) for beats, unit in _FRACTION.findall(text))
    is_whole = not _FRACTION.sub("", text).strip() and len(fractions) <= 8
    if not is_whole or not all(Meter((each,)).beats and each[1] for each in fractions):
        return None
    if re.search(r"/\d+\+", text):  # one measure holds them all
        unit = max(each for _, each in fractions)
        return Meter((("+".join(str(Meter((each,)).length * unit // 1) for each in fractions), unit),))
    return Meter(fractions)


def read_unit(text: str) -> Fraction:
    found = re.fullmatch(r"([1-9]\d{0,2})(?:/([1-9]\d{0,3}))?", text.replace(" ", ""))
    if not found:
        raise AbcError(f"L:{text[:20]} is no note length, such as 1/8")
    return Fraction(int(found[1]), int(found[2] or 1))


def read_staves(text: str) -> list[tuple[list[str], int | None]]:
    """Of a `score` or `staves` directive: the voices on each staff, and the number of the brace that it is in."""
    staves: list[tuple[list[str], int | None]] = []
    shared: list[str] | None = None
    brace = None
    for at, word in enumerate(re.findall(r"[(){}]|[^\s(){}\[\]|*]+", text)):
        if word in "{}":
            brace = at if word == "{" else None
        elif word in "()":
            shared = [] if word == "(" else None
            staves += [(shared, brace)] if shared is not None else []
        elif shared is None:
            staves.append(([word], brace))
        else:
            shared.append(word)
    return staves
