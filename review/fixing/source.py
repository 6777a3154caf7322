"""A score file as `fix` and the desk read it."""

from dataclasses import dataclass
from pathlib import Path

from ...notation.formats.convert import SCORE_SUFFIXES, read_content
from ...notation.score import Score, read_scores
from ...notation.score_file import musicxml_copy
from ...support.errors import InputError
from .marks import unmarked


def no_scores(folder: Path) -> InputError:
    return InputError(f"{folder}: holds no score files ({', '.join(SCORE_SUFFIXES)}). Give another folder.")


@dataclass(frozen=True)
class Source:
    """`scores` are its movements as MusicXML, without the marks of an earlier run, if it `had_marks`."""

    path: Path
    content: bytes
    scores: list[Score]
    had_marks: bool

    @classmethod
    def read(cls, path: Path) -> "Source":
        if path.is_dir():
            raise no_scores(path)
        content, scores = read_content(path), read_scores(path)
        if scores[0].is_chant:
            raise InputError(f"{path}: is square notation, which cannot be fixed. Use `omrbench check`.")
        scores = [musicxml_copy(score) if score.document.is_mei else score for score in scores]
        clean = list(map(unmarked, scores))
        return cls(path, content, clean, any(new is not old for new, old in zip(clean, scores, strict=True)))
