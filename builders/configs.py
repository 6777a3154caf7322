"""The configs of the dataset. Adding one takes one entry in CONFIGS."""

import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from ..support.errors import InputError
from .catalogue import DATA
from .sources import (
    abc,
    audiveris,
    collabscore,
    lieder,
    msqd,
    muscima,
    ossq,
    salzinnes,
    salzinnes_layers,
    scans,
    starter,
    thesis,
)
from .sources.source import Edition, Reading, Source

DATASET_NAME = "omr-errors"
DATASET_VERSION = "1.3.0"
BIBTEX = f"""@misc{{omrerrors,
  title = {{{{omr-errors}}: A Dataset for Finding and Correcting Errors in Optical Music Recognition Output}},
  author = {{{{The omrbench developers}}}},
  year = {{2026}},
  note = {{Version {DATASET_VERSION}}}
}}"""
DEFAULT_CONFIG = "msqd"
SEED = 0
PINS = DATA / "pins.json"


@dataclass(frozen=True)
class Config:
    """`generator` makes the errors of the pieces that have no real OMR output.

    If it `reads_by_split`, `read` takes the `splits` that are wanted, and may pass over the others.
    If it `has_score_files`, they are kept beside its rows. One that is made of several `editions` has them by a row's
    `source`.
    """

    name: str
    description: str
    source: Source
    read: Callable[..., Reading]
    generator: str | None = None
    unscored: frozenset[str] = frozenset()
    other_sources: tuple[Source, ...] = ()
    has_pages: bool = False
    reads_by_split: bool = False
    has_score_files: bool = False
    editions: Mapping[str, Edition] = field(default_factory=dict, hash=False)

    def unscored_in(self, source: str) -> frozenset[str]:
        """The symbol classes that count in no metric, in the rows from this source."""
        return self.editions[source].unscored if source in self.editions else self.unscored

    @property
    def pinned_digest(self) -> str | None:
        return pins().get(self.name, {}).get("digest")


def _msqd(name: str, stage: str, description: str) -> Config:
    read = partial(msqd.read, stage)
    return Config(
        name, description, msqd.SOURCE, read, unscored=msqd.UNSCORED, reads_by_split=True, has_score_files=True
    )


def _thesis(name: str, group: str, description: str) -> Config:
    return Config(name, description, thesis.SOURCE, partial(thesis.read, group), reads_by_split=True)


def _ossq(name: str, generator: str) -> Config:
    description = f"Synthetic `{generator}` errors in string quartets"
    return Config(name, description, ossq.SOURCE, ossq.read, generator, reads_by_split=True)


CONFIGS = {
    config.name: config
    for config in (
        _msqd("msqd", "C0", "Real PhotoScore errors in Mendelssohn's quartets"),
        _msqd("msqd-pass1", "C1", "Real errors left after one correction"),
        _msqd("msqd-pass2", "C2", "Real errors left after two corrections"),
        _thesis("thesis", "omr_quartets", "Real PhotoScore errors, in the thesis's tokens and split"),
        _thesis("thesis-pass1", "onepass_quartets", "Real errors left after one correction, in the thesis's tokens"),
        Config(
            "collabscore",
            "Real DMOS errors in Saint-Saëns's songs, piano and ensemble music",
            collabscore.SOURCE,
            collabscore.read,
            unscored=collabscore.UNSCORED,
            has_score_files=True,
            reads_by_split=True,
        ),
        Config(
            "salzinnes",
            "Real errors in the square notation of a chant manuscript",
            salzinnes.SOURCE,
            salzinnes.read,
            other_sources=(salzinnes.REVIEWED,),
            has_score_files=True,
        ),
        _ossq("ossq", "clumped"),
        _ossq("ossq-confusion", "confusion"),
        _ossq("ossq-uniform", "uniform"),
        _ossq("ossq-structured", "structured"),
        Config(
            "lieder",
            "Synthetic `structured` errors in songs with piano, from none to the usual rate",
            lieder.SOURCE,
            lieder.read,
            "structured",
        ),
        Config(
            "audiveris",
            "Real Audiveris errors in piano music, songs and quartets of seven editions, with their pages",
            audiveris.SOURCE,
            audiveris.read,
            other_sources=audiveris.OTHER_SOURCES,
            has_pages=True,
            reads_by_split=True,
            has_score_files=True,
            editions=audiveris.EDITIONS,
        ),
        Config(
            "msqd-scans",
            "The rows of `msqd` that have a scan, with its pages",
            msqd.SOURCE,
            scans.read_msqd,
            unscored=msqd.UNSCORED,
            other_sources=(scans.MSQD_SCANS,),
            has_pages=True,
            has_score_files=True,
        ),
        Config(
            "mozart-scans",
            "Synthetic `structured` errors in Mozart's piano sonatas, with real pages",
            scans.MOZART,
            scans.read_mozart,
            "structured",
            has_pages=True,
            has_score_files=True,
        ),
        Config(
            "muscima-scans",
            "Synthetic `copying` errors beside handwritten pages",
            muscima.SOURCE,
            muscima.read,
            "copying",
            has_pages=True,
        ),
        Config(
            "salzinnes-scans",
            "The few rows of `salzinnes` that have a page: separated layers of ink, and not photographs",
            salzinnes.SOURCE,
            salzinnes_layers.read,
            other_sources=(salzinnes.REVIEWED, salzinnes_layers.SOURCE),
            has_pages=True,
            has_score_files=True,
        ),
        Config("abc", "Synthetic `clumped` errors in Beethoven's quartets", abc.SOURCE, abc.read, "clumped"),
        Config(
            "starter",
            "A smoke set: one real pair as test, synthetic otherwise",
            starter.SOURCE,
            starter.read,
            "clumped",
            has_score_files=True,
            reads_by_split=True,
        ),
    )
}


def find_config(name: str) -> Config:
    if name not in CONFIGS:
        raise InputError(f"There is no config {name!r}. Choose from: {', '.join(CONFIGS)}.")
    return CONFIGS[name]


def editions_of(name: str) -> Mapping[str, Edition]:
    """By a row's `source`. A user's own config has none."""
    return CONFIGS[name].editions if name in CONFIGS else {}


def pins() -> dict[str, dict[str, Any]]:
    """The digest, sizes and build notes of each config as released. `held_out` is the digest without train."""
    return dict(json.loads(PINS.read_text(encoding="utf-8")))
