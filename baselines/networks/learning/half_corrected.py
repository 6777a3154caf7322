"""A pair as a person leaves it after correcting most of its measures, with few real errors among right music."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from ....builders.generators.stream import Stream
from ....builders.rows import Row
from ....notation.comparing.alignment import align
from ....notation.tokens.grammar import parse_token

_SHARES_LEFT = (0.08, 0.15, 0.3, 0.5)
_GROSS_ERRORS_LEFT = (0.15, 1.0)  # times that share: a person sees wrong lengths sooner than a lost slur


@dataclass(frozen=True)
class Stretch:
    """From one barline that both sides have to the next. It `is_gross` if its notes and rests have other values."""

    tokens: Sequence[str]
    operations: Sequence[str]
    reference: Sequence[str]
    is_gross: bool


def stretches_of(row: Row) -> list[Stretch]:
    """Each starts with its barline, since that bears the label of anything missing behind it."""
    tokens, reference = row["tokens"], row["reference"]
    shared = [
        (own or 0, other or 0)
        for operation, own, other in align(tokens, reference).steps()
        if operation == "match" and tokens[own].startswith("barline.")
    ]
    stretches = []
    for (start, first), (stop, last) in pairwise([(0, 0), *shared, (len(tokens), len(reference))]):
        own, right = tokens[start:stop], reference[first:last]
        stretches.append(
            Stretch(own, row["operations"][start:stop], right, own != right and _values(own) != _values(right))
        )
    return stretches


def _values(tokens: Sequence[str]) -> list[tuple[str, str | None]]:
    return [(token.kind, token.value) for token in map(parse_token, tokens) if token.kind in ("note", "rest")]


def half_corrected(stretches: Sequence[Stretch], stream: Stream) -> Row:
    share, of_gross = stream.pick(_SHARES_LEFT), stream.pick(_GROSS_ERRORS_LEFT)
    row: Row = {"tokens": [], "operations": []}
    for stretch in stretches:
        is_left = stream.chance(share * of_gross if stretch.is_gross else share)
        row["tokens"] += stretch.tokens if is_left else stretch.reference
        row["operations"] += stretch.operations if is_left else ["match"] * len(stretch.reference)
    return row
