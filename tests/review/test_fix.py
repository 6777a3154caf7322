"""`omrbench fix`."""

import os
import shlex
import shutil
import subprocess
import zipfile
from pathlib import Path

import pytest

import omrbench
from omrbench.benchmark.correctors import Correction
from omrbench.review.fixing.account import describe_fix
from omrbench.support.errors import InputError

from other_readers import complaints, schema_errors, sounding_measures
from running import CASES, ROOT, cli, cli_json
from scores import attributes, direction, note, random_piece, score, write

OMR, CORRECTED, SCAN = (
    ROOT / "examples" / f"minuet_{name}" for name in ("omr.musicxml", "corrected.musicxml", "scan.png")
)
PAGES = CASES / "pages"
PAGE, RIGHT = PAGES / "piano.png", PAGES / "piano.ok.mxl"


def fixed(source, scan=PAGE, **options):
    (report,) = omrbench.fix(source, scan=scan, **{"out": "out.musicxml"} | options)
    assert report["error"] is None
    return report


def test_the_readmes_example_comes_out_right_and_a_second_run_changes_nothing():
    (report,) = cli_json("fix", OMR, "--scan", SCAN, "--out", "out.musicxml")
    assert omrbench.tokenize("out.musicxml") == omrbench.tokenize(CORRECTED)
    assert sounding_measures("out.musicxml") == sounding_measures(CORRECTED)
    first = report["changes"][0]
    assert (first["id"][:5], first["part"], first["measure"]) == ("m3s3-", "Viola", "3")
    assert first["description"].startswith("the page has an eighth C4 here, in place of the quarter C4")
    assert first["before"] != first["after"] and first["confidence"] > 0.9 and first["page"] == 1
    assert "changed nothing" in describe_fix(fixed("out.musicxml", SCAN, out="again.musicxml"), 20)
    assert Path("again.musicxml").read_bytes() == Path("out.musicxml").read_bytes()


@pytest.mark.parametrize(
    ("name", "change"),
    [
        ("lost_system.musicxml", "m9-added"),
        ("extra_measure.mxl", "m17-removed"),
        ("wrong_clef.mxl", "m1s2-clef"),
        ("lost_key.mxl", "m1-key"),
    ],
)
def test_a_gross_error_is_one_change_that_can_be_left_out(name, change):
    source = PAGES / f"piano.{name}"
    assert [each["id"] for each in fixed(source)["changes"]] == [change]
    assert sounding_measures("out.musicxml") == sounding_measures(RIGHT)
    assert fixed(source, skip=[change])["skipped"] == [change] and omrbench.tokenize(
        "out.musicxml"
    ) == omrbench.tokenize(source)


def test_the_result_is_valid_and_musescore_has_no_new_complaint(mirror, musescore):
    source = PAGES / "piano.lost_system.musicxml"
    fixed(source)
    assert schema_errors("out.musicxml") <= schema_errors(source) and complaints("out.musicxml", ".") <= complaints(
        source, "."
    )


def test_boldness_and_marks():
    source = PAGES / "piano.lone_notes.mxl"
    assert (
        len(fixed(source, mark=True, min_confidence=0.8)["changes"])
        == Path("out.musicxml").read_text().count('color="#0072B2"')
        == 6
    )
    timid = fixed(source, min_confidence=1.0)
    assert not timid["changes"] and len(timid["doubts"]) == 6


def test_doubts_are_written_into_the_score_and_the_next_run_clears_them(mirror, musescore):
    own = '<words color="#00AA00">dolce</words>'
    source = write(score([attributes() + direction(own) + note("C5") * 4, note("D5") * 5, note("E5") * 4]))
    assert len(fixed_alone(source, "marked.musicxml", mark=True)["doubts"]) == 1
    marked = omrbench.read_score("marked.musicxml")
    assert marked.document.root.xpath("part/measure[2]//words/text()") == ["omrbench: 5 beats in 4/4"]
    assert [len(each.findall("note[@color]")) for each in marked.document.root.iter("measure")] == [0, 5, 0]
    assert marked.tokens == omrbench.tokenize(source) and schema_errors("marked.musicxml") <= schema_errors(source)
    fixed_alone("marked.musicxml", "again.musicxml", mark=True)
    assert Path("again.musicxml").read_text() == Path("marked.musicxml").read_text()
    environment = os.environ | {"QT_QPA_PLATFORM": "offscreen"}
    subprocess.run([musescore, "-f", "-o", "marked.mscz", "marked.musicxml"], check=True, env=environment)
    for name in ("marked.musicxml", "marked.mscz"):
        fixed_alone(name, "clean.musicxml")
        text = Path("clean.musicxml").read_text()
        assert "omrbench:" not in text and "D55E00" not in text and "dolce" in text
        assert "#00AA00" in text or name.endswith("mscz")


def fixed_alone(source, out, **options):
    (report,) = omrbench.fix(source, "unchanged", out=out, **options)
    assert report["error"] is None
    return report


def test_the_page_shows_three_pictures_and_gives_the_command_that_leaves_changes_out(page):
    shutil.copy(OMR, "it's <b>mine.musicxml")
    report = fixed("it's <b>mine.musicxml", SCAN, html="out.html")
    page.goto(Path("out.html").resolve().as_uri())
    first = page.locator("#changes li").first
    first.locator("svg [data-side='1']").first.wait_for()
    assert first.locator("img").count() == 1 and first.locator(".three svg").count() == 2
    assert page.locator("#again").is_hidden()
    first.locator("input").uncheck()
    (again,) = cli_json(*shlex.split(page.locator("#command").inner_text())[1:])
    assert again["changes"] == report["changes"][1:]


def test_an_archive_keeps_its_other_members_and_only_out_writes_over_the_input():
    shutil.copy(PAGES / "piano.lone_notes.mxl", "mine.mxl")
    with zipfile.ZipFile("mine.mxl", "a") as archive:
        archive.writestr("notes.txt", "keep me")
    before = Path("mine.mxl").read_bytes()
    assert fixed("mine.mxl", out=None)["written"] == ["mine.fixed.mxl"] and Path("mine.mxl").read_bytes() == before
    for out, cause in ((None, "there already"), (".", "is an input")):
        with pytest.raises(InputError, match=cause):
            omrbench.fix("mine.mxl", scan=PAGE, out=out)
    fixed("mine.mxl", out="mine.mxl")
    assert (
        omrbench.tokenize("mine.mxl") == omrbench.tokenize(RIGHT)
        and zipfile.ZipFile("mine.mxl").read("notes.txt") == b"keep me"
    )


def test_folders_are_paired_by_name_and_a_bad_pair_stops_nothing():
    for name, source in {"a_omr.xml": OMR, "b.xml": write(random_piece(1)), "c.xml": OMR}.items():
        write(Path(source).read_bytes(), f"scores/{name}")
    write("<score", "scores/broken.xml")
    for name in ("a", "b", "broken"):
        write(SCAN.read_bytes(), f"scans/{name}.png")
    said = cli("fix", "scores", "--scan", "scans", "--out", "done", status=1).stderr
    assert [each.name for each in Path("done").iterdir()] == ["a_omr.xml"]
    assert all(each in said for each in ("another piece", "broken.xml", "c.xml: no scan is named after it"))


def test_without_a_scan_and_from_another_format_it_says_so():
    report = fixed(CASES / "kern_slur.krn", None)
    assert report["corrector"] == "guesser" and omrbench.tokenize("out.musicxml") == omrbench.tokenize(
        CASES / "kern_slur.krn"
    )
    assert "With no scan" in report["warnings"][0] and "Humdrum file comes out as MusicXML" in report["warnings"][1]


def test_any_corrector_will_do():
    right = omrbench.tokenize(CORRECTED)
    (report,) = omrbench.fix(OMR, lambda tokens: right, out="out.mxl")
    assert omrbench.tokenize("out.mxl") == right and [each["confidence"] for each in report["changes"]] == [None] * 4


def sung_measures(*pitches):
    """Each measure's syllable is its index."""
    notes = (
        note(each, "whole").replace("</note>", f"<lyric><text>{at}</text></lyric></note>")
        for at, each in enumerate(pitches)
    )
    return score([attributes() * (not at) + each for at, each in enumerate(notes)])


def syllables():
    return [each.text for each in omrbench.read_score("out.musicxml").document.root.iter("text")]


def test_two_measures_that_change_places_are_one_change():
    source = write(sung_measures("C5", "G5", "E5", "F5", "D5"))
    right = omrbench.tokenize(write(sung_measures("C5", "D5", "E5", "F5", "G5"), "right.xml"))
    for corrector in (lambda tokens: right, lambda tokens: Correction(right, structured=list(tokens))):
        assert [each["id"] for each in fixed(source, None, corrector=corrector)["changes"]] == ["m2-moved"]
        assert syllables() == list("04231")
        fixed(source, None, corrector=corrector, skip=["m2-moved"])
        assert syllables() == list("01234")


@pytest.mark.parametrize("extra", [1, 2])
def test_a_corrector_that_knows_which_measure_goes_is_followed(extra):
    source = write(sung_measures("C5", "D5", "D5", "E5"))
    read = omrbench.read_score(source)
    origins = [at for at, measure in enumerate(read.measure) if measure != extra]
    right = [read.tokens[at] for at in origins]
    fixed(source, None, corrector=lambda tokens: Correction(right, structured=right, origins=origins))
    assert syllables() == [str(at) for at in range(4) if at != extra]


def test_a_move_that_the_corrector_made_note_by_note_takes_its_dynamic_along():
    def with_dynamic(*pitches):
        return sung_measures(*pitches).replace('number="2">', 'number="2">' + direction("<dynamics><p/></dynamics>"))

    source = write(with_dynamic("C5", "E5", "D5", "F5"))
    right = omrbench.tokenize(write(with_dynamic("C5", "D5", "E5", "F5"), "right.xml"))
    fixed(source, None, corrector=lambda tokens: Correction(right, structured=list(tokens), origins=range(len(tokens))))
    assert omrbench.read_score("out.musicxml").document.root.xpath("part/measure[.//p]/@number") == ["3"]


def test_the_account_says_once_what_new_measures_lack():
    right = omrbench.tokenize(write(sung_measures("C5", "D5", "E5", "F5", "G5"), "right.xml"))
    report = fixed(write(sung_measures("C5", "E5", "G5")), None, corrector=lambda tokens: right)
    assert len(report["changes"]) == 2 and describe_fix(report, 20).count("no lyrics, dynamics or volta") == 1


def test_a_dot_is_named_once():
    right = omrbench.tokenize(CORRECTED)
    said = describe_fix(fixed(OMR, None, corrector=lambda tokens: right), 20)
    assert "has a dotted half G2 here" in said and "a dot " not in said and "volta" not in said


def test_an_empty_folder_is_called_empty():
    Path("empty").mkdir()
    with pytest.raises(InputError, match="holds no score files"):
        omrbench.fix("empty", scan=SCAN)
