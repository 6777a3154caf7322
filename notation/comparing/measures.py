"""The single-staff measures of a piece's tokens, and which of another version's each one is."""

from collections.abc import Sequence
from dataclasses import dataclass

from ..tokens.grammar import RETURN_TO_TOP
from ..tokens.layout import locate
from .alignment import align


@dataclass(frozen=True)
class Measures:
    """In the order of the tokens. `places` has each one's measure and staff, and `of_token` each token's index here."""

    places: list[tuple[int, int]]
    contents: list[list[str]]
    of_token: list[int]

    @classmethod
    def of(cls, tokens: Sequence[str]) -> "Measures":
        staves, measures = locate(tokens)
        indices: dict[tuple[int, int], int] = {}
        of_token = [indices.setdefault(place, len(indices)) for place in zip(measures, staves, strict=True)]
        contents: list[list[str]] = [[] for _ in indices]
        for token, index in zip(tokens, of_token, strict=True):
            if token != RETURN_TO_TOP:
                contents[index].append(token)
        return cls(list(indices), contents, of_token)


@dataclass(frozen=True)
class PairedMeasures:
    """A measure's partner is the one on the other side with which the middle of its aligned tokens is aligned.

    `in_file` has the partner of each of the reference's measures, and `in_reference` that of each of the file's.
    """

    file: Measures
    reference: Measures
    in_file: list[int | None]
    in_reference: list[int | None]

    @classmethod
    def of(cls, tokens: Sequence[str], reference_tokens: Sequence[str]) -> "PairedMeasures":
        file, reference = Measures.of(tokens), Measures.of(reference_tokens)
        in_file: list[list[int]] = [[] for _ in reference.places]
        in_reference: list[list[int]] = [[] for _ in file.places]
        for _, index, reference_index in align(tokens, reference_tokens).steps():
            if index is not None and reference_index is not None:
                in_file[reference.of_token[reference_index]].append(file.of_token[index])
                in_reference[file.of_token[index]].append(reference.of_token[reference_index])
        return cls(file, reference, list(map(_middle, in_file)), list(map(_middle, in_reference)))


def _middle(indices: list[int]) -> int | None:
    return indices[(len(indices) - 1) // 2] if indices else None
