"""One staff's measure as cells: the moments with all their marks, and the signs between them.

A text is kept as the object that it came as, so that a subclass of `str` can say where it is from.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import accumulate, groupby, pairwise

from ..music.pitch import MIDDLE_LINE
from ..tokens.grammar import STACK, Token, parse_token
from ..tokens.layout import columns_of

MOMENT, KEY, STRAY = "moment", "key", "stray"
SOUNDING = ("note", "rest")
_SIGNS = ("clef", "time", "barline", "repeat", "return")
_ACCIDENTALS, _ENDS, _STACK, _DOTS, _STARTS = 0, 1, 2, 3, 99
_KEY_STEPS = {"sharp": 4, "flat": 3}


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
        signs = [each.token.value for each in self.items]
        return signs.count("sharp") - signs.count("flat")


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
    cells = _cells(texts)
    stops = list(accumulate((len(each.texts) for each in cells), initial=0))
    return [(each.kind, *span) for each, span in zip(cells, pairwise(stops), strict=True)]


def _cells(texts: Sequence[str]) -> list[Cell]:
    tokens = list(map(parse_token, texts))
    columns = columns_of(tokens, 0, len(tokens))
    if not columns:
        return [Cell(STRAY, list(texts))] * bool(texts)
    cells: list[Cell] = []
    waiting: list[list[str]] = []  # accidentals and the ends of curves, before their note
    bounds = pairwise([0, *(column[0] for column in columns[1:]), len(texts)])
    for column, (start, stop) in zip(columns, bounds, strict=True):
        own, first = list(texts[start:stop]), tokens[column[0]]
        is_moment = any(tokens[at].kind in SOUNDING for at in column)
        sign = next((tokens[at].kind for at in column if tokens[at].kind in _SIGNS), None)
        if is_moment or sign:
            count = _key_length(waiting, {tokens[at].position for at in column if tokens[at].kind == "note"})
            if sign == "time" and all(each[0].startswith("accid.") for each in waiting):
                count = len(waiting)
            key, rest = ([text for each in part for text in each] for part in (waiting[:count], waiting[count:]))
            cells += [Cell(KEY, key)] * bool(key)
            if is_moment:
                cells.append(Cell(MOMENT, rest + own))
            else:
                cells += [*[Cell(STRAY, rest)] * bool(rest), Cell(sign if sign == first.kind else STRAY, own)]
            waiting = []
        elif waiting or first.kind == "accidental" or first.value == "end":
            waiting.append(own)
        elif cells and cells[-1].kind == MOMENT:
            cells[-1].texts += own
        else:
            cells.append(Cell(STRAY, own))
    return cells + [Cell(STRAY, [text for each in waiting for text in each])] * bool(waiting)


def _key_length(waiting: list[list[str]], note_positions: set[int | None]) -> int:
    """How many of these stacks are a key signature: naturals, and then sharps or flats by fifths."""
    signs: list[Token] = []
    for stack in waiting:
        token = parse_token(stack[0])
        if len(stack) > 1 or token.kind != "accidental" or token.position is None:
            break
        before = signs[-1] if signs else None
        step = before and (token.position - (before.position or 0)) % 7
        if before and before.value == token.value:
            goes_on = step == _KEY_STEPS.get(token.value or "") or (token.value == "natural" and step in (3, 4))
        else:
            is_last = not any(each[0].startswith("accid.") for each in waiting[len(signs) + 1 :])
            goes_on = (not before or before.value == "natural") and not (is_last and token.position in note_positions)
        if not goes_on:
            break
        signs.append(token)
    return len(signs)
