"""Tables as text. Whatever a cell holds stays text in each format."""

import csv
import io
import re
from collections.abc import Iterable, Sequence

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_LATEX = {character: "\\" + character for character in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
    "†": r"\dag{}",
}
_LONGEST_RULE = 70  # under a last column of long sentences


def printable(text: str) -> str:
    """One line, with no control character that a terminal would obey."""
    return "".join(character if character.isprintable() else " " for character in text)


def decimal(value: float | None, places: int = 3) -> str:
    return "n/a" if value is None else f"{value:z.{places}f}"


def with_interval(value: float | None, interval: Sequence[float] | None, places: int = 3) -> str:
    return decimal(value, places) + (f" [{interval[0]:z.{places}f}, {interval[1]:z.{places}f}]" if interval else "")


def markdown_text(text: str) -> str:
    return (
        re.sub(r"([\\`*_\[\]|~$])", r"\\\1", printable(text))
        .replace("&", "&amp;")
        .replace("<", "&lt;")
        .replace(">", "&gt;")
    )


def latex_text(text: str) -> str:
    return "".join(_LATEX.get(character, character) for character in printable(text))


def spreadsheet_text(text: str) -> str:
    return "'" + text if text.lstrip(" ").startswith(_FORMULA_STARTS) else text


def markdown_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Cells are Markdown already: pass users' text through `markdown_text`."""
    return "\n".join("| " + " | ".join(map(str, row)) + " |" for row in (header, ["---"] * len(header), *rows))


def csv_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(header)
    writer.writerows([spreadsheet_text(cell) if isinstance(cell, str) else cell for cell in row] for row in rows)
    return text.getvalue()


def plain_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Aligned columns that are never cut short. A row with fewer cells lets its last one run on."""
    from rich.cells import cell_len

    lines = [[printable(str(cell)) for cell in row] for row in (header, *rows)]
    widths = [
        max(cell_len(line[at]) for line in lines if at < len(line) - (len(line) < len(header)))
        for at in range(len(header))
    ]
    lines.insert(
        1, ["-" * width for width in (*widths[:-1], min(widths[-1], max(cell_len(lines[0][-1]), _LONGEST_RULE)))]
    )
    padded = (
        "  ".join(cell + " " * (width - cell_len(cell)) for cell, width in zip(line, widths, strict=False))
        for line in lines
    )
    return "\n".join(line.rstrip() for line in padded)
