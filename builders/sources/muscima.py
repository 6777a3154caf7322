"""MUSCIMA++: twenty pieces, copied by hand by fifty writers."""

import re
from dataclasses import dataclass
from pathlib import Path

from ...support import settings
from ...support.files import sha256_of, write_bytes
from ...support.workers import parallel_map
from .source import Piece, Reading, Source

SOURCE = Source(
    name="muscima",
    title="MUSCIMA++ 2.0",
    license="CC-BY-NC-SA-4.0",
    credit="Pages of CVC-MUSCIMA, by Alicia Fornés, Anjan Dutta, Albert Gordo and Josep Lladós, annotated under Jan "
    "Hajič jr. and Pavel Pecina.",
    citation="J. Hajič jr. and P. Pecina. The MUSCIMA++ Dataset for Handwritten Optical Music Recognition. ICDAR, "
    "2017. A. Fornés, A. Dutta, A. Gordo and J. Lladós. CVC-MUSCIMA: A Ground Truth of Handwritten Music Score Images "
    "for Writer Identification and Staff Removal. IJDAR 15(3), 2012.",
    repository="OMR-Research/muscima-pp",
    commit="9a1aa68d0ebd1169aad06621524139b944378be8",
)
# The test writers and pieces are Mayer's (2020). All that are not named are for training.
_WRITERS = dict.fromkeys((13, 17, 20, 34, 41, 49), "test") | dict.fromkeys((7, 14, 21, 28, 35, 42), "validation")
_GROSSE_FUGE = (6, 13, 15)  # a test work of the quartets' configs, which no test writer copied
_PIECES = dict.fromkeys((1, 2, 3, 5, 9, 11, 16, *_GROSSE_FUGE), "test") | {8: "validation"}


@dataclass(frozen=True)
class Copy:
    """One writer's page of one piece."""

    writer: int
    piece: int
    path: str

    @property
    def writers_split(self) -> str:
        return _WRITERS.get(self.writer, "train")

    @property
    def split(self) -> str | None:
        """None where its writer and its piece are in different splits."""
        return self.writers_split if self.writers_split == _PIECES.get(self.piece, "train") else None


def copies() -> list[Copy]:
    found = (re.search(r"W-(\d+)_N-(\d+)", path) for path in SOURCE.checksums)
    return [Copy(int(each[1]), int(each[2]), each.string) for each in found if each]


def files_of(chosen: list[Copy]) -> list[Path]:
    return SOURCE.fetch([each.path for each in chosen])


def page_file(graph: Path) -> Path:
    """The page as a picture, made from the masks and kept in the cache."""
    import cv2

    from ..muscima.graph import page_ink, read_graph

    path = settings.cache_folder() / "pages" / f"{sha256_of(graph)[:16]}.png"
    if not path.exists():
        write_bytes(path, cv2.imencode(".png", 255 - page_ink(read_graph(graph)))[1].tobytes())
    return path


def _read_copy(job: tuple[Copy, Path]) -> Piece:
    from ..muscima.graph import read_graph
    from ..muscima.staves import page_tokens, written_staves

    copy, graph = job
    work, reference = f"muscima-{copy.piece:02}", page_tokens(written_staves(read_graph(graph)))
    identity = (f"{work}-writer-{copy.writer:02}", work, None, "Unknown", SOURCE.name, SOURCE.license, copy.split or "")
    return Piece(*identity, reference, scan=page_file(graph), scan_made_from=graph)


def read() -> Reading:
    kept = [each for each in copies() if each.split]
    pieces = list(parallel_map(_read_copy, list(zip(kept, files_of(kept), strict=True)), "Reading MUSCIMA++"))
    note = f"Left out {len(copies()) - len(kept)} pages, whose writer is in one split and whose piece in another."
    return Reading(pieces, [note])
