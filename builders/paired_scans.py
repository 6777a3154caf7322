"""The scans in a user's folder of pairs: `scans/NAME.pdf`, a folder `scans/NAME/`, or pages such as `NAME-1.png`."""

import unicodedata
from collections import defaultdict
from collections.abc import Collection, Mapping
from pathlib import Path

from ..scans.pages import SCAN_SUFFIXES, is_scan_of, list_pages, natural_key
from ..support.errors import OmrbenchError

_FOLDERS = ("scans", "scan")

Key = tuple[str, str]  # a piece's name in lower case, and the split that its folder gives


def scans_by_piece(
    folder: Path, pieces: Collection[Key], splits: Mapping[str, str]
) -> tuple[dict[Key, tuple[Path, ...]], list[str]]:
    """With a note for each file that belongs to no piece. `splits` are by the names of their folders."""
    found: defaultdict[Key, list[Path]] = defaultdict(list)
    notes = []
    for path in sorted(folder.rglob("*"), key=lambda each: natural_key(each.with_suffix(""))):
        parts = [
            unicodedata.normalize("NFC", each).casefold() for each in path.relative_to(folder).with_suffix("").parts
        ]
        is_hidden = any(each.startswith(".") or each == "__macosx" for each in parts)
        if path.suffix.lower() not in SCAN_SUFFIXES or is_hidden or not set(parts[:-1]) & set(_FOLDERS):
            continue
        split = next((splits[each] for each in parts[:-1] if each in splits), None)
        name = "/".join([*(each for each in parts[:-1] if each not in (*_FOLDERS, *splits)), parts[-1]])
        owners = [key for key in pieces if split in (None, key[1]) and is_scan_of(name, key[0])]
        if owners:
            found[max(owners, key=lambda key: len(key[0]))].append(path)
        else:
            notes.append(f"Left out {path.relative_to(folder)}: no pair matches it.")
    return {key: tuple(paths) for key, paths in found.items()}, notes


def fault_of(scan: tuple[Path, ...]) -> str | None:
    """Why its pages cannot be read, without their folder, since the manifest may be shared."""
    try:
        for page in list_pages(scan):
            page.load()
    except OmrbenchError as error:
        return str(error).replace(f"{scan[0].parent}/", "the scan ")
    return None
