"""One piece's score file, held in memory."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from ..support.errors import InputError
from .formats.convert import documents_in, open_documents, read_content
from .formats.xmlfile import Document, load_document
from .mei.neumes import is_square_notation
from .musicxml.splicing import joined
from .musicxml.writer import as_musicxml
from .score import Score, score_of

_DECLARATION = b'<?xml version="1.0" encoding="UTF-8"?>\n'


@dataclass(frozen=True)
class ScoreFile:
    """`name` stands for it in messages, and its suffix tells the format. It opens with no other file or program."""

    name: str
    content: bytes

    @classmethod
    def read(cls, path: Path) -> "ScoreFile":
        """Humdrum and ABC notation are kept as they are written, and are not looked at until they are opened."""
        if path.suffix.lower() in (".krn", ".kern", ".hmd", ".abc"):
            return cls(str(path), read_content(path))
        return cls.of(open_documents(path))

    @classmethod
    def of(cls, documents: Sequence[Document]) -> "ScoreFile":
        """Several movements are joined in order."""
        document = documents[0] if len(documents) == 1 else joined([in_musicxml(each) for each in documents])
        suffix = ".mei" if document.is_mei else ".musicxml"
        return cls(str(document.path.with_suffix(suffix)), _DECLARATION + document.xml.lstrip())

    @property
    def suffix(self) -> str:
        return Path(self.name).suffix.lower()

    def document(self) -> Document:
        documents = documents_in(self.content, Path(self.name))
        return documents[0] if len(documents) == 1 else ScoreFile.of(documents).document()

    def score(self) -> Score:
        return score_of(self.document())

    def is_chant(self) -> bool:
        return self.suffix == ".mei" and is_square_notation(self.document().root)

    def as_musicxml(self) -> "ScoreFile":
        return ScoreFile.of([in_musicxml(self.document())])


def in_musicxml(document: Document) -> Document:
    return musicxml_copy(score_of(document)).document if document.is_mei else document


def musicxml_copy(score: Score) -> Score:
    """Of a score that was read from MEI, Humdrum or ABC notation. It keeps what has tokens, and the lyrics."""
    original = score.document
    if score.is_chant:
        raise InputError(f"{original.path}: is square notation, which MusicXML cannot hold. Use its MEI.")
    document = load_document(as_musicxml(score), original.path)
    copy = score_of(replace(document, warnings=original.warnings, converted_from=original.converted_from or "MEI"))
    copy.movement = score.movement
    return copy
