"""Fetches one pinned file into the cache. A file only gets its final name once its checksum is right."""

import shutil
import time
from pathlib import Path
from typing import Any
from urllib.parse import quote, urlparse
from urllib.request import url2pathname

from ..support import settings
from ..support.errors import UnavailableError
from ..support.files import make_folder, sha256_of

GITHUB = "https://raw.githubusercontent.com"
ATTEMPTS = 3
FIRST_PAUSE_SECONDS = 0.5
TIMEOUT_SECONDS = 30
REMEDY = (
    "Connect to the network, or set OMRBENCH_MIRROR to a folder or URL that holds OWNER/REPO/COMMIT/PATH. "
    "The `starter` config needs no download."
)


def fetch(address: str, sha256: str) -> Path:
    """`address` is OWNER/REPO/COMMIT/PATH."""
    target = settings.cache_folder() / "sources" / address
    if target.is_file() and sha256_of(target) == sha256:
        return target
    origin = settings.mirror() or GITHUB
    if origin.startswith(("http://", "https://")):
        if variable := settings.offline_variable():
            raise UnavailableError(
                f"{target.name} is not cached, and {variable} forbids downloads. Unset it, or set OMRBENCH_MIRROR to "
                "a folder that holds OWNER/REPO/COMMIT/PATH. The `starter` config needs no download."
            )
        _retrieve(f"{origin.rstrip('/')}/{quote(address)}", sha256, target, _download, ATTEMPTS)
    else:
        folder = url2pathname(urlparse(origin).path) if origin.startswith("file://") else origin
        _retrieve(str(Path(folder).expanduser() / address), sha256, target, _copy, 1)
    return target


def _download(url: str, output: str, pooch_instance: Any) -> None:
    import pooch

    pooch.HTTPDownloader(timeout=TIMEOUT_SECONDS, chunk_size=1 << 16)(url, output, pooch_instance)


def _copy(path: str, output: str, pooch_instance: Any) -> None:
    shutil.copyfile(path, output)


def _retrieve(origin: str, sha256: str, target: Path, downloader: Any, attempts: int) -> None:
    import pooch
    import requests

    pooch.get_logger().setLevel("WARNING")
    make_folder(target.parent)
    for attempt in range(attempts):
        if attempt:
            time.sleep(FIRST_PAUSE_SECONDS * 2 ** (attempt - 1))
        try:
            pooch.retrieve(origin, f"sha256:{sha256}", target.name, target.parent, downloader=downloader)
            return
        except requests.HTTPError as error:
            status = error.response.status_code if error.response is not None else 0
            cause = f"the server answered {status}"
            if status < 500 and status not in (408, 429):
                break
        except requests.RequestException as error:
            cause = f"the download failed: {type(error).__name__}"
        except OSError as error:
            cause = error.strerror or str(error)
        except ValueError:
            cause = "its SHA-256 checksum is not the pinned one, so it is damaged or changed"
    raise UnavailableError(f"Cannot get {origin} ({cause}). {REMEDY}")
