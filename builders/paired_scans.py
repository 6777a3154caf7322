"""The scans in a user's folder of pairs: `scans/NAME.pdf`, a folder `scans/NAME/`, or pages such as `NAME-1.png`."""

import unicodedata
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path

from ..collation.chant import compare_chant
from ..collation.places import places_of
from ..notation.comparing.sound import NO_OTHER_MUSIC, OtherMusic
from ..scans.pages import SCAN_SUFFIXES, is_scan_of, list_pages, natural_key
from ..scans.reading import read_scan
from ..scans.scan import Scan
from ..support.errors import OmrbenchError
from .other_music import find_other_music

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


def look_at_scan(pair: tuple[Sequence[str], tuple[Path, ...]]) -> tuple[bool, OtherMusic]:
    """Whether a piece's scan shows another piece in its place, and what it shows besides it."""
    tokens, paths = pair
    try:
        scan = read_scan(paths)
    except OmrbenchError:
        return False, NO_OTHER_MUSIC
    if _fits(tokens, scan):
        return False, find_other_music(tokens, scan)
    return not scan.warnings, NO_OTHER_MUSIC  # pages that are hard to read say nothing of which piece they show


def shows_other_music(pair: tuple[Sequence[str], tuple[Path, ...]]) -> bool:
    """Whether the scan is of another piece than these tokens."""
    return look_at_scan(pair)[0]


def _fits(tokens: Sequence[str], scan: Scan) -> bool:
    if not scan.is_chant:
        return bool(places_of(tokens, scan))
    lines = compare_chant(tokens, scan).systems
    return 2 * sum(each is not None for each in lines) >= max(1, min(len(lines), len(scan.systems)))
