"""The evidence on each token, once the differences are weighed. Trained weights depend on the columns' order."""

import zlib
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import chain, compress, pairwise

import numpy as np
from numpy.typing import NDArray

from ...notation.comparing.alignment import align
from ...notation.differences.cells import texts_of
from ...notation.tokens.classes import kept_indices, without
from ...notation.tokens.grammar import RETURN_TO_TOP
from ...support.workers import in_threads
from ..collation.comparison import NOT_COMPARED
from ..collation.differing import Collation
from ..collation.structure.pairs import Pair, Row
from .features import log_odds

COLUMNS, _DRAWS = 5, 20
_LONG_PIECE, _STRETCH, _SHORT = 40_000, 5_000, 1_500  # in tokens
_LOTS = (np.argsort(np.random.RandomState(0).rand(1021, _DRAWS)) + 0.5) / _DRAWS


def token_columns(collation: Collation, logits: NDArray[np.float64], of_original: bool) -> NDArray[np.float32]:
    """For the file's tokens, or the mended score's. `logits` are a token-only detector's on them.

    The columns are: whether the page has anything to say; the log-odds that it is an error, by the scores that may be
    the correct one and by that detector; whether a difference changes it; and the log-odds that this helps.
    """
    structure = collation.structure
    tokens: Sequence[str] = structure.original if of_original else structure.tokens
    direct = np.zeros((len(structure.tokens), 3))
    for measure in collation.measures:
        helps = {id(item.text): collation.helps[each] for each in measure.found.differences for _, item in each.ours}
        for at, text in enumerate(texts_of(measure.pair.ours.cells), measure.start):
            direct[at] = (1, 1, log_odds(helps[id(text)])) if id(text) in helps else (1, 0, 0)
    ends = np.flatnonzero([each == RETURN_TO_TOP for each in structure.tokens])
    direct[ends, 0] = direct[ends - 1, 0]
    if of_original:  # the page has a say on what the mended score has lost
        kept, found, direct = structure.origins >= 0, direct, np.tile([1.0, 0, 0], (len(tokens), 1))
        direct[structure.origins[kept]] = found[kept]
    compared = kept_indices(tokens, NOT_COMPARED)
    is_seen, likely = np.zeros((2, len(tokens)))
    is_seen[compared] = direct[compared, 0]
    origins = structure.origins if of_original else np.arange(len(tokens))
    versions = _versions(collation)
    # Labels come from aligning whole pieces, so the file's scores do too. The mended score's only order its marks.
    cuts = (
        [] if of_original and len(tokens) <= _LONG_PIECE else _cuts(ends, origins, _STRETCH if of_original else _SHORT)
    )
    for (first, start), (last, stop) in pairwise([(0, 0), *cuts, (len(structure.rows), len(tokens))]):
        own = compared[bisect_left(compared, start) : bisect_left(compared, stop)]
        ours, drawn_scores = [str(tokens[at]) for at in own], _drawn_scores(structure.rows[first:last], versions)
        likely[own] = np.mean([each.codes > 0 for each in in_threads(partial(align, ours), list(drawn_scores))], 0)
    drawn = np.log((likely + 0.003) / (1.02 - likely)) / 4
    return np.column_stack([is_seen, drawn, np.clip(logits, -8, 8) / 4, direct[:, 1:]]).astype(np.float32)


def _cuts(ends: NDArray[np.int64], origins: NDArray[np.int64], stretch: int) -> Iterator[tuple[int, int]]:
    """Rows and tokens at which both sides of a piece can be cut, since aligning takes the square of the length."""
    latest, start = np.maximum.accumulate(origins), 0
    earliest = np.minimum.accumulate(np.where(origins < 0, latest[-1:], origins)[::-1])[::-1]
    for row, end in enumerate(ends[:-1].tolist(), 1):
        if start + stretch < origins[end] == latest[end] < earliest[end + 1]:
            start = int(origins[end]) + 1
            yield row, start


def _versions(collation: Collation) -> dict[Pair, list[list[str]]]:
    """Of each measure with differences, some that take each as often as it is likely to help.

    A difference draws by its own symbols, so that a correction elsewhere leaves its lots as they were.
    """
    versions: dict[Pair, list[list[str]]] = {}
    for measure in (each for each in collation.measures if each.found.differences):
        differences = measure.found.differences
        names = (
            " ".join([str(each.slot), *(item.text for _, item in each.ours + each.theirs)]) for each in differences
        )
        lots = _LOTS[[zlib.crc32(each.encode()) % len(_LOTS) for each in names]]
        draws = list(map(tuple, np.less(lots.T, [collation.helps[each] for each in differences]).tolist()))
        mixes = {each: _compared(measure.found.mixed(compress(differences, each))) for each in set(draws)}
        versions[measure.pair] = [mixes[each] for each in draws]
    return versions


def _drawn_scores(rows: list[Row], versions: dict[Pair, list[list[str]]]) -> Iterator[list[str]]:
    pieces = [
        piece
        for row in rows
        for piece in (
            *(versions.get(pair) or [_compared(texts_of(pair.ours.cells))] * _DRAWS for pair in row),
            [[RETURN_TO_TOP]] * _DRAWS,
        )
    ]
    return (list(chain.from_iterable(each)) for each in zip(*pieces, strict=True))


def _compared(texts: list[str]) -> list[str]:
    return without(list(map(str, texts)), NOT_COMPARED)
