"""Lets the beats decide a recogniser's doubts: of a measure's likely readings, one that adds up is preferred."""

from collections import Counter
from collections.abc import Iterator
from itertools import combinations
from math import prod
from typing import NamedTuple

from omrbench.notation.music.rhythm import EPSILON
from omrbench.notation.tokens.grammar import REGULAR_BARLINE, parse_token
from omrbench.notation.tokens.layout import parse_tokens
from omrbench.scans.readers.protocol import ReadSystem
from omrbench.scans.readers.rests import with_rests_favoured
from omrbench.scans.recogniser.alphabet import Symbol
from omrbench.scans.recogniser.decoding import tokens_of

_NEIGHBOURS = 5
_LEAST_ODDS, _MOST_DOUBTS = 0.06, 7
_COUNTED = ("note", "rest", "dot", "tuplet")


class _Change(NamedTuple):
    """`odds` are those of the other reading against the one taken."""

    odds: float
    at: int
    symbol: Symbol


def counted(systems: list[ReadSystem]) -> list[ReadSystem]:
    """Most pages show no time signature, so a measure should be as long as most of its neighbours are."""
    measures = [staves for system in systems for staves in with_rests_favoured(system).symbols]
    lengths = [[length_of(symbols) for symbols in staves] for staves in measures]
    mended = []
    for at, staves in enumerate(measures):
        around = [each for own in lengths[max(0, at - _NEIGHBOURS) : at + _NEIGHBOURS + 1] for each in own if each]
        usual, votes = Counter(around).most_common(1)[0] if around else (0.0, 0)
        is_short_by_design = len(staves) > 1 and len(set(lengths[at])) == 1  # as an upbeat is
        is_known = votes > max(2, 0.4 * len(around)) and not is_short_by_design
        wrong = [is_known and own != usual for own in lengths[at]]
        mended.append(
            [_adding_up(each, usual) if is_wrong else each for each, is_wrong in zip(staves, wrong, strict=True)]
        )
    each = iter(mended)
    return [ReadSystem(system.lines, [next(each) for _ in system.symbols]) for system in systems]


def _with_presence(symbol: Symbol, presence: float) -> Symbol:
    share = presence / symbol.presence
    others = tuple((text, probability * share) for text, probability in symbol.others)
    return symbol._replace(presence=presence, probability=symbol.probability * share, others=others)


def length_of(symbols: list[Symbol], expected: float = 0.0) -> float:
    """In quarter notes. 0 for a measure rest, unless a length is expected."""
    tokens = [each for each in tokens_of(symbols) if not each.startswith(("barline.", "timeSig."))]
    if not expected and [each for each in tokens if parse_token(each).duration] == ["rest.whole"]:
        return 0.0
    meter = [f"timeSig.{expected:.3f}/4"] if expected else []
    return round(parse_tokens([*meter, *tokens, REGULAR_BARLINE]).measures[0].length, 3)


def _adding_up(symbols: list[Symbol], usual: float) -> list[Symbol]:
    doubts = sorted((each for each in _doubts(symbols) if each.odds > _LEAST_ODDS), reverse=True)[:_MOST_DOUBTS]
    options = [changes for count in range(4) for changes in combinations(doubts, count)]
    for changes in sorted(options, key=lambda changes: -prod(each.odds for each in changes)) if doubts else ():
        if prod(each.odds for each in changes) < _LEAST_ODDS:
            break
        changed = {each.at: each.symbol for each in changes}
        reading = [changed.get(at, each) for at, each in enumerate(symbols)]
        if abs(length_of(reading, usual) - usual) < EPSILON:
            return reading
    return symbols


def _doubts(symbols: list[Symbol]) -> Iterator[_Change]:
    """A changed symbol swaps probabilities with what it replaces, so that it stays as doubtful as it was."""
    for at, symbol in enumerate(symbols):
        token, absence = parse_token(symbol.text), max(1 - symbol.presence, 1e-6)
        if token.kind not in _COUNTED:
            continue
        odds = absence / symbol.presence
        yield _Change(min(odds, 1 / odds), at, _with_presence(symbol, absence))
        for text, probability in symbol.others if symbol.is_present else ():
            if parse_token(text).duration != token.duration and parse_token(text).kind in _COUNTED:
                others = tuple((symbol.text if each == text else each, own) for each, own in symbol.others)
                yield _Change(probability / symbol.probability, at, symbol._replace(text=text, others=others))
