"""Opens a folder from `omrbench train` as a detector, whichever kind it is."""

from pathlib import Path

from ..scans import square
from ..scans.recogniser import model as recogniser
from ..support.errors import InputError
from .chant_collator import model as chant
from .collator import model as collator
from .collator2 import model as collator2
from .networks.checkpoint import load_detector
from .networks.neural import NetworkDetector


def load_trained(folder: Path) -> NetworkDetector | collator.Collator | collator2.Collator | chant.ChantCollator:
    if (folder / chant.RECORD).exists():
        return chant.load_collator(folder)
    if (folder / collator2.RECORD).exists():
        return collator2.load_collator(folder)
    if (folder / collator.RECORD).exists():
        return collator.load_collator(folder)
    if (folder / recogniser.RECORD).exists() or (folder / square.RECORD).exists():
        raise InputError(f"{folder}: holds a recogniser, which is no detector. Give it to `omrbench scan --reader`.")
    return load_detector(folder)
