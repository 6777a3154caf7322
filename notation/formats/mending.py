"""Mends the flaws in XML that exporters leave in words and names. A flaw within a symbol is left for the parser."""

import re
from collections.abc import Callable
from html.entities import name2codepoint

_CONTROL = rb"[\x00-\x08\x0b\x0c\x0e-\x1f]|\xef\xbf[\xbe\xbf]"
_CONTROL_REFERENCE = rb"&#0*(?:[0-8]|1[124-9]|2[0-9]|3[01]);|&#x0*(?:[0-8bBcCeEfF]|1[0-9a-fA-F]);"
_SKIPPED = rb"<!\[CDATA\[.*?\]\]>|<\?.*?\?>|<!DOCTYPE[^>\[]*(?:\[.*?\]\s*)?>"
_FLAW = re.compile(
    rb"(?P<skipped>%b)|(?P<comment><!--.*?-->)|(?P<control>(?:%b|%b)+)"
    rb"|&(?!#[0-9]+;|#x[0-9a-fA-F]+;|(?:amp|lt|gt|quot|apos);)(?P<entity>\w+;|)|(?P<angle><)(?![A-Za-z_/!?])"
    % (_SKIPPED, _CONTROL, _CONTROL_REFERENCE),
    re.S,
)
_LAST_TAG = re.compile(rb"<(/?)(?:[\w.-]+:)?([\w.-]+)[^<>]*?(/?)(>|$)")
_PREFIX = re.compile(rb"<([A-Za-z_][\w.-]*):[\w.-]+|\s([A-Za-z_][\w.-]*):[\w.-]+\s*=\s*[\"']")
_ROOT = re.compile(rb"%b|<!--.*?-->|(?P<root><[A-Za-z_][\w.:-]*)" % _SKIPPED, re.S)
_KNOWN_PREFIXES = {b"xlink": b"http://www.w3.org/1999/xlink", b"xsi": b"http://www.w3.org/2001/XMLSchema-instance"}
_SYMBOL_TAGS = (
    "step alter octave display-step display-octave duration type accidental stem beam voice staff divisions fifths "
    "beats beat-type sign line clef-octave-change actual-notes normal-notes bar-style tremolo multiple-rest "
    "note rest chord accid clef keySig meterSig"
)
_HOLD_SYMBOLS = frozenset(_SYMBOL_TAGS.encode().split())
# A longer run is a stretch of the file that was lost, with whatever it held.
_LONGEST_STRAY_RUN = 8


def mend(xml: bytes) -> tuple[bytes, list[str]]:
    """The text with its line numbers kept, and a warning for each kind of flaw that was found."""
    lines: dict[str, int] = {}

    def note(flaw: str, at: int) -> None:
        if flaw not in lines:
            lines[flaw] = xml.count(b"\n", 0, at) + 1

    xml = _FLAW.sub(lambda found: _mended(found, note), xml)
    declarations = b""
    for found in _PREFIX.finditer(xml):
        prefix = found[1] or found[2]
        declaration = b"xmlns:%b" % prefix
        if prefix not in (b"xml", b"xmlns") and declaration not in declarations and declaration not in xml:
            declarations += b' %b="%b"' % (declaration, _KNOWN_PREFIXES.get(prefix, b"urn:undeclared:" + prefix))
            note(f"the prefix {prefix.decode()}: is never declared", found.start())
    root = next((found for found in _ROOT.finditer(xml) if found["root"]), None)
    if root:
        xml = xml[: root.end()] + declarations + xml[root.end() :]
    return xml, [f"Read past a flaw in the XML at line {line}: {flaw}." for flaw, line in lines.items()]


def _mended(found: re.Match[bytes], note: Callable[[str, int], None]) -> bytes:
    text = found[0]
    if found["skipped"]:
        return text
    if found["comment"]:
        inside = re.sub(_CONTROL + rb"|-(?=-|$)", b" ", text[4:-3])
        if inside != text[4:-3]:
            note("a comment holds what XML forbids there", found.start())
        return b"<!--" + inside + b"-->"
    tag = _LAST_TAG.match(found.string, max(0, found.string.rfind(b"<", 0, found.start())), found.start())
    if tag and tag[2] in _HOLD_SYMBOLS and not (tag[1] or tag[3]):
        return text
    if found["control"]:
        if len(re.findall(_CONTROL, text)) > _LONGEST_STRAY_RUN:
            return text
        note("a control character in some text", found.start())
        return b""
    if found["angle"] and found.end() == len(found.string):
        return text
    note("an & or < in some text is not escaped", found.start())
    if found["angle"]:
        return b"&lt;"
    character = name2codepoint.get(found["entity"][:-1].decode())
    return b"&#%d;" % character if character else b"&amp;" + found["entity"]
