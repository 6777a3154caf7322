"""The network's outputs, and how a printed token is spelled in them.

The network scores a grid of cells: a row for each staff position, and two columns to a staff space. A cell has three
slots, for the end of a curve, a symbol, and the start of a curve, and each may be blank. So a token's position is its
row, and what is learned about one pitch holds for all. A token is one choice in its slot, plus one in each group that
qualifies it, and its log-probability is their sum.

What has no token goes beside them: a note or a rest may have a trait, and a cell may be covered by a marking.
"""

from collections.abc import Sequence
from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...notation.tokens.grammar import STACK, note_text, parse_token
from ..frame import HIGHEST_POSITION, LOWEST_POSITION
from ..printed import KEY, LONG_REST, MEASURE_REST

BLANK = ""
_ARTICULATIONS = ("staccato", "staccatissimo", "accent", "strong-accent", "tenuto", "detached-legato")
_PLACED = (
    "duration.dot",
    *(f"accid.{name}" for name in ("sharp", "flat", "natural", "double-sharp", "double-flat")),
    *(f"{KEY}{name}" for name in ("sharp", "flat", "natural")),
    *(f"articulation.{name}" for name in (*_ARTICULATIONS, "up-bow", "down-bow")),
)
_METERS = "2/2 3/2 4/2 2/4 3/4 4/4 5/4 6/4 9/4 2/8 3/8 4/8 5/8 6/8 9/8 12/8"
_RARE_METERS = "6/2 1/4 7/4 8/4 12/4 7/8 8/8 3/16 6/16 9/16 12/16"
_OLD_AND_ODD_METERS = "2/1 3/1 4/1 1/2 5/2 1/8 10/8 11/8 15/8 4/16 24/16"
_RARE_CLEFS = ("clef.treble8va", "clef.bass8vb")
_DYNAMICS = "ppp pp p mp mf f ff fff fp sf sfz sfp fz rf rfz"
# These stand for their own name, with the rest of the token in the group of that name.
_FAMILIES = ("rest", "timeSig", "dynamics")
_UNPLACED = (
    *(f"clef.{name}" for name in ("treble", "treble8vb", "bass", "alto", "tenor")),
    *(f"barline.{name}" for name in ("regular", "double", "final", "repeat-end", "repeat-start", "repeat-both")),
    *(f"ornament.{name}" for name in ("trill-mark", "turn", "mordent", "inverted-mordent")),
    *(f"tuplet.{count}" for count in range(2, 8)),
    *(f"tremolo.{strokes}" for strokes in ("1", "2", "3", "pair1", "pair2", "pair3")),
    "fermata.upright",
    "fermata.inverted",
    "repeat.start",
    *_RARE_CLEFS,
)
# A note of an arpeggio, with a cross for its head, or in small print. The sign that repeats a measure is read as a
# measure's rest with the last of these.
ROLLED, CROSSED, CUE, REPEATED = TRAITS = ("rolled", "crossed", "cue", "repeated")
# `ottava` is the 8 that starts an octave line, and `dashes` go on from it, or from a word. `volta` is the bracket.
MARKINGS: tuple[str, ...] = ("ottava", "dashes", "volta", "volta.1", "volta.2", "volta.3", "crescendo", "diminuendo")
MARKINGS += ("pedal", "release", "segno", "coda")
SLOTS = ("end", "symbol", "start")
GROUPS: dict[str, tuple[str, ...]] = {
    "end": (BLANK, "tie.end", "slur.end"),
    "symbol": (BLANK, "note", *_FAMILIES, *_PLACED, *_UNPLACED),
    "start": (BLANK, "tie.start", "slur.start"),
    "stacked": ("no", "yes"),
    "stacked curve": ("no", "yes"),
    "value": ("breve", "whole", "half", "quarter", "eighth", "16th", "32nd", "64th", "128th"),
    "beam": ("noBeam", "start", "continue", "stop"),
    "stem": ("up", "down"),
    "grace": (BLANK, "acciaccatura", "appoggiatura"),
    "timeSig": (*_METERS.split(), *_RARE_METERS.split(), *_OLD_AND_ODD_METERS.split()),
    "dynamics": tuple(_DYNAMICS.split()),
    # How many measures a whole rest lasts.
    "units": tuple("1234567890"),
    "tens": tuple("0123456"),
    "trait": (BLANK, *TRAITS),
    "marking": (BLANK, *MARKINGS),
}
CHANNELS = {key: at for at, key in enumerate((group, name) for group, names in GROUPS.items() for name in names)}
# Graphs and training states do not list their outputs, and nor do the oldest folders. Their number tells.
SECOND_CHANNELS = [
    (group, name)
    for group, name in CHANNELS
    if group not in ("trait", "marking") and name not in (*_OLD_AND_ODD_METERS.split(), *_RARE_CLEFS)
]
FIRST_CHANNELS = [
    (group, name)
    for group, name in SECOND_CHANNELS
    if group not in ("units", "tens") and name not in _RARE_METERS.split()
]
CHANNELS_BY_COUNT = {len(channels): channels for channels in (FIRST_CHANNELS, SECOND_CHANNELS, list(CHANNELS))}
MARKING_CHANNELS = slice(CHANNELS["marking", BLANK], len(CHANNELS))
# The meters that the `varied` engravings choose among.
USUAL_METERS = (*_METERS.split(), *_RARE_METERS.split())
BOUNDS = np.cumsum([0, *map(len, GROUPS.values())])
# A row of `encode`: the slot, the row or ANY_ROW, then the channel of each choice, padded with -1.
ANY_ROW, MOST_CHOICES = -1, 7
UNLIKELY = 0.004
_MEMBERS = {group: [(name, CHANNELS[group, name]) for name in names] for group, names in GROUPS.items()}
Cell = NDArray[np.float32] | list[float]  # a list is far quicker to look into


class Symbol(NamedTuple):
    """A printed token as it is read, and whether `^` joins it to the one before.

    `presence` is the probability that something is printed there, and `probability` that it is just this. `others` are
    what else it may be, with theirs. `trait` is one of TRAITS, or blank.
    """

    text: str
    stacked: bool
    column: int
    presence: float
    probability: float
    others: tuple[tuple[str, float], ...] = ()
    trait: str = BLANK

    @property
    def is_present(self) -> bool:
        return self.presence > 0.5


class Marking(NamedTuple):
    """One of MARKINGS, over a measure's columns from `start` to before `stop`, at about this staff `position`."""

    kind: str
    start: int
    stop: int
    position: float
    probability: float


def _choices(text: str) -> list[tuple[str, str]]:
    token = parse_token(text)
    if token.kind == "note":
        details = {"value": token.value, "beam": token.beam, "stem": token.stem, "grace": token.grace}
        return [("symbol", "note"), *((group, name or BLANK) for group, name in details.items())]
    family, _, name = text.partition(".")
    if text == MEASURE_REST or text.startswith(LONG_REST):
        tens, units = divmod(1 if text == MEASURE_REST else int(name), 10)
        return [("symbol", "rest"), ("value", "whole"), ("tens", str(tens)), ("units", str(units))]
    if family in _FAMILIES:
        return [("symbol", family), ("value" if family == "rest" else family, name)]
    shape = text.partition(".pos")[0]
    return [(name.partition(".")[0] if token.kind in ("tie", "slur") else "symbol", shape)]


@cache
def _encoded(text: str, stacked: bool | None, trait: str | None) -> tuple[int, ...] | None:
    choices = _choices(text)
    if any(choice not in CHANNELS for choice in choices):
        return None
    slot = choices[0][0]
    if stacked is not None:
        choices.append(("stacked" if slot == "symbol" else "stacked curve", "yes" if stacked else "no"))
    if trait is not None and choices[0][1] in ("note", "rest"):
        choices.append(("trait", trait))
    position = text.partition(".pos")[2]
    row = min(max(int(position), LOWEST_POSITION), HIGHEST_POSITION) - LOWEST_POSITION if position else ANY_ROW
    return SLOTS.index(slot), row, *(CHANNELS[choice] for choice in choices), *[-1] * (MOST_CHOICES - len(choices))


def encode(
    tokens: Sequence[str], with_stacking: bool = True, traits: Sequence[str] | None = None
) -> NDArray[np.int32] | None:
    """A row for each token but `^`; None if one of them cannot be spelled. `traits`, if known, has one for each."""
    rows = [
        _encoded(text, (at > 0 and tokens[at - 1] == STACK) if with_stacking else None, traits[at] if traits else None)
        for at, text in enumerate(tokens)
        if text != STACK
    ]
    return None if None in rows else np.array(rows, np.int32).reshape(-1, 2 + MOST_CHOICES)


def channels_of(classes: frozenset[str]) -> list[int]:
    """The symbols that belong to these symbol classes."""
    examples = {name: "dynamics.p" if name == "dynamics" else name for name in GROUPS["symbol"]}
    return [CHANNELS["symbol", name] for name, text in examples.items() if parse_token(text).symbol_class in classes]


def spellings(name: str, row: int, cell: Cell) -> list[tuple[str, float]]:
    """The tokens that a cell's scores may qualify `name` to, with their shares, the likeliest first."""
    position = row + LOWEST_POSITION
    if name == "note":
        options = product(*(_likely(cell, group) for group in ("value", "beam", "stem", "grace")))
        found = [
            (note_text(value[0], beam[0], stem[0], position, grace[0] or None), value[1] * beam[1] * stem[1] * grace[1])
            for value, beam, stem, grace in options
        ]
    elif name in _FAMILIES:
        found = [(f"{name}.{each}", share) for each, share in _likely(cell, "value" if name == "rest" else name)]
        found = [each for text, share in found for each in _with_counts(text, share, cell)]
    else:
        found = [(name if name in _UNPLACED else f"{name}.pos{position}", 1.0)]
    return sorted(found, key=lambda entry: -entry[1])


def _with_counts(text: str, share: float, cell: Cell) -> list[tuple[str, float]]:
    if text != MEASURE_REST:
        return [(text, share)]
    numbers = product(*(_likely(cell, group) for group in ("tens", "units")))
    counts = {int(tens[0] + units[0]): share * tens[1] * units[1] for tens, units in numbers}
    return [(f"{LONG_REST}{count}" if count > 1 else text, own) for count, own in counts.items() if count] or [
        (text, share)
    ]


def _likely(cell: Cell, group: str) -> list[tuple[str, float]]:
    return [(name, float(cell[at])) for name, at in _MEMBERS[group] if cell[at] > UNLIKELY]


def is_stacked(slot: str, cell: Cell) -> bool:
    return bool(cell[CHANNELS["stacked" if slot == "symbol" else "stacked curve", "yes"]] > 0.5)


def trait_of(cell: Cell) -> str:
    return max(_MEMBERS["trait"], key=lambda member: cell[member[1]])[0]
