import codecs
import io
import re
import subprocess
import sys
import zipfile
from http.server import BaseHTTPRequestHandler
from pathlib import Path

import pytest

from omrbench import parse_token, read_score, read_scores, tokenize
from omrbench.notation.formats import xmlfile
from omrbench.support.errors import InputError, UnavailableError

from running import CASES, serving
from scores import attributes, note, score, write

CLEAN = score([attributes() + note("C5"), note("D5")], [attributes("F4") + note("C3"), note(None)], names=["Flûte"])
CONTAINER = '<container><rootfiles><rootfile full-path="music/b.xml"/></rootfiles></container>'


def zipped(**members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in members.items():
            archive.writestr(name, text)
    return content.getvalue()


def declared(encoding):
    return CLEAN.replace("UTF-8", encoding)


def with_doctype(doctype, xml=CLEAN):
    return xml.replace("<score-partwise", f"<!DOCTYPE score-partwise {doctype}>\n<score-partwise", 1)


def timewise():
    contents = re.findall(r"<measure [^>]*>(.*?)</measure>", CLEAN)
    measures = "".join(
        f'<measure number="{n + 1}"><part id="P0">{contents[n]}</part><part id="P1">{contents[n + 2]}</part></measure>'
        for n in (0, 1)
    )
    return CLEAN.split("<part id")[0].replace("partwise", "timewise") + measures + "</score-timewise>"


SAVED_OTHERWISE = {
    "utf16.xml": declared("UTF-16").encode("utf-16"),
    "utf16-no-bom.xml": declared("UTF-16").encode("utf-16-be"),
    "utf16-says-utf8.xml": CLEAN.encode("utf-16"),
    "utf8-says-utf16.xml": declared("UTF-16").encode(),
    "latin1.xml": declared("ISO-8859-1").encode("latin-1"),
    "latin1-says-utf8.xml": CLEAN.encode("latin-1"),
    "unknown-encoding.xml": declared("ANSI").encode("latin-1"),
    "bom.xml": codecs.BOM_UTF8 + CLEAN.encode(),
    "crlf.xml": CLEAN.replace("\n", "\r\n"),
    "blank-lines.xml": "\n \n" + CLEAN,
    "UPPER.MUSICXML": CLEAN,
    "plain.mxl": CLEAN,
    "zip.xml": zipped(**{"META-INF/container.xml": CONTAINER, "a.xml": "<other/>", "music/b.xml": CLEAN}),
    "no-container.mxl": zipped(**{"b.musicxml": CLEAN}),
    "macos.MXL": zipped(**{"__MACOSX/._b.xml": "\0\5", ".DS_Store": "", "b.xml": CLEAN}),
    "timewise.xml": timewise(),
    "namespace.xml": CLEAN.replace("<score-partwise", '<score-partwise xmlns="http://example.org/musicxml"'),
    "doctype.xml": with_doctype('SYSTEM "no/such/partwise.dtd"'),
}


@pytest.mark.parametrize("name", SAVED_OTHERWISE)
def test_however_saved_it_reads_like_the_clean_file(name):
    read = read_score(write(SAVED_OTHERWISE[name], name))
    assert read.tokens == tokenize(write(CLEAN))
    assert read.staff_names[0] == "Flûte"


def test_a_doctype_is_never_fetched_and_entities_are_not_expanded():
    asked = []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            self.send_error(404)

    secret = write("hidden", "secret.txt").resolve()
    with serving(Handler) as address:
        doctype = f'SYSTEM "{address}/partwise.dtd" [<!ENTITY a SYSTEM "{secret.as_uri()}"><!ENTITY b "expanded">]'
        read = read_score(write(with_doctype(doctype, CLEAN.replace("Flûte", "x&a;&b;"))))
    assert (asked, read.staff_names[0]) == ([], "x")


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("cut.xml", "\n\n" + CLEAN[: CLEAN.index("<note>") + 3], r"line 8: the file is cut off"),
        ("bad.xml", CLEAN.replace("</work>", "</wrok>"), r"line 3: the XML is malformed .*mismatch"),
        ("empty.xml", "", "empty"),
        ("text.xml", "hello", "not XML"),
        ("page.xml", "<html/>", "root is <html>"),
        ("none.xml", "<score-partwise/>", "no part"),
        ("deep.xml", "<score-partwise>" + "<a>" * 100_000, "nested deeper"),
        ("cut.mxl", zipped(**{"b.xml": CLEAN})[:-30], "cut off"),
        ("two.mxl", zipped(**{"a.xml": CLEAN, "b.xml": CLEAN}), "holds 2 MusicXML files"),
        ("scan.xml", "%PDF-1.4", "PDF.*OMR program"),
        ("scan.PNG", "", "image.*OMR program"),
        ("song.mid", "MThd", "MIDI.*Export MusicXML"),
        ("bad.krn", "nonsense", "no music in it as humdrum"),
    ],
    ids=lambda value: str(value)[:12],
)
def test_bad_files_are_named_with_their_cause(name, content, message):
    with pytest.raises(InputError, match=f"{name}.*{message}"):
        tokenize(write(content, name))


def test_missing_files_and_folders():
    for path in ("absent.xml", "."):
        with pytest.raises(InputError, match="cannot be read"):
            tokenize(path)


def test_size_is_refused_before_anything_is_unzipped(monkeypatch):
    with Path("huge.xml").open("wb") as file:
        file.truncate(xmlfile.MAX_XML_BYTES + 1)
    with pytest.raises(InputError, match="200 MB"):
        tokenize("huge.xml")
    monkeypatch.setattr(xmlfile, "MAX_XML_BYTES", 10**6)
    path = write(zipped(**{"b.xml": " " * (10**6 + 1)}), "bomb.mxl")
    monkeypatch.setattr(zipfile.ZipExtFile, "read", None)
    with pytest.raises(InputError, match="limit of 1 MB"):
        tokenize(path)


MEI = """<mei xmlns="http://www.music-encoding.org/ns/mei"><music><body><mdiv><score>
<scoreDef meter.count="2" meter.unit="4"><staffGrp><staffDef n="1" clef.shape="G" clef.line="2" lines="5"/></staffGrp>
</scoreDef><section><measure n="1"><staff n="1"><layer n="1"><note pname="e" oct="4" dur="4"/>
<note pname="g" oct="4" dur="4"/></layer></staff></measure></section></score></mdiv></body></music></mei>"""


def notes_of(path):
    return [(token.value, token.position) for token in map(parse_token, tokenize(path)) if token.kind == "note"]


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.krn", "**kern\r\n*clefG2\r\n*M2/4\r\n=1\r\n4e\r\n4g\r\n==\r\n*-\r\n"),
        ("a.ABC", "\ufeffX:1\nM:2/4\nL:1/4\nK:C\nEG|]\n"),
        ("a.mei", MEI),
        ("mei.xml", MEI),
    ],
    ids=lambda value: value[:7],
)
def test_other_formats(name, content):
    assert notes_of(write(content, name)) == [("quarter", 0), ("quarter", 2)]


@pytest.mark.parametrize("name", ["-a b;$(c).mscz", "a.mscx"])
def test_musescore_files_go_through_musescore(musescore, monkeypatch, name):
    monkeypatch.setenv("QT_QPA_PLATFORM", "offscreen")
    subprocess.run([musescore, "-o", str(Path(name).resolve()), write(CLEAN)], check=True, capture_output=True)
    assert notes_of(name) == notes_of("score.musicxml")


def test_without_musescore_the_error_says_how_to_get_it(monkeypatch):
    monkeypatch.setenv("OMRBENCH_MUSESCORE", "no-such-program")
    with pytest.raises(UnavailableError, match=r"a\.mscz.*apt-get install musescore3"):
        tokenize(write("x", "a.mscz"))


@pytest.mark.parametrize(
    "flawed",
    ["Fl\x0bûte", "Fl&#11;ûte", "Fl&ucirc;te", "Flûte<!-- a -- b -->", "Flûte<x:note-id/>", "Flûte & <", "Flûte < 3"],
)
def test_a_flaw_in_the_text_is_read_past_with_a_warning(flawed):
    read = read_score(write(CLEAN.replace("Flûte", flawed), "flawed.xml"))
    assert read.tokens == tokenize(write(CLEAN))
    assert read.staff_names[0].startswith("Flûte") and "line 4" in read.document.warnings[0]


@pytest.mark.parametrize(
    "damage",
    [
        lambda xml: xml.replace("<step>C", "<step>&C"),
        lambda xml: xml.replace("Flûte", "A & B")[:-40],
        lambda xml: xml.replace(note("D5"), "\0" * 120),
    ],
)
def test_a_flaw_that_touches_a_symbol_is_refused(damage):
    with pytest.raises(InputError, match=r"malformed|cut off"):
        tokenize(write(damage(CLEAN)))


def test_a_local_doctype_is_not_read_either():
    broken = write("<!ELEMENT", "partwise.dtd").resolve()
    assert tokenize(write(with_doctype(f'SYSTEM "{broken.as_uri()}"'), "a.xml")) == tokenize(write(CLEAN))


def test_an_opus_is_read_by_movement():
    first, second = read_scores(CASES / "opus_undeclared_prefix.mxl")
    assert (first.movement, second.movement) == (1, 2) and "xlink" in second.document.warnings[0]
    assert tokenize(CASES / "opus.mxl") == first.tokens + second.tokens
    assert read_score(CASES / "opus.mxl", 2).document.member == "book.mvt2.xml"
    with pytest.raises(InputError, match="holds 2 movements"):
        read_score(CASES / "opus.mxl")


def test_an_opus_reaches_only_files_beside_it():
    opus = '<opus xmlns:xlink="http://www.w3.org/1999/xlink"><score xlink:href="{}"/></opus>'
    clean = write(CLEAN, "book/a b.xml")
    assert tokenize(write(opus.format("a%20b.xml"), "book/opus.xml")) == tokenize(clean)
    with pytest.raises(InputError, match="not beside it"):
        tokenize(write(opus.format("../a b.xml"), "book/inner/opus.xml"))


def fake_musescore(monkeypatch, version, converts):
    script = f'#!/bin/sh\nif [ "$1" = --version ]; then echo "MuseScore4 {version}"; exit; fi\n{converts}\n'
    program = write(script, f"mscore-{version}").resolve()
    program.chmod(0o755)
    monkeypatch.setenv("OMRBENCH_MUSESCORE", str(program))


@pytest.mark.skipif(sys.platform == "win32", reason="the stand-in is a shell script")
def test_a_musescore_file_needs_a_program_that_is_new_enough(monkeypatch):
    converts = f'cp "{write(CLEAN).resolve()}" "$3"'
    fake_musescore(monkeypatch, "4.4.2", converts)
    with pytest.raises(UnavailableError, match=r"needs MuseScore 4\.5 or later"):
        tokenize(CASES / "d_major_v4.mscx")
    fake_musescore(monkeypatch, "4.6.0", converts)
    assert tokenize(CASES / "d_major_v4.mscx") == tokenize("score.musicxml")


@pytest.mark.skipif(sys.platform == "win32", reason="the stand-in is a shell script")
@pytest.mark.parametrize(
    ("platform", "chosen", "seen"),
    [("linux", None, "offscreen,offscreen"), ("linux", "xcb", "xcb,offscreen"), ("darwin", None, ",")],
)
def test_musescore_runs_offscreen_on_linux_alone_and_its_message_is_shown(monkeypatch, platform, chosen, seen):
    fake_musescore(monkeypatch, "4.6.0", 'echo "no display: [$QT_QPA_PLATFORM,$MU_QT_QPA_PLATFORM]" >&2; exit 3')
    monkeypatch.setattr(sys, "platform", platform)
    for name in ("QT_QPA_PLATFORM", "MU_QT_QPA_PLATFORM"):
        monkeypatch.delenv(name, raising=False)
    if chosen:
        monkeypatch.setenv("QT_QPA_PLATFORM", chosen)
    with pytest.raises(InputError, match=re.escape(f"no display: [{seen}]")):
        tokenize(CASES / "d_major_v4.mscx")


def test_musescore_3_keeps_the_key(musescore):
    assert tokenize(CASES / "d_major_v3.mscx")[1:3] == ["accid.sharp.pos8", "accid.sharp.pos5"]


def test_an_unnumbered_pickup_or_half_measure_takes_no_other_measures_number():
    kern = "**kern *clefG2 *M2/4 4c =1 2d =2 4e =:|!|: 4f =3 2g == *-".replace(" ", "\n")
    assert read_score(write(kern, "a.krn")).measure_numbers == [["0", "1", "2", "2", "3"]]
