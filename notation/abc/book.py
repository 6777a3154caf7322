"""Cuts a file into tunes, and a tune into fields and lines of music, without comments or free text."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

# A line of music may start with a note and a repeat sign.
_FIELD = re.compile(r"(?![A-Ga-gxzZ]:[|:])([A-Za-z+]):(.*)")
_COMMENT = re.compile(r"(?<!\\)%")
_LIKE_MUSIC = re.compile(r"[A-Ga-gz][,'\d/)]* ?:?\|")
_UNPRINTABLE = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufeff\ufffe\uffff]")


class Line(NamedTuple):
    """`letter` names its field, and is empty for music."""

    number: int
    letter: str
    text: str


@dataclass
class Source:
    """One tune. `reference` is what its X: line says, and `cut_off_at` a line of music after the tune has ended."""

    reference: str
    start: int
    lines: list[Line] = field(default_factory=list)
    cut_off_at: int | None = None


def split_book(text: str) -> tuple[list[Line], list[Source]]:
    """The fields that the file gives all its tunes, and the tunes. A file with no X: line is one tune."""
    lines = list(_lines(text))
    sources = [Source("1", 1)]
    has_key = has_ended = False
    for line in lines:
        if line.letter == "X":
            sources.append(Source(line.text[:20], line.number))
            has_key = has_ended = False
        elif not line.letter and not line.text:
            has_ended = has_key
        elif not has_ended:
            has_key |= line.letter == "K"
            _append(sources[-1].lines, line)
        elif not line.letter and _LIKE_MUSIC.search(line.text):
            sources[-1].cut_off_at = sources[-1].cut_off_at or line.number
    if len(sources) == 1:
        return [], sources
    return [each for each in sources[0].lines if each.letter in ("I", "L", "M", "U", "C")], sources[1:]


def _lines(text: str) -> Iterator[Line]:
    in_block = False
    for number, whole in enumerate(text.split("\n"), 1):
        whole = _UNPRINTABLE.sub("", whole).replace("\xa0", " ").lstrip()
        if whole.startswith(("%%begin", "%%end")):  # text or PostScript
            in_block = whole.startswith("%%begin")
            continue
        in_block &= not whole.startswith("X:")
        content = _COMMENT.split("I:" + whole[2:] if whole.startswith("%%") else whole, maxsplit=1)[0].strip()
        if in_block or (whole and not content):
            continue
        found = _FIELD.match(content)
        yield Line(number, found[1], found[2].strip()) if found else Line(number, "", content)


def _append(lines: list[Line], line: Line) -> None:
    """A field goes on after +:, or in older files after a backslash."""
    before = lines[-1] if lines and lines[-1].letter else None
    if before and (line.letter == "+" or (line.letter == before.letter and before.text.endswith("\\"))):
        lines[-1] = before._replace(text=before.text.removesuffix("\\") + " " + line.text)
    else:
        lines.append(line)
