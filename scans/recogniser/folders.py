"""Where the bundled recognisers' weights are. Asking does not import PyTorch."""

import json
from pathlib import Path

FIRST, LATEST, RECORD = "recogniser", "recogniser-3", "recogniser.json"
_HERE = Path(__file__).parent
FOLDERS = {FIRST: _HERE / "weights", "recogniser-2": _HERE / "weights-2", LATEST: _HERE / "weights-3"}


def folder_of(name_or_folder: str) -> Path:
    return FOLDERS.get(name_or_folder, Path(name_or_folder))


def preset_of(folder: Path) -> str | None:
    """None if its record cannot be read, which loading it then explains."""
    try:
        return str(json.loads((folder / RECORD).read_bytes())["preset"]["name"])
    except (OSError, ValueError, LookupError, TypeError):
        return None
