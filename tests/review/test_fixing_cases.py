"""Files that stand for a kind of fault each, beside their pages. music21 hears the results."""

import os
import shutil
import unicodedata
import zipfile
from copy import deepcopy
from pathlib import Path

import pytest
from lxml import etree

import omrbench
from omrbench.review.fixing.run import shell_command
from omrbench.support.errors import InputError

from other_readers import complaints, heard_by_music21, schema_errors
from pages import one_part
from running import CASES, cli
from scores import attributes, direction, note, random_piece, score, write

FOLDER = CASES / "fixing"
PLAIN, PLAIN_PAGE = FOLDER / "plain.musicxml", FOLDER / "plain.pdf"
PAIRS = sorted(path.name.removesuffix(".wrong.musicxml") for path in FOLDER.glob("*.wrong.musicxml"))
MARKINGS = [
    "tied",
    "slur",
    "lyric/text",
    "dynamics/*",
    "words",
    "wedge",
    "ending",
    "segno",
    "articulations/*",
    "tremolo",
    "fermata",
    "cue",
]


def page_of(name):
    return next(path for path in (FOLDER / f"{name}.png", FOLDER / f"{name}.pdf") if path.exists())


def fixed(source, scan, **options):
    (report,) = omrbench.fix(source, scan=scan, **{"out": "out.musicxml"} | options)
    assert report["error"] is None
    return report


def root_of(path):
    return omrbench.read_score(path).document.root


def markings(path):
    """Each with its measure, and with the pitch and onset of its note if it has one."""
    read = omrbench.read_score(path)
    notes = {
        each.element: (each.pitch, each.onset) for staff in read.staves for bar in staff.bars for each in bar.notes
    }
    return sorted(
        (index, name, each.tag, each.get("type", ""), (each.text or "").strip(), str(notes.get(holder)))
        for part in read.document.root.iterfind("part")
        for index, measure in enumerate(part.iterfind("measure"))
        for holder in measure
        for name in MARKINGS
        for each in holder.iterfind(f".//{name}")
    )


@pytest.mark.parametrize("name", PAIRS)
def test_it_comes_out_as_the_right_file(name):
    right = FOLDER / f"{name}.right.musicxml"
    fixed(FOLDER / f"{name}.wrong.musicxml", page_of(name))
    assert heard_by_music21("out.musicxml") == heard_by_music21(right)
    assert markings("out.musicxml") == markings(right)


@pytest.mark.parametrize("name", PAIRS)
def test_the_right_file_stays_as_it_is(name):
    assert fixed(FOLDER / f"{name}.right.musicxml", page_of(name))["changes"] == []


def test_the_results_are_valid(mirror):
    for name in PAIRS:
        source = FOLDER / f"{name}.wrong.musicxml"
        fixed(source, page_of(name))
        assert schema_errors("out.musicxml") <= schema_errors(source), name


def test_a_page_that_is_given_twice_is_named_and_changes_nothing():
    pages = [FOLDER / f"song-{number}.png" for number in (1, 2, 2, 3)]
    report = fixed(FOLDER / "song.musicxml", pages, min_confidence=0.0)
    assert report["changes"] == [] and any("shows the same music as page 2" in each for each in report["warnings"])


@pytest.mark.parametrize("name", ["unison", "xhead"])
def test_one_length_changes_and_no_note_goes(name):
    source = FOLDER / f"{name}.musicxml"
    assert [each["type"] for each in fixed(source, page_of(name))["changes"]] == ["rhythm"]
    for path in (".//pitch", ".//tied", ".//notehead"):
        assert len(root_of("out.musicxml").findall(path)) == len(root_of(source).findall(path))


def test_a_doubled_measure_hands_on_its_markings():
    results = []
    for name in ("doubled_volta", "doubled_segno"):
        report = fixed(FOLDER / f"{name}.musicxml", page_of("volta"))
        assert [each["kind"] for each in report["changes"]] == ["removed"]
        results.append(markings("out.musicxml"))
    assert results[0] == results[1] and {"ending", "segno"} <= {each[1] for each in results[0]}


def test_quarter_tones_are_not_corrected():
    assert fixed(FOLDER / "quartertones.musicxml", page_of("quartertones"))["changes"] == []


def test_drums_get_no_pitches():
    fixed(FOLDER / "drums.musicxml", page_of("drums"))
    drums = root_of("out.musicxml").xpath("part[.//unpitched]")
    assert drums and not any(part.findall(".//pitch") for part in drums)


def test_one_stray_byte_garbles_no_accent():
    fixed(FOLDER / "mixed_encoding.musicxml", PLAIN_PAGE)
    assert "Lied für Zoë" in omrbench.read_score("out.musicxml").title


def test_an_archive_that_is_named_xml_stays_an_archive():
    shutil.copy(FOLDER / "zip_named.xml", "mine.xml")
    names = zipfile.ZipFile("mine.xml").namelist()
    assert fixed("mine.xml", PLAIN_PAGE, out="mine.xml")["changes"]
    assert zipfile.ZipFile("mine.xml").namelist() == names


def test_each_tune_gets_a_file_that_musescore_opens(musescore):
    reports = omrbench.fix(FOLDER / "two_tunes.abc", out="out.mxl")
    assert [each["written"] for each in reports] == [["out.mvt1.mxl", "out.mvt2.mxl"]] * 2
    for path in reports[0]["written"]:
        assert "failed" not in complaints(path, ".") and b"<Note>" in Path("opened.mscx").read_bytes()


def test_a_part_of_33_staves_is_refused():
    assert "limit of 32 staves" in cli("fix", FOLDER / "staves33.musicxml", "--out", "out.xml", status=1).stderr


@pytest.mark.skipif(os.name == "nt", reason="needs modes and links")
def test_in_place_the_mode_and_the_link_stay():
    shutil.copy(PLAIN, "mine.musicxml")
    Path("mine.musicxml").chmod(0o600)
    Path("link.musicxml").symlink_to("mine.musicxml")
    assert fixed("link.musicxml", PLAIN_PAGE, out="link.musicxml")["changes"]
    assert Path("link.musicxml").is_symlink() and Path("mine.musicxml").stat().st_mode & 0o777 == 0o600
    assert Path("mine.musicxml").read_bytes() != PLAIN.read_bytes()


def test_an_edit_that_is_saved_meanwhile_stays():
    shutil.copy(PLAIN, "mine.musicxml")
    edited = PLAIN.read_bytes() + b"<!-- mine -->"

    def save_meanwhile(tokens):
        Path("mine.musicxml").write_bytes(edited)
        return tokens

    (report,) = omrbench.fix("mine.musicxml", save_meanwhile, out="mine.musicxml")
    assert "saved again" in report["error"] and Path("mine.musicxml").read_bytes() == edited


def test_a_folder_is_written_again_but_for_what_was_edited_by_hand():
    for name in "ab":
        write(PLAIN.read_bytes(), f"scores/{name}.musicxml")
        write(PLAIN_PAGE.read_bytes(), f"scans/{name}.pdf")
    omrbench.fix("scores", scan="scans", out="done")
    edited = Path("done/a.musicxml").read_bytes() + b"<!-- mine -->"
    Path("done/a.musicxml").write_bytes(edited)
    first, second = omrbench.fix("scores", scan="scans", out="done", mark=True)
    assert "may hold your edits" in first["error"] and Path("done/a.musicxml").read_bytes() == edited
    assert second["error"] is None and b"color=" in Path("done/b.musicxml").read_bytes()


def test_names_pair_however_their_accents_are_written():
    write(PLAIN.read_bytes(), "scores/Étude.musicxml")
    write(PLAIN_PAGE.read_bytes(), unicodedata.normalize("NFD", "scans/Étude.pdf"))
    assert fixed("scores", "scans", out="done")["changes"]


def test_a_long_name_is_written():
    assert Path(fixed(PLAIN, None, out="曲" * 80 + ".musicxml")["written"][0]).exists()


def test_the_command_is_quoted_for_its_system():
    words = ["omrbench", "fix", r"C:\My music\it's A&B.xml", "--out", r"out\a.xml"]
    assert shell_command(words, is_windows=True) == r"""omrbench fix "C:\My music\it's A&B.xml" --out out\a.xml"""
    assert shell_command(["fix", "a b"], is_windows=False) == "fix 'a b'"


def test_a_drive_whose_files_all_have_inode_0(monkeypatch):
    real = Path.stat

    def stat(path, **options):
        mode, _, *others = real(path, **options)
        return os.stat_result((mode, 0, *others))

    write("old", "out.html")
    monkeypatch.setattr(Path, "stat", stat)
    fixed(PLAIN, None, html="out.html")
    assert "<html" in Path("out.html").read_text(encoding="utf-8")


def test_an_output_that_is_many_times_too_long_is_refused():
    assert "many times too long" in omrbench.fix(PLAIN, lambda tokens: tokens * 5, out="out.xml")[0]["error"]


def sung(*pitches):
    return score(
        [attributes() * (not at) + "".join(map(note, pitches[at : at + 4])) for at in range(0, len(pitches), 4)]
    )


TUNE = ["C5", "D5", "E5", "F5", "G5", "E5", "C5", "A4", "B4", "G4", "A4", "B4", "C5", "E5", "D5", "C5"]


def tune_with(name, **wrong):
    return write(sung(*(wrong.get(f"at{at}", pitch) for at, pitch in enumerate(TUNE))), f"{name}.xml")


def test_with_two_other_files_and_no_page_the_majority_mends():
    others = [tune_with("second", at9="F4"), tune_with("third", at13="G5")]
    report = fixed(tune_with("first", at2="G5"), None, also=others)
    assert heard_by_music21("out.musicxml") == heard_by_music21(tune_with("right"))
    assert [each["description"] for each in report["changes"]] == [
        "second.xml has a quarter E5 here, in place of the quarter G5"
    ]
    assert "the page" in report["not_compared"]


def test_one_other_file_is_no_majority_and_its_differences_are_doubts():
    report = fixed(tune_with("first", at2="G5"), None, also=tune_with("second", at9="F4"))
    assert not report["changes"] and [each["measure"] for each in report["doubts"]] == ["1", "3"]


def test_another_opinion_moves_the_confidence_beside_the_page():
    (alone,) = fixed(PLAIN, PLAIN_PAGE, out="right.musicxml")["changes"][:1]
    shutil.copy(PLAIN, "same.musicxml")
    with_support, opposed = (fixed(PLAIN, PLAIN_PAGE, also=f"{name}.musicxml") for name in ("right", "same"))
    assert opposed["changes"][0]["confidence"] < alone["confidence"] < with_support["changes"][0]["confidence"]


def test_other_files_that_cannot_vote_are_refused():
    first = tune_with("first")
    for also, corrector, cause in (
        (first, None, "given twice"),
        (write(random_piece(1)), None, "another piece"),
        (tune_with("second"), "guesser", "takes no other opinions"),
    ):
        assert cause in omrbench.fix(first, corrector, also=also, out="out.xml")[0]["error"]
    with pytest.raises(InputError, match="is an input"):
        omrbench.fix(first, also="second.xml", out="second.xml")


def test_a_barline_that_is_wrong_throughout_is_said_once():
    root = etree.fromstring(sung(*TUNE * 3).encode())
    for measure in root.iterfind("part/measure"):
        measure.append(etree.fromstring("<barline><bar-style>heavy</bar-style></barline>"))
    source = write(etree.tostring(root))
    report = fixed(source, None, corrector="unchanged")
    assert not report["doubts"]
    assert report["warnings"] == ["The file still has a heavy barline in the middle of the music at measures 1 to 11."]
    assert sum(bool(each["reasons"]) for each in omrbench.check(source, "rules")[0]["findings"]) == 1


def test_with_no_page_a_short_voice_is_a_doubt():
    report = fixed(FOLDER / "short-voice.wrong.musicxml", None, corrector="unchanged")
    assert sorted(int(each["measure"]) for each in report["doubts"]) == [2, 4, 6, 10]


def beside_two(first, other):
    """The report on a score, beside two files that both have the other music."""
    return fixed(write(first), None, also=[write(other, f"{name}.xml") for name in "ab"])


@pytest.mark.parametrize("odd", [note(None, chord=True), note(None, "eighth", grace="no")], ids=["chord", "grace"])
def test_another_file_may_have_a_rest_in_a_chord_or_as_a_grace_note(odd):
    assert beside_two(sung(*TUNE), sung(*TUNE).replace(note("D5"), note("D5") + odd))["changes"] == []


def test_an_empty_measure_under_a_meter_that_cannot_be_read():
    music = sung(*TUNE).replace("<beats>4<", "<beats>x<")
    beside_two(music, music.replace("".join(map(note, TUNE[4:8])), ""))


def test_a_part_that_the_others_lack_keeps_its_dynamics():
    root = etree.fromstring(random_piece(5).encode())
    for measure in root.xpath("part/measure[position() > 1]"):
        measure.insert(0, etree.fromstring(direction("<dynamics><p/></dynamics>")))
    assert beside_two(etree.tostring(root), one_part(deepcopy(root), 0, 16))["changes"] == []


@pytest.mark.parametrize(
    ("sign", "wrong", "right", "between"),
    [
        ("<key><fifths>{}</fifths></key>", 0, 1, -3),
        ("<time><beats>{0}</beats><beat-type>{0}</beat-type></time>", 4, 2, 8),
        ("<clef><sign>C</sign><line>{}</line></clef>", 1, 3, 4),
    ],
    ids=["key", "meter", "clef"],
)
def test_a_sign_is_not_mended_over_another_in_measures_that_were_not_compared(sign, wrong, right, between):
    tag = etree.fromstring(sign).tag

    def with_signs(outer):
        root = etree.fromstring(random_piece(6, staves=1, measures=24).encode())
        etree.strip_elements(root, tag)
        for index, value in ((0, outer), (7, between), (10, outer)):
            root.find("part")[index].insert(
                not index, etree.fromstring(f"<attributes>{sign.format(value)}</attributes>")
            )
        return root

    other = with_signs(right)
    del other.find("part")[6:12]
    assert beside_two(etree.tostring(with_signs(wrong)), etree.tostring(other))["changes"]
    before, after = (omrbench.read_score(path).staves[0].bars for path in ("score.musicxml", "out.musicxml"))
    signs = [[(bar.key, bar.meter, bar.clef) for bar in bars] for bars in (before, after)]
    assert signs[0][7:10] == signs[1][7:10] and signs[0][0] != signs[1][0] == signs[1][-1]


def test_a_change_may_need_one_that_an_earlier_file_calls_for_too():
    start, stop = (note("E5", marks=f'<tied type="{side}"/>') for side in ("start", "stop"))
    untied = tune_with("untied", at3="E5")
    tied = sung(*TUNE).replace(note("E5") + note("F5"), start + stop)
    others = [untied, *(write(tied, f"{name}.xml") for name in "abc")]
    pitch, tie = fixed(tune_with("first"), None, also=others)["changes"]
    assert (pitch["type"], tie["type"], tie["needs"]) == ("pitch", "tie", [pitch["id"]])
