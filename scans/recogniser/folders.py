"""Where the bundled recognisers' weights are. Asking does not import PyTorch."""

import json
from pathlib import Path

FIRST, RECORD = "recogniser", "recogniser.json"
FOLDERS = {FIRST: Path(__file__).parent / "weights", "recogniser-2": Path(__file__).parent / "weights-2"}


def folder_of(name_or_folder: str) -> Path:
    return FOLDERS.get(name_or_folder, Path(name_or_folder))


def preset_of(folder: Path) -> str | None:
    """None if its record cannot be read, which loading it then explains."""
    try:
        return str(json.loads((folder / RECORD).read_bytes())["preset"]["name"])
    except (OSError, ValueError, LookupError, TypeError):
        return None
