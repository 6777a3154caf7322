"""Sixteen pages of the Salzinnes Antiphonal as separated layers of ink: the neumes, and the staff lines."""

from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath

from ...support import settings
from ...support.files import sha256_of, write_bytes
from ...support.workers import parallel_map
from . import salzinnes
from .source import Reading, Source

SOURCE = Source(
    name="salzinnes-layers",
    title="Salzinnes Antiphonal, layers and classified glyphs",
    license="MIT",
    credit="Separated into layers, and their glyphs classified, by people at DDMAL.",
    citation="DDMAL. xml-parse-glyph-img. McGill University.",
    repository="DDMAL/xml-parse-glyph-img",
    commit="bcb80526c6ba3e16b709105d5e283f0e6fd51b64",
)
# The number of the folio whose recto each layer shows.
_FOLIOS = {9: 4, 10: 3, 11: 5, 12: 6, 13: 7, 14: 1} | {n: n - 7 for n in range(15, 21)}
_FOLIOS |= {n: n - 10 for n in range(24, 28)}
_REPEATS_A_TEST_CHANT = "003r"
# `salzinnes` has no validation page with layers, so the reader keeps these two of its train pages to choose on.
_HELD_OUT = ("011r", "012r")


@dataclass(frozen=True)
class Leaf:
    name: str
    folio: str

    @property
    def split(self) -> str | None:
        """For the reader."""
        if self.folio == _REPEATS_A_TEST_CHANT:
            return None
        return "validation" if self.folio in _HELD_OUT else salzinnes.split_of(self.folio)

    def layers(self) -> list[Path]:
        """The neumes, then the staff lines."""
        return SOURCE.fetch([f"layer/CF/{self.name}/{self.name}_{each}.png" for each in (1, 2)])

    def classified(self) -> Path | None:
        path = f"xml/{self.name}-position-updated.xml"
        return SOURCE.fetch([path])[0] if path in SOURCE.checksums else None

    def reviewed(self) -> Path:
        paths = salzinnes.REVIEWED.checksums
        return salzinnes.REVIEWED.fetch([each for each in paths if PurePosixPath(each).stem.endswith(self.folio)])[0]


def leaves(split: str | None = None) -> list[Leaf]:
    every = sorted((Leaf(f"CF-{n:03}", f"{folio:03}r") for n, folio in _FOLIOS.items()), key=lambda each: each.folio)
    return [each for each in every if split in (None, each.split)]


def page_file(layers: list[Path]) -> Path:
    """Both layers in one grey picture, kept in the cache."""
    import cv2

    from ...scans.pages import list_pages

    path = settings.cache_folder() / "pages" / f"{sha256_of(layers[0])[:16]}.png"
    if not path.exists():
        neumes, lines = (list_pages(each)[0].load() for each in layers)
        write_bytes(path, cv2.imencode(".png", cv2.min(neumes, lines))[1].tobytes())
    return path


def read() -> Reading:
    pieces = {piece.id: piece for piece in salzinnes.read().pieces}
    kept = {name: leaf.layers() for leaf in leaves() if (name := f"salzinnes-{leaf.folio}") in pieces}
    pages = parallel_map(page_file, list(kept.values()), "Joining the layers")
    return Reading(
        [
            replace(pieces[name], scan=page, scan_made_from=tuple(layers))
            for (name, layers), page in zip(kept.items(), pages, strict=True)
        ],
        [f"Left out folio {each.folio}, as `salzinnes` does." for each in leaves() if each.split is None],
    )
