"""Makes a page ready for analysis: ink on even paper, flat, level, and at one size of staff."""

from dataclasses import dataclass, field, replace

import cv2
import numpy as np
from numpy.typing import NDArray

from ..support.errors import InputError
from .frame import PAGE_SPACE, Ink
from .pages import PDF_PIXELS, Grey, PageSource
from .straightening.flattening import Mesh, flatten
from .straightening.ink import darkness, resized, with_full_contrast, without_glare
from .straightening.tracing import Points, Trace, space_of, trace_either, typical

WORKING_PIXELS = 20_000_000
_LARGEST_SHEET, _LONGEST_SIDE = 60_000_000, 32_000  # OpenCV warps nothing longer
_SMALLEST_SPACE = 3.8
SURELY_A_STAFF = 30  # staff spaces of length, which a carpet's pattern does not keep up
SURELY_STAVES = 60  # staff spaces of length, which no other way of looking at the picture need be tried against


@dataclass(frozen=True, eq=False)
class Sheet:
    """`to_page` maps a point of `ink` to the page as it was loaded, whose width and height are `page_size`.

    If the page had to be flattened, the point goes through `mesh` first. Facing pages then lie one below the other.
    `spaces` are the sizes of staff space that seem to be on it, PAGE_SPACE first; there are none if nothing is ruled.
    `traces` are its staves in the pixels of the page, and `passed_over` those of a neighbour that is partly in view.
    """

    ink: Ink
    to_page: NDArray[np.float64]
    page_size: tuple[int, int]
    spaces: list[float]
    mesh: Mesh | None = field(default=None, repr=False)
    traces: list[Trace] = field(default_factory=list, repr=False)
    passed_over: list[Trace] = field(default_factory=list, repr=False)
    is_turned_over: bool = False

    @property
    def has_four_lines(self) -> bool:
        return any(each.lines == 4 for each in self.traces)

    def on_page(self, points: Points) -> Points:
        return on_page(points, self.mesh, self.to_page)

    def turned_over(self) -> "Sheet":
        """Staff lines do not say which way is up. A reader does."""
        height, width = self.ink.shape
        turned = replace(self, ink=np.asarray(cv2.flip(self.ink, -1)), is_turned_over=not self.is_turned_over)
        if self.mesh:
            return replace(turned, mesh=self.mesh.turned_over())
        return replace(turned, to_page=self.to_page @ np.array([[-1, 0, width - 1], [0, -1, height - 1], [0, 0, 1]]))


def on_page(points: Points, mesh: Mesh | None, to_page: NDArray[np.float64]) -> Points:
    """From a sheet to the page as it was loaded."""
    return np.asarray((mesh.source_of(points) if mesh else points) @ to_page[:, :2].T + to_page[:, 2])


def prepare_sheet(source: PageSource) -> Sheet:
    grey = source.load()
    dark, traces, to_page = _ruled_view(grey)
    if source.is_pdf and traces and (space := space_of(traces)) < 0.8 * PAGE_SPACE:  # a large page of small staves
        grey = source.load(min(_LARGEST_SHEET, int(PDF_PIXELS * (PAGE_SPACE / space) ** 2)))
        dark, traces, to_page = _ruled_view(grey)
    page_size = (grey.shape[1], grey.shape[0])
    if traces and _is_ornament(traces, dark):
        traces = []
    if not traces or space_of(traces) < _SMALLEST_SPACE:
        ink = with_full_contrast(dark, dark[::3, ::3])
        return Sheet(ink, to_page[:2], page_size, [], traces=[each.moved(to_page[:2]) for each in traces])
    dark, move = _levelled(dark, traces, source)
    traces = [each.moved(move[:2]) for each in traces]
    ink = ink_of(dark, traces)
    to_page = (to_page @ np.linalg.inv(move))[:2]
    # Script hides many staves of chant from the tracing, so they are flattened only if their reader needs it.
    if traces[0].lines == 4 and not _is_foreshortened(traces):
        return Sheet(ink, to_page, page_size, [PAGE_SPACE], traces=[each.moved(to_page) for each in traces])
    flat = flatten(ink, traces, lambda trace: trace.moved(to_page).nears_the_edge(page_size, 2))
    if flat.mesh:
        check_size(*flat.mesh.size, source)
        ink = flat.mesh.applied(ink)
    kept, others = ([each.moved(to_page) for each in own] for own in (flat.traces, flat.passed_over))
    return Sheet(ink, to_page, page_size, _sizes(flat.traces, flat.spaces), flat.mesh, kept, others)


def _is_ornament(traces: list[Trace], page: Ink) -> bool:
    """The hatching on a title page looks like scraps of staff, so fine that the page would be too large for them."""
    enlarged_area = page.size * (PAGE_SPACE / space_of(traces)) ** 2
    return enlarged_area > _LARGEST_SHEET and all(each.length < SURELY_A_STAFF for each in traces)


def _is_foreshortened(traces: list[Trace]) -> bool:
    changes = [np.log(each.spaces[-8:].mean() / each.spaces[:8].mean()) for each in traces]
    sizes = np.log([each.space for each in traces])
    return bool(abs(typical(traces, changes)) > 0.08 or np.ptp(np.percentile(sizes, (10, 90))) > 0.2)


def ink_of(dark: Ink, traces: list[Trace]) -> Ink:
    """With the full contrast around these staves, which are at PAGE_SPACE."""
    return without_glare(with_full_contrast(dark, *_among(dark, traces)))


def _ruled_view(grey: Grey) -> tuple[Ink, list[Trace], Points]:
    """Of the page as it is, on its side and in negative, the one with most staves; its traces; and the way back."""
    working = resized(grey, (WORKING_PIXELS / grey.size) ** 0.5) if grey.size > WORKING_PIXELS else grey
    enlarged = np.diag([grey.shape[1] / working.shape[1], len(grey) / len(working), 1])
    turned_back = np.array([[0, 1, 0], [-1, 0, len(working) - 1], [0, 0, 1]])
    views = []
    for is_negative in (False, True):
        upright = darkness(np.invert(working) if is_negative else working)
        for is_sideways in (False, True):
            dark = np.asarray(cv2.rotate(upright, cv2.ROTATE_90_CLOCKWISE), np.uint8) if is_sideways else upright
            traces = trace_either(dark)
            traces = traces if traces and _is_mostly_paper(dark, traces) else []
            views.append((dark, traces, enlarged @ turned_back if is_sideways else enlarged))
            if _evidence(traces) > SURELY_STAVES and abs(typical(traces, [each.angle for each in traces])) < 0.6:
                return views[-1]
    return max(views, key=lambda view: _evidence(view[1]))


def _evidence(traces: list[Trace]) -> float:
    """Traces of four lines have passed a harder test."""
    return sum(each.length * (4 if each.lines == 4 else 1) for each in traces)


def _is_mostly_paper(dark: Ink, traces: list[Trace]) -> bool:
    """In a negative, the spaces between the lines can be followed as if they were a staff."""
    sample = _across(dark, traces, 8, np.linspace(-2.2, 2.2, 37) * space_of(traces))
    return bool(np.percentile(sample, 40) < 0.6 * np.percentile(sample, 97))


def _across(dark: Ink, traces: list[Trace], step: int, offsets: Points) -> NDArray[np.uint8]:
    """A row for every `step`th point of the traces, with the pixels at these distances below it."""
    points = np.concatenate([each.points for each in traces])[::step].round().astype(int)
    rows = (points[:, 1:] + offsets.round().astype(int)).clip(0, len(dark) - 1)
    return np.asarray(dark[rows, points[:, :1].clip(0, dark.shape[1] - 1)])


def _among(dark: Ink, traces: list[Trace]) -> tuple[NDArray[np.uint8], float]:
    """Pixels from the staves and just around them, and how dark their middle lines are."""
    reach = 5 * PAGE_SPACE
    sample = _across(dark, traces, 3, np.arange(-reach, reach + 1.0))
    line = reach + PAGE_SPACE // 2 * (traces[0].lines % 2 == 0)
    return sample, float(np.percentile(sample[:, line - 2 : line + 3].max(1), 40))


def check_size(width: float, height: float, source: PageSource) -> None:
    if max(width, height) > _LONGEST_SIDE or width * height > _LARGEST_SHEET:
        raise InputError(
            f"{source}: is too large for the size of its staves ({width / PAGE_SPACE:,.0f} by "
            f"{height / PAGE_SPACE:,.0f} staff spaces). Cut it into pages."
        )


def _levelled(ink: Ink, traces: list[Trace], source: PageSource) -> tuple[Ink, Points]:
    """Scaled and turned, and the matrix that does that."""
    scale, degrees = PAGE_SPACE / space_of(traces), np.degrees(typical(traces, [each.angle for each in traces]))
    check_size(ink.shape[1] * scale, len(ink) * scale, source)
    scaled = resized(ink, scale)
    height, width = scaled.shape
    move = np.diag([width / ink.shape[1], height / len(ink), 1])
    if abs(degrees) < 0.15:  # following each staff does the rest, without blurring the page
        return scaled, move
    turn = np.asarray(cv2.getRotationMatrix2D((0, 0), degrees, 1), np.float64)
    corners = np.array([[0, 0], [width, 0], [0, height], [width, height]]) @ turn[:, :2].T
    turn[:, 2] = -corners.min(0)
    size = np.ptp(corners, axis=0).round().astype(int).tolist()
    check_size(size[0], size[1], source)
    return np.asarray(cv2.warpAffine(scaled, turn, size, flags=cv2.INTER_CUBIC)), np.vstack([turn, (0, 0, 1)]) @ move


def _sizes(traces: list[Trace], spaces: list[float]) -> list[float]:
    """PAGE_SPACE, and the other sizes of staff, those of the longest traces first."""
    found = [float(PAGE_SPACE)]
    for _, space in sorted(zip((each.length for each in traces), spaces, strict=True), reverse=True):
        if 0.5 < space / PAGE_SPACE < 1.8 and all(abs(space / each - 1) > 0.06 for each in found):
            found.append(space)
    return found[:5]


def thin_lines(ink: Ink) -> Ink:
    """The ink without whatever is more than half a staff space tall."""
    return np.asarray(cv2.morphologyEx(ink, cv2.MORPH_TOPHAT, np.ones((PAGE_SPACE // 2 + 1, 1), np.uint8)))


def strip_profiles(picture: Ink, strip_width: int) -> NDArray[np.float32]:
    """The mean of each row within each vertical strip, from 0 to 1, by strip."""
    padded = np.pad(picture, ((0, 0), (0, -picture.shape[1] % strip_width)))
    means = cv2.resize(padded, (padded.shape[1] // strip_width, len(padded)), interpolation=cv2.INTER_AREA)
    return np.ascontiguousarray(means.T, np.float32) / np.float32(255)
