"""Nobody is charged for reading the other music that a piece's pages show."""

from collections.abc import Sequence
from math import ceil

from ...notation.comparing.sound import OtherMusic
from ...notation.tokens.grammar import RETURN_TO_TOP
from .metrics import edit_distance

# An engine may find false barlines in the other music too.
_SLACK = 1.25


def allowance(on_the_pages: OtherMusic) -> OtherMusic:
    """The most measures that may be left off each end of an output. Any more are extra, and are charged for."""
    return OtherMusic(ceil(_SLACK * on_the_pages.before), ceil(_SLACK * on_the_pages.after))


def without_other_music(tokens: Sequence[str], reference: Sequence[str], on_the_pages: OtherMusic) -> list[str]:
    """Leaves off as many measures at each end, within the allowance, as bring the tokens nearest to the reference."""
    allowed = allowance(on_the_pages)
    inner_ends = [index + 1 for index, token in enumerate(tokens[:-1]) if token == RETURN_TO_TOP]
    starts, stops = [0, *inner_ends[: allowed.before]], [len(tokens), *inner_ends[::-1][: allowed.after]]

    def best_start(stop: int) -> int:
        return min(starts, key=lambda start: edit_distance(tokens[start:stop], reference))

    def best_stop(start: int) -> int:
        return min(stops, key=lambda stop: edit_distance(tokens[start:stop], reference))

    if len(starts) == len(stops) == 1:
        return list(tokens)
    stop = best_stop(best_start(len(tokens)))
    return list(tokens[best_start(stop) : stop])
