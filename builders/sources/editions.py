"""Pages that are only measured on: piano pieces in four more editions, and photographs. No weights learn from them."""

from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from .scans import ScannedPiece
from .source import Source


def _edition(composer: str, repository: str, commit: str, licence: str = "CC-BY-NC-SA-4.0") -> Source:
    credit = "Encoded by Craig Stuart Sapp, with scans of the edition that he followed."
    citation = f"C. S. Sapp. {repository}, in Humdrum."
    return Source(composer.lower(), composer, licence, credit, citation, f"craigsapp/{repository}", commit)


EDITIONS = (
    _edition("Haydn", "haydn-piano-sonatas", "299abc8f11eed4982f9fcddf2fc519b7b50b6214"),
    _edition("Chopin", "chopin-mazurkas", "fc3a8fb6cba7fdad2183fee67853789bbfadb3a0", "none"),
    _edition("Joplin", "joplin", "ad0840eb97e89fac7e89a94325a3d7526b0dc200"),
    _edition("Scarlatti", "scarlatti-keyboard-sonatas", "8f5e5a3fb7257caa51c37038a86d1bf0e6d40738"),
)
# The page finder's thresholds were set on these, and the others are held out.
TUNED_ON = frozenset(
    {"sonata12-1", "sonata12-3", "mazurka06-1", "mazurka24-1", "mazurka41-2", "favorite", "reflection", "wallstreet"}
    | {"L001K514", "L055K330", "L064K148", "girl_merge", "tabi"}
)


def edition_pieces(edition: Source) -> list[ScannedPiece]:
    """Without L010K084, whose PDF has two pages swapped, and sonata62-2, whose encoding swaps the staves."""
    names = [PurePosixPath(path).stem for path in edition.checksums if path.endswith(".pdf")]
    return [
        ScannedPiece(name, scan, score, score, frozenset())
        for name in names
        for scan, score in [edition.fetch([f"reference-edition/{name}.pdf", f"kern/{name}.krn"])]
    ]


@dataclass(frozen=True)
class Photograph:
    """`measures` counts those of each system. There is no encoding, so they are model-labelled."""

    path: Path
    staves: int
    measures: tuple[int, ...]


_OEMER, _PI_OMR = (
    Source(name, "Pictures of pages", "none", f"From {repository}.", repository, repository, commit)
    for name, repository, commit in (
        ("oemer", "BreezeWhite/oemer", "dbe2a933d630d0f74805d717960eb259473f5978"),
        ("pi-omr", "ermineaweb/pi-omr", "0d64752602b636b9f355b65863faa2473f8a7d30"),
    )
)
_LAYOUTS = {
    "tabi": (2, (8, 6, 7, 7)),
    "girl_merge": (2, (2, 2, 3, 2, 3, 2, 2, 2, 1)),
    # A photograph, and beside it another program's attempt to straighten that, which tears some staves.
    "secret_deskew": (2, (6, 4, 3, 3, 3, 3, 3) * 2),
    "arthas": (1, (6, 7, 7, 4)),
}


def photographs() -> list[Photograph]:
    paths = [path for source in (_OEMER, _PI_OMR) for path in source.fetch(list(source.checksums))]
    return [Photograph(path, *_LAYOUTS[path.stem]) for path in paths]
