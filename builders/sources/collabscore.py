"""CollabScore: Saint-Saëns as the DMOS engine read him, and as the project corrected that."""

import re
from collections import Counter
from dataclasses import replace
from functools import cache
from itertools import pairwise
from pathlib import Path, PurePosixPath

from lxml import etree

from ...notation.formats.convert import open_document
from ...notation.formats.xmlfile import Document
from ...notation.score import Score, score_of
from ...notation.score_file import ScoreFile
from ...notation.tokens.grammar import RETURN_TO_TOP, parse_token
from ...notation.tokens.spellings import with_measure_rests_written_out
from ...support.collector import collector_paused
from ...support.errors import InputError
from ...support.workers import parallel_map
from ..catalogue import SPLITS, Splits
from ..score_files import RowFiles
from .source import Piece, Reading, Source

SOURCE = Source(
    name="collabscore",
    title="CollabScore",
    license="CC-BY-NC-SA-4.0",
    credit="Read by the DMOS engine and corrected within the CollabScore project. Its later README gives this licence, "
    "although the pinned commit's licence file is MIT; we follow the stricter one.",
    citation="Rigaux, Coüasnon, Guillotel-Nothmann, Guilloux and Lemaitre. The CollabScore dataset. 2026.",
    repository="collabscore/dataset",
    commit="706d5985ea997b8901f3c615263b4098b3d908ce",
)
# The engine never writes these, or the corrections do not record them; the dataset card has the counts.
UNSCORED = frozenset({"slur", "dynamic", "grace", "tremolo"})
_TRAIN, _VALIDATION = ("C006", "C013", "C041", "C141", "C446"), ("C009", "C079", "C449")
_NAME = re.compile(r"([CR]\d+)_(\d)")


def _paths(folder: str) -> dict[str, str]:
    return {
        found[0]: path
        for path in SOURCE.checksums
        if path.startswith(folder) and (found := _NAME.search(PurePosixPath(path).name))
    }


def _split_of(name: str) -> str:
    number = name.partition("_")[0]
    return "train" if number in _TRAIN else "validation" if number in _VALIDATION else "test"


def _runs(score: Score) -> list[Counter[tuple[object, ...]]]:
    """Each staff's pairs of neighbouring notes."""
    notes: list[list[tuple[str | None, int | None]]] = [[] for _ in score.staves]
    for token, staff in zip(map(parse_token, score.tokens), score.staff, strict=True):
        if token.kind == "note":
            notes[staff].append((token.value, token.position))
    return [Counter(pairwise(each)) for each in notes]


def staff_order(omr: Score, correct: Score) -> list[int]:
    """For each staff of the OMR output, the corrected staff with the same music."""
    from scipy.optimize import linear_sum_assignment

    # Among equals, a staff keeps its place.
    shared = [
        [(ours & theirs).total() + 0.5 * (row == column) for column, theirs in enumerate(_runs(correct))]
        for row, ours in enumerate(_runs(omr))
    ]
    return list(linear_sum_assignment(shared, maximize=True)[1].tolist())


def with_staves_in_order(score: Score, order: list[int]) -> list[str]:
    def place(at: int) -> tuple[int, int]:
        return score.measure[at], len(order) if score.tokens[at] == RETURN_TO_TOP else order.index(score.staff[at])

    return [score.tokens[at] for at in sorted(range(len(score.tokens)), key=place)]


def _as_written(document: Document) -> ScoreFile:
    """Without transpositions. The engine writes none, and the corrections' are a notation program's guesses from the
    parts' names, which put tenors two octaves down.
    """
    root = document.fresh_root()
    etree.strip_attributes(root, "trans.semi", "trans.diat")
    return ScoreFile.of([replace(document, xml=etree.tostring(root, encoding="utf-8"))])


@collector_paused()
def _read_pair(job: tuple[str, Path, Path]) -> tuple[Piece | None, str | None]:
    """The piece if the files can be compared, and what there is to say about them."""
    name, *paths = job
    try:
        # Both state the beams that are printed, and a song may have none.
        omr, correct = (score_of(open_document(path), derive=False) for path in paths)
    except InputError:
        return None, f"Left out {name}: its correction holds no music."
    if len(omr.staves) != len(correct.staves):
        return (
            None,
            f"Left out {name}: the output has {len(omr.staves)} staves and its correction {len(correct.staves)}.",
        )
    order = staff_order(omr, correct)
    note = f"{name}: the corrected staves are put in the output's order." if order != sorted(order) else None
    number, _, movement = name.partition("_")
    work = f"saint-saens-{number.lower()}"
    # The engine has no measure rest, and writes one of the measure's length. That is its convention and no misreading.
    reference = with_measure_rests_written_out(with_staves_in_order(correct, order))
    identity = (f"{work}-{movement}", work, int(movement) or None, "Camille Saint-Saëns", SOURCE.name, SOURCE.license)
    files = RowFiles(_as_written(correct.document), ScoreFile.of([omr.document]))
    return Piece(*identity, _split_of(name), reference, omr.tokens, files=files), note


@cache
def read(splits: Splits = SPLITS) -> Reading:
    omr, corrected = _paths("predicted"), _paths("ground_truth")
    names = sorted(name for name in omr.keys() & corrected.keys() if _split_of(name) in splits)
    files = (SOURCE.fetch([side[name] for name in names]) for side in (omr, corrected))
    outcomes = list(parallel_map(_read_pair, list(zip(names, *files, strict=True)), "Reading CollabScore"))
    notes = [note for _, note in outcomes if note]
    notes += [f"Left out {name}: it has no correction." for name in sorted(omr.keys() - corrected.keys())]
    return Reading([piece for piece, _ in outcomes if piece], notes)
