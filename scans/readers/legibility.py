"""Says when a page was not read well, why, and what to do. The limits were set on validation pages, made worse."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from ...notation.tokens.grammar import parse_token
from ..recogniser.alphabet import Symbol
from ..sheet import SURELY_A_STAFF, Sheet
from ..staves import StaffLines
from ..straightening.tracing import length_traced, space_of, typical
from .counting import length_of
from .protocol import PageReading, ReadSystem

# The mean probability of a page's notes and rests.
_LIMITS = 0.88, 0.72
_SMALL_SPACE, _SOFT_LINES = 6.5, 0.92
_FOUND_SHARE = 0.93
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
    found = sum((staff.right - staff.left) / staff.space for staff in staves)
    is_cut = sum(each.nears_the_edge(sheet.page_size, 0.4) for each in sheet.traces) > len(sheet.traces) / 4
    warnings = {
        "some staves could not be followed, so their music is missing. Take it again, flat and evenly lit.": (
            found < _FOUND_SHARE * length_traced(sheet.traces)
        ),
        "a long stretch has no barline that could be found, so measures may be miscounted. If the page has some there, "
        "take it again, flat and in focus.": any(map(_lacks_barlines, reading.systems)),
        "staves run to the edge of the picture, so music may be cut off. Take it again with its margins.": is_cut,
        "a narrow strip of staves beside the page was passed over. If that is music to read, give it a picture of its "
        "own.": bool(sheet.passed_over),
    }
    return replace(reading, warnings=reading.warnings + [text for text, applies in warnings.items() if applies])


def surely_has_a_staff(sheet: Sheet) -> bool:
    return any(each.length > SURELY_A_STAFF for each in sheet.traces)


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
    return any(all(length_of(symbols) > _LONGEST_MEASURE for symbols in staves) for staves in system.symbols)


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
