"""Real pairs are few, so each is shown in many forms: in part, at another pitch, and with its staves changed about."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ....builders.generators.stream import Stream
from ....builders.rows import Row
from ....notation.tokens.grammar import RETURN_TO_TOP
from ....notation.tokens.transpose import transpose

_STEPS = (-1, 1)
_SWAPPED, _THINNED, _ALONE, _SHORTENED = 0.2, 0.1, 0.05, 0.4
_LEAST_SHARE = 0.3


@dataclass(frozen=True, eq=False)
class RealPiece:
    """The arrays have an entry per token. `moved` has the tokens at each of several other pitches."""

    tokens: NDArray[Any]
    moved: list[NDArray[Any]]
    operations: NDArray[Any]
    staff: NDArray[np.int64]
    measure: NDArray[np.int64]

    @classmethod
    def of(cls, row: Row) -> "RealPiece":
        tokens, operations = (np.array(row[name], object) for name in ("tokens", "operations"))
        moved = [np.array(transpose(row["tokens"], steps), object) for steps in _STEPS]
        return cls(tokens, moved, operations, np.array(row["staff"]), np.array(row["measure"]))

    def rearranged(self, stream: Stream) -> NDArray[np.int64]:
        """Indices of tokens, in their new order. The first measure always stays, for its signs."""
        staves, rounds = int(self.staff.max()) + 1, int(self.measure.max()) + 1
        order = list(range(staves))
        if stream.chance(_SWAPPED):
            order[:2] = order[1::-1]
        if stream.chance(_THINNED) and staves > 1:
            del order[stream.below(staves)]
        if stream.chance(_ALONE):
            order = [stream.pick(order)]
        places = np.full(staves, -1)
        places[order] = range(len(order))
        place = np.where(self.tokens == RETURN_TO_TOP, staves, places[self.staff])
        is_kept = place >= 0
        if stream.chance(_SHORTENED):
            length = int(rounds * (_LEAST_SHARE + (1 - _LEAST_SHARE) * stream.uniform()))
            first = min(max(stream.below(rounds + length) - length, 0), rounds - length)  # so the ends are seen too
            is_kept &= (self.measure == 0) | ((first <= self.measure) & (self.measure < first + length))
        kept = np.flatnonzero(is_kept)
        return kept[np.lexsort((place[kept], self.measure[kept]))]
