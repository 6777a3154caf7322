"""Opens a folder from `omrbench train` as a detector or a corrector, whichever kind it is."""

from pathlib import Path
from typing import Any

from ..scans import square
from ..scans.recogniser import model as recogniser
from ..support.errors import InputError
from ..support.plugins import kept
from .chant_collator import model as chant
from .mender2 import model as mender
from .networks.checkpoint import load_detector


def load_trained(folder: Path) -> Any:
    if (folder / chant.RECORD).exists():
        return chant.load_collator(folder)
    if (folder / mender.RECORD).exists():
        return mender.load_mender(folder)
    for name in ("collator-2", "collator"):
        if (folder / f"{name}.json").exists():
            return kept(name)(folder)
    if (folder / recogniser.RECORD).exists() or (folder / square.RECORD).exists():
        raise InputError(f"{folder}: holds a recogniser, which is no detector. Give it to `omrbench scan --reader`.")
    return load_detector(folder)
