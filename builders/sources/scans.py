"""Real scans beside their correct scores: MSQD's movements, and Mozart's piano sonatas."""

from collections import Counter, defaultdict
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path, PurePosixPath

from ...notation.comparing.alignment import align
from ...notation.formats.text_formats import as_mei
from ...notation.formats.xmlfile import load_document
from ...notation.score import Score, read_score, score_of
from ...notation.score_file import ScoreFile
from ...support.workers import parallel_map
from ..catalogue import SPLITS, find_work
from ..other_music import recorded_other_music
from ..score_files import RowFiles
from . import msqd
from .source import Piece, Reading, Source

MSQD_SCANS = replace(msqd.SOURCE, name="msqd-scans", title="MSQD's scans, of the edition that PhotoScore read")
MOZART = Source(
    name="mozart",
    title="Mozart's piano sonatas",
    license="CC-BY-NC-SA-4.0",
    credit="Encoded by Craig Stuart Sapp from the Breitkopf & Härtel edition of 1878, whose scans it holds.",
    citation="C. S. Sapp. Digital edition of Mozart's piano sonatas in Humdrum.",
    repository="craigsapp/mozart-piano-sonatas",
    commit="0f1f49d914494f8461709b2a2642153bb240c6da",
)
MOZART_RATE = 1 / 3
_MOZART_SPLITS = ("train",) * 2 + ("validation",) * 2 + ("test",) * 4


@dataclass(frozen=True)
class ScannedPiece:
    """`layout_from` is the file that marks the scan's system breaks. `unscored` are classes that `score` lacks."""

    id: str
    scan: Path | tuple[Path, ...]
    score: Path
    layout_from: Path
    unscored: frozenset[str]

    def read(self) -> tuple[Score, list[range]]:
        """The correct score, and the measures of each printed system."""
        score = read_score(self.score)
        starts = (
            score.system_starts if self.layout_from == self.score else _carried(read_score(self.layout_from), score)
        )
        return score, [range(*span) for span in pairwise([*starts, score.measure[-1] + 1])]


def _carried(omr: Score, correct: Score) -> list[int]:
    """The OMR output's system breaks as measures of the correct score, which has lost them."""
    votes: defaultdict[int, Counter[int]] = defaultdict(Counter)
    for operation, at, there in align(omr.tokens, correct.tokens).steps():
        if operation == "match" and at is not None and there is not None:
            votes[correct.measure[there]][omr.measure[at]] += 1
    read_as = {measure: counts.most_common(1)[0][0] for measure, counts in votes.items()}
    starts = (min((at for at, each in read_as.items() if each >= start), default=0) for start in omr.system_starts)
    return sorted({0, *starts})


def msqd_pieces(split: str) -> list[ScannedPiece]:
    pieces = []
    for path in MSQD_SCANS.checksums:
        name = PurePosixPath(path).stem
        folder, _, movement = name.rpartition("_")
        work = find_work(msqd.SOURCE.name, folder)
        if work.split_of(int(movement)) == split:
            correct, omr = (msqd.file_of(name, stage) for stage in ("C3", "C0"))
            (scan,) = MSQD_SCANS.fetch([path])
            pieces.append(ScannedPiece(f"{work.id}-{movement}", scan, correct, omr, msqd.UNSCORED))
    return pieces


def mozart_pieces(split: str) -> list[ScannedPiece]:
    names = [PurePosixPath(path).stem for path in MOZART.checksums if path.endswith(".pdf")]
    return [
        ScannedPiece(f"mozart-{name}", scan, score, score, frozenset())
        for name in names
        if _MOZART_SPLITS[int(name.removeprefix("sonata")[:2]) - 1] == split
        for scan, score in [MOZART.fetch([f"reference-edition/{name}.pdf", f"kern/{name}.krn"])]
    ]


def _with_scan(piece: Piece, scan: Path | tuple[Path, ...]) -> Piece:
    files = piece.files and replace(piece.files, other_music=recorded_other_music(piece.id))
    return replace(piece, scan=scan, files=files)


def read_msqd() -> Reading:
    scans = {piece.id: piece.scan for split in SPLITS for piece in msqd_pieces(split)}
    pieces = msqd.read("C0").pieces
    lacking = ", ".join(piece.id for piece in pieces if piece.id not in scans)
    with_scans = [_with_scan(piece, scans[piece.id]) for piece in pieces if piece.id in scans]
    return Reading(with_scans, [f"Left out {lacking}: their scans could not be had."])


def _released_tokens(path: Path) -> list[str]:
    """The released rows lack the time signatures that are written C or cut C."""
    return score_of(load_document(as_mei(path.read_bytes(), "humdrum", path), path)).tokens


def read_mozart() -> Reading:
    found = [(split, piece) for split in SPLITS for piece in mozart_pieces(split)]
    references = parallel_map(_released_tokens, [piece.score for _, piece in found], "Reading Mozart")
    return Reading(
        [
            Piece(
                piece.id,
                piece.id[:-2],
                int(piece.id[-1]),
                "Wolfgang Amadeus Mozart",
                MOZART.name,
                MOZART.license,
                split,
                reference,
                rate=MOZART_RATE,
                scan=piece.scan,
                files=RowFiles(ScoreFile.read(piece.score), None, recorded_other_music(piece.id)),
            )
            for (split, piece), reference in zip(found, references, strict=True)
        ]
    )
