"""Text with its escapes, and the lines of lyrics and of symbols that stand under a line of music."""

import html
import re
import unicodedata
from collections.abc import Iterator, Sequence

from .model import Event, Syllable

_ACCENTS = dict(zip("`'^~\"cuvH", "\u0300\u0301\u0302\u0303\u0308\u0327\u0306\u030c\u030b", strict=True))
_LETTERS = {"ss": "ß", "AE": "Æ", "ae": "æ", "OE": "Œ", "oe": "œ", "AA": "Å", "aa": "å", "/O": "Ø", "/o": "ø"}
_ESCAPE = re.compile(r"\\(u[0-9a-fA-F]{4}|[`'^~\"cuvH][A-Za-z]|" + "|".join(_LETTERS) + r"|.)")
_SYLLABLE = re.compile(r"((?:\\.|[^\s*_|-])++)(-?)|([*_|-])")
_SYMBOL = re.compile(r'(![^!]*!|"[^"]*"|[^\s*|])()|([*|])')

# Each note that can take a syllable, with the index of its measure.
Sung = Sequence[tuple[Event, int]]


def plain(text: str) -> str:
    def meant(found: re.Match[str]) -> str:
        code = found[1]
        if len(code) == 5:
            return chr(int(code[1:], 16))
        return _LETTERS.get(code) or (code[1] + _ACCENTS[code[0]] if len(code) == 2 else code.replace("n", " "))

    text = re.sub(r"&#?\w{1,8};", lambda found: html.unescape(found[0]), _ESCAPE.sub(meant, text))
    return "".join(filter(str.isprintable, unicodedata.normalize("NFC", " ".join(text.split()))))


def _aligned(pattern: re.Pattern[str], text: str, notes: Sung) -> Iterator[tuple[Event, str, bool]]:
    """Each word with its note, and whether a hyphen follows it."""
    at, is_at_barline = 0, True
    for word, hyphen, sign in pattern.findall(text):
        if sign == "|":
            at += is_at_barline and 0 < at < len(notes)
            while 0 < at < len(notes) and notes[at][1] == notes[at - 1][1]:
                at += 1
        elif word and at < len(notes):
            yield notes[at][0], word, bool(hyphen)
        at, is_at_barline = at + (sign != "|"), sign == "|"


def add_lyrics(text: str, notes: Sung, verse: int) -> None:
    follows_hyphen = False
    for event, word, has_hyphen in _aligned(_SYLLABLE, text, notes):
        event.syllables.append(Syllable(verse, plain(re.sub(r"(?<!\\)~", " ", word)), follows_hyphen, has_hyphen))
        follows_hyphen = has_hyphen


def add_symbols(text: str, notes: Sung, symbols: dict[str, str]) -> None:
    for event, word, _ in _aligned(_SYMBOL, text, notes):
        word = symbols.get(word, word)
        (event.texts if word.startswith('"') else event.decorations).append(word[1:-1])
