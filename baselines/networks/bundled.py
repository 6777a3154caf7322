"""The networks over tokens whose weights come with the package."""

from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .neural import NetworkDetector

WEIGHTS = Path(__file__).parents[1] / "weights"


def is_bundled(name: str) -> bool:
    return name.replace("-", "").isalnum() and (WEIGHTS / name).is_dir()


def load_bundled(name: str) -> "NetworkDetector":
    from .checkpoint import load_detector

    return load_detector(WEIGHTS / name, in_pytorch=False)
