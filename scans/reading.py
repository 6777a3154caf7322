"""Reads a scan: finds each page's systems, and has the recogniser read every measure of every staff."""

import os
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ..support.errors import InputError
from ..support.progress import track
from .frame import LEFT_MARGIN, Ink
from .pages import PageSource, Paths, list_pages
from .printed import as_tokens, holds_music
from .recogniser.alphabet import Symbol
from .recogniser.decoding import tokens_of
from .scan import Measure, Page, Scan, System, boxes_of, cut_system, survey
from .sheet import Sheet
from .systems import SystemLines

if TYPE_CHECKING:
    from .recogniser.model import Recogniser

_SPACES_PER_COLUMN = 0.5
_WIDEST_GAP = 6  # staff spaces between the signs that open or close a system


def read_scan(paths: Paths, recogniser: str | os.PathLike[str] | None = None) -> Scan:
    """From a PDF, images or a folder of them. `recogniser` is a folder from `omrbench train recogniser`."""
    return _read_sources(list_pages(paths), recogniser)


def read_pages(pictures: Sequence[bytes], name: str, exact: bool = False) -> Scan:
    """From the contents of image files. `name` stands for their path, and `exact` is the recogniser's."""
    return _read_sources([PageSource(Path(name), at, False, each) for at, each in enumerate(pictures)], None, exact)


def _read_sources(sources: list[PageSource], recogniser: str | os.PathLike[str] | None, exact: bool = False) -> Scan:
    pages: list[Page] = []
    systems: list[System] = []
    reader = None
    for source, (sheet, found) in track(zip(sources, _surveys(sources), strict=True), "Reading pages", len(sources)):
        pages.append(Page(len(pages) + 1, source, sheet.page_size, sheet.to_page))
        for lines in found:
            reader = reader or replace(_load(recogniser), exact=exact)
            system = _read_system(reader, pages[-1], sheet.ink, lines)
            # Ruled paper with nothing on it is no system.
            systems += [system] * any(holds_music(tokens) for each in system.measures for tokens in each.printed)
    if not systems:
        names = dict.fromkeys((str(sources[0].path), str(sources[-1].path)))
        place = f"{' to '.join(names)}, page{f's 1 to {len(sources)}' if len(sources) > 1 else ' 1'}"
        raise InputError(
            f"{place}: no staves were found. Give upright pages of printed music on five-line staves, scanned at "
            "150 dpi or more."
        )
    return Scan(pages, systems, as_tokens([measure.printed for measure in each.measures] for each in systems))


def _load(folder: str | os.PathLike[str] | None) -> "Recogniser":
    """PyTorch takes seconds to import, which a file that is refused should not wait for."""
    from .recogniser.model import bundled_recogniser, load_recogniser

    return bundled_recogniser() if folder is None else load_recogniser(Path(folder))


def _surveys(sources: Sequence[PageSource]) -> Iterator[tuple[Sheet, list[SystemLines]]]:
    """The next page is analysed while this one is read."""
    with ThreadPoolExecutor(1) as pool:
        coming = pool.submit(survey, sources[0]) if sources else None
        for following in (*sources[1:], None):
            assert coming is not None
            surveyed = coming.result()
            coming = pool.submit(survey, following) if following else None
            yield surveyed


def _read(recogniser: "Recogniser", ink: Ink, lines: SystemLines) -> list[list[list[Symbol]]]:
    readings = iter(recogniser.symbols([crop for crops in cut_system(ink, lines) for crop in crops]))
    return [[next(readings) for _ in lines.staves] for _ in lines.edges[1:]]


def _read_system(recogniser: "Recogniser", page: Page, ink: Ink, lines: SystemLines) -> System:
    printed = _read(recogniser, ink, lines)
    edges = _without_false_measures(lines, printed)
    if len(edges) < len(lines.edges):
        lines = replace(lines, edges=edges)
        printed = _read(recogniser, ink, lines)
    measures = [Measure(boxes_of(page, lines, index), tokens) for index, tokens in enumerate(printed)]
    return System(page.number, lines, measures)


def _without_false_measures(lines: SystemLines, printed: list[list[list[Symbol]]]) -> list[list[float]]:
    """A repeat sign after the key, or a new key after the last barline, fences off a stretch with no music in it."""
    edges = list(lines.edges)
    for index in reversed(range(len(printed))):
        width = (lines.edges[index + 1][0] - lines.edges[index][0]) / lines.staves[0].space
        only_signs = sum(_holds_only_signs(symbols, width) for symbols in printed[index])
        if only_signs > len(lines.staves) / 2 and len(edges) > 2:
            del edges[index + 1]
    return edges


def _holds_only_signs(symbols: list[Symbol], width: float) -> bool:
    """A multi-measure rest is not read either, but it leaves a wide gap."""
    places = [each.column * _SPACES_PER_COLUMN - LEFT_MARGIN for each in symbols if each.is_present]
    return not holds_music(tokens_of(symbols)) and max(np.diff([0, *places, width])) < _WIDEST_GAP
