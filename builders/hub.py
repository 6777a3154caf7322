"""The dataset folder on the Hugging Face Hub."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ..support import settings
from ..support.errors import InputError, UnavailableError
from .card import render_card
from .folder import README, configs_in
from .store import MANIFEST, StoredConfig

HUB_ID = re.compile(r"[A-Za-z0-9][\w.-]*/[A-Za-z0-9][\w.-]*")
ONLY_WHEN_NAMED = {"abc": "its licence forbids commercial use"}


@contextmanager
def _hub_errors(what: str, remedy: str) -> Iterator[None]:
    try:
        yield
    except Exception as error:  # the library raises its own errors and those of its HTTP client
        cause = " ".join(str(error).split())[:300] or type(error).__name__
        raise UnavailableError(f"{what} ({cause}). {remedy}") from error


def publish(repo_id: str, folder: Path, names: Sequence[str], *, private: bool, dry_run: bool) -> dict[str, Any]:
    """Uploads the named configs, or all but those in ONLY_WHEN_NAMED, in one commit with a card that lists them."""
    if not HUB_ID.fullmatch(repo_id):
        raise InputError(f"{repo_id!r} is not a Hub name. Give OWNER/NAME.")
    present = configs_in(folder)
    held_back = {name: why for name, why in ONLY_WHEN_NAMED.items() if name in present and name not in names}
    chosen = [name for name in present if (name in names if names else name not in held_back)]
    lacking = [name for name in names if name not in present]
    if lacking or not chosen:
        raise InputError(f"{folder}: holds no config {' '.join(lacking) or 'to publish'}. Run `omrbench build` first.")
    files: dict[str, Path | bytes] = {README: render_card([present[name].manifest for name in chosen]).encode()}
    for name in chosen:
        stored = present[name]
        if not stored.is_intact():
            raise InputError(
                f"{stored.folder}: its files have changed since they were built. Run `omrbench build` again."
            )
        files |= {f"{name}/{file}": stored.folder / file for file in (MANIFEST, *stored.manifest.files)}
    sizes = {
        path: len(content) if isinstance(content, bytes) else content.stat().st_size for path, content in files.items()
    }
    url = None if dry_run else _upload(repo_id, files, private)
    return {"repo_id": repo_id, "dry_run": dry_run, "files": sizes, "held_back": held_back, "url": url}


def _upload(repo_id: str, files: dict[str, Path | bytes], private: bool) -> str:
    if variable := settings.offline_variable():
        raise UnavailableError(f"{variable} forbids uploads. Unset it, or use --dry-run.")
    from huggingface_hub import CommitOperationAdd, HfApi

    with _hub_errors(f"Cannot publish {repo_id}", "Check the network, and log in with `hf auth login` or HF_TOKEN."):
        api = HfApi()
        url = api.create_repo(repo_id, repo_type="dataset", private=private, exist_ok=True)
        operations = [CommitOperationAdd(path, content) for path, content in files.items()]
        api.create_commit(repo_id, operations, commit_message="Publish with omrbench", repo_type="dataset")
    return str(url)


def download_configs(repo_id: str, names: Sequence[str]) -> dict[str, StoredConfig]:
    """Every config's manifest, and the data of those named."""
    from huggingface_hub import snapshot_download

    patterns = [f"*/{MANIFEST}", *(f"{name}/*.parquet" for name in names)]
    offline = settings.offline_variable()
    remedy = f"Check the name, or unset {offline}." if offline else "Check the name and the network."
    with _hub_errors(f"{repo_id}: is not a folder here, and cannot be fetched from the Hub", remedy):
        folder = snapshot_download(
            repo_id, repo_type="dataset", allow_patterns=patterns, local_files_only=bool(offline)
        )
    return configs_in(Path(folder))
