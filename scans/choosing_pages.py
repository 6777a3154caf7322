"""Which pages of a scan to read, as a print dialogue would ask for them."""

import re
from collections.abc import Iterable
from numbers import Integral

from ..support.errors import InputError

PageNumbers = str | int | Iterable[int]
_RANGE = re.compile(r"(\d{1,6})?(-)?(\d{1,6})?", re.ASCII)
_REMEDY = "Give page numbers from 1, such as 3, 2-5, 4- or 1,3-4."


def page_numbers(chosen: PageNumbers | None, count: int, scan_name: str) -> list[int]:
    """In the scan's order, from 1. It has `count` pages, through all its files."""
    if chosen is None:
        return list(range(1, count + 1))
    given = _parsed(chosen, count) if isinstance(chosen, str) else chosen if isinstance(chosen, Iterable) else [chosen]
    numbers = list(given)
    if not numbers or not all(isinstance(number, Integral) and number >= 1 for number in numbers):
        raise InputError(f"{chosen!r} names no pages. {_REMEDY}")
    if max(numbers) > count:
        pages = "one page" if count == 1 else f"{count} pages"
        raise InputError(f"{scan_name}: has {pages}, and so no page {max(numbers)}. Choose from 1 to {count}.")
    return sorted(set(map(int, numbers)))


def _parsed(text: str, count: int) -> list[int]:
    numbers: list[int] = []
    for part in re.split(r"[\s,;]+", re.sub(r"\s*[-\u2013]\s*", "-", text.strip(" ,;"))):
        found = _RANGE.fullmatch(part)
        if not found or not (found[1] or found[3]):
            raise InputError(f"{text!r} names no pages. {_REMEDY}")
        first = int(found[1] or 1)
        last = int(found[3] or max(count, first)) if found[2] else first
        if last < first:
            raise InputError(f"The pages {part} run backwards. {_REMEDY}")
        numbers += range(first, last + 1)
    return numbers


def as_text(chosen: PageNumbers | None) -> str | None:
    """As `--pages` takes it."""
    if chosen is None or isinstance(chosen, str):
        return chosen
    return ",".join(map(str, chosen)) if isinstance(chosen, Iterable) else str(chosen)
