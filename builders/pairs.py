"""A config from a user's own OMR and corrected files.

A folder name or a word in the file name says which side a file is: `omr/a.xml` with `corrected/a.xml`, or
`a_omr.xml` with `a_corrected.mxl`. Folders named `train`, `validation` or `test` choose the split.
With a `scans/` folder, the config has pages.
"""

import hashlib
import re
import unicodedata
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

from ..notation.comparing.likeness import SAME_PIECE_SHARE, VOUCHED_FOR, shared_note_share
from ..notation.formats.convert import find_scores
from ..notation.score import tokenize
from ..support.errors import InputError, OmrbenchError
from ..support.workers import parallel_map
from .cache import label_and_write
from .catalogue import SPLITS
from .configs import CONFIGS, DATASET_VERSION
from .score_files import RowFiles
from .sources.source import Piece, Reading
from .store import Manifest, StoredConfig

OMR, CORRECTED = "omr", "corrected"
_SIDES = {OMR: OMR} | dict.fromkeys(
    (CORRECTED, "reference", "ref", "gt", "ground-truth", "ground_truth", "truth"), CORRECTED
)
_WORDS = "|".join(sorted(_SIDES, key=len, reverse=True))
_SIDE_IN_NAME = (
    re.compile(rf"(?P<name>.+?)[-_. ]+(?P<side>{_WORDS})", re.I),
    re.compile(rf"(?P<side>{_WORDS})[-_. ]+(?P<name>.+)", re.I),
)
_SPLIT_FOLDERS = {split: split for split in SPLITS} | dict.fromkeys(("val", "valid", "dev"), "validation")
_LAYOUT = "Put the files in omr/ and corrected/ under the same names, or name them NAME_omr and NAME_corrected."


def config_name(folder: Path, chosen: str | None) -> str:
    if chosen is None:
        name = re.sub(r"[^a-z0-9_]+", "-", folder.resolve().name.lower()).strip("-") or "pairs"
        return f"my-{name}" if name in CONFIGS else name
    if chosen.lower() in CONFIGS or not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_-]{0,60}", chosen):
        raise InputError(
            f"{chosen!r} cannot name your config. Use letters, digits, - and _, and no bundled config's name."
        )
    return chosen


def build_from_pairs(folder: Path, target: Path) -> StoredConfig:
    reading = read_pairs(folder, with_scans=True)
    manifest = Manifest(
        target.name, "Real errors in the user's own pairs", "unknown", DATASET_VERSION, notes=reading.notes
    )
    return label_and_write(target, manifest, reading.pieces, None, frozenset())


def read_pairs(folder: Path, with_scans: bool = False) -> Reading:
    if not folder.is_dir():
        raise InputError(f"{folder}: is not a folder. {_LAYOUT}")
    reading = Reading()
    found: defaultdict[tuple[str, str], dict[str, list[tuple[str, Path]]]] = defaultdict(
        lambda: {OMR: [], CORRECTED: []}
    )
    for path in find_scores(folder):
        name, side, split = _classify(path.relative_to(folder))
        if side:
            found[name.casefold(), split][side].append((name, path))
        else:
            reading.notes.append(
                f"Left out {path.relative_to(folder)}: its name does not say if it is OMR or corrected."
            )
    pairs = []
    for (_, split), sides in sorted(found.items()):
        if len(sides[OMR]) == len(sides[CORRECTED]) == 1:
            pairs.append((sides[OMR][0][0], split, sides[OMR][0][1], sides[CORRECTED][0][1]))
            continue
        files = ", ".join(str(path.relative_to(folder)) for _, path in sides[OMR] + sides[CORRECTED])
        lacking = [side for side, paths in sides.items() if not paths]
        reading.notes.append(
            f"Left out {files}: " + (f"no {lacking[0]} file matches it." if lacking else "they share one name.")
        )
    for outcome in parallel_map(_read_pair, pairs, "Reading pairs"):
        if isinstance(outcome, str):
            reading.notes.append(outcome)
        else:
            reading.pieces.append(outcome)
    if with_scans and reading.pieces:
        _add_scans(folder, reading)
    if not reading.pieces:
        raise InputError("\n".join([f"{folder}: holds no usable pair. {_LAYOUT}", *reading.notes]))
    reading.pieces = _assign_splits(reading.pieces)
    return reading


def _add_scans(folder: Path, reading: Reading) -> None:
    """A config has pages for all its pieces or for none."""
    from .paired_scans import fault_of, look_at_scan, scans_by_piece

    keys = [(each.id.casefold(), each.split) for each in reading.pieces]
    scans, notes = scans_by_piece(folder, keys, _SPLIT_FOLDERS)
    faults = dict(zip(scans, parallel_map(fault_of, list(scans.values()), "Opening scans"), strict=True))
    reading.notes += notes
    pieces = dict(zip(keys, reading.pieces, strict=True))
    if None not in faults.values():
        reading.notes += [f"{pieces[key].id}: {fault} The config has no pages." for key, fault in faults.items()]
        return
    lacking = {key: fault for key in keys if (fault := faults.get(key, "no scan matches it."))}
    reading.notes += [f"Left out {pieces[key].id}: {fault}" for key, fault in lacking.items()]
    kept = {key: piece for key, piece in pieces.items() if key not in lacking}
    seen = parallel_map(look_at_scan, [(piece.reference, scans[key]) for key, piece in kept.items()], "Comparing scans")
    reading.pieces = []
    for (key, piece), (is_other_piece, other_music) in zip(kept.items(), seen, strict=True):
        files = piece.files and replace(piece.files, other_music=other_music)
        reading.pieces.append(replace(piece, scan=scans[key], files=files))
        if is_other_piece:
            reading.notes.append(
                f"{scans[key][0].relative_to(folder)} seems to be a scan of another piece, since too few of its notes "
                f"agree with {piece.id}. It is used all the same: give that piece's own pages, or take it out."
            )


def _classify(path: Path) -> tuple[str, str | None, str]:
    """A file's piece, side and split."""
    side, split, parts = None, "", []
    for part in path.parts[:-1]:
        if part.lower() in _SIDES:
            side = _SIDES[part.lower()]
        elif part.lower() in _SPLIT_FOLDERS:
            split = _SPLIT_FOLDERS[part.lower()]
        else:
            parts.append(part)
    stem = path.stem
    named = next(filter(None, (pattern.fullmatch(stem) for pattern in _SIDE_IN_NAME)), None)
    if named:
        stem, side = named["name"], side or _SIDES[named["side"].lower()]
    elif stem.lower() in _SIDES and parts:
        stem, side = parts.pop(), side or _SIDES[stem.lower()]
    name = "/".join([*parts, stem]).encode("utf-8", "replace").decode()
    return unicodedata.normalize("NFC", name), side, split


def _read_pair(pair: tuple[str, str, Path, Path]) -> Piece | str:
    """The piece, or why it is left out."""
    name, split, omr_path, corrected_path = pair
    try:
        omr, reference = tokenize(omr_path), tokenize(corrected_path)
        share = shared_note_share(omr, reference)
        files = RowFiles.read(corrected_path, omr_path)
    except OmrbenchError as error:
        cause = str(error).replace(str(omr_path), f"the OMR file {omr_path.name}")  # the manifest may be shared
        return f"Left out {name}: {cause.replace(str(corrected_path), f'the corrected file {corrected_path.name}')}"
    if share < SAME_PIECE_SHARE and not corrected_path.with_suffix(VOUCHED_FOR).exists():
        both = f"{omr_path.name} and {corrected_path.name}"
        return f"Left out {name}: {both} look like different pieces ({share:.0%} of notes agree)."
    return Piece(name, name, None, "", "user", "unknown", split, reference, omr, files=files)


def _assign_splits(pieces: list[Piece]) -> list[Piece]:
    """Pairs that the user did not place go about 75/10/15 by a hash of their names; fewer than three all go to test."""
    loose = sorted(
        (piece for piece in pieces if not piece.split), key=lambda piece: hashlib.sha256(piece.id.encode()).digest()
    )
    test = len(loose) if len(loose) < 3 else max(1, round(0.15 * len(loose)))
    validation = test + max(1, round(0.1 * len(loose)))
    placed = [
        replace(piece, split="test" if at < test else "validation" if at < validation else "train")
        for at, piece in enumerate(loose)
    ]
    return [piece for piece in pieces if piece.split] + placed
