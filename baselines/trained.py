"""Opens a folder from `omrbench train` as a detector, whichever kind it is."""

from pathlib import Path

from ..scans.recogniser import model as recogniser
from ..support.errors import InputError
from .checkpoint import load_detector
from .collator import model as collator
from .neural import NetworkDetector


def load_trained(folder: Path) -> NetworkDetector | collator.Collator:
    if (folder / collator.RECORD).exists():
        return collator.load_collator(folder)
    if (folder / recogniser.RECORD).exists():
        raise InputError(
            f"{folder}: holds a recogniser, which is no detector. Give it to `omrbench scan --recogniser`."
        )
    return load_detector(folder)
