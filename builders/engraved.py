"""The engraved measures of the corpora."""

from ..scans.engraver.dataset import EngravedMeasures
from ..support.errors import InputError
from .catalogue import SPLITS
from .sources import lieder, ossq

EXCERPTS_PER_QUARTET = 6


def engraved_measures(split: str = "train", *, seed: int = 0, wear: float = 1.0) -> EngravedMeasures:
    """An excerpt of every song and several of every quartet in a split, and some more in short note values.

    The first call engraves them.
    """
    if split not in SPLITS:
        raise InputError(f"There is no split {split!r}. Choose from: {', '.join(SPLITS)}.")
    songs, quartets = (source.SOURCE.fetch(source.paths_in(split)) for source in (lieder, ossq))
    dataset = EngravedMeasures(songs, seed=seed, wear=wear)
    dataset.measures += EngravedMeasures(quartets, excerpts=EXCERPTS_PER_QUARTET, seed=seed).measures
    dataset.measures += EngravedMeasures(songs[::6] + quartets, seed=seed + 1, quicken=True).measures
    return dataset
