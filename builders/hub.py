"""The dataset folder on the Hugging Face Hub."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict, replace
from pathlib import Path, PurePosixPath
from typing import Any

from ..support import settings
from ..support.errors import InputError, UnavailableError
from ..support.files import json_text
from .card import render_card
from .catalogue import SPLITS
from .configs import CONFIGS
from .folder import README, configs_in, in_usual_order
from .licences import restriction
from .score_files import ARCHIVE
from .store import MANIFEST, Manifest, StoredConfig

HUB_ID = re.compile(r"[A-Za-z0-9][\w.-]*/[A-Za-z0-9][\w.-]*")
ONLY_WHEN_NAMED = {name: why for name, each in CONFIGS.items() if (why := restriction(each.source.license))}


@contextmanager
def _hub_errors(what: str, remedy: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # the library raises its own errors and those of its HTTP client
        cause = " ".join(str(error).split())[:300] or type(error).__name__
        raise UnavailableError(f"{what} ({cause}). {remedy}") from error


def publish(repo_id: str, folder: Path, names: Sequence[str], *, private: bool, dry_run: bool) -> dict[str, Any]:
    """Uploads the named configs, or all whose licence is open, in one commit.

    The card lists them and the configs that the repository already holds. A dry run makes no request, so it cannot
    know of those.
    """
    if not HUB_ID.fullmatch(repo_id):
        raise InputError(f"{repo_id!r} is not a Hub name. Give OWNER/NAME.")
    present = configs_in(folder)
    reasons = {name: restriction(each.manifest.license) or ONLY_WHEN_NAMED.get(name) for name, each in present.items()}
    held_back = {name: why for name, why in reasons.items() if why and name not in names}
    chosen = [name for name in present if (name in names if names else name not in held_back)]
    if lacking := [name for name in names if name not in present]:
        raise InputError(f"{folder}: holds no config {' '.join(lacking)}. Run `omrbench build` first.")
    if not chosen:
        advice = [f"{name} goes only when named with --config, because {why}." for name, why in held_back.items()]
        raise InputError(f"{folder}: holds no config to publish. {' '.join(advice) or 'Run `omrbench build` first.'}")
    manifests = {name: _public_manifest(present[name]) for name in chosen}
    files: dict[str, Path | bytes] = {README: render_card(list(manifests.values())).encode()}
    for name, manifest in manifests.items():
        files[f"{name}/{MANIFEST}"] = json_text(asdict(manifest)).encode()
        files |= {f"{name}/{file}": present[name].folder / file for file in manifest.files}
    url, kept = (None, []) if dry_run else _upload(repo_id, manifests, files, private)
    sizes = {
        path: len(content) if isinstance(content, bytes) else content.stat().st_size for path, content in files.items()
    }
    return {"repo_id": repo_id, "dry_run": dry_run, "files": sizes, "held_back": held_back, "kept": kept, "url": url}


def _public_manifest(stored: StoredConfig) -> Manifest:
    """The notes and the score files of a user's own config name their files and folders, and stay here."""
    if not stored.is_intact():
        raise InputError(f"{stored.folder}: its files have changed since they were built. Run `omrbench build` again.")
    if stored.manifest.name in CONFIGS:
        return stored.manifest
    rows = {name: checksum for name, checksum in stored.manifest.files.items() if name != ARCHIVE}
    return replace(stored.manifest, notes=[], files=rows)


def _upload(
    repo_id: str, manifests: dict[str, Manifest], files: dict[str, Path | bytes], private: bool
) -> tuple[str, list[str]]:
    """Completes the card in `files`. Returns the address, and the configs that were there and stay as they are."""
    if variable := settings.offline_variable():
        raise UnavailableError(f"{variable} forbids uploads. Unset it, or use --dry-run.")
    from huggingface_hub import CommitOperationAdd, CommitOperationDelete, HfApi

    with _hub_errors(f"Cannot publish {repo_id}", "Check the network, and log in with `hf auth login` or HF_TOKEN."):
        api = HfApi()
        url = api.create_repo(repo_id, repo_type="dataset", private=private, exist_ok=True)
        before = api.dataset_info(repo_id)
        there = [PurePosixPath(each.rfilename) for each in before.siblings or ()]
        kept = {
            str(path.parent): StoredConfig.open(
                Path(str(api.hf_hub_download(repo_id, str(path), repo_type="dataset", revision=before.sha))).parent
            ).manifest
            for path in there
            if path.parts[1:] == (MANIFEST,) and str(path.parent) not in manifests
        }
        afterwards = kept | manifests
        files[README] = render_card([afterwards[name] for name in in_usual_order(afterwards)]).encode()
        outdated = [path for path in there if str(path.parent) in manifests and path.stem in SPLITS]
        operations: list[Any] = [
            *(CommitOperationDelete(str(path)) for path in outdated if str(path) not in files),
            *(CommitOperationAdd(path, content) for path, content in files.items()),
        ]
        # Naming the parent fails the commit if someone else published meanwhile, whose configs this card would lack.
        api.create_commit(
            repo_id, operations, commit_message="Publish with omrbench", repo_type="dataset", parent_commit=before.sha
        )
    return str(url), list(kept)


def download_configs(repo_id: str, names: Sequence[str]) -> dict[str, StoredConfig]:
    """Every config's manifest, and the data of those named."""
    from huggingface_hub import snapshot_download

    patterns = [f"*/{MANIFEST}", *(f"{name}/{files}" for name in names for files in ("*.parquet", ARCHIVE))]
    offline = settings.offline_variable()
    remedy = f"Check the name, or unset {offline}." if offline else "Check the name and the network."
    with _hub_errors(f"{repo_id}: is not a folder here, and cannot be fetched from the Hub", remedy):
        folder = snapshot_download(
            repo_id, repo_type="dataset", allow_patterns=patterns, local_files_only=bool(offline)
        )
    return configs_in(Path(folder))
