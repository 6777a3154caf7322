"""The trained detectors whose weights come with the package. Each is loaded when it is first asked for."""

from pathlib import Path
from typing import Any

from ..support.plugins import kept
from .networks.bundled import WEIGHTS as WEIGHTS
from .networks.bundled import is_bundled, load_bundled


def __getattr__(name: str) -> Any:
    if name in ("collator", "collator_2"):
        return kept(name.replace("_", "-"))()
    if name == "mender_2":
        from .mender2.model import load_mender

        return load_mender()
    if name == "chant_collator":
        from .chant_collator.model import load_collator as load_chant_collator

        return load_chant_collator()
    name = name.replace("_", "-")
    if not is_bundled(name):
        raise AttributeError(f"No weights named {name!r} come with omrbench")
    return load_bundled(name)


def checkpoint_folder(name_or_folder: str) -> Path:
    return WEIGHTS / name_or_folder if is_bundled(name_or_folder) else Path(name_or_folder)
