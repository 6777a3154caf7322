"""One staff's printed tokens as signs, and as moments with all that belongs to their notes."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from ....notation.tokens.grammar import STACK, Token, parse_token
from ...printed import KEY

_MARKS = ("articulation", "dynamic", "fermata", "ornament", "tremolo", "tuplet")


@dataclass
class Moment:
    """`notes` holds rests too. `ends` and `starts` are those of ties and slurs."""

    accidentals: list[Token] = field(default_factory=list)
    ends: list[Token] = field(default_factory=list)
    notes: list[Token] = field(default_factory=list)
    marks: list[Token] = field(default_factory=list)
    dots: list[Token] = field(default_factory=list)
    starts: list[Token] = field(default_factory=list)


def moments_of(tokens: Iterable[str]) -> list[Moment | str]:
    """Clefs, keys, meters and barlines stay as they are spelled. What belongs to no note is left out."""
    found: list[Moment | str] = []
    coming, is_stacked = Moment(), False
    for text in tokens:
        token, last = parse_token(text), found[-1] if found and isinstance(found[-1], Moment) else None
        is_on_last = is_stacked and not (coming.accidentals or coming.ends or coming.marks)
        if text.startswith(KEY) or token.kind in ("clef", "time", "barline", "repeat"):
            found.append(text)
        elif token.kind in ("note", "rest"):
            if not (last and is_on_last):
                found.append(last := coming)
                coming = Moment()
            last.notes.append(token)
        elif token.kind in _MARKS:
            (last if last and is_on_last else coming).marks.append(token)
        elif token.kind == "accidental":
            coming.accidentals.append(token)
        elif token.kind in ("tie", "slur") and ".end." in text:
            coming.ends.append(token)
        elif token.kind in ("tie", "slur", "dot") and last:
            (last.dots if token.kind == "dot" else last.starts).append(token)
        is_stacked = text == STACK
    return found
