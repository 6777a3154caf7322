"""Humdrum and ABC notation as MEI. Verovio turns Humdrum, and keeps slurs, beams and wrong measures as they are."""

import json
import re
import subprocess
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

from lxml import etree

from ...support.errors import InputError
from ...support.tables import printable
from ..abc.reader import Book, read_book
from ..abc.writing import write_tunes
from .xmlfile import Document, Element, load_document

_SECONDS = 300
_REMEDY = "Correct it, or convert it to MusicXML with the program that made it."
_ABC_REMEDY = "Correct it in a text editor."
_MEI = "{http://www.music-encoding.org/ns/mei}"


def as_mei(content: bytes, format_name: str, path: Path) -> bytes:
    """`format_name` is `humdrum` or `abc`. Each tune or segment becomes a movement."""
    return _abc(content, path)[0] if format_name == "abc" else _humdrum(content, path)


def open_text(content: bytes, format_name: str, path: Path) -> Document:
    xml, book = _abc(content, path) if format_name == "abc" else (_humdrum(content, path), Book())
    document = load_document(xml, path)
    _show_meter_signs(document.root)
    left_out = [f"Left out {each}. {_ABC_REMEDY}" for each in book.failures.values()]
    return replace(
        document, converted_from=format_name, warnings=(*left_out, *book.warnings), unread=tuple(book.failures.items())
    )


def _abc(content: bytes, path: Path) -> tuple[bytes, Book]:
    if not content.strip():
        raise InputError(f"{path}: the file is empty. Save it again from the program that made it.")
    book = read_book(_as_text(content))
    if not book.tunes:
        others = f" Nor can its other {len(book.failures) - 1} be read." * (len(book.failures) > 1)
        raise InputError(f"{path}: {book.failures[1]}.{others} {_ABC_REMEDY}")
    return write_tunes(book.tunes), book


def _humdrum(content: bytes, path: Path) -> bytes:
    movements = _through_verovio(_humdrum_segments(_as_text(content), path), "humdrum", path)
    if not movements or any(each.find(f".//{_MEI}layer/*") is None for each in movements):
        raise InputError(f"{path}: Verovio finds no music in it as humdrum. {_REMEDY}")
    for movement in movements[1:]:
        movements[0].find(f".//{_MEI}body").extend(movement.iterfind(f".//{_MEI}body/*"))
    etree.strip_attributes(movements[0], "metcon")  # Verovio would excuse the very measures that are wrong
    return bytes(etree.tostring(movements[0], encoding="utf-8"))


def _show_meter_signs(root: Element) -> None:
    """For Humdrum's `*met(c)`, Verovio hides the time signature and adds an empty mensuration sign."""
    for sign in root.xpath("//mensur[not(@sign | @num)]"):
        for meter in sign.getparent().iterfind("meterSig"):
            meter.attrib.pop("visible", None)
        sign.getparent().remove(sign)


def _as_text(content: bytes) -> str:
    try:
        text = content.decode("utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except UnicodeError:
        text = content.decode("cp1252", "replace")
    return "".join(line.rstrip(" \t\x1a") + "\n" for line in re.split(r"\r{0,2}\n|\r", text))


def _humdrum_segments(text: str, path: Path) -> list[str]:
    lines = [line for line in text.split("\n") if line]
    ends = [at + 1 for at, line in enumerate(lines) if set(line.split("\t")) <= {"*-", ""}]
    after = lines[ends[-1] if ends else 0 :]
    if any(line.startswith("**") for line in after):
        raise InputError(f"{path}: the file is cut off (its spines never end with *-). {_REMEDY}")
    spans = zip([0, *ends], [*ends[:-1], len(lines)] if ends else [], strict=False)
    return ["\n".join(lines[start:stop]) + "\n" for start, stop in spans]


def _through_verovio(sources: list[str], format_name: str, path: Path) -> list[Element]:
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder, "scores.json")
        command = [
            sys.executable,
            "-P",
            str(Path(__file__).with_name("verovio_converter.py")),
            format_name,
            str(output),
        ]
        try:
            subprocess.run(
                command, input=json.dumps(sources).encode(), capture_output=True, check=True, timeout=_SECONDS
            )
            parser = etree.XMLParser(resolve_entities=False, no_network=True, collect_ids=False)
            return [etree.fromstring(each.encode(), parser) for each in json.loads(output.read_bytes())]
        except (subprocess.SubprocessError, etree.XMLSyntaxError) as error:
            said = (getattr(error, "stderr", None) or b"").decode(errors="replace").strip().splitlines()[:2]
            cause = printable(" ".join(said))[:200] or "it gives no cause"
            raise InputError(f"{path}: Verovio cannot read it as {format_name} ({cause}). {_REMEDY}") from error
