"""Reads CSV as spreadsheets save it: any of their encodings and separators, a title, empty rows, decimal commas."""

import csv
import io
import re
from collections.abc import Collection, Iterator
from pathlib import Path

from ..support.errors import InputError

_SEPARATORS = ",;\t|"
_LINES_SEARCHED = 50


def read_text(path: Path) -> str:
    content = path.read_bytes()
    if content.startswith((b"PK\3\4", b"\xd0\xcf\x11\xe0")):
        raise InputError(f"{path}: is a workbook or an archive, not text. Save it as CSV.")
    if content.startswith((b"\xff\xfe\0\0", b"\0\0\xfe\xff")):
        encoding = "utf-32"
    elif content.startswith((b"\xff\xfe", b"\xfe\xff")):
        encoding = "utf-16"
    else:
        encoding = "utf-16-be" if content[:1] == b"\0" else "utf-16-le" if content[1:2] == b"\0" else "utf-8"
    try:
        text = content.decode(encoding)
    except UnicodeError:
        text = content.decode("cp1252", "replace")  # an id that this misreads matches no piece, which is reported
    return re.sub(r"\r+\n?", "\n", text.lstrip("\ufeff").rstrip("\x1a"))


def column_name(text: str) -> str:
    return text.strip().strip('"').strip().lower()


def read_rows(path: Path, required: Collection[str]) -> Iterator[tuple[int, dict[str, str]]]:
    """Each row's line number and cells, below the first line that names all the required columns."""
    lines = io.StringIO(read_text(path))
    skipped, separator, header = _find_header(lines, required, path)
    repeated = [name for name in header if name and header.count(name) > 1]
    if repeated:
        raise InputError(f"{path}, line {skipped}: has two columns named {repeated[0]}. Keep one.")
    csv.field_size_limit(1 << 30)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    for raw in reader:
        cells, line = [cell.strip() for cell in raw], skipped + reader.line_num
        if any(cells[len(header) :]):
            raise InputError(
                f"{path}, line {line}: has more cells than the header. If the scores have decimal commas, "
                "quote them or separate the cells with semicolons."
            )
        if any(cells) and (cells[0].lower() != header[0] or [cell.lower() for cell in cells] != header):
            yield line, dict(zip(header, cells + [""] * len(header), strict=False))


def _find_header(lines: io.StringIO, required: Collection[str], path: Path) -> tuple[int, str, list[str]]:
    for number in range(1, _LINES_SEARCHED + 1):
        line = lines.readline()[:10_000]
        for separator in _SEPARATORS:
            header = [column_name(cell) for cell in next(csv.reader([line], delimiter=separator), [])]
            if all(name in header for name in required):
                return number, separator, header
    raise InputError(f"{path}: has no header row with the columns {', '.join(required)}. Add one.")


class Numbers:
    """Reads the numbers of one file, which must all use one decimal mark."""

    def __init__(self) -> None:
        self.mark: str | None = None

    def decimal(self, text: str) -> float:
        marks = [mark for mark in ".," if mark in text]
        if len(marks) > 1 or (marks and (self.mark or marks[0]) != marks[0]):
            raise ValueError("the file mixes . and , in its numbers; save them without thousands separators")
        self.mark = marks[0] if marks else self.mark
        try:
            return float(text.replace(",", ".").replace("\u2212", "-"))
        except ValueError:
            raise ValueError("it is not a plain number") from None

    @staticmethod
    def whole(text: str) -> int:
        if text.isdecimal():
            return int(text)
        if re.fullmatch(r"[1-9]\d{0,2}([.,' \xa0\u202f]\d{3})+", text):
            return int(re.sub(r"\D", "", text))
        if re.fullmatch(r"\d+[.,]0{1,2}", text):
            return int(re.split(r"[.,]", text)[0])
        raise ValueError("it is not a whole number from 0 up")
