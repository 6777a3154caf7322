"""Humdrum and ABC notation as MEI, by way of Verovio, which keeps slurs, beams and wrong measures as they are."""

import json
import re
import subprocess
import sys
import tempfile
from pathlib import Path

from lxml import etree

from ..support.errors import InputError
from ..support.tables import printable
from .xmlfile import Element

_SECONDS = 300
_REMEDY = "Correct it, or convert it to MusicXML with the program that made it."
_VOICE = re.compile(r"^V:\s*(\S+)(.*)$|\[V:\s*([^\s\]]+)([^\]]*)\]", re.M)
_MEI = "{http://www.music-encoding.org/ns/mei}"


def as_mei(content: bytes, format_name: str, path: Path) -> bytes:
    """`format_name` is `humdrum` or `abc`. Each tune or segment becomes a movement."""
    text = _as_text(content)
    pieces = _abc_tunes(text) if format_name == "abc" else _humdrum_segments(text, path)
    roots = iter(_through_verovio([source for piece in pieces for _, source in piece], format_name, path))
    movements = [_side_by_side([(name, next(roots)) for name, _ in piece]) for piece in pieces]
    if not movements or any(each.find(f".//{_MEI}layer/*") is None for each in movements):
        raise InputError(f"{path}: Verovio finds no music in it as {format_name}. {_REMEDY}")
    for movement in movements[1:]:
        movements[0].find(f".//{_MEI}body").extend(movement.iterfind(f".//{_MEI}body/*"))
    return bytes(etree.tostring(movements[0], encoding="utf-8"))


def _as_text(content: bytes) -> str:
    try:
        text = content.decode("utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except UnicodeError:
        text = content.decode("latin-1")
    return "".join(line.rstrip(" \t\x1a") + "\n" for line in re.split(r"\r\n?|\n", text))


def _humdrum_segments(text: str, path: Path) -> list[list[tuple[str, str]]]:
    lines = [line for line in text.split("\n") if line]
    ends = [at + 1 for at, line in enumerate(lines) if set(line.split("\t")) <= {"*-", ""}]
    after = lines[ends[-1] if ends else 0 :]
    if any(line.startswith("**") for line in after):
        raise InputError(f"{path}: the file is cut off (its spines never end with *-). {_REMEDY}")
    spans = zip([0, *ends], [*ends[:-1], len(lines)] if ends else [], strict=False)
    return [[("", "\n".join(lines[start:stop]) + "\n")] for start, stop in spans]


def _abc_tunes(text: str) -> list[list[tuple[str, str]]]:
    """Verovio reads one voice, so each voice of a tune is made a tune of its own, with its name."""
    tunes = []
    shared, *numbered = re.split(r"^(?=X:)", text if re.search("^X:", text, re.M) else "X:1\n" + text, flags=re.M)
    defaults = "".join(re.findall(r"^[LM]:.*\n", shared, re.M))
    for tune in numbered:
        found = re.match(r"(X:.*\n)((?:.*\n)*?)(K:.*)\n((?s:.*))", tune)
        if not found:
            continue
        first, header, key, body = found.groups()
        settings: dict[str, str] = {}
        for voice in _VOICE.finditer(header + body):
            name = voice[1] or voice[3]
            settings[name] = settings.get(name, "") + (voice[2] or voice[4] or "")
        music, current, start = dict.fromkeys(settings or [""], ""), next(iter(settings), ""), 0
        for voice in _VOICE.finditer(body):
            music[current] += body[start : voice.start()]
            current, start = voice[1] or voice[3], voice.end()
        music[current] += body[start:]
        opening = first + defaults + _VOICE.sub("%", header) + key
        tunes.append(
            [_abc_voice(opening, settings.get(name, ""), each) for name, each in music.items() if each.strip()]
        )
    return [tune for tune in tunes if tune]


def _abc_voice(opening: str, settings: str, music: str) -> tuple[str, str]:
    name = re.search(r'\b(?:name|nm)="([^"]*)"', settings)
    clef = re.search(r"\b(treble|bass|alto|tenor)\b", re.sub(r'"[^"]*"', "", settings))
    lines = [opening + (f" clef={clef[1]}" if clef else ""), *filter(str.strip, music.split("\n"))]
    return name[1] if name else "", "\n".join(lines) + "\n"


def _side_by_side(voices: list[tuple[str, Element]]) -> Element:
    """Adds the staff of each later voice to the first one's score."""
    first = voices[0][1]
    for number, (name, root) in enumerate(voices, 1):
        definition = root.find(f".//{_MEI}staffDef")
        if name and definition is not None:
            definition.set("label", name)
        if number == 1 or definition is None:
            continue
        for element in root.iter(f"{_MEI}staff", f"{_MEI}staffDef"):
            element.set("n", str(number))
        for element in root.iterfind(".//*[@staff]"):
            element.set("staff", str(number))
        first.find(f".//{_MEI}staffGrp").append(definition)
        measures = first.findall(f".//{_MEI}measure")
        for index, measure in enumerate(root.findall(f".//{_MEI}measure")):
            if index < len(measures):
                measures[index].extend(list(measure))
            else:
                first.findall(f".//{_MEI}section")[-1].append(measure)
    return first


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
