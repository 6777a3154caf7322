import json
import os
import subprocess
from itertools import pairwise
from pathlib import Path

import pytest
from lxml import etree

import omrbench
from omrbench.baselines.networks.learning.mixed_data import with_unrecorded_masked
from omrbench.builders.cache import get_config
from omrbench.builders.sources import lieder
from omrbench.review import engraved
from omrbench.review.marking import COLOURS
from omrbench.review.wording import describe_diff
from omrbench.support.errors import InputError

from other_readers import musicxml_schema
from running import CASES, ROOT, cli, cli_json
from scores import attributes, note, random_piece, score, write

OMR, CORRECTED = (ROOT / "examples" / f"minuet_{side}.musicxml" for side in ("omr", "corrected"))


class Flags:
    """A detector that flags the tokens that start with some text."""

    thresholds = (0.5,) * 101

    def __init__(self, *starts):
        self.starts = starts

    def predict(self, tokens):
        return [float(token.startswith(self.starts)) for token in tokens]


def canonical_without_colour(path):
    tree = etree.parse(path)
    etree.strip_attributes(tree, "color")
    return etree.tostring(tree, method="c14n"), tree.docinfo.doctype


def coloured(path):
    return [(etree.QName(each).localname, each.get("color")) for each in etree.parse(path).iterfind(".//*[@color]")]


def test_the_command_and_the_function_agree_and_give_the_reason():
    reports = cli_json("check", OMR)
    assert [each["findings"][0]["measure"] for each in reports] == [omrbench.check(OMR)[0]["findings"][0]["measure"]]
    assert reports[0]["tokens"] == omrbench.tokenize(OMR)
    assert reports[0]["scores"] == pytest.approx(omrbench.check(OMR)[0]["scores"], abs=1e-5)
    scores = [finding["score"] for finding in reports[0]["findings"]]
    assert scores == sorted(scores, reverse=True)
    assert any(
        line.split()[:2] == ["Viola", "3"] and "3 1/2 beats in 3/4" in line
        for line in cli("check", OMR).stdout.splitlines()
    )


@pytest.mark.parametrize(("detector", "found"), [("proofreader", 4), ("proofreader-2", 3)])
def test_the_planted_errors_lead_the_list_and_right_dynamics_are_not_marked(detector, found):
    """The cello's error leaves good music, which the quieter detector passes."""
    findings = omrbench.check(OMR, detector=detector)[0]["findings"]
    planted = {(each["part"], each["measure"]) for each in omrbench.diff(OMR, CORRECTED)["findings"]}
    assert len({(each["part"], each["measure"]) for each in findings[:found]} & planted) == found
    assert not [symbol for each in findings for symbol in each["symbols"] if symbol["token"].startswith("dynamics")]


def test_the_sensitivity_is_the_share_caught_on_validation(mirror):
    detector = omrbench.load_detector("proofreader-2")
    rows = [with_unrecorded_masked(row) for name in ("thesis", "msqd") for row in get_config(name).read("validation")]
    errors = [
        each
        for row in rows
        for each, label in zip(detector.predict(row["tokens"]), row["labels"], strict=True)
        if label
    ]
    for sensitivity in (0.3, 0.9):
        threshold = omrbench.check(OMR, sensitivity=sensitivity)[0]["threshold"]
        assert sum(each >= threshold for each in errors) / len(errors) == pytest.approx(sensitivity, abs=0.005)


def test_a_detector_without_thresholds_is_fitted_and_measured():
    low, high = (cli_json("check", OMR, "--detector", "prior", "--sensitivity", each)[0] for each in ("10%", "0.95"))
    assert low["threshold"] > high["threshold"]
    assert len(low["findings"]) < len(high["findings"])


def test_one_bad_file_does_not_stop_a_folder():
    write(random_piece(1), "in/a.xml")
    write("<score-partwise>", "in/b.xml")
    write(random_piece(2), "in/deep/a.XML")
    write("notes", "in/notes.txt")
    for _ in range(2):
        finished = cli("check", "in", "absent.xml", "--detector", "rules", "--out", "in/marked", "--json", status=1)
        assert [bool(each["error"]) for each in json.loads(finished.stdout)] == [False, True, False, True]
    assert "b.xml, line 1" in finished.stderr
    assert sorted(map(str, Path("in/marked").rglob("*.*"))) == ["in/marked/a.xml", "in/marked/deep/a.XML"]


def test_an_input_is_never_written_over():
    path = write(random_piece(1))
    os.link(path, "hard.xml")
    Path("soft.html").symlink_to(path)
    for options in ({"out": path}, {"out": "."}, {"out": "hard.xml"}, {"html": "soft.html"}):
        with pytest.raises(InputError, match="never writes over"):
            omrbench.check(path, "rules", **options)
    with pytest.raises(InputError, match="never writes over"):
        omrbench.diff(OMR, path, out=path)
    assert path.read_text() == random_piece(1)


@pytest.mark.parametrize(
    ("flagged", "tags"),
    [
        ("accid.sharp", ["accidental"]),
        ("duration", ["dot"]),
        ("^", ["note"]),
        ("tuplet", ["note"]),
        ("barline.regular", ["note"]),
        ("clef", ["clef"]),
        ("nothing", []),
    ],
)
def test_each_symbol_colours_its_own_element_or_else_its_note(flagged, tags):
    marked = note("F#4", dots=1, accidental="sharp", marks='<tuplet type="start"/>')
    omrbench.check(write(score([attributes() + marked])), Flags(flagged), out="out.xml")
    assert coloured("out.xml") == [(tag, COLOURS["suspect"]) for tag in tags]


def test_namespace_doctype_and_comments_survive_colouring():
    xml = random_piece(1).replace(
        "<score-partwise", '<!DOCTYPE score-partwise SYSTEM "a.dtd">\n<!-- é -->\n<score-partwise xmlns="urn:x"'
    )
    path = write(xml.replace("UTF-8", "UTF-16").encode("utf-16"))
    for name in ("out.xml", "out.mxl"):
        omrbench.check(path, Flags("quarter"), out=name)
        assert omrbench.tokenize(name) == omrbench.tokenize(path)
    assert coloured("out.xml")
    assert canonical_without_colour("out.xml") == canonical_without_colour(path)


def test_valid_files_stay_valid_with_every_symbol_coloured(mirror):
    schema = musicxml_schema()
    valid = 0
    for path in [OMR, *mirror.glob("cuthbertLab/*/*/xmlFiles/*xml"), *mirror.glob("DDMAL/*/*/1_op12/C?/*_3_*")]:
        if not omrbench.check(path, Flags(""), out="out.xml")[0]["error"]:
            assert canonical_without_colour("out.xml") == canonical_without_colour(path), path.name
            if schema.validate(etree.parse(path)):
                valid += 1
                assert schema.validate(etree.parse("out.xml")), (path.name, schema.error_log)
    assert valid > 80


def test_musescore_opens_it_and_keeps_the_colour(musescore, monkeypatch):
    monkeypatch.setenv("QT_QPA_PLATFORM", "offscreen")
    omrbench.check(CORRECTED, Flags("quarter"), out="out.mxl")
    subprocess.run([musescore, "-o", "out.mscx", "out.mxl"], check=True, capture_output=True)
    assert 'r="213" g="94" b="0"' in Path("out.mscx").read_text()


def test_diff_counts_the_edits_down_the_ladder():
    slurred = note("C5", marks='<slur type="start"/>') + note("D5", marks='<slur type="stop"/>')
    reference = write(score([attributes() + slurred + note("E5") + note("F5")]), "reference.xml")
    omr = write(score([attributes() + note("C5") + note("D5") + note("E5") + note("G5")]), "omr.xml")
    report = cli_json("diff", omr, reference, "--out", "out.xml")
    assert [each["symbol_error_rate"] for each in report["ladder"].values()] == [3 / 10, 1 / 8, 1 / 8, 1 / 8, 1 / 4]
    assert [each["correction"] for each in report["findings"][0]["symbols"]] == [
        "then missing slur start + slur end",
        "should be quarter F5",
    ]
    assert coloured("out.xml") == [("note", COLOURS["error"])] * 2
    judged = omrbench.diff(omr, reference, Flags("quarter.noBeam.up.pos9", "clef"), out="out.xml")
    assert judged["verdicts"] == {"hit": 1, "miss": 1, "false alarm": 1}
    assert [colour for _, colour in coloured("out.xml")] == [COLOURS[name] for name in ("false alarm", "miss", "hit")]
    assert "different pieces" in cli("diff", omr, OMR).stdout


def test_diff_never_says_that_a_note_should_be_a_mark():
    staccato = note("E5", marks="<articulations><staccato/></articulations>")
    reference = write(score([attributes() + note("C5") + staccato + note("F5")]), "reference.xml")
    omr = write(score([attributes() + note("C5") + note("E5") + note("A5") + note("B5") + note("F5")]), "omr.xml")
    (finding,) = omrbench.diff(omr, reference)["findings"]
    said = [each["correction"] for each in finding["symbols"]]
    assert said == ["extra; then missing staccato", "extra", "should be quarter E5"]


def test_the_page_follows_the_slider_and_jumps(page):
    write(random_piece(1, misread=0.1, staves=4, measures=60))
    page.goto(Path(omrbench.check("score.musicxml", html="out.html")[0]["written"][0]).resolve().as_uri())
    counts = []
    for percent in (10, 90):
        page.locator("#sensitivity").fill(str(percent))
        findings = omrbench.check("score.musicxml", sensitivity=percent / 100)[0]["findings"]
        assert page.locator("#measures b").all_text_contents() == [
            f"{each['part']}, measure {each['measure']}" for each in findings
        ]
        counts.append(page.locator("main [data-verdict=suspect]").count())
    assert 0 < counts[0] < counts[1]
    assert (
        page.locator("main [data-verdict=suspect]").first.evaluate("each => getComputedStyle(each).fill")
        == "rgb(213, 94, 0)"
    )
    page.locator("#measures button", has_text="measure 59").first.click()
    assert page.locator("main").evaluate("each => each.scrollTop") > 800
    assert 0 < page.locator("#spotlight").bounding_box()["y"] < 800


def test_the_page_colours_each_kind_of_symbol_itself(page):
    omrbench.check(OMR, Flags("dynamics", "duration", "slur.end", "timeSig", "articulation"), html="out.html")
    page.goto(Path("out.html").resolve().as_uri())
    classes = page.locator("main [data-verdict=suspect]").evaluate_all("all => all.map(each => each.classList[0])")
    assert set(classes) == {"dynam", "dots", "slur", "meterSig", "artic"}


def test_titles_and_part_names_stay_text(page):
    awkward = '</script><img src=x onerror=alert(1)> & "{{ 1 }}"'
    omrbench.diff(
        write(score([attributes() + note("C5")], names=[awkward], title=awkward)), OMR, "rules", html="out.html"
    )
    page.goto(Path("out.html").resolve().as_uri())
    assert page.locator("h1").inner_text() == awkward
    assert page.locator("#measures b").inner_text() == f"{awkward}, measure 1"
    assert (page.locator("img").count(), page.locator("main .note").count()) == (0, 1)


def test_the_list_appears_when_verovio_fails(page, monkeypatch):
    monkeypatch.setattr(engraved, "copy_for_verovio", lambda *arguments: b"not music")
    omrbench.check(OMR, "rules", html="out.html")
    page.goto(Path("out.html").resolve().as_uri())
    assert "cannot engrave" in page.locator("header").inner_text()
    page.locator("#measures button", has_text="3 1/2 beats in 3/4").click()


def test_a_reason_is_listed_whatever_the_detector_says():
    (finding,) = omrbench.check(CASES / "ottava_never_stops.musicxml", Flags("nothing"))[0]["findings"]
    assert (finding["measure"], finding["reasons"]) == ("2", ["an octave shift that never ends"])


def test_an_odd_meter_stops_no_detector():
    reports = [omrbench.check(CASES / "beat_type.musicxml", name)[0] for name in ("rules", "proofreader")]
    assert [each["error"] for each in reports] == [None, None]


def test_percussion_and_multi_measure_rests_are_not_judged():
    (drums,), (rests,) = (
        omrbench.check(CASES / f"{name}.musicxml", Flags("")) for name in ("drums", "multirest_plain")
    )
    assert (
        not [symbol for each in drums["findings"] for symbol in each["symbols"]]
        and "Percussion" in drums["warnings"][0]
    )
    assert [each["measure"] for each in rests["findings"]] == ["1", "5", "6"]


def test_each_movement_gets_a_report_and_they_share_the_outputs(page):
    reports = omrbench.check(CASES / "opus.mxl", Flags("whole"), out="out.mxl", html="out.html")
    assert [(each["movement"], len(each["findings"])) for each in reports] == [(1, 1), (2, 1)]
    assert [each.document.xml.count(b"#D55E00") for each in omrbench.read_scores("out.mxl")] == [1, 1]
    page.goto(Path("out.html").resolve().as_uri())
    assert page.locator("main h2").all_text_contents() == ["Movement 1", "Movement 2"]
    assert page.locator("main [data-verdict=suspect]").count() == 2
    assert "Use .mxl" in omrbench.check(CASES / "opus.mxl", "rules", out="out.musicxml")[0]["error"]
    assert omrbench.diff(CASES / "opus.mxl", "out.mxl", movement=2)["symbol_error_rate"] == 0


def test_mei_is_coloured_and_otherwise_left_alone():
    path = CASES / "mei_marks.mei"
    omrbench.check(path, Flags("dynamics", "ornament", "quarter.noBeam.up.pos3"), out="marked")
    assert canonical_without_colour("marked/mei_marks.mei") == canonical_without_colour(path)
    assert [tag for tag, _ in coloured("marked/mei_marks.mei")] == ["note", "note", "dynam", "trill", "note"]


@pytest.mark.parametrize("name", ["mei_marks.mei", "kern_slur.krn", "abc_slur.abc"])
def test_other_formats_can_be_written_as_coloured_musicxml(name):
    omrbench.check(CASES / name, Flags("clef"), out="out.musicxml")
    assert omrbench.tokenize("out.musicxml") == omrbench.tokenize(CASES / name)
    assert coloured("out.musicxml")[0][0] == "clef"


@pytest.mark.parametrize(
    ("omr", "reference", "measure", "first"),
    [("alter_wrong", "alter_ok", "1", ("F4", "F#4")), ("ottava_lost", "ottava", "2", ("A4", "A5"))],
)
def test_diff_reports_what_prints_alike_and_sounds_different(omr, reference, measure, first):
    paths = [CASES / f"{name}.musicxml" for name in (omr, reference)]
    report = omrbench.diff(*paths)
    assert report["symbol_error_rate"] == 0
    assert [report["sound_differences"][0][key] for key in ("measure", "sounds", "should_sound")] == [measure, *first]
    assert f"measure {measure}: {first[0]} should sound {first[1]}" in describe_diff(report, 20)
    assert omrbench.diff(paths[1], paths[1])["sound_differences"] == []


@pytest.mark.parametrize(
    ("name", "other", "named"), [("tab", "fret", "frets"), ("lead_sheet", "chord", "chord symbols")]
)
def test_diff_names_what_it_did_not_compare(name, other, named):
    report = omrbench.diff(CASES / f"{name}_other_{other}.musicxml", CASES / f"{name}.musicxml")
    assert f"Not compared: {named}." in describe_diff(report, 20)


def test_the_page_draws_derived_accidentals_and_beams(page):
    omrbench.check(CASES / "no_accidentals_page.musicxml", Flags("accid.flat"), html="out.html")
    page.goto(Path("out.html").resolve().as_uri())
    glyphs = page.locator("main .accid use").evaluate_all(
        "all => all.map(each => each.getAttribute('href').slice(1, 5))"
    )
    assert glyphs == ["E262", "E262", "E260"]  # SMuFL's sharp, sharp and flat
    assert page.locator("main .beam .note").count() == 4


def test_lyrics_do_not_overlap(page):
    omrbench.check(CASES / "words_song.musicxml", "rules", html="out.html")
    page.goto(Path("out.html").resolve().as_uri())
    page.evaluate("document.fonts.ready")
    assert page.evaluate("[...document.fonts].some(font => font.status == 'loaded')")
    boxes = page.locator("main .syl text").evaluate_all("all => all.map(each => each.getBoundingClientRect().toJSON())")
    neighbours = [(left, right) for left, right in pairwise(boxes) if abs(left["y"] - right["y"]) < 2]
    assert len(neighbours) > 10 and all(left["right"] <= right["left"] for left, right in neighbours)


def test_check_and_evaluate_run_the_same_model():
    (report,), detector = omrbench.check(OMR), omrbench.load_detector("proofreader-2")
    assert report["detector"] == detector.name and not hasattr(detector.target, "for_review")
    assert report["scores"] == pytest.approx(detector.predict(report["tokens"]), abs=1e-6)


@pytest.mark.parametrize("name", ["multirest_plain", "cross_staff", "lead_sheet", "triplet_over_held_note"])
def test_few_symbols_of_a_short_correct_file_are_marked(name):
    (report,) = omrbench.check(CASES / f"{name}.musicxml")
    assert sum(len(each["symbols"]) for each in report["findings"]) <= 0.15 * len(report["tokens"])


@pytest.mark.thorough
def test_far_fewer_measures_of_correct_songs_are_marked_than_by_the_first_proofreader(mirror):
    songs = lieder.SOURCE.fetch(lieder.paths_in("validation")[::10])
    second, first = (
        sum(len(report["findings"]) for report in omrbench.check(songs, detector=name))
        for name in ("proofreader-2", "proofreader")
    )
    assert second < first / 10
