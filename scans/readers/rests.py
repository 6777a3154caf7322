"""In an unfamiliar edition, a recogniser misses rests far more often than it invents them."""

from ...notation.tokens.grammar import parse_token
from ..recogniser.alphabet import Symbol
from .protocol import ReadSystem

_FAVOUR = 3.0  # on the odds that a rest is there


def with_rests_favoured(system: ReadSystem) -> ReadSystem:
    return system._replace(symbols=[[list(map(_favoured, own)) for own in staves] for staves in system.symbols])


def _favoured(symbol: Symbol) -> Symbol:
    if parse_token(symbol.text).kind != "rest":
        return symbol
    growth = _FAVOUR / (_FAVOUR * symbol.presence + 1 - symbol.presence)
    others = tuple((text, probability * growth) for text, probability in symbol.others)
    return symbol._replace(presence=symbol.presence * growth, probability=symbol.probability * growth, others=others)
