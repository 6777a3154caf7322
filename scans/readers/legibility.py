"""Says when a page was not read well, why, and what to do. The limits were set on validation pages, made worse."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from ...notation.tokens.grammar import REGULAR_BARLINE, parse_token
from ...notation.tokens.layout import parse_tokens
from ..recogniser.alphabet import Symbol
from ..recogniser.decoding import tokens_of
from ..sheet import SURELY_A_STAFF, SURELY_STAVES, Sheet
from ..staves import StaffLines
from ..straightening.tracing import space_of, typical
from .protocol import PageReading, ReadSystem

# The mean probability of a page's notes and rests.
_LIMITS = 0.88, 0.72
_SMALL_SPACE, _SOFT_LINES = 6.5, 0.92
_SMALL_PRINT = 0.8  # of the usual size. Ossias and footnotes are left out on purpose
_LONGEST_BEAMS = 18  # staff spaces. Beams and ledger lines are followed as a staff is, but not for longer
_LONGEST_MEASURE = 12  # quarter notes


def by_sureness(reading: PageReading, sureness: float, limits: tuple[float, float], cause: str) -> PageReading:
    """Below the first limit a page is doubtful, and below the second what was read there is dropped."""
    if sureness < limits[1]:
        return replace(reading, systems=[], warnings=[f"cannot be read, {cause}"])
    return replace(reading, warnings=[f"is hard to read, so expect mistakes, {cause}"] * (sureness < limits[0]))


def judged(reading: PageReading, staves: list[StaffLines]) -> PageReading:
    """With its warnings, and without its systems if they are guesses."""
    sheet, sureness = reading.sheet, sureness_of(reading.systems) if staves else 0.0
    if not sheet.traces:
        return reading
    reading = by_sureness(reading, sureness, _LIMITS, _cause(sheet))
    if not reading.systems:
        return replace(reading, warnings=reading.warnings * surely_has_a_staff(sheet))
    is_cut = sum(each.nears_the_edge(sheet.page_size, 0.4) for each in sheet.traces) > len(sheet.traces) / 4
    warnings = {
        "some staves could not be followed, so their music is missing. Take it again, flat and evenly lit.": (
            _length_missed(sheet, staves) > SURELY_A_STAFF
        ),
        "a long stretch has no barline that could be found, so measures may be miscounted. If the page has some there, "
        "take it again, flat and in focus.": any(map(_lacks_barlines, reading.systems)),
        "staves run to the edge of the picture, so music may be cut off. Take it again with its margins.": is_cut,
        "a narrow strip of staves beside the page was passed over. If that is music to read, give it a picture of its "
        "own.": bool(sheet.passed_over),
    }
    return replace(reading, warnings=reading.warnings + [text for text, applies in warnings.items() if applies])


def surely_has_a_staff(sheet: Sheet) -> bool:
    """Blur hides that a staff is ruled, but no column of text is as long as one."""
    return any(each.length > (SURELY_A_STAFF if each.is_ruled else SURELY_STAVES) for each in sheet.traces)


def _length_missed(sheet: Sheet, staves: list[StaffLines]) -> float:
    """In staff spaces: of what was traced on the page, and lies on none of the staves that were found."""
    places = [(np.arange(staff.left, staff.right, staff.space), staff) for staff in staves]
    found = sheet.on_page(np.concatenate([np.column_stack([xs, staff.middle_at(xs)]) for xs, staff in places]))
    missed, smallest = 0.0, _SMALL_PRINT * space_of(sheet.traces)
    for trace in (trace for trace in sheet.traces if trace.length > _LONGEST_BEAMS and trace.space > smallest):
        distances = np.linalg.norm(trace.points[::16, None] - found, axis=2).min(1)
        missed += trace.length * float(np.mean(distances > 3 * trace.space))
    return missed


def _symbols(systems: list[ReadSystem]) -> Iterator[Symbol]:
    return (each for system in systems for staves in system.symbols for symbols in staves for each in symbols)


def sureness_of(systems: list[ReadSystem]) -> float:
    return sureness_among(_symbols(systems))


def sureness_among(symbols: Iterable[Symbol]) -> float:
    timed = [(each.presence, each.probability) for each in symbols if parse_token(each.text).kind in ("note", "rest")]
    if not timed:
        return 1.0
    presence, probability = np.array(timed).T
    return float(np.average(probability, weights=presence))


def _lacks_barlines(system: ReadSystem) -> bool:
    return any(all(_written_length(symbols) > _LONGEST_MEASURE for symbols in staves) for staves in system.symbols)


def _written_length(symbols: list[Symbol]) -> float:
    """In quarter notes."""
    tokens = [each for each in tokens_of(symbols) if not each.startswith(("barline.", "timeSig."))]
    return parse_tokens([*tokens, REGULAR_BARLINE]).measures[0].length


def _cause(sheet: Sheet) -> str:
    if sheet.has_four_lines:
        return "because its staves have four lines. For square notation, leave out --reader."
    if space_of(sheet.traces) < _SMALL_SPACE:
        return (
            f"because its staves are only {4 * space_of(sheet.traces):.0f} pixels high. Scan it at 300 dpi, or take "
            "the photograph from closer and send it at full size."
        )
    if typical(sheet.traces, [each.depth for each in sheet.traces]) < _SOFT_LINES:
        return "because it is blurred. Take it again in focus, and in more light."
    return (
        "because its symbols are unclear: it may be handwritten, worn or out of focus. Give a sharp picture, and for "
        "handwriting try --reader handwriting."
    )
