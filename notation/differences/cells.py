"""One staff's measure as cells: the moments with all their marks, and the signs between them.

A text is kept as the object that it came as, so that a subclass of `str` can say where it is from.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import groupby, pairwise

from ..music.pitch import MIDDLE_LINE
from ..tokens.cutting import MOMENT, SOUNDING, STRAY, Group, fifths_of, groups_of, key_length
from ..tokens.grammar import STACK, Token, parse_token

KEY = "key"
_ACCIDENTALS, _ENDS, _STACK, _DOTS, _STARTS = 0, 1, 2, 3, 99


@dataclass(frozen=True, eq=False, slots=True)
class Item:
    """A symbol, with the stack of its moment that it belongs in, and its height there."""

    text: str
    token: Token
    layer: int
    height: float


@dataclass(eq=False)
class Cell:
    """`kind` is MOMENT, KEY, STRAY for marks that have no note, or the kind of a sign."""

    kind: str
    texts: list[str]

    @cached_property
    def items(self) -> list[Item]:
        symbols = [(text, token) for text in self.texts if (token := parse_token(text)).kind != "stack"]
        heights = [token.position for _, token in symbols if token.kind == "note" and token.position is not None]
        dots: list[int | None] = []
        items: list[Item] = []
        passed = 0
        for at, (text, token) in enumerate(symbols):
            passed += token.kind == "note"
            if token.position is not None:
                height = token.position + 0.5 * (token.kind == "slur")
            elif 0 < passed < len(heights):
                height = heights[passed - 1] + 0.25
            elif heights or token.kind != "rest":
                height = at + (100 if passed or any(each.token.kind == "rest" for each in items) else -100)
            else:
                height = MIDDLE_LINE
            items.append(Item(text, token, _layer(token, dots.count(token.position)), height))
            dots += [token.position] * (token.kind == "dot")
        return items

    @cached_property
    def sounding(self) -> list[Item]:
        return [each for each in self.items if each.token.kind in SOUNDING]

    @cached_property
    def positions(self) -> list[int]:
        """Of its notes."""
        return [each.token.position for each in self.sounding if each.token.position is not None]

    @property
    def value(self) -> str:
        """Of a sign."""
        return self.items[0].token.value or ""

    @property
    def fifths(self) -> int:
        """Of a key: its sharps, or minus its flats."""
        return fifths_of([each.token for each in self.items])


def _layer(token: Token, earlier_dots: int) -> int:
    if token.kind in ("tie", "slur"):
        return _ENDS if token.value == "end" else _STARTS
    return {"accidental": _ACCIDENTALS, "dot": _DOTS + earlier_dots}.get(token.kind, _STACK)


def spelled(items: Iterable[Item]) -> list[str]:
    """A moment's tokens."""
    texts: list[str] = []
    for _, stack in groupby(sorted(items, key=lambda each: (each.layer, each.height)), key=lambda each: each.layer):
        texts += [text for each in stack for text in (STACK, each.text)][1:]
    return texts


def texts_of(cells: Iterable[Cell]) -> list[str]:
    return [text for cell in cells for text in cell.texts]


def cells_of(texts: Sequence[str]) -> list[Cell]:
    """Any sequence is accepted, and `texts_of` gives it back."""
    return [Cell(kind, list(texts[start:stop])) for kind, start, stop in _division(tuple(map(str, texts)))]


@lru_cache(maxsize=1 << 14)
def _division(texts: tuple[str, ...]) -> list[tuple[str, int, int]]:
    """Each cell's kind and span. Most measures come several times, in one version after another."""
    tokens = list(map(parse_token, texts))
    starts = [each for group in groups_of(tokens, 0, len(tokens)) for each in _starts(group, key_length(tokens, group))]
    kinds = [kind for kind, _ in starts] or [STRAY] * bool(texts)
    bounds = pairwise([0, *(start for _, start in starts[1:]), len(texts)])
    return [(kind, *span) for kind, span in zip(kinds, bounds, strict=False)]


def _starts(group: Group, in_key: int) -> Iterator[tuple[str, int]]:
    """The kind and the first token of each of a group's cells."""
    key, waiting = group.before[:in_key], group.before[in_key:]
    if key:
        yield KEY, key[0][0]
    if group.kind == MOMENT:
        yield MOMENT, (waiting[0] if waiting else group.head)[0]
        return
    if waiting:
        yield STRAY, waiting[0][0]
    if group.head:
        yield group.kind, group.head[0]
    yield from ((STRAY, column[0]) for column in group.after)
