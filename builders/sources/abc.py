"""The Annotated Beethoven Corpus: correct scores in MuseScore's format."""

from pathlib import PurePosixPath

from ...notation.formats.convert import find_musescore
from ...notation.score import tokenize
from ...support.workers import parallel_map
from ..catalogue import find_work
from .source import Reading, Source

SOURCE = Source(
    name="abc",
    title="Annotated Beethoven Corpus (ABC)",
    license="CC-BY-NC-SA-4.0",
    credit="By Markus Neuwirth, Daniel Harasim, Fabian C. Moss and Martin Rohrmeier.",
    citation="M. Neuwirth, D. Harasim, F. C. Moss and M. Rohrmeier. The Annotated Beethoven Corpus (ABC): A Dataset "
    "of Harmonic Analyses of All Beethoven String Quartets. Frontiers in Digital Humanities, 2018. "
    "doi:10.3389/fdigh.2018.00016",
    repository="DCMLab/ABC",
    commit="b6b7d38500bacb30c81db7e09d8790df1a2edd46",
)


def read() -> Reading:
    find_musescore()  # before any download
    paths = list(SOURCE.checksums)
    reading = Reading()
    for path, tokens in zip(paths, parallel_map(tokenize, SOURCE.fetch(paths), "Converting ABC"), strict=True):
        name, _, movement = PurePosixPath(path).stem.partition("_")
        work = find_work(SOURCE.name, name)
        reading.pieces.append(SOURCE.piece(f"{work.id}-{int(movement)}", work, int(movement), tokens))
    return reading
