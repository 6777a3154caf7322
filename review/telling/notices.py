"""Differences that are no errors, and what was not compared, in words."""

from collections.abc import Sequence

from ...collation.notices import (
    Notice,
    NotScanned,
    PageOrder,
    PartOfScore,
    RepeatedPage,
    Transposed,
    UnscannedStaves,
)
from ...collation.readings import Reading
from ...notation.score import Score
from ...scans.scan import Scan
from ...scans.text.recognising import HOW_TO_INSTALL, network_file
from ..wording import listed
from .markings import PLURALS
from .measures import measures_named

_NEVER_COMPARED = ("fingerings",)
_INTERVALS = ("unison", "second", "third", "fourth", "fifth", "sixth", "seventh")
_MAJOR = (0, 2, 4, 5, 7, 9, 11)


def not_compared(readings: Sequence[Reading]) -> list[str]:
    """What none of them tells of."""
    told = {kind for reading in readings for kind in reading.marking_kinds}
    return [*(name for kind, name in PLURALS.items() if kind not in told), *_NEVER_COMPARED]


def text_notice(scan: Scan) -> list[str]:
    """One sentence, if the extra is lacking."""
    lacking = f"The page's lyrics, chord symbols and other text were not read. For those, {HOW_TO_INSTALL}."
    return [lacking] * (not scan.has_text and not scan.is_chant and network_file() is None)


def tell_notices(score: Score, notices: Sequence[Notice], unmatched: Sequence[int]) -> list[str]:
    """A sentence for each kind. `unmatched` are the measures that have no counterpart on the page, for any reason."""
    unscanned = sorted(measure for each in notices if isinstance(each, NotScanned) for measure in each.measures)
    said = [_of_notice(score, notice) for notice in notices if not isinstance(notice, NotScanned)]
    if unscanned:
        where = measures_named(score, unscanned)
        said.append(f"The scan shows only part of the piece: the file is judged without it at {where}.")
    if others := sorted(set(unmatched) - set(unscanned)):
        where = measures_named(score, others)
        said.append(f"The page could not be matched or read at {where}, so the file is judged without it there.")
    return said


def _of_notice(score: Score, notice: Notice) -> str:
    def names(staves: Sequence[int]) -> str:
        return listed([score.staff_names[staff] for staff in staves if staff < len(score.staves)] or ["a new staff"])

    match notice:
        case PageOrder(pages):
            return f"The scan's pages are out of order, and were compared in the order {', '.join(map(str, pages))}."
        case RepeatedPage(page, twin):
            first, second = sorted((page, twin))
            return f"Page {second} of the scan shows the same music as page {first}. One of them was passed over."
        case PartOfScore(staves, count):
            own = f"{'staff' if len(staves) == 1 else 'staves'} {listed([str(staff + 1) for staff in staves])}"
            return f"The file is a part of the score on the page, and was compared with {own} of its {count}."
        case UnscannedStaves(staves):
            return f"The scan shows only some of the parts: the file is judged without it in {names(staves)}."
        case Transposed(staves, steps, semitones):
            whose = "The file" if len(staves) == len(score.staves) else f"In {names(staves)}, the file"
            return (
                f"{whose} is written {_interval(steps, semitones)} the page, as a file at concert pitch is beside a "
                "transposed part, and the comparison allows for that."
            )
    return "The file has its staves in another order than the page, and each was compared with its own."


def _interval(steps: int, semitones: int) -> str:
    """With its direction."""
    octaves, step = divmod(abs(steps), 7)
    excess = abs(semitones) - 12 * octaves - _MAJOR[step]
    quality = {0: "major ", -1: "minor "}.get(excess, "") if step in (1, 2, 5, 6) else ""
    name = {"major second": "tone", "minor second": "semitone"}.get(whole := quality + _INTERVALS[step], whole)
    parts = ["an octave" if octaves == 1 else f"{octaves} octaves"] * bool(octaves) + [f"a {name}"] * bool(step)
    return f"{' and '.join(parts)} {'above' if steps > 0 else 'below'}"
