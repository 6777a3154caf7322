"""OMR-NED, as musicdiff works it out: its edits, over the symbols of both scores. It counts text and markings too."""

import copy
import sys
import tempfile
import warnings
from collections.abc import Sequence
from contextlib import redirect_stderr, redirect_stdout
from importlib.util import find_spec
from io import StringIO
from pathlib import Path
from types import SimpleNamespace
from typing import Any, NamedTuple

from ...notation.score_file import ScoreFile
from ...support.errors import UnavailableError
from ...support.workers import parallel_map

# musicdiff recurses once for each measure of both scores, and a few frames deep each time.
_RECURSION_LIMIT = 100_000


class NedCounts(NamedTuple):
    """Numbers for one piece, or arrays for many resamples."""

    omr_edits: Any
    omr_symbols: Any


def require_musicdiff() -> None:
    if find_spec("musicdiff") is None:
        raise UnavailableError(
            'OMR-NED needs musicdiff. In omrbench\'s folder, run `pip install ".[musicdiff]"`, or leave out --omr-ned.'
        )


def ned_counts(pairs: Sequence[tuple[ScoreFile | None, ScoreFile]]) -> list[NedCounts | None]:
    """Of each file and its reference. None where musicdiff cannot read the reference.

    A file that is missing, or that it cannot read or compare, is wholly wrong.
    """
    require_musicdiff()
    # Never in this process, since it changes how music21 reads Humdrum and MEI.
    return list(parallel_map(_count, pairs, "Measuring OMR-NED", isolated=True))


def _count(pair: tuple[ScoreFile | None, ScoreFile]) -> NedCounts | None:
    import converter21
    from music21.metadata import Metadata
    from musicdiff import comparison

    converter21.register()
    if not hasattr(Metadata, "_convertValue"):  # converter21 4.0 reads a file's header with a name that music21 dropped
        Metadata._convertValue = staticmethod(Metadata.convertValue)  # type: ignore[attr-defined]
    sys.setrecursionlimit(_RECURSION_LIMIT)
    # It copies each list of edits with all its music, which takes hours on a very wrong file. The list is enough.
    comparison.copy = SimpleNamespace(copy=copy.copy, deepcopy=lambda found: (copy.copy(found[0]), found[1]))
    with warnings.catch_warnings(action="ignore"), redirect_stdout(StringIO()), redirect_stderr(StringIO()):
        reference = _annotated(pair[1], is_reference=True)
        if reference is None:
            return None
        wholly_wrong = NedCounts(reference.notation_size(), reference.notation_size())
        file = None if pair[0] is None else _annotated(pair[0], is_reference=False)
        if file is None:
            return wholly_wrong
        try:
            _, edits = comparison.Comparison.annotated_scores_diff(file, reference)
        except Exception:  # the library has no error of its own
            return wholly_wrong
        return NedCounts(edits, file.notation_size() + reference.notation_size())


def _annotated(file: ScoreFile, is_reference: bool) -> Any:
    """As musicdiff reads the two sides when it scores a folder. None if it cannot."""
    import music21
    from musicdiff.annotation import AnnScore

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, f"score{file.suffix}")
        path.write_bytes(file.content)
        try:
            parsed = music21.converter.parse(path, forceSource=True, acceptSyntaxErrors=not is_reference)
            return AnnScore(parsed.scores[0] if isinstance(parsed, music21.stream.Opus) else parsed)
        except Exception:  # music21 and converter21 raise errors of many kinds
            return None
