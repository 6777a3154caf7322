"""One staff's printed tokens as signs, and as moments with all that belongs to their notes."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from ....notation.tokens.cutting import MOMENT, SOUNDING, groups_of
from ....notation.tokens.grammar import REGULAR_BARLINE, Token, parse_token
from ...printed import KEY

_MARKS = ("articulation", "dynamic", "fermata", "ornament", "tremolo", "tuplet")
_ANY_SIGN = parse_token(REGULAR_BARLINE)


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
    texts = list(tokens)
    parsed = [_ANY_SIGN if text.startswith(KEY) else parse_token(text) for text in texts]
    found: list[Moment | str] = []
    for group in groups_of(parsed, 0, len(parsed)):
        if group.kind == MOMENT:
            found.append(_moment([parsed[at] for column in (*group.before, group.head, *group.after) for at in column]))
        elif group.head:
            found.append(texts[group.head[0]])
    return found


def _moment(tokens: list[Token]) -> Moment:
    def of_kinds(*kinds: str) -> list[Token]:
        return [each for each in tokens if each.kind in kinds]

    curves = of_kinds("tie", "slur")
    ends, starts = ([each for each in curves if each.value == side] for side in ("end", "start"))
    return Moment(of_kinds("accidental"), ends, of_kinds(*SOUNDING), of_kinds(*_MARKS), of_kinds("dot"), starts)
