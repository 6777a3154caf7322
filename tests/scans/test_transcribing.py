import random
import shutil
from dataclasses import replace
from pathlib import Path

import music21
import pytest
from PIL import Image

import omrbench
from omrbench.review.transcribing.page import write_page
from omrbench.review.transcribing.report import transcriptions
from omrbench.scans.recogniser.alphabet import Symbol
from omrbench.scans.transcribing.score import page_scores

from other_readers import complaints, schema_errors, sounding_measures
from running import ROOT, cli, cli_json

SCAN, RIGHT = (ROOT / "examples" / name for name in ("minuet_scan.png", "minuet_corrected.musicxml"))
TREBLE, BASS = "clef.treble@2 timeSig.2/4@8 ", "clef.bass@2 timeSig.2/4@8 "


@pytest.fixture(scope="module")
def minuet():
    return omrbench.read_scan(SCAN)


def symbols(text):
    """Each word is a token, `@` and its column. A `^` stacks it, and `?` and a token give a second guess."""
    made = []
    for word in text.split():
        first, _, other = word.lstrip("^").partition("?")
        token, _, column = first.partition("@")
        made.append(
            Symbol(token, word[0] == "^", int(column), 1.0, 0.6 if other else 1.0, ((other, 0.4),) * bool(other))
        )
    return made


def showing(scan, *measures):
    """One system on the scan's own lines. Each measure has a text for each staff."""
    system = scan.systems[0]
    lines = replace(system.lines, staves=system.lines.staves[: len(measures[0])])
    read = [replace(old, symbols=list(map(symbols, new))) for old, new in zip(system.measures, measures, strict=False)]
    return replace(scan, systems=[replace(system, lines=lines, measures=read)])


def heard(scan):
    """By music21: the onset, pitch and length of each note."""
    (piece,) = page_scores(scan, "A test")
    notes = music21.converter.parseData(piece.content.decode(), format="musicxml").flatten().notes
    return sorted((each.offset, one.nameWithOctave, each.quarterLength) for each in notes for one in each.pitches)


def test_a_scan_becomes_a_score_that_sounds_right(musescore):
    shutil.copy(SCAN, "minuet.png")
    (report,) = cli_json("transcribe", "minuet.png")
    assert (report["written"], report["length"], report["staves"], report["doubts"]) == (["minuet.musicxml"], 8, 4, [])
    assert sounding_measures("minuet.musicxml") == sounding_measures(RIGHT)
    assert not schema_errors("minuet.musicxml") and not complaints("minuet.musicxml", ".")


def test_a_file_is_replaced_only_if_out_names_it():
    shutil.copy(SCAN, "minuet.png")
    Path("minuet.musicxml").write_text("mine")
    assert "is there already" in cli("transcribe", "minuet.png", status=1).stderr
    assert "is there already" in omrbench.transcribe("minuet.png", out=".")[0]["error"]
    assert Path("minuet.musicxml").read_text() == "mine"
    assert not omrbench.transcribe("minuet.png", out="minuet.musicxml")[0]["error"]
    assert omrbench.tokenize("minuet.musicxml")


def test_a_folder_has_scans_of_numbered_pages_and_one_without_music_stops_no_other():
    Path("scans").mkdir()
    for name in ("suite-1.png", "suite-2.png"):
        shutil.copy(SCAN, f"scans/{name}")
    Image.new("L", (900, 1200), 255).save("scans/blank.png")
    blank, *suite = omrbench.transcribe("scans", out="scores")
    assert "no staves" in blank["error"]
    assert sum(each["length"] for each in suite) == 16
    assert sorted(Path("scores").iterdir()) == [Path(name) for each in suite for name in each["written"]]


def test_each_note_has_a_box_within_its_measure(minuet):
    (piece,) = page_scores(minuet, "Minuet")
    for staff, own in enumerate(piece.score.staves):
        for bar, printed in zip(own.bars, piece.printed, strict=True):
            left, _, right, _ = minuet.systems[printed.system].measures[printed.index].boxes[staff]
            for evidence in map(piece.evidence, bar.notes):
                assert left < (evidence.box[0] + evidence.box[2]) / 2 < right and 0 < evidence.probability <= 1


def test_triplets_with_no_number_are_known_by_the_other_staff(minuet):
    beamed = ("start", "continue", "stop") * 2
    upper = " ".join(f"eighth.{beam}.up.pos2@{14 + 6 * at}" for at, beam in enumerate(beamed))
    lower = "quarter.noBeam.down.pos6@14 quarter.noBeam.down.pos6@32"
    notes = heard(showing(minuet, (TREBLE + upper, BASS + lower)))
    assert [3 * onset for onset, pitch, _ in notes if pitch == "G4"] == [0, 1, 2, 3, 4, 5]
    assert [onset for onset, pitch, _ in notes if pitch == "F3"] == [0, 1]


def test_a_second_guess_is_taken_if_the_measure_then_adds_up(minuet):
    unsure = "half.noBeam.up.pos2@14?quarter.noBeam.up.pos2 quarter.noBeam.up.pos3@24"
    assert heard(showing(minuet, (TREBLE + unsure,))) == [(0, "G4", 1), (1, "A4", 1)]


def test_an_accidental_lasts_through_its_measure_and_over_a_tie(minuet):
    first = "accid.sharp.pos2@12 quarter.noBeam.up.pos2@14 quarter.noBeam.up.pos2@24 tie.start.pos2@27"
    second = "tie.end.pos2@4 quarter.noBeam.up.pos2@6 quarter.noBeam.up.pos2@16"
    notes = heard(showing(minuet, (TREBLE + first,), (second,)))
    assert [pitch for _, pitch, _ in notes] == ["G#4", "G#4", "G#4", "G4"]


def test_a_measure_that_is_too_long_is_doubted_and_shown(minuet, page):
    right, long = "half.noBeam.up.pos2@14", "half.noBeam.up.pos2@6 half.noBeam.up.pos3@20"
    scan = showing(minuet, (TREBLE + right,), (right,), (long,), (right,))
    (piece,) = transcriptions(scan, "<b>Title")
    report = piece.report([])
    assert [(each["measure"], each["description"]) for each in report["doubts"]] == [
        ("3", "as read, it is too long for 2/4")
    ]
    write_page([piece], [report], "<b>Title", Path("doubts.html"))
    page.goto(Path("doubts.html").resolve().as_uri())
    page.wait_for_selector("li svg")
    assert page.inner_text("h1") == "<b>Title" and page.locator("li img").count() == 1


@pytest.mark.parametrize("seed", range(3))
def test_any_misreading_gives_a_valid_file(minuet, seed):
    chance = random.Random(seed)
    pool = [each for system in minuet.systems for one in system.measures for staff in one.symbols for each in staff]
    pool += symbols("tuplet.3@9 tie.start.pos2@9 tie.end.pos2@9 tremolo.pair2@9 16th.start.down.pos7@9 clef.tenor@9")

    def misread(read):
        return [chance.choice(pool)._replace(column=each.column) if chance.random() < 0.3 else each for each in read]

    systems = [
        replace(system, measures=[replace(one, symbols=list(map(misread, one.symbols))) for one in system.measures])
        for system in minuet.systems
    ]
    pieces = page_scores(replace(minuet, systems=systems), "Misread")
    assert sum(len(piece.printed) for piece in pieces) >= 8
    for piece in pieces:
        Path("misread.musicxml").write_bytes(piece.content)
        assert not schema_errors("misread.musicxml")
