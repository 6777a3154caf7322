"""Any change, in words."""

from pathlib import Path

from ...collation.differences import Difference
from ...notation.score import Score
from .structure import StructureWords
from .symbols import Told, tell_symbols


def tell(score: Score, difference: Difference) -> Told:
    """`score` is the input."""
    source = Path(difference.reading.name).name or "the page"
    if difference.change.is_of_symbols:
        return tell_symbols(difference, source)
    return Told(StructureWords(score, difference, source).said(), [])
