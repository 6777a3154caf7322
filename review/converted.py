"""A score of another format as MusicXML, for the outputs that need that."""

from collections.abc import Sequence

from ..notation.comparing.alignment import align
from ..notation.formats.xmlfile import load_document
from ..notation.musicxml.writer import as_musicxml
from ..notation.score import Score, score_of


def converted(score: Score, tokens: Sequence[str]) -> tuple[Score, dict[int, int]]:
    """The score in MusicXML, and the index there of each of `tokens`, which are the score's or its movements'."""
    copy = score_of(load_document(as_musicxml(score), score.document.path))
    steps = align(tokens, copy.tokens).steps()
    return copy, {at: there for _, at, there in steps if at is not None and there is not None}
