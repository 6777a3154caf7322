"""The file that `omrbench fix` would write."""

from collections.abc import Sequence

from ...collation.collating import Collation, locate
from ...collation.readings import reading_of_pages
from ...notation.changes.applying import apply_changes
from ...notation.score import Score
from ...notation.score_file import ScoreFile, musicxml_copy
from ...scans.scan import Scan
from ...support.errors import OmrbenchError
from ..correctors import Corrector
from .fixing import propose
from .from_tokens import collation_from_tokens

_ANOTHER_PIECE = "it takes the pages for those of another piece"


def _in_musicxml(omr: ScoreFile) -> Score:
    score = omr.score()
    return musicxml_copy(score) if score.document.is_mei else score


def _with_likely_changes(collation: Collation) -> ScoreFile:
    return ScoreFile.of([apply_changes(collation.score, collation.likely).score.document])


def weighed_file(omr: ScoreFile, corrector: Corrector, scan: Scan) -> tuple[ScoreFile, str | None]:
    """From a corrector that weighs changes. Where `fix` would write nothing, it gives the file as it was, and why."""
    collation = propose(_in_musicxml(omr), corrector, scan)
    return (_with_likely_changes(collation), None) if collation.comparisons else (omr, _ANOTHER_PIECE)


def written_file(
    omr: ScoreFile,
    tokens: Sequence[str],
    corrected: Sequence[str],
    corrector: Corrector | None = None,
    scan: Scan | None = None,
) -> tuple[ScoreFile, str | None]:
    """As `weighed_file`, from a corrector of tokens. `tokens` are the row's, and `corrected` what became of them."""
    if omr.is_chant() or (scan is None and list(corrected) == list(tokens)):
        return omr, None
    score = _in_musicxml(omr)
    if scan is not None and not locate(score, reading_of_pages(scan)).comparisons:
        return omr, _ANOTHER_PIECE
    if list(corrected) == list(tokens):
        return omr, None
    if score.tokens != list(tokens):
        corrected = list(corrected)  # the indices that a `Correction` holds are those of the row's tokens
    try:
        collation = collation_from_tokens(score, corrector or Corrector("tokens", list), scan, first_answer=corrected)
        return _with_likely_changes(collation), None
    except OmrbenchError as error:
        return omr, str(error).removeprefix(f"{omr.name}: ").partition(". ")[0]
    except (LookupError, ValueError, ArithmeticError):  # a model's tokens need not make music, and are scored anyway
        return omr, "its tokens cannot be written as music"
