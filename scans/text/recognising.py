"""Reads rows of letters with the recognition network that RapidOCR ships, which is PaddleOCR's.

Only that file is used, in ONNX Runtime. RapidOCR's own code is never run, so nothing is ever downloaded.
"""

import unicodedata
from bisect import bisect_right
from collections.abc import Sequence
from functools import cache
from importlib.util import find_spec
from itertools import groupby, pairwise
from pathlib import Path
from typing import Any, NamedTuple

import cv2
import numpy as np
from numpy.typing import NDArray

from ...support.graphs import onnx_runtime
from ...support.workers import in_threads
from ..frame import Ink
from ..systems import SystemLines
from .finding import ABOVE_BASELINE, BELOW_BASELINE, Row, Stretch, find_rows
from .lines import TextLine, Word

HOW_TO_INSTALL = 'run `pip install ".[text]"` in omrbench\'s folder'
_HEIGHT, _STRIDE = 48, 8  # of the network's input, and its pixels for each output
_NARROWEST_SPACE = 3  # pixels of the sheet
_GAP = 18  # pixels of the input, between two stretches
_SIGNS = "♭♯♮°øΔ“”„…\u2018\u2019\u2013\u2014"


class _Letter(NamedTuple):
    text: str
    x: float
    probability: float


def network_file() -> Path | None:
    """None if the extra is not installed."""
    package = find_spec("rapidocr")
    found = sorted(Path(package.origin).parent.glob("models/*_rec_*.onnx")) if package and package.origin else []
    return found[-1] if found else None


@cache
def _network() -> tuple[Any, list[str], NDArray[np.intp]]:
    """With the characters that Latin scripts need, the blank first, and the output of each."""
    runtime = onnx_runtime()
    options = runtime.SessionOptions()
    options.intra_op_num_threads, options.log_severity_level, options.enable_mem_pattern = 1, 4, False
    session = runtime.InferenceSession(str(network_file()), options, ["CPUExecutionProvider"])
    characters = ["", *session.get_modelmeta().custom_metadata_map["character"].splitlines(), " "]
    wanted = [at for at, each in enumerate(characters) if each <= "~" or each in _SIGNS or _is_latin(each)]
    return session, [characters[at] for at in wanted], np.array(wanted)


def _is_latin(character: str) -> bool:
    return len(character) == 1 and character < "\u0180" and unicodedata.name(character, "").startswith("LATIN")


def read_text(ink: Ink, systems: Sequence[SystemLines]) -> list[TextLine]:
    """From the top of the sheet down."""
    rows, labels = find_rows(ink, systems)
    if rows:
        _network()
    lines = in_threads(lambda row: _read_row(row, ink, labels), rows)
    return sorted((line for line in lines if line.words), key=lambda line: line.baseline)


def _picture_of(stretch: Stretch, row: Row, ink: Ink, labels: NDArray[np.int32]) -> Ink:
    """Its own ink alone, at the network's height."""
    baseline = row.baseline_at(stretch.left)
    top, bottom = round(baseline - ABOVE_BASELINE * row.size), round(baseline + BELOW_BASELINE * row.size)
    rows, columns = np.arange(top, bottom).clip(0, len(ink) - 1), slice(max(stretch.left - 1, 0), stretch.right + 1)
    own = np.isin(labels[rows, columns], [blot.label for blot in stretch.blots])
    picture = ink[rows, columns] * cv2.dilate(own.view(np.uint8), np.ones((5, 5), np.uint8))
    width = max(round(picture.shape[1] * _HEIGHT / len(picture)), 1)
    return np.asarray(cv2.resize(picture, (width, _HEIGHT), interpolation=cv2.INTER_CUBIC), np.uint8)


def _read_row(row: Row, ink: Ink, labels: NDArray[np.int32]) -> TextLine:
    """Its stretches are moved close together, which makes the picture short and like ordinary text."""
    gap, pictures = np.zeros((_HEIGHT, _GAP), np.uint8), [_picture_of(each, row, ink, labels) for each in row.stretches]
    starts = np.cumsum([_GAP, *(picture.shape[1] + _GAP for picture in pictures[:-1])]).tolist()
    by_stretch: list[list[_Letter]] = [[] for _ in pictures]
    for letter in _letters(np.hstack([gap, *(each for picture in pictures for each in (picture, gap))])):
        at = max(bisect_right(starts, letter.x + _GAP / 2) - 1, 0)
        stretch = row.stretches[at]
        x = stretch.left + (letter.x - starts[at]) * (stretch.right - stretch.left) / pictures[at].shape[1]
        by_stretch[at].append(letter._replace(x=x))
    words = [
        word for stretch, letters in zip(row.stretches, by_stretch, strict=True) for word in _words(letters, stretch)
    ]
    return TextLine(tuple(words), row.baseline_at(row.stretches[0].left), float(row.size), row.is_framed, row.bracket)


def _letters(picture: Ink) -> list[_Letter]:
    session, characters, outputs = _network()
    grey = 1 - picture.astype(np.float32) / 127.5
    batch = np.repeat(grey[None, None], 3, axis=1)
    chances = session.run(None, {session.get_inputs()[0].name: batch})[0][0][:, outputs]
    letters = []
    for best, run in groupby(enumerate(chances.argmax(1).tolist()), key=lambda entry: entry[1]):
        steps = [step for step, _ in run]
        if best:
            x = (steps[0] + steps[-1] + 1) / 2 * _STRIDE
            letters.append(_Letter(characters[best], x, float(chances[steps, best].max())))
    return letters


def _gap_in(letters: Sequence[_Letter], stretch: Stretch) -> int:
    """The index of the letter after a gap that is clearly wider than the others, or 0."""
    gaps, reach = [], stretch.blots[0].right
    for blot in stretch.blots[1:]:
        gaps += [(blot.left - reach, blot.left)] * (letters[0].x < blot.left < letters[-1].x)
        reach = max(reach, blot.right)
    (widest, x), (second, _) = sorted([*gaps, (0, 0), (0, 0)], reverse=True)[:2]
    return sum(letter.x < x for letter in letters) if widest >= max(2 * second, _NARROWEST_SPACE) else 0


def _words(letters: Sequence[_Letter], stretch: Stretch) -> list[Word]:
    runs = [list(run) for is_space, run in groupby(letters, key=lambda each: each.text == " ") if not is_space]
    edges = [(first[-1].x + second[0].x) / 2 for first, second in pairwise(runs)]
    words = [
        Word(
            "".join(each.text for each in run),
            left,
            right,
            min(each.probability for each in run),
            "",
            _gap_in(run, stretch),
        )
        for run, left, right in zip(runs, [stretch.left, *edges], [*edges, stretch.right], strict=False)
    ]
    return [*words[:-1], *(word._replace(is_followed_by=stretch.is_followed_by) for word in words[-1:])]
