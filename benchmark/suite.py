"""Which configs a run covers."""

from collections.abc import Iterator, Sequence

from ..builders.configs import CONFIGS
from ..builders.loading import DataSource
from ..builders.pages import OWN_READERS
from ..builders.store import StoredConfig
from ..support.errors import UnavailableError
from .tracks import CORRECTION, TRANSCRIPTION

SUITE = ("starter", "msqd", "msqd-pass1", "thesis", "thesis-pass1", "ossq", "collabscore")
# The configs of real errors that the board sets side by side, with the program that made each.
ENGINES = {
    "msqd": "PhotoScore",
    "thesis": "PhotoScore",
    "audiveris": "Audiveris",
    "collabscore": "DMOS",
    "starter": "K. 525",
    "salzinnes": "Square notation",
}
ANY_PAGES = tuple(name for name, config in CONFIGS.items() if config.has_pages)
# Those that join the suite for a model that takes pages. The others need a reader that may not be installed.
WITH_PAGES = tuple(name for name in ANY_PAGES if name not in OWN_READERS)
_MODERN_FILES = [name for name, config in CONFIGS.items() if config.has_score_files and "salzinnes" not in name]
# By track, the configs on which a result must say how its files sound. A corrector needs an OMR file to write into.
WITH_SOUND = {
    CORRECTION: tuple(name for name in _MODERN_FILES if CONFIGS[name].generator is None),
    TRANSCRIPTION: tuple(_MODERN_FILES),
}
NEEDS_PAGES = "It has no pages, and this model needs them."
NOT_MODERN = "It is square notation, and this model is made for a reader of modern notation."
NOT_SQUARE = "It is modern notation, and this model is made for the reader of square notation."
# What leaves a result ranked, although a config was not run. Result files of earlier releases hold the last.
UNSUITED = (NEEDS_PAGES, NOT_MODERN, NOT_SQUARE, "It has no pages, and this detector needs them.")
NEVER_RANKED = ("starter",)
RULE = (
    "A piece's scores may depend on that row's inputs alone: comparing it with a row of another config gives away "
    "the answers."
)


def choose_configs(source: DataSource, named: Sequence[str] | None, with_pages: bool = False) -> list[str]:
    """Those named, or the suite. A folder's own configs join the suite, or replace it if it holds none of the suite."""
    if named:
        names = list(dict.fromkeys([named] if isinstance(named, str) else named))
        for name in names:
            source.check_name(name)
        return names
    present = source.names()
    if not set(present) & set(SUITE):
        return present
    return [*SUITE, *WITH_PAGES * with_pages, *(name for name in present if name not in CONFIGS)]


def reachable(
    source: DataSource, names: Sequence[str], unavailable: dict[str, str] | None
) -> Iterator[tuple[str, StoredConfig]]:
    """Notes each config that cannot be had in `unavailable`; without that, or if none can be had, raises."""
    for name in names:
        try:
            stored = source.get(name)
        except UnavailableError as error:
            if unavailable is None or len(unavailable) == len(names) - 1:
                raise
            unavailable[name] = str(error)
        else:
            yield name, stored
