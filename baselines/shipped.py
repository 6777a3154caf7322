"""The trained detectors whose weights come with the package. Each is loaded when it is first asked for."""

from pathlib import Path
from typing import Any

WEIGHTS = Path(__file__).parent / "weights"


def __getattr__(name: str) -> Any:
    if name == "collator":
        from .collator.model import load_collator

        return load_collator()
    name = name.replace("_", "-")
    if not _is_shipped(name):
        raise AttributeError(f"No weights named {name!r} come with omrbench")
    from .checkpoint import load_detector

    return load_detector(WEIGHTS / name)


def checkpoint_folder(name_or_folder: str) -> Path:
    return WEIGHTS / name_or_folder if _is_shipped(name_or_folder) else Path(name_or_folder)


def _is_shipped(name: str) -> bool:
    return name.replace("-", "").isalnum() and (WEIGHTS / name).is_dir()
