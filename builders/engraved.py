"""The engraved measures of the corpora."""

from ..scans.drawing.engraver.dataset import EngravedMeasures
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


def varied_measures(split: str = "train", *, seed: int = 0, every: int = 1) -> EngravedMeasures:
    """What is hard to read, by Verovio in reshaped glyphs and by MuseScore, from `every` nth file of a split."""
    songs, quartets = (source.SOURCE.fetch(source.paths_in(split)[::every]) for source in (lieder, ossq))
    dataset = EngravedMeasures(songs[2::3], excerpts=2, seed=seed, style="musescore")  # first, in case it is missing
    for more in (
        EngravedMeasures(quartets, excerpts=5, seed=seed + 1, style="musescore"),
        EngravedMeasures(songs[::3] + songs[1::3], seed=seed, style="varied"),
        EngravedMeasures(quartets, excerpts=5, seed=seed, style="varied"),
        EngravedMeasures(songs[::8] + quartets, seed=seed + 2, style="varied", quicken=True),
    ):
        dataset.measures += more.measures
    return dataset


def assorted_measures(split: str = "train", *, seed: int = 10, every: int = 1) -> EngravedMeasures:
    """As `varied_measures`, with the signs and shapes that `recogniser-2` misreads."""
    songs, quartets = (source.SOURCE.fetch(source.paths_in(split)[::every]) for source in (lieder, ossq))
    dataset = EngravedMeasures(songs[::5], excerpts=2, seed=seed, style="assorted-musescore")
    for more in (
        EngravedMeasures(quartets, excerpts=3, seed=seed + 1, style="assorted-musescore"),
        EngravedMeasures([song for at, song in enumerate(songs) if at % 5], seed=seed, style="assorted"),
        EngravedMeasures(quartets, excerpts=3, seed=seed, style="assorted"),
        EngravedMeasures(songs[::12] + quartets, seed=seed + 2, style="assorted", quicken=True),
    ):
        dataset.measures += more.measures
    return dataset
