"""A score of another format as MusicXML, for the outputs that need that."""

from collections.abc import Sequence

from ..notation.alignment import align
from ..notation.musicxml_writer import as_musicxml
from ..notation.score import Score, score_of
from ..notation.xmlfile import load_document


def converted(score: Score, tokens: Sequence[str]) -> tuple[Score, dict[int, int]]:
    """The score in MusicXML, and the index there of each of `tokens`, which are the score's or its movements'."""
    copy = score_of(load_document(as_musicxml(score), score.document.path))
    steps = align(tokens, copy.tokens).steps()
    return copy, {at: there for _, at, there in steps if at is not None and there is not None}
