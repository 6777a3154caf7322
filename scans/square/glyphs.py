"""The glyphs of square notation, and the tokens that they stand for."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field

from ...notation.tokens.grammar import parse_token

Bounds = tuple[float, float, float, float]

LINES = 4
MIDDLE = LINES - 1  # the position halfway up the staff
# Savage's classes, with each one's usual width and height in the Salzinnes Antiphonal, in staff spaces.
# An oblique's number counts the positions that it spans.
SIZES = {
    "punctum": (0.67, 0.84),
    "inclinatum": (0.67, 1.07),
    "custos": (0.48, 0.92),
    "clef.c": (0.56, 2.2),
    "clef.f": (1.16, 2.12),
    "oblique2": (1.73, 1.57),
    "oblique3": (1.84, 2.07),
    "oblique4": (2.2, 2.55),
    "oblique5": (2.6, 3.05),
}
KINDS = tuple(SIZES)
DIVISION = "division"
_NAMES = {
    "punctum": "neume.punctum",
    "inclinatum": "neume.inclinatum",
    "custos": "custos.plain",
    "clef.c": "chantClef.C",
    "clef.f": "chantClef.F",
}
_OBLIQUE = "neume.oblique"


def fall_of(kind: str) -> int:
    """How many positions an oblique falls, and 0 for any other glyph."""
    return int(kind[-1]) - 1 if kind.startswith("oblique") else 0


def tokens_for(kind: str, position: int) -> list[str]:
    if fall := fall_of(kind):
        return [f"{_OBLIQUE}.pos{position}", f"{_OBLIQUE}.pos{position - fall}"]
    return [f"{_NAMES[kind]}.pos{position}"] if kind in _NAMES else []


@dataclass(frozen=True)
class Glyph:
    """`position` counts lines and spaces from the bottom line; an oblique's is where it starts.

    `box` is left, top, right and bottom. `presence` is the probability that something is there, `probability` that it
    is then just this, and `others` what else it may be: a kind, a position and a probability each.
    """

    kind: str
    position: int
    box: Bounds
    presence: float = 1.0
    probability: float = 1.0
    others: tuple[tuple[str, int, float], ...] = field(default=(), repr=False)

    @property
    def centre(self) -> tuple[float, float]:
        return (self.box[0] + self.box[2]) / 2, (self.box[1] + self.box[3]) / 2

    @property
    def is_present(self) -> bool:
        return self.presence > 0.5

    @property
    def tokens(self) -> list[str]:
        return tokens_for(self.kind, self.position)


def signs_of(line: Sequence[str]) -> Iterator[tuple[int, str, int]]:
    """From a line's tokens to its glyphs: the index of each one's first token, its kind and its position."""
    kinds, at = {name: kind for kind, name in _NAMES.items()}, 0
    while at < len(line):
        name, position = line[at].rpartition(".")[0], parse_token(line[at]).position
        if position is None or name not in (*kinds, _OBLIQUE):
            at += 1
            continue
        is_paired = name == _OBLIQUE and at + 1 < len(line) and line[at + 1].startswith(_OBLIQUE)
        kind = f"oblique{position - (parse_token(line[at + 1]).position or 0) + 1}" if is_paired else ""
        yield at, kind if kind in SIZES else kinds.get(name, "punctum"), position
        at += 1 + (kind in SIZES)


def in_reading_order(glyphs: Iterable[Glyph]) -> list[Glyph]:
    """From left to right, but of two notes that stand over each other the lower is sung first."""
    ordered = sorted(glyphs, key=lambda each: each.centre[0])
    for at in range(1, len(ordered)):
        first, second = ordered[at - 1 : at + 1]
        is_stacked = second.centre[0] - first.centre[0] < 0.4 * (first.box[2] - first.box[0])
        if is_stacked and first.kind == second.kind == "punctum" and second.position < first.position:
            ordered[at - 1 : at + 1] = second, first
    return ordered
