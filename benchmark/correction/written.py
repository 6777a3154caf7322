"""The file that `omrbench fix` would write from a corrector's tokens."""

from collections.abc import Sequence

from ...notation.editing.version import Version
from ...notation.score_file import ScoreFile, musicxml_copy
from ...scans.collation.differing import collation_of
from ...scans.scan import Scan
from ...support.errors import OmrbenchError
from ..correctors import Corrector
from .fixer import Fixer


def written_file(
    omr: ScoreFile,
    tokens: Sequence[str],
    corrected: Sequence[str],
    corrector: Corrector | None = None,
    scan: Scan | None = None,
) -> tuple[ScoreFile, str | None]:
    """`tokens` are the row's, and `corrected` what became of them. A `corrector` that repeats is run again.

    Where `fix` would write nothing, it gives the file as it was, and why.
    """
    if omr.is_chant():
        return omr, None
    if scan is not None and not collation_of(tokens, scan).structure.is_same_piece:
        return omr, "it takes the pages for those of another piece"
    if list(corrected) == list(tokens):
        return omr, None
    score = omr.score()
    if score.document.is_mei:
        score = musicxml_copy(score)
    if score.tokens != list(tokens):
        corrected = list(corrected)  # the indices that a `Correction` holds are those of the row's tokens
    try:
        fixer = Fixer(Version(score), corrector or Corrector("tokens", list), scan, first_answer=corrected)
        return ScoreFile.of([fixer.run().score.document]), None
    except OmrbenchError as error:
        return omr, str(error).removeprefix(f"{omr.name}: ").partition(". ")[0]
    except (LookupError, ValueError, ArithmeticError):  # a model's tokens need not make music, and are scored anyway
        return omr, "its tokens cannot be written as music"
