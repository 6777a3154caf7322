"""A PyTorch dataset of staves in real writers' hands, written afresh each epoch."""

from collections.abc import Iterable, Sequence

import cv2
import numpy as np

from ....support.errors import InputError
from ...frame import ABOVE_MIDDLE_LINE, PAGE_SPACE, Ink
from ..engraver.crops import Crops
from ..engraver.wear import photographed, skewed_crop, warped, wear
from .engraver import drawable, engrave
from .hands import Hand


def varied(ink: Ink, random: np.random.Generator) -> Ink:
    """A staff at PAGE_SPACE as a crop, with another slant, width and pen, and a scanner's or a camera's wear."""
    slant, width = float(np.clip(random.normal(0, 0.07), -0.16, 0.16)), float(np.exp(random.normal(0, 0.12)))
    move = np.array([[width, slant, -slant * ABOVE_MIDDLE_LINE * PAGE_SPACE], [0, 1, 0]])
    size = (max(1, round(ink.shape[1] * width)), len(ink))
    ink = warped(np.asarray(cv2.warpAffine(ink, move, size, borderMode=cv2.BORDER_REPLICATE), np.uint8), random, 0)
    kind = random.random()
    return skewed_crop(
        photographed(ink, random) if kind < 0.1 else wear(ink, random, 0.7) if kind < 0.6 else ink, random
    )


class HandwrittenStaves(Crops):
    """Item i is sequence i on one staff: `image`, a (1, 128, width) tensor with 1 for ink, and the `tokens` in it.

    Tokens that no writer has a symbol for are left out of both. Other sequences stand on the staves above and below.
    An item depends only on the sequences, the hands, the seed, the epoch and i.
    """

    def __init__(self, sequences: Iterable[Sequence[str]], hands: Sequence[Hand], *, seed: int = 0) -> None:
        given = list(sequences)
        if any(isinstance(each, str) for each in given):
            raise InputError("Give a list of token lists, one for each staff, and not a list of tokens.")
        self.sequences, self.hands = [drawable(each, hands[0]) for each in given], hands
        super().__init__(seed)

    def __len__(self) -> int:
        return len(self.sequences)

    def crop(self, index: int, random: np.random.Generator) -> Ink:
        others = [self.sequences[each] for each in random.integers(len(self), size=2)]
        neighbours = [each if random.random() < 0.7 else [] for each in others][: int(random.choice((0, 1, 2, 2, 2)))]
        return varied(
            engrave(self.sequences[index], self.hands[int(random.integers(len(self.hands)))], random, neighbours),
            random,
        )

    def tokens_of(self, index: int) -> Sequence[str]:
        return self.sequences[index]
