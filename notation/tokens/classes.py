"""Takes symbol classes out of a token sequence, and labels a pair with some classes left unscored."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

from ..comparing.alignment import Alignment, align
from .grammar import parse_token

_SLURS = frozenset({"slur"})
_MARKS = _SLURS | {"ornament", "tremolo", "fermata", "articulation", "staccato", "accent", "dynamic"}
_SIGNS = _MARKS | {"tie", "tuplet", "accidental", "dot", "grace"}
# Each rung names the classes that it leaves out.
LADDER: dict[str, frozenset[str]] = {
    "all symbols": frozenset(),
    "without slurs": _SLURS,
    "without ornaments, articulations and dynamics": _MARKS,
    "without ties, tuplets, accidentals, dots and grace notes": _SIGNS,
    "notes and rests alone": _SIGNS | {"clef", "time", "barline", "stack", "unknown"},
}


def kept_indices(tokens: Sequence[str], dropped: Collection[str]) -> list[int]:
    """What is left when the classes go. A dropped symbol takes one `^` of its stack with it."""
    classes = {text: parse_token(text).symbol_class for text in set(tokens)}
    if not any(each in dropped for each in classes.values()):
        return list(range(len(tokens)))
    kept: list[int] = []
    drop_next_stack = False
    for index, text in enumerate(tokens):
        if classes[text] in dropped:
            joined_below = bool(kept) and kept[-1] == index - 1 and classes[tokens[index - 1]] == "stack"
            if joined_below:
                kept.pop()
            drop_next_stack = not joined_below
        else:
            if not (drop_next_stack and classes[text] == "stack"):
                kept.append(index)
            drop_next_stack = False
    return kept


def without(tokens: Sequence[str], dropped: Collection[str]) -> list[str]:
    return [tokens[index] for index in kept_indices(tokens, dropped)]


@dataclass(frozen=True)
class Labelling:
    """One entry per OMR token in each list. `alignment` is that of the scored tokens."""

    labels: list[int]
    scored: list[bool]
    operations: list[str]
    alignment: Alignment


def label_pair(omr: Sequence[str], reference: Sequence[str], unscored: Collection[str] = ()) -> Labelling:
    kept = kept_indices(omr, unscored)
    alignment = align([omr[index] for index in kept], without(reference, unscored))
    labels, scored, operations = [0] * len(omr), [False] * len(omr), ["unscored"] * len(omr)
    for index, label, operation in zip(kept, alignment.labels, alignment.operations, strict=True):
        labels[index], scored[index], operations[index] = label, True, operation
    return Labelling(labels, scored, operations, alignment)
