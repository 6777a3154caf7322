"""Keeps what was read on a page, by the content of its file and the digests of the readers that could be chosen."""

import base64
import hashlib
import json
import zlib
from dataclasses import dataclass, field, fields, is_dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from ..support import settings
from ..support.blob_cache import BlobCache
from ..support.files import sha256_of
from .pages import PageSource
from .readers.choice import Choice
from .recogniser.alphabet import Marking, Symbol
from .scan import Measure, Page, System
from .square.glyphs import Glyph
from .staves import StaffLines
from .straightening.flattening import Mesh
from .systems import SystemLines
from .text.lines import TextLine, Word

FORMAT_VERSION = 1
ReadPage = tuple[Page, list[System]]
_KINDS: dict[str, Any] = {
    each.__name__: each for each in (Mesh, SystemLines, StaffLines, Measure, Glyph, Symbol, Marking, TextLine, Word)
}
_OF_A_PAGE = ("size", "to_page", "mesh", "is_turned_over", "reader", "warnings", "text")


@dataclass
class PageCache:
    blobs: BlobCache
    readers: str
    _files: dict[Path, tuple[tuple[int, int], str]] = field(default_factory=dict)

    @classmethod
    def of(cls, choice: Choice, text_network: str | None = None) -> "PageCache | None":
        """None if it is switched off, or a reader declares no `digest`."""
        try:
            digests = {name: getattr(reader, "digest", None) for name, reader in choice.readers.items()}
        except OSError:  # loading it will say what is wrong
            return None
        if not settings.page_cache_bytes() or not all(isinstance(each, str) for each in digests.values()):
            return None
        blobs = BlobCache(settings.cache_folder() / "readings", settings.page_cache_bytes())
        return cls(blobs, json.dumps([FORMAT_VERSION, _code_digest(), choice.is_named, digests, text_network]))

    @classmethod
    def for_pictures(cls) -> "PageCache | None":
        """Of straightened pages. They have a folder of their own, lest they crowd out the far smaller readings."""
        if not settings.page_cache_bytes():
            return None
        return cls(BlobCache(settings.cache_folder() / "pictures", settings.page_cache_bytes()), _code_digest())

    def key_of(self, source: PageSource) -> str | None:
        if source.content is not None:
            return f"{hashlib.sha256(source.content).hexdigest()} 0 {self.readers}"
        try:
            status = source.path.stat()
            state = status.st_mtime_ns, status.st_size
            if self._files.get(source.path, [None])[0] != state:
                self._files[source.path] = state, sha256_of(source.path)
        except OSError:
            return None
        return f"{self._files[source.path][1]} {source.index} {self.readers}"

    def get(self, key: str, source: PageSource, number: int) -> ReadPage | None:
        content = self.blobs.get(key)
        if content is None:
            return None
        page, systems = json.loads(zlib.decompress(content), object_hook=_decoded)
        return Page(number, source, **dict(zip(_OF_A_PAGE, page, strict=True))), [
            System(number, *each) for each in systems
        ]

    def put(self, key: str, page: Page, systems: list[System]) -> None:
        if key != self.key_of(page.source):  # the file changed while it was read
            return
        kept = [getattr(page, name) for name in _OF_A_PAGE], [[e.lines, e.measures, e.glyphs] for e in systems]
        try:
            text = json.dumps(_encoded(list(kept)), separators=(",", ":"))
        except TypeError:  # another package's reader has put in something of its own
            return
        self.blobs.put(key, zlib.compress(text.encode(), 1))


@cache
def _code_digest() -> str:
    """A reading depends on the code as much as on the weights."""
    scans = Path(__file__).parent
    paths = sorted(path for layer in (scans, scans.with_name("notation")) for path in layer.rglob("*.py"))
    return hashlib.sha256(b"".join(map(Path.read_bytes, paths))).hexdigest()


def _encoded(value: Any) -> Any:
    """As JSON, which is no pickle, with each object under the name of its kind."""
    name = type(value).__name__
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, np.ndarray):
        return {"array": [value.dtype.str, value.shape, base64.b64encode(value.tobytes()).decode()]}
    if isinstance(value, list):
        return list(map(_encoded, value))
    if isinstance(value, tuple):
        return {name if name in _KINDS else "tuple": list(map(_encoded, value))}
    if name in _KINDS and is_dataclass(value):
        return {name: [_encoded(getattr(value, each.name)) for each in fields(value)]}
    if value is None or isinstance(value, str | int | float):
        return value
    raise TypeError(name)


def _decoded(entry: dict[str, Any]) -> Any:
    ((name, parts),) = entry.items()
    if name == "array":
        return np.frombuffer(bytearray(base64.b64decode(parts[2])), parts[0]).reshape(parts[1])
    return tuple(parts) if name == "tuple" else _KINDS[name](*parts)
