"""The Salzinnes Antiphonal: an engine's reading of square notation, and the same pages as people reviewed them."""

import json
import re
from pathlib import Path, PurePosixPath

from ...notation.comparing.likeness import shared_token_share
from ...notation.score import tokenize
from ...support.workers import parallel_map
from ..fingerprints import SAME_MUSIC_SHARE, overlaps_across_splits
from ..score_files import RowFiles
from .source import Piece, Reading, Source

SOURCE = Source(
    name="salzinnes",
    title="Salzinnes Antiphonal (CDN-Hsmu M2149.L4), OMR output",
    license="MIT",
    credit="Made at McGill's Distributed Digital Music Archives and Libraries Lab (DDMAL), and shipped with its editor "
    "Neon.",
    citation="DDMAL. Neon: Neume Editor Online. McGill University.",
    repository="DDMAL/Neon",
    commit="d8ccf7b9b9676550051401045e7f04024d545ebc",
)
REVIEWED = Source(
    name="salzinnes-reviewed",
    title="Salzinnes Antiphonal, reviewed",
    license="CC0-1.0",
    credit="Corrected and reviewed by people at DDMAL.",
    citation="DDMAL. Production MEI files. McGill University.",
    repository="DDMAL/production_mei_files",
    commit="9c5fde45f27ce94f3d17366a7ddd51ddefba86dc",
)
# Chants run over the page, so neighbouring folios stay together. Each run of them takes the next split in this cycle.
FOLIOS_IN_RUN = 6
_CYCLE = ("train", "train", "test", "train", "train", "validation", "train", "train", "test", "train")
# All but a few pages keep over 70% of their tokens. Neighbouring pages align on 28% as a rule, and 58% at most.
SAME_PAGE_SHARE = 0.6


def split_of(folio: str) -> str:
    """The leaves added at the end, from A01, follow the 240 that are numbered."""
    number = int(re.sub(r"\D", "", folio)) + 240 * folio.startswith("A")
    return _CYCLE[(number - 1) // FOLIOS_IN_RUN % len(_CYCLE)]


def _folios() -> dict[str, str]:
    """The path of each folio's OMR output."""
    (listing,) = SOURCE.fetch([path for path in SOURCE.checksums if path.endswith(".jsonld")])
    by_name = {PurePosixPath(path).name: path for path in SOURCE.checksums}
    return {
        PurePosixPath(each["target"]).stem.removeprefix("folio-"): by_name[name]
        for each in json.loads(listing.read_bytes())["mei_annotations"]
        if (name := PurePosixPath(each["body"]).name) in by_name
    }


def _read_page(job: tuple[str, Path, Path]) -> Piece | str:
    """The piece, or why it is left out."""
    folio, omr_path, reviewed_path = job
    omr, reference = tokenize(omr_path), tokenize(reviewed_path)
    share = shared_token_share(omr, reference)
    if share < SAME_PAGE_SHARE:
        return f"Left out folio {folio}: its two files agree on {share:.0%} of tokens, so they may be different pages."
    if omr == reference:
        return f"Left out folio {folio}: its two files are the same, so the first is not uncorrected."
    name = f"salzinnes-{folio}"
    identity = (name, name, None, "Anonymous", SOURCE.name, SOURCE.license, split_of(folio))
    return Piece(*identity, reference, omr, files=RowFiles.read(reviewed_path, omr_path))


def _repeating(pages: list[Piece]) -> set[str]:
    """A chant may come back on another feast. Of two such pages in different splits, the one nearer to test stays."""
    named = {f"{page.id} ({page.split})": page for page in pages}
    overlaps = overlaps_across_splits(((page.id, page.split, page.reference) for page in pages), SAME_MUSIC_SHARE)
    order = ("train", "validation", "test")
    return {
        min(named[each.first], named[each.second], key=lambda page: order.index(page.split)).id for each in overlaps
    }


def read() -> Reading:
    omr = _folios()
    reviewed = {PurePosixPath(path).stem.rpartition("_")[2]: path for path in REVIEWED.checksums}
    folios = sorted(omr.keys() & reviewed.keys())
    files = SOURCE.fetch([omr[folio] for folio in folios]), REVIEWED.fetch([reviewed[folio] for folio in folios])
    reading = Reading()
    for outcome in parallel_map(_read_page, list(zip(folios, *files, strict=True)), "Reading Salzinnes"):
        if isinstance(outcome, str):
            reading.notes.append(outcome)
        else:
            reading.pieces.append(outcome)
    if repeating := _repeating(reading.pieces):
        reading.pieces = [page for page in reading.pieces if page.id not in repeating]
        listed = ", ".join(name.removeprefix("salzinnes-") for name in sorted(repeating))
        reading.notes.append(f"Left out folios {listed}: they repeat a chant of a page in another split.")
    for lone, lacking in (
        (omr.keys() - reviewed.keys(), "reviewed file"),
        (reviewed.keys() - omr.keys(), "OMR output"),
    ):
        reading.notes += [f"Left out folios {', '.join(sorted(lone))}: they have no {lacking}."] * bool(lone)
    return reading
