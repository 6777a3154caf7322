"""What the collator learns from: real errors beside their pages, and made-up ones beside real and engraved pages."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import cv2
import numpy as np
from numpy.typing import NDArray

from ...baselines.networks.neural import NetworkDetector
from ...builders.generators import corrupted_tokens
from ...builders.generators.stream import Stream
from ...builders.pages import RELEASED_READER
from ...builders.rows import Row
from ...builders.sources import lieder
from ...notation.formats.xmlfile import load_document
from ...notation.score import read_score, score_of
from ...notation.tokens.classes import label_pair
from ...notation.tokens.layout import parse_tokens
from ...notation.tokens.transpose import moved
from ...scans.drawing.engraver.drawing import draw_page
from ...scans.drawing.engraver.excerpts import cut_excerpt
from ...scans.drawing.engraver.wear import wear
from ...scans.reading import read_pages
from ...scans.scan import Scan
from ...support.errors import InputError
from ...support.progress import track
from ..collation.comparison import NOT_COMPARED, compare
from .evidence import evidence

_MEASURES_ON_PAGE = 24
_WEAR = 1.7  # at which the recogniser goes wrong about as often as on an edition that it has not seen
_RATES = (0.05, 0.15, 0.3, 0.6, 1.0)
_MOVED_SHARES = (0.0, 0.0, 0.01, 0.05)


@dataclass(frozen=True)
class Example:
    """`targets` are 1 for an error, 0 for a right token and -1 where there is no telling."""

    columns: NDArray[np.float32]
    targets: NDArray[np.int8]


def example_of(row: Row, scan: Scan, proofreader: NetworkDetector) -> Example:
    columns = evidence(compare(row["tokens"], scan), proofreader)
    return Example(columns, np.where(row["scored"], row["labels"], -1).astype(np.int8))


def with_moved_notes(tokens: Sequence[str], share: float, stream: Stream) -> list[str]:
    """Moves this share of the notes by a step, each with its own marks, which leaves good music."""
    layout, changed = parse_tokens(tokens), list(tokens)
    for moment in (moment for measure in layout.measures for moment in measure.moments) if share else ():
        positions = [layout.tokens[at].position for at in moment.notes]
        for at in moment.notes:
            position, steps = layout.tokens[at].position, stream.pick((-1, 1))
            if position is not None and stream.chance(share) and position + steps not in positions:
                for other in range(moment.start, moment.stop) if len(positions) == 1 and stream.chance(0.5) else [at]:
                    changed[other] = moved(layout.tokens[other], [position], steps)
    return changed


def made_up_row(reference: list[str], stream: Stream, is_clean: bool) -> Row:
    tokens = reference
    if not is_clean:
        tokens = with_moved_notes(tokens, stream.pick(_MOVED_SHARES), stream)
        if tokens == reference or stream.chance(0.5):
            tokens = corrupted_tokens(tokens, stream.pick(("varied", "structured")), stream, stream.pick(_RATES))
    labelling = label_pair(tokens, reference, NOT_COMPARED)
    return {"tokens": tokens, "labels": labelling.labels, "scored": labelling.scored}


def engraved_songs(split: str, count: int, seed: int) -> Iterator[tuple[list[str], Scan]]:
    """A page of each of some songs, with wear that goes past what the recogniser learned from."""
    paths = lieder.paths_in(split)
    random = np.random.default_rng([seed, count])
    for path in track(
        lieder.SOURCE.fetch(paths[1 :: max(1, len(paths) // count)][:count]), "Engraving and reading songs"
    ):
        root = read_score(path).document.root
        start = int(random.integers(max(1, len(root.findall("part[1]/measure")) - _MEASURES_ON_PAGE)))
        xml = cut_excerpt(root, start, start + _MEASURES_ON_PAGE, random, quicken=random.random() < 0.15)
        if page := draw_page(xml, random):
            picture = cv2.imencode(".png", 255 - wear(page[1], random, _WEAR))[1].tobytes()
            try:
                yield (
                    score_of(load_document(xml, Path(path))).tokens,
                    read_pages([picture], path.stem, reader=RELEASED_READER),
                )
            except InputError:  # worn past finding its staves
                continue
