"""The trained detectors whose weights come with the package. Each is loaded when it is first asked for."""

from pathlib import Path
from typing import Any

WEIGHTS = Path(__file__).parent / "weights"


def __getattr__(name: str) -> Any:
    if not name.isalnum() or not (WEIGHTS / name).is_dir():
        raise AttributeError(f"No weights named {name!r} come with omrbench")
    from omrbench.baselines.checkpoint import load_detector

    return load_detector(WEIGHTS / name)
