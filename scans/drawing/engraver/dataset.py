"""A PyTorch dataset of engraved measures, worn afresh each epoch."""

import os
from collections.abc import Iterable, Sequence
from functools import partial
from pathlib import Path

import numpy as np

from ....support.errors import InputError
from ....support.workers import parallel_map
from ...frame import Ink
from .crops import Crops
from .overprinting import Covered, overprinted
from .shelf import ASSORTED, PLAIN, STYLES, engrave_file, read_shelf, unpack
from .wear import any_wear, reprinted, reshaped, skewed_crop, wear


class EngravedMeasures(Crops):
    """Item i is one measure of one staff: `image`, a (1, 128, width) tensor with 1 for ink, and its printed `tokens`.

    Each MusicXML file gives `excerpts` stretches of music, each in a style of its own. They are engraved once, and
    kept in the cache. An item depends only on the files, the seed, the epoch and i. `wear` is 0 for clean pictures.
    `quicken` shortens the note values, for many 32nds. The `style` `varied` has more of what is hard to read, in
    reshaped glyphs, and a camera's wear too. So has `musescore`, which needs MuseScore 3. `assorted` and
    `assorted-musescore` go on from those two, with rarer signs, and with markings printed over each picture.
    """

    def __init__(
        self,
        paths: Iterable[str | os.PathLike[str]],
        *,
        excerpts: int = 1,
        seed: int = 0,
        wear: float = 1.0,
        quicken: bool = False,
        style: str = PLAIN,
    ) -> None:
        if style not in STYLES:
            raise InputError(f"There is no style {style!r}. Choose from: {', '.join(STYLES)}.")
        jobs = [(Path(path), excerpts, seed, quicken) for path in paths]
        shelves = parallel_map(partial(engrave_file, style=style), jobs, "Engraving")
        self.measures = [measure for shelf in shelves for measure in read_shelf(shelf)]
        self.wear, self.style = wear, style
        super().__init__(seed)

    def __len__(self) -> int:
        return len(self.measures)

    def crop(self, index: int, random: np.random.Generator) -> Ink:
        if self.style in ASSORTED and self.wear:
            return self.marked_crop(index, random)[0]
        worn = (wear if self.style == PLAIN else any_wear)(unpack(self.measures[index].png), random, self.wear)
        return skewed_crop(worn, random, min(self.wear, 1.0))

    def marked_crop(self, index: int, random: np.random.Generator) -> tuple[Ink, Covered]:
        """With markings printed over it, and where they are."""
        ink, covered = overprinted(reshaped(unpack(self.measures[index].png), random), random)
        return skewed_crop(reprinted(ink, random, self.wear), random, min(self.wear, 1.0)), covered

    def tokens_of(self, index: int) -> Sequence[str]:
        return self.measures[index].tokens
