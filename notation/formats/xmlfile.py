"""From the bytes of an XML file, zipped or not and however encoded, to an XML tree."""

import codecs
import io
import re
import zipfile
import zlib
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import IO, Any, TypeAlias

from lxml import etree

from ...support.errors import InputError
from .mending import mend

Element: TypeAlias = Any

MAX_XML_BYTES = 200_000_000
MAX_DEPTH = 256  # libxml2's own limit
ROOT_TAGS = ("score-partwise", "score-timewise")
MEI_ROOT_TAGS = ("mei", "meiCorpus", "music")
_EXPORT_AGAIN = "Export it again from the program that made it."
_DECLARATION = re.compile(rb"<\?xml\s[^>]*\?>")
_DECLARED_ENCODING = re.compile(rb"""<\?xml[^>]*encoding\s*=\s*["']([\w.-]+)""")
_STRAY_BYTE = re.compile("[\udc80-\udcff]")
_WIDE_STARTS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


@dataclass(frozen=True)
class Document:
    """`xml` is the file's text in UTF-8. `root` is its tree with any namespace taken off the tags.

    `warnings` name the flaws that were read past. `member` is its name within an opus, and `converted_from` the format
    of a file that was turned into this XML. `unread` has the number of each movement that was left out, and why.
    """

    path: Path
    xml: bytes
    root: Element
    warnings: tuple[str, ...] = ()
    member: str | None = None
    converted_from: str | None = None
    unread: tuple[tuple[int, str], ...] = ()

    @property
    def is_mei(self) -> bool:
        return self.root.tag in MEI_ROOT_TAGS

    def fresh_root(self) -> Element:
        """A new tree just as the file has it, whose `iter()` runs in step with that of `root`."""
        return _parse(self.xml, self.path)


def load_document(content: bytes, path: Path) -> Document:
    """`path` only names the content in messages."""
    xml = _as_utf8(unzip(content, path)[1] if content.startswith(b"PK") else content, path)
    warnings: list[str] = []
    try:
        root = _parse(xml, path)
    except InputError:
        xml, warnings = mend(xml)
        if not warnings:
            raise
        root = _parse(xml, path)
    if root.tag.startswith("{"):
        for element in root.iter(etree.Element):
            element.tag = element.tag.rpartition("}")[2]
    return Document(path, xml, root, tuple(warnings))


def read_limited(file: IO[bytes], size: int, path: Path) -> bytes:
    if size <= MAX_XML_BYTES:
        content = file.read(MAX_XML_BYTES + 1 if size == 0 else size)
        if len(content) <= MAX_XML_BYTES:
            return content
    raise InputError(
        f"{path}: holds more than the limit of {MAX_XML_BYTES // 10**6} MB of XML. Split it into movements."
    )


def unzip(content: bytes, path: Path, member: str | None = None) -> tuple[str, bytes]:
    """The name and content of one file in an archive: by default, of the score."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            name = member or _score_member(archive, path)
            if name not in archive.namelist():
                raise InputError(f"{path}: names the movement {name}, which is not in the archive. {_EXPORT_AGAIN}")
            return name, _read_member(archive, name, path)
    except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError, OSError) as error:
        raise InputError(f"{path}: the zip archive is cut off, damaged or locked ({error}). {_EXPORT_AGAIN}") from error


def _read_member(archive: zipfile.ZipFile, name: str, path: Path) -> bytes:
    with archive.open(name) as member:
        return read_limited(member, archive.getinfo(name).file_size, path)


def _score_member(archive: zipfile.ZipFile, path: Path) -> str:
    names = [name for name in archive.namelist() if "__MACOSX" not in name and PurePosixPath(name).name[:1] != "."]
    for container in (name for name in names if name.lower().endswith("meta-inf/container.xml")):
        folder = container[: -len("META-INF/container.xml")]
        try:
            listing = _parse(_as_utf8(_read_member(archive, container, path), path), path)
        except InputError:
            continue
        for rootfile in listing.iter("{*}rootfile"):
            name = folder + rootfile.get("full-path", "")
            if name in names and not name.lower().endswith((".mss", ".json", ".png", ".pdf")):
                return str(name)
    scores = [
        name
        for name in names
        if name.lower().endswith((".xml", ".musicxml", ".mscx")) and "meta-inf" not in name.lower()
    ]
    if len(scores) != 1:
        raise InputError(
            f"{path}: the archive holds {len(scores)} MusicXML files, and does not say which is the score. "
            "Unzip it and give the score's file."
        )
    return scores[0]


def _as_utf8(content: bytes, path: Path) -> bytes:
    """Trusts the bytes over the declaration, which real files get wrong. Line numbers are kept."""
    wide = next((encoding for start, encoding in _WIDE_STARTS if content.startswith(start)), None)
    if wide is None and b"\0" in content[:2]:
        wide = "utf-16-be" if content[0] == 0 else "utf-16-le"
    if wide:
        content = content.decode(wide, "replace").encode()
    elif not _is_utf8(content):
        content = _decode_narrow(content).encode()
    while content.startswith(codecs.BOM_UTF8):
        content = content[len(codecs.BOM_UTF8) :]
    content = content.rstrip(b"\0\x1a \t\r\n")
    if not content:
        raise InputError(f"{path}: the file is empty. {_EXPORT_AGAIN}")
    declaration = _DECLARATION.search(content, 0, 4096)
    if declaration and not content[: declaration.start()].strip():
        return b"\n" * content.count(b"\n", 0, declaration.end()) + content[declaration.end() :]
    return content


def _is_utf8(content: bytes) -> bool:
    try:
        return content.isascii() or bool(content.decode())
    except UnicodeDecodeError:
        return False


def _decode_narrow(content: bytes) -> str:
    declared = _DECLARED_ENCODING.search(content, 0, 4096)
    name = declared[1].decode().lower() if declared else "utf-8"
    mixed = content.decode("utf-8", "surrogateescape")
    stray = _STRAY_BYTE.findall(mixed)
    if stray and name.startswith("utf") and len(stray) <= sum(not letter.isascii() for letter in mixed) / 2:
        # It is UTF-8 but for a few bytes, as when a line was pasted in from an older file.
        return _STRAY_BYTE.sub(lambda byte: bytes([ord(byte[0]) - 0xDC00]).decode("cp1252", "replace"), mixed)
    for encoding in ("cp1252" if name.startswith(("utf", "ucs", "unicode")) else name, "cp1252"):
        try:
            return content.decode(encoding)
        except (UnicodeError, LookupError):
            continue
    return content.decode("latin-1")


class _NothingOutside(etree.Resolver):  # type: ignore[misc]
    """When it does not index ids, libxml2 asks for the DTD although it is told not to load it."""

    def resolve(self, url: str, public_id: str, context: Any) -> Any:
        return self.resolve_string(" ", context)


def _parse(xml: bytes, path: Path) -> Element:
    # Real engines write ids that are repeated or are not names, so the parser must not index them.
    parser = etree.XMLParser(resolve_entities=False, load_dtd=False, no_network=True, collect_ids=False)
    parser.resolvers.add(_NothingOutside())
    try:
        return etree.fromstring(xml, parser)
    except etree.XMLSyntaxError as error:
        if "Excessive depth" in error.msg:
            cause = f"elements are nested deeper than the limit of {MAX_DEPTH}"
        elif not xml.lstrip().startswith(b"<"):
            cause = "this is not XML, so it is not a MusicXML file"
        else:
            cause = re.sub(r",? line \d+, column \d+$", "", error.msg).strip()
            cut_off = error.lineno > xml.count(b"\n") and not xml.endswith((b"wise>", b"mei>", b"-->"))
            cause = f"the file is cut off ({cause})" if cut_off else f"the XML is malformed ({cause})"
        raise InputError(f"{path}, line {error.lineno}: {cause}. {_EXPORT_AGAIN}") from error
