"""Finds a config in the cache, a dataset folder or the Hub, and hands it to `datasets`."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..support.errors import InputError, UnavailableError
from .cache import get_config, get_held_out
from .configs import BIBTEX, CONFIGS, DATASET_NAME, DEFAULT_CONFIG, find_config
from .folder import configs_in
from .hub import HUB_ID, download_configs
from .store import MANIFEST, StoredConfig


@dataclass(frozen=True)
class DataSource:
    """`location` is a dataset folder or a Hub id. With none, configs are built into the cache.

    Their train splits may then be left out, unless it `needs_train`.
    """

    location: str | None = None
    needs_train: bool = True

    def names(self) -> list[str]:
        return list(CONFIGS if self.location is None else self._configs([]))

    def check_name(self, name: str) -> None:
        if self.location is None:
            find_config(name)
        elif name not in self.names():
            self.get(name)

    def get(self, name: str) -> StoredConfig:
        if self.location is None:
            return get_config(name) if self.needs_train else get_held_out(name)
        present = self._configs([name])
        if name not in present:
            raise UnavailableError(
                f"{self.location} has no config {name!r}, only {', '.join(present)}. Add it with `omrbench build`."
            )
        return present[name]

    def _configs(self, needed: list[str]) -> dict[str, StoredConfig]:
        location = self.location or ""
        folder = Path(location)
        if (folder / MANIFEST).is_file():
            stored = StoredConfig.open(folder)
            return {stored.manifest.name: stored}
        on_hub = not folder.exists() and HUB_ID.fullmatch(location)
        present = download_configs(location, needed) if on_hub else configs_in(folder)
        if not present:
            raise InputError(
                f"{location}: is not a dataset folder. Make one with `omrbench build`, or from your own files with "
                "`omrbench build --pairs DIR`."
            )
        return present


def open_config(
    path: str | os.PathLike[str], name: str | None, split: str | None
) -> tuple[str, StoredConfig, list[str]]:
    """The config that a loader's arguments mean, with its name and its splits."""
    if name is None and path in CONFIGS and not Path(path).exists():
        path, name = DATASET_NAME, os.fspath(path)
    source = DataSource(None if path == DATASET_NAME else os.fspath(path))
    if name and source.location is None and name not in CONFIGS and (Path(path) / name / MANIFEST).is_file():
        source = DataSource(DATASET_NAME)  # the user's own config, in the folder that `build` writes by default
    if name is None:
        name = DEFAULT_CONFIG if DEFAULT_CONFIG in (names := source.names()) else names[0]
    stored = source.get(name)
    splits = list(stored.manifest.splits)
    if split is not None and str(split) not in splits:
        raise InputError(f"{name} has no split {split!r}. Choose from: {', '.join(splits)}.")
    return name, stored, splits


def load_dataset(path: str | os.PathLike[str] = DATASET_NAME, name: str | None = None, split: str | None = None) -> Any:
    """A `datasets.DatasetDict`, or one split's `Dataset`.

    "omr-errors" is the released dataset, built and cached on first use. Any other `path` is a folder or a Hub id.
    """
    name, stored, splits = open_config(path, name, split)
    import datasets

    digest = stored.digest()

    def load(each: str) -> Any:
        manifest = stored.manifest
        info = datasets.DatasetInfo(
            description=manifest.description,
            citation=BIBTEX,
            license=manifest.license,
            config_name=name,
            version=manifest.dataset_version,
        )
        return datasets.Dataset(
            stored.read(each, stored.columns).table, info, datasets.Split(each), fingerprint=f"{digest[:32]}-{each}"
        )

    return datasets.DatasetDict({each: load(each) for each in splits}) if split is None else load(str(split))
