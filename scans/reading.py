"""Reads a scan: straightens each page, and gives it to the reader that suits it."""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from itertools import groupby, product
from pathlib import Path
from typing import TypeVar

import numpy as np

from ..notation.tokens.grammar import LINE_BREAK
from ..support.errors import InputError, NothingRead
from ..support.progress import track
from .choosing_pages import PageNumbers, page_numbers
from .page_cache import PageCache, ReadPage
from .pages import Pages, PageSource, list_pages
from .printed import as_tokens
from .readers.choice import Choice
from .readers.protocol import PageReading, Reader, ReadSystem
from .scan import NO_SIZE, Measure, Page, Scan, System, box_on, boxes_of
from .sheet import Sheet, prepare_sheet
from .text.recognising import network_file, read_text
from .transcribing.keys import with_keys_settled

T = TypeVar("T")
Name = str | os.PathLike[str] | None
Prepare = Callable[[PageSource], Sheet]


def read_scan(
    paths: Pages,
    recogniser: Name = None,
    *,
    reader: Name = None,
    preferred: str | None = None,
    pages: PageNumbers | None = None,
    text: bool = False,
) -> Scan:
    """From a PDF, images or a folder of them, or from the `pages` of a dataset's row.

    `reader` is a registered name, or a folder from `omrbench train recogniser-3`, as `recogniser` is. With neither,
    each page gets the reader that suits what it holds, and a printed one the `preferred` reader, if there is one.
    `pages` are those to read, as numbers from 1 or as text such as `2-5`. They keep their numbers.
    With `text`, the text of printed pages is read too, if the extra `text` is installed.
    """
    if recogniser is not None and reader is not None:
        raise InputError("--recogniser and --reader both say what to read with. Give one of them.")
    named = reader if recogniser is None else Path(recogniser)
    choice = Choice.for_print(preferred) if named is None and preferred else Choice.of(named)
    sources = list_pages(paths)
    chosen = {number: sources[number - 1] for number in page_numbers(pages, len(sources), _names_of(sources))}
    network = network_file() if text else None
    return _read_sources(
        chosen, choice, False, prepare_sheet, PageCache.of(choice, network.name if network else None), text
    )


def read_pages(
    pictures: Sequence[bytes],
    name: str,
    exact: bool = False,
    *,
    reader: Name = None,
    prepare: Prepare = prepare_sheet,
    text: bool = False,
) -> Scan:
    """From the contents of image files. `name` stands for their path. An `exact` reading is alike on any processor."""
    sources = {at + 1: PageSource(Path(name), at, False, each) for at, each in enumerate(pictures)}
    return _read_sources(sources, Choice.of(reader), exact, prepare, None, text)


def read_sheet(sheet: Sheet, reader: Reader, name: str) -> Scan:
    """The exact reading of a page that is flat and level already, with no systems if it finds none."""
    reading = reader.read(sheet, exact=True)
    placing = sheet.page_size, reading.sheet.to_page, reading.sheet.mesh, reading.sheet.is_turned_over
    page = Page(1, PageSource(Path(name), 0, False), *placing, prepare=lambda _: sheet)
    systems = with_keys_settled([_placed(page, system) for system in reading.systems])
    return Scan([page], systems, list(_tokens(systems)))


def _read_sources(
    sources: dict[int, PageSource], choice: Choice, exact: bool, prepare: Prepare, cache: PageCache | None, text: bool
) -> Scan:
    """`sources` are by page number. A page that fails gets a warning, and stops nothing unless no other has music."""
    failures: list[InputError] = []

    def looked_at(number: int) -> Callable[[], ReadPage]:
        """Gives what is left to do."""
        source = sources[number]
        key = cache.key_of(source) if cache else None
        if cache and key and (kept := cache.get(key, source, number)):
            return lambda: kept
        try:
            prepared = prepare(source)
        except InputError as error:
            failures.append(error)
            failed = _failed_page(number, source, error)
            return lambda: (failed, [])
        name = choice.name_for(prepared)

        def read() -> ReadPage:
            reading = choice.readers[name].read(prepared, exact) if name else PageReading(prepared, [])
            sheet, warnings = reading.sheet, tuple(reading.warnings)
            placing = sheet.page_size, sheet.to_page, sheet.mesh, sheet.is_turned_over
            systems = [ReadSystem(*each) for each in reading.systems]
            modern = [each.lines for each in systems if text and not each.glyphs]
            lines = tuple(read_text(sheet.ink, modern)) if modern and network_file() else None
            page = Page(number, source, *placing, name, warnings, prepare, lines)
            found = [_placed(page, each) for each in systems]
            if cache and key:
                cache.put(key, page, found)
            return page, found

        return read

    done = [finish() for finish in track(_one_ahead(looked_at, list(sources)), "Reading pages", len(sources))]
    pages, systems = [page for page, _ in done], [each for _, found in done for each in found]
    systems = with_keys_settled(systems)
    scan = Scan(pages, systems, list(_tokens(systems)))
    if not systems and failures:
        raise failures[0]
    if not systems:
        raise NothingRead(next(iter(scan.warnings), None) or _nothing_found(sources))
    return scan


def _failed_page(number: int, source: PageSource, error: InputError) -> Page:
    cause = str(error).removeprefix(f"{source}: ")
    return Page(number, source, NO_SIZE, np.eye(3)[:2], warnings=(f"{cause} The other pages were read without it.",))


def _placed(page: Page, read: ReadSystem) -> System:
    measures = [
        Measure(boxes_of(page, read.lines, at), symbols, read.markings[at] if read.markings else [])
        for at, symbols in enumerate(read.symbols)
    ]
    glyphs = (
        replace(each, box=box_on(page, np.array(list(product(each.box[::2], each.box[1::2]))))) for each in read.glyphs
    )
    return System(page.number, read.lines, measures, tuple(glyphs))


def _tokens(systems: list[System]) -> Iterator[str]:
    for is_chant, run in groupby(systems, key=lambda each: each.is_chant):
        if is_chant:
            yield from (token for each in run for token in (*each.measures[0].printed[0], LINE_BREAK))
        else:
            yield from as_tokens([measure.printed for measure in each.measures] for each in run)


def _names_of(sources: Sequence[PageSource]) -> str:
    return " to ".join(dict.fromkeys((str(sources[0].path), str(sources[-1].path))))


def _nothing_found(sources: dict[int, PageSource]) -> str:
    pages = f"pages {min(sources)} to {max(sources)}" if len(sources) > 1 else f"page {min(sources)}"
    place = f"{_names_of(list(sources.values()))}, {pages}"
    return (
        f"{place}: no staves were found. Give music on staves of five lines or four, scanned at 150 dpi or more, or "
        "in a sharp photograph that the page fills."
    )


def _one_ahead(work: Callable[[int], T], numbers: Sequence[int]) -> Iterator[T]:
    """The next page is prepared while this one is read."""
    with ThreadPoolExecutor(1) as pool:
        coming = pool.submit(work, numbers[0]) if numbers else None
        for following in (*numbers[1:], None):
            assert coming is not None
            done = coming.result()
            coming = pool.submit(work, following) if following else None
            yield done
