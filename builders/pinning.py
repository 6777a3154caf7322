"""Rebuilds configs from their sources and records their digests as those of this release."""

import shutil
from collections.abc import Sequence

from ..support import settings
from ..support.files import write_json
from .cache import build_config, cache_path
from .catalogue import HELD_OUT
from .configs import PINS, find_config, pins


def pin(names: Sequence[str]) -> None:
    for config in map(find_config, names):
        stored = build_config(config, settings.cache_folder() / "configs" / f"{config.name}-new")
        manifest = stored.manifest
        entry = {"digest": manifest.digest, "splits": manifest.splits, "notes": manifest.notes}
        entry |= {"held_out": stored.digest_of(HELD_OUT)} if config.reads_by_split else {}
        write_json(PINS, pins() | {config.name: entry})
        shutil.rmtree(cache_path(config), ignore_errors=True)
        stored.folder.rename(cache_path(config))
