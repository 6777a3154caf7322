"""What the readers that have a recogniser share."""

from dataclasses import dataclass, field
from pathlib import Path

from ...support.files import sha256_of
from ..recogniser.model import Recogniser, open_recogniser

_LOADED = (".json", ".safetensors", ".onnx")


def folder_digest(folder: Path) -> str:
    """Of all that a reader loads from its folder."""
    return " ".join(sha256_of(each) for each in sorted(folder.iterdir()) if each.suffix in _LOADED)


@dataclass
class TrainedReader:
    folder: Path
    _opened: dict[bool, Recogniser] = field(default_factory=dict, init=False, repr=False, compare=False)

    @property
    def digest(self) -> str:
        return folder_digest(self.folder)

    def recogniser(self, exact: bool) -> Recogniser:
        if exact not in self._opened:
            self._opened[exact] = open_recogniser(self.folder, exact)
        return self._opened[exact]
