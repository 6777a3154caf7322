"""Each system of a scan as a straight picture, and where its measures and notes are in that."""

import io
import threading
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import numpy as np
from PIL import Image

from ...scans.page_cache import PageCache
from ...scans.scan import Page, Place, Scan
from ...scans.transcribing.chords import place_of
from ...scans.transcribing.events import Origin
from ...support.errors import OmrbenchError

Box = tuple[float, float, float, float]  # left, top, right and bottom
_SIDE, _ABOVE, _BELOW = 3, 7, 7  # staff spaces around a system
_TO_THE_CENTRE = 0.5  # staff spaces, from where a symbol is read
_MIDDLE_LINE = 4  # as a position on the staff
_SHADES = 16


class Strips:
    """Threads may share it. A page takes a while to straighten, so `prepared_meanwhile` does that ahead of time."""

    def __init__(self, scan: Scan) -> None:
        self.scan = scan
        self._pictures: dict[int, bytes] = {}
        self._systems = defaultdict[int, list[int]](list)  # by page
        for index, system in enumerate(scan.systems):
            self._systems[system.page].append(index)
        self._cache = PageCache.for_pictures()
        self._locks = {page: threading.Lock() for page in self._systems}

    @contextmanager
    def prepared_meanwhile(self) -> Iterator[None]:
        stop = threading.Event()
        worker = threading.Thread(target=self._prepare_all, args=(stop,))
        worker.start()
        try:
            yield
        finally:
            stop.set()
            worker.join()

    def _prepare_all(self, stop: threading.Event) -> None:
        for systems in self._systems.values():
            if stop.is_set():
                return
            with suppress(OmrbenchError):  # it fails again when it is asked for, and is reported then
                self.picture(systems[0])

    def picture(self, system: int) -> bytes:
        """As a PNG file."""
        number = self.scan.systems[system].page
        with self._locks[number]:
            if system not in self._pictures:
                self._pictures |= self._pictures_on(self.scan.page(number))
        return self._pictures[system]

    def _pictures_on(self, page: Page) -> dict[int, bytes]:
        """They are kept beside the page's reading, so that a review that goes on has them at once."""
        systems, cache = self._systems[page.number], self._cache
        source = cache.key_of(page.source) if cache else None
        keys = {index: f"{source} {page.is_turned_over} {self._frame(index)}" for index in systems}
        kept = {index: picture for index in systems if cache and source and (picture := cache.blobs.get(keys[index]))}
        if len(kept) == len(systems):
            return kept
        sheet = page.prepare(page.source)
        ink = Image.fromarray((sheet.turned_over() if page.is_turned_over else sheet).ink)
        pictures = {index: _png(ink.crop(self._frame(index))) for index in systems}
        if cache and source:
            for index, picture in pictures.items():
                cache.blobs.put(keys[index], picture)
        return pictures

    def _frame(self, system: int) -> tuple[int, int, int, int]:
        """On its page's sheet."""
        staves, space = self.scan.systems[system].lines.staves, self.space(system)
        left, right = min(staff.left for staff in staves), max(staff.right for staff in staves)
        ends = np.array([left, right])
        top, bottom = staves[0].middle_at(ends).min() - 2 * space, staves[-1].middle_at(ends).max() + 2 * space
        return (
            round(left - _SIDE * space),
            round(top - _ABOVE * space),
            round(right + space),
            round(bottom + _BELOW * space),
        )

    def space(self, system: int) -> float:
        return float(max(staff.space for staff in self.scan.systems[system].lines.staves))

    def size(self, system: int) -> tuple[int, int]:
        left, top, right, bottom = self._frame(system)
        return right - left, bottom - top

    def box(self, place: Place) -> Box:
        """Of the staff's lines in that measure."""
        lines, (left, top, _, _) = self.scan.systems[place.system].lines, self._frame(place.system)
        staff = lines.staves[place.staff]
        start, stop = (float(edge[place.staff]) for edge in lines.edges[place.measure : place.measure + 2])
        middle, half = float(staff.middle_at((start + stop) / 2)) - top, 2 * float(staff.space)
        return start - left, middle - half, stop - left, middle + half

    def point(self, origin: Origin) -> tuple[float, float] | None:
        """Where a note or a rest was read. None for one that is not printed."""
        staff = origin.measure.staves[origin.staff].staff
        if staff is None or not origin.chord.is_printed:
            return None
        left, top, _, bottom = self.box(Place(origin.measure.system, origin.measure.index, staff))
        space, symbol = (bottom - top) / 4, origin.head.symbol if origin.head else origin.chord.symbol
        position = origin.head.position if origin.head else _MIDDLE_LINE
        return left + (place_of(symbol) + _TO_THE_CENTRE) * space, bottom - position * space / 2


def _png(ink: Image.Image) -> bytes:
    step = 255 // (_SHADES - 1)
    shades = ink.point(lambda darkness: round((255 - darkness) / step))
    shades.putpalette([shade * step for shade in range(_SHADES) for _ in range(3)])
    content = io.BytesIO()
    shades.save(content, "PNG", bits=4, compress_level=1)
    return content.getvalue()
