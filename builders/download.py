"""Fetches pinned files into the cache. A file only gets its final name once its checksum is right."""

import os
import re
import shutil
import threading
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from pathlib import Path
from typing import Any
from urllib.parse import quote, urlparse
from urllib.request import url2pathname

from ..support import settings
from ..support.errors import UnavailableError
from ..support.files import make_folder, sha256_of
from ..support.progress import say

GITHUB = "https://raw.githubusercontent.com"
ATTEMPTS = 3
FILES_AT_ONCE = 6
FIRST_PAUSE_SECONDS = 0.5
# How long to wait when a server limits our rate: if it does not say, and at the most.
USUAL_WAIT_SECONDS, LONGEST_WAIT_SECONDS = 10.0, 60.0
TIMEOUT_SECONDS = 30
REMEDY = (
    "Connect to the network, or set OMRBENCH_MIRROR to a folder or URL that holds OWNER/REPO/COMMIT/PATH. "
    "The `starter` config needs no download."
)
_NOT_ON_WINDOWS = re.compile(r'[<>:"\\|?*\x00-\x1f]|[. ]$|^(?=(?:con|prn|aux|nul|com\d|lpt\d)(?:\.|$))', re.I)
_LONGEST_NAME = 80


@dataclass
class _Pace:
    """Shared by the downloads of one source, so that all of them wait when one is told to, and stop when one fails."""

    not_before: float = 0.0
    failure: UnavailableError | None = None
    stopped: threading.Event = field(default_factory=threading.Event)

    def wait(self) -> None:
        while (left := self.not_before - time.monotonic()) > 0 and not self.stopped.wait(left):
            pass
        if self.stopped.is_set():
            raise self.failure or UnavailableError("The download was stopped.")


def cached_path(address: str, sha256: str) -> Path:
    """Short, and valid on every system, whatever the file's path is at its source."""
    name = _NOT_ON_WINDOWS.sub("_", address.rpartition("/")[2][-_LONGEST_NAME:])
    return settings.cache_folder() / "sources" / sha256[:16] / name


def fetch(address: str, sha256: str) -> Path:
    """`address` is OWNER/REPO/COMMIT/PATH."""
    return _fetch(address, sha256, _Pace())


def fetch_all(files: Sequence[tuple[str, str]]) -> Iterator[Path]:
    """Of addresses and checksums, several at a time, in order. What has arrived stays if a later one fails."""
    pace = _Pace()

    def fetch_one(file: tuple[str, str]) -> Path:
        try:
            return _fetch(*file, pace)
        except UnavailableError as error:
            pace.failure = pace.failure or error
            pace.stopped.set()
            raise

    with ThreadPoolExecutor(FILES_AT_ONCE) as pool:
        try:
            yield from pool.map(fetch_one, files)
        finally:
            pace.stopped.set()


def _fetch(address: str, sha256: str, pace: _Pace) -> Path:
    target = cached_path(address, sha256)
    for path in (target, settings.cache_folder() / "sources" / address):  # the second is where version 0.1 kept it
        if os.path.isfile(path) and sha256_of(path) == sha256:
            return path
    origin = settings.mirror() or GITHUB
    if origin.startswith(("http://", "https://")):
        if variable := settings.offline_variable():
            raise UnavailableError(
                f"{target.name} is not cached, and {variable} forbids downloads. Unset it, or set OMRBENCH_MIRROR to "
                "a folder that holds OWNER/REPO/COMMIT/PATH. The `starter` config needs no download."
            )
        _retrieve(f"{origin.rstrip('/')}/{quote(address)}", sha256, target, _download, ATTEMPTS, pace)
    else:
        folder = url2pathname(urlparse(origin).path) if origin.startswith("file://") else origin
        _retrieve(str(Path(folder).expanduser() / address), sha256, target, _copy, 1, pace)
    return target


def _download(url: str, output: str, pooch_instance: Any) -> None:
    import pooch

    # requests drops the header if it is redirected to another host.
    token = os.environ.get("GITHUB_TOKEN", "").strip() if not settings.mirror() else ""
    headers = {"Authorization": f"Bearer {token}"} if token else {}
    pooch.HTTPDownloader(timeout=TIMEOUT_SECONDS, chunk_size=1 << 16, headers=headers)(url, output, pooch_instance)


def _copy(path: str, output: str, pooch_instance: Any) -> None:
    shutil.copyfile(path, output)


def _wait_asked_for(response: Any) -> float | None:
    """In seconds; None unless the answer is a rate limit."""
    asked = response.headers.get("Retry-After", "").strip()
    is_spent = response.headers.get("X-RateLimit-Remaining") == "0"
    if response.status_code != 429 and not (response.status_code in (403, 503) and (asked or is_spent)):
        return None
    if asked.isdecimal():
        return float(asked)
    with suppress(ValueError, TypeError):
        return max(0.0, (parsedate_to_datetime(asked) - datetime.now(UTC)).total_seconds())
    with suppress(ValueError, TypeError):
        # When the allowance is renewed, in seconds since 1970. The server's clock counts, since ours may be off.
        renewed, sent = int(response.headers.get("X-RateLimit-Reset", "") * is_spent), response.headers.get("Date")
        return max(0.0, renewed - (parsedate_to_datetime(sent).timestamp() if sent else time.time())) + 1
    return USUAL_WAIT_SECONDS


def _when(seconds: float) -> str:
    return f"{seconds:.0f} s" + f" ({seconds / 60:.0f} minutes)" * (seconds >= 300)


def _retrieve(origin: str, sha256: str, target: Path, downloader: Any, attempts: int, pace: _Pace) -> None:
    import pooch
    import requests

    pooch.get_logger().setLevel("WARNING")
    pace.wait()
    make_folder(target.parent)
    for attempt in range(attempts):
        if attempt:
            time.sleep(FIRST_PAUSE_SECONDS * 2 ** (attempt - 1))
            pace.wait()
        wait, remedy = None, REMEDY
        try:
            pooch.retrieve(origin, f"sha256:{sha256}", target.name, target.parent, downloader=downloader)
            return
        except requests.HTTPError as error:
            status = error.response.status_code if error.response is not None else 0
            cause, wait = f"the server answered {status}", _wait_asked_for(error.response) if status else None
            if status in (401, 404) and os.environ.get("GITHUB_TOKEN") and not settings.mirror():
                remedy = f"GITHUB_TOKEN may have expired: renew it or unset it. {REMEDY}"
            if wait is None and status < 500 and status != 408:
                break
        except requests.RequestException as error:
            cause = f"the download failed: {type(error).__name__}"
        except OSError as error:
            cause = error.strerror or str(error)
        except ValueError:
            cause = "its SHA-256 checksum is not the pinned one, so it is damaged or changed"
        if wait is not None:
            if wait > LONGEST_WAIT_SECONDS or attempt == attempts - 1:
                raise UnavailableError(
                    f"Cannot get {origin}: rate limited; run it again in {_when(wait)}. What has arrived is kept."
                    + " Setting GITHUB_TOKEN may raise the limit." * (not settings.mirror())
                )
            if pace.not_before < time.monotonic():
                say(f"The server limits our rate. Waiting {wait:.0f} s.")
            pace.not_before = max(pace.not_before, time.monotonic() + wait)
    raise UnavailableError(f"Cannot get {origin} ({cause}). {remedy}")
