"""A cache of byte strings in a folder. It never fails its user: what it cannot give or keep is simply made again."""

import hashlib
import os
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from .errors import InputError
from .files import write_bytes

_ABANDONED_SECONDS = 3600


@dataclass(frozen=True)
class BlobCache:
    """Entries are written atomically and carry a checksum, so it needs no lock. The least recently used go first."""

    folder: Path
    most_bytes: int

    def _path(self, key: str) -> Path:
        return self.folder / hashlib.sha256(key.encode()).hexdigest()[:40]

    def get(self, key: str) -> bytes | None:
        path = self._path(key)
        try:
            stored = path.read_bytes()
        except OSError:
            return None
        content = stored[hashlib.sha256().digest_size :]
        if stored != _sealed(key, content):
            return None
        with suppress(OSError):
            os.utime(path)
        return content

    def put(self, key: str, content: bytes) -> None:
        with suppress(OSError, InputError):
            write_bytes(self._path(key), _sealed(key, content))
            self._trim()

    def _trim(self) -> None:
        entries = []
        for path in self.folder.iterdir():
            with suppress(OSError):  # another process has just removed it
                status = path.stat()
                if path.suffix != ".partial":
                    entries.append((status.st_mtime_ns, status.st_size, path))
                elif time.time() - status.st_mtime > _ABANDONED_SECONDS:
                    path.unlink()
        room = self.most_bytes
        for _, size, path in sorted(entries, reverse=True):
            if (room := room - size) < 0:
                path.unlink(missing_ok=True)


def _sealed(key: str, content: bytes) -> bytes:
    return hashlib.sha256(key.encode() + content).digest() + content
