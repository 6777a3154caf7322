"""The dataset folder: a subfolder per config, and a README that `datasets` and the Hub can read."""

import os
import shutil
from collections.abc import Collection, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from ..support.errors import InputError, UnavailableError
from ..support.files import atomic_folder, write_text
from .cache import get_config, locked
from .card import CARD_MARK, render_card
from .configs import CONFIGS, DATASET_NAME, find_config
from .pairs import build_from_pairs, config_name
from .score_files import ARCHIVE
from .store import MANIFEST, StoredConfig

README = "README.md"


def build(
    configs: Sequence[str] | None = None,
    out: str | os.PathLike[str] = DATASET_NAME,
    *,
    pairs: str | os.PathLike[str] | None = None,
    name: str | None = None,
) -> dict[str, Any]:
    """Adds configs to the folder. With none named and no `pairs`, builds what it can reach and reports the rest."""
    folder = Path(out)
    named = [find_config(each).name for each in ([configs] if isinstance(configs, str) else configs or ())]
    own = None if pairs is None else config_name(Path(pairs), name)
    wanted = named or ([] if own else list(CONFIGS))
    _refuse_foreign_content(folder, [*wanted, *filter(None, [own])])
    built, unavailable = {}, {}
    for each in wanted:
        try:
            stored = get_config(each)
        except UnavailableError as error:
            if named:
                raise
            unavailable[each] = str(error)
            continue
        with locked(folder, "dataset"):
            _copy_unless_current(stored, folder / each)
            _write_readme(folder)
        built[each] = asdict(stored.manifest)
    if own and pairs is not None:
        with locked(folder, "dataset"):
            built[own] = asdict(build_from_pairs(Path(pairs), folder / own).manifest)
            _write_readme(folder)
    return {"folder": str(folder), "configs": built, "not_built": unavailable}


def in_usual_order(names: Collection[str]) -> list[str]:
    """Bundled configs, then the user's."""
    return [name for name in dict.fromkeys([*CONFIGS, *sorted(names)]) if name in names]


def configs_in(folder: Path) -> dict[str, StoredConfig]:
    names = [path.parent.name for path in folder.glob(f"*/{MANIFEST}") if not path.parent.name.startswith(".")]
    return {name: StoredConfig.open(folder / name) for name in in_usual_order(names)}


def _refuse_foreign_content(folder: Path, names: list[str]) -> None:
    readme = folder / README
    foreign = [folder / name for name in names if (folder / name).exists() and not _is_ours(folder / name)]
    if readme.is_file() and CARD_MARK.encode() not in readme.read_bytes():
        foreign.append(readme)
    if foreign:
        raise InputError(f"{foreign[0]}: omrbench did not write this, and will not replace it. Choose another --out.")


def _is_ours(folder: Path) -> bool:
    own_files = {MANIFEST, ARCHIVE, "train.parquet", "validation.parquet", "test.parquet"}
    return folder.is_dir() and all(path.name in own_files or path.name.startswith(".") for path in folder.iterdir())


def _copy_unless_current(stored: StoredConfig, target: Path) -> None:
    try:
        present = StoredConfig.open(target)
        if present.manifest == stored.manifest and present.is_intact():
            return
    except InputError:
        pass
    with atomic_folder(target) as scratch:
        for path in stored.folder.iterdir():
            shutil.copyfile(path, scratch / path.name)


def _write_readme(folder: Path) -> None:
    card = render_card([stored.manifest for stored in configs_in(folder).values()])
    if not (folder / README).is_file() or (folder / README).read_bytes() != card.encode():
        write_text(folder / README, card)
