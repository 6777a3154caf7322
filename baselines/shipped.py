"""The trained detectors whose weights come with the package. Each is loaded when it is first asked for."""

from pathlib import Path
from typing import Any

from .networks.bundled import WEIGHTS as WEIGHTS
from .networks.bundled import is_bundled, load_bundled


def __getattr__(name: str) -> Any:
    if name == "collator":
        from .collator.model import load_collator

        return load_collator()
    if name == "collator_2":
        from .collator2 import model

        return model.load_collator()
    if name == "chant_collator":
        from .chant_collator.model import load_collator as load_chant_collator

        return load_chant_collator()
    name = name.replace("_", "-")
    if not is_bundled(name):
        raise AttributeError(f"No weights named {name!r} come with omrbench")
    return load_bundled(name)


def checkpoint_folder(name_or_folder: str) -> Path:
    return WEIGHTS / name_or_folder if is_bundled(name_or_folder) else Path(name_or_folder)
