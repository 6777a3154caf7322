"""A score beside its pages: placing, suggesting, the page, and the benchmark's track."""

import json
import shutil
from copy import deepcopy
from dataclasses import replace
from pathlib import Path

import datasets
import numpy as np
import pytest
from lxml import etree

import omrbench
from omrbench.benchmark.export import export_inputs
from omrbench.builders.generators.stream import Stream
from omrbench.leaderboard.board import BUNDLED as BOARD
from omrbench.leaderboard.board import read_board, sections, standings
from omrbench.legacy.collation.comparison import compare, is_same_piece, unplaced_ranges
from omrbench.legacy.collator.examples import example_of, made_up_row
from omrbench.legacy.collator.model import BUNDLED, RECORD, load_collator, load_proofreader
from omrbench.legacy.collator.training import train_collator
from omrbench.legacy.twins import warping_distances
from omrbench.scans.recogniser import model as recogniser
from omrbench.support.errors import InputError

from pages import engraved_page
from running import ROOT, cli, cli_json
from scores import attributes, note, random_piece, score, write

OMR, CORRECTED, SCAN = (
    ROOT / "examples" / f"minuet_{name}" for name in ("omr.musicxml", "corrected.musicxml", "scan.png")
)
PIECE = random_piece(7, staves=2, measures=24)


@pytest.fixture(scope="module")
def scan(tmp_path_factory):
    """Another movement, and then PIECE."""
    folder = tmp_path_factory.mktemp("pages")
    for number, xml in enumerate((random_piece(8, staves=2, measures=10), PIECE)):
        engraved_page(xml)[0].save(folder / f"page{number}.png")
    return omrbench.read_scan(folder)


def edited(change):
    root = etree.fromstring(PIECE.encode())
    for part in root.iterfind("part"):
        change(part)
    return omrbench.tokenize(write(etree.tostring(root)))


def placed_at(tokens, scan):
    """For each measure of the top staff, its number on the second page."""
    numbers = [
        (at, index) for at, each in enumerate(scan.systems) if each.page == 2 for index in range(len(each.measures))
    ]
    return [numbers.index(row[0][:2]) if row[0] else None for row in compare(tokens, scan).placement.places]


def test_measures_are_placed_by_content_past_another_movement(scan):
    tokens = edited(lambda part: None)
    assert placed_at(tokens, scan) == list(range(24)) and is_same_piece(compare(tokens, scan), scan)


def test_a_lost_system_and_a_lost_barline(scan):
    def lose(part):
        part[3].extend(part[4])
        del part[12:18], part[4]

    assert placed_at(edited(lose), scan)[4:] == [*range(5, 12), *range(18, 24)]


def test_music_that_the_pages_lack_is_named(scan):
    def add(part):
        part.extend(etree.fromstring(random_piece(9, measures=9).encode()).find("part")[1:])

    assert unplaced_ranges(compare(edited(add), scan)) == [(24, 31)]


def test_a_staff_that_only_one_side_has(scan):
    root = etree.fromstring(PIECE.encode())
    resting = etree.fromstring(score([attributes() + note(None, "whole")] + [note(None, "whole")] * 23).encode()).find(
        "part"
    )
    root.find("part").addprevious(resting)
    hidden = compare(omrbench.tokenize(write(etree.tostring(root))), scan)
    assert [place and place.staff for place in hidden.placement.places[5]] == [None, 0, 1] and not unplaced_ranges(
        hidden
    )
    del root[2:4]
    assert compare(omrbench.tokenize(write(etree.tostring(root))), scan).placement.places[5][0].staff == 1


def test_a_multi_measure_rest_on_the_page_stands_for_its_measures():
    music = etree.fromstring(random_piece(5, staves=1, measures=16).encode())
    style = "<attributes><measure-style><multiple-rest>7</multiple-rest></measure-style></attributes>"
    rest = '<note><rest measure="yes"/><duration>96</duration></note>'
    rests = [f"<measure>{style * (at == 0)}{rest}</measure>" for at in range(7)]
    music.find("part")[8:8] = map(etree.fromstring, rests)
    engraved_page(etree.tostring(music).decode())[0].save("page.png")
    comparison = compare(omrbench.tokenize(write(etree.tostring(music))), omrbench.read_scan("page.png"))
    assert len({row[0] for row in comparison.placement.places}) == 17 and not unplaced_ranges(comparison)


def test_the_readmes_example_says_what_the_page_shows():
    (report,) = cli_json("check", OMR, "--scan", SCAN)
    wrong = {(each["part"], each["measure"]) for each in omrbench.diff(OMR, CORRECTED)["findings"]}
    assert report["detector"] == "mender-2" and report["not_on_page"] == []
    assert {(each["part"], each["measure"]) for each in report["findings"][: len(wrong)]} == wrong
    assert all(each["page"] == 1 and each["box"][0] < each["box"][2] for each in report["findings"])
    said = "the page has an eighth C4 here, in place of the quarter C4, so 1 other note moves"
    assert report["findings"][0]["suggestion"] == said
    (moved,) = (each for each in report["findings"] if (each["part"], each["measure"]) == ("Violin II", "6"))
    assert [each["name"] for each in moved["symbols"]] == ["quarter D5"]
    assert all(each["suggestion"] for each in report["findings"][: len(wrong)])
    assert len(omrbench.check(CORRECTED, scan=SCAN)[0]["findings"]) <= 1


def test_a_note_moved_by_a_step_stands_out_and_is_named():
    notes = [note(pitch) for pitch in ("C5", "D5", "E5", "F5", "G5", "E5", "C5", "A4")]
    measures = [attributes() + "".join(notes[:4]), *["".join(notes[4:]), "".join(notes[:4])] * 4]
    engraved_page(score(measures))[0].save("page.png")
    measures[3] = measures[3].replace("<step>A</step>", "<step>G</step>")
    (finding,) = omrbench.check(write(score(measures)), scan="page.png")[0]["findings"]
    assert (finding["measure"], finding["suggestion"]) == (
        "4",
        "the page has a quarter A4 here, in place of the quarter G4",
    )


def test_a_scan_of_another_piece_is_refused():
    assert "another piece" in cli("check", write(PIECE), "--scan", SCAN, status=1).stderr
    with pytest.raises(InputError, match="one at a time"):
        omrbench.check([OMR, CORRECTED], scan=SCAN)
    assert "--scan" in omrbench.check(OMR, "collator")[0]["error"]


def test_the_page_shows_each_measure_twice_and_steps_by_arrow_keys(page):
    (report,) = omrbench.check(OMR, scan=SCAN, html="out.html")
    page.goto(Path("out.html").resolve().as_uri())
    first = page.locator("#measures li").first
    first.locator(".pair svg .note").first.wait_for()
    assert first.locator("img").evaluate("each => each.decode().then(() => each.naturalHeight)") == 128
    assert first.locator(".pair svg [data-verdict=suspect]").count() > 0
    assert page.locator(".said").first.inner_text() in "".join(each["suggestion"] or "" for each in report["findings"])
    for key, index in (("ArrowDown", 0), ("ArrowDown", 1), ("ArrowUp", 0)):
        page.keyboard.press(key)
        finding = report["findings"][index]
        assert page.locator("[aria-current] b").inner_text() == f"{finding['part']}, measure {finding['measure']}"


def test_warping_ignores_spacing_and_not_shape():
    a, b = np.eye(2, dtype=np.float32)
    sequences = [[a, b, b], [a, a, b], [b, a, a]]
    distances = warping_distances(np.concatenate(sequences), np.array([0, 3, 6, 9]))
    assert distances[0, 1] == 0 < distances[0, 2] == distances[2, 0]


def test_twins_flags_the_one_of_several_like_measures_that_was_read_otherwise():
    measures = [attributes() + note("C5", "whole"), *[note("C5") + note("E5") + note("G4", "half"), note("A4") * 4] * 6]
    engraved_page(score(measures))[0].save("page.png")
    measures[4] = note("A4") * 3 + note("B4")
    tokens = omrbench.tokenize(write(score(measures)))
    scores = omrbench.load_detector("twins").predict(tokens, scan=omrbench.read_scan("page.png"))
    assert tokens[scores.argmax()] == "quarter.noBeam.up.pos4"


def test_a_collator_that_learned_from_other_networks_says_so(capsys):
    shutil.copytree(BUNDLED, "older")
    assert omrbench.load_detector("older").target.weights_hash == load_collator().weights_hash
    assert "another" not in capsys.readouterr().err
    record = json.loads(Path("older", RECORD).read_text())
    Path("older", RECORD).write_text(json.dumps(record | {"rests_on": record["rests_on"] | {"recogniser": "0"}}))
    load_collator(Path("older"))
    assert "another recogniser" in capsys.readouterr().err


def test_training_a_collator_gives_a_detector(scan):
    reference, stream, proofreader = edited(lambda part: None), Stream(0), load_proofreader()
    examples = [example_of(made_up_row(reference, stream, False), scan, proofreader) for _ in range(8)]
    record = train_collator(Path("mine"), examples=([examples[:6]], examples[6:]), steps=60)
    assert record.history[-1]["loss"] < record.history[0]["loss"]
    assert len(omrbench.load_detector("mine").predict(reference, scan=scan)) == len(reference)


def test_the_bundled_collator_learned_from_the_bundled_networks():
    rests_on = json.loads((BUNDLED / RECORD).read_text())["rests_on"]
    assert list(rests_on.values()) == [
        load_proofreader().weights_hash,
        recogniser.read_record(recogniser.BUNDLED).weights_sha256,
    ]


def test_the_track_with_pages(mirror):
    seen = []

    def with_pages(tokens, scan):
        seen.append(scan)
        return np.zeros(len(tokens))

    result = omrbench.evaluate(with_pages, ["starter", "msqd-scans"], split="validation", resamples=0)
    assert list(result["not_run"]) == ["starter"] and result["configs"]["msqd-scans"]["used_pages"]
    assert [len(each.pages) for each in seen] == [5] and "op44" not in repr(seen[0].pages)
    plain = omrbench.evaluate("random", ["msqd", "msqd-scans"], split="validation", resamples=0)["configs"]
    assert plain["msqd"]["metrics"] == plain["msqd-scans"]["metrics"] and not plain["msqd-scans"]["used_pages"]


def test_pages_load_with_plain_datasets_and_are_exported(mirror):
    omrbench.build(["msqd-scans"], "data")
    ours = omrbench.load_dataset("omr-errors", "msqd-scans", "validation")[0]
    theirs = next(iter(datasets.load_dataset("data", "msqd-scans", split="validation", streaming=True)))
    assert [each.size for each in ours["pages"]] == [each.size for each in theirs["pages"]] and len(ours["pages"]) == 5
    export_inputs(Path("out/inputs.jsonl"), ["msqd-scans"], ["validation"], None)
    row = json.loads(Path("out/inputs.jsonl").read_text())
    assert sorted(row) == ["config", "id", "pages", "split", "tokens"]
    assert all(Path("out", each).read_bytes().startswith(b"\x89PNG") for each in row["pages"])


def test_the_board_ranks_the_two_kinds_apart():
    tables = sections(standings(read_board(BOARD), ["msqd-scans"]))
    assert [(title, rows[0].rank) for title, _, rows in tables] == [
        ("msqd-scans, with pages", 1),
        ("msqd-scans, tokens only", 1),
    ]
    assert [row.name for row in tables[0][2]] == ["collator-2", "collator", "twins"]


def test_a_slight_change_in_one_symbols_probability_leaves_the_doubts_elsewhere_alone(scan):
    def with_first_at(probability):
        copy = deepcopy(replace(scan, last_comparison=None))
        for system in copy.systems:
            for symbols in (symbols for measure in system.measures for symbols in measure.symbols):
                symbols[:] = [
                    each._replace(presence=0.9, probability=0.9) if each.is_present else each for each in symbols
                ]
        symbols = next(each for each in copy.systems if each.page == 2).measures[0].symbols[0]
        symbols[0] = symbols[0]._replace(probability=probability)
        return compare(edited(lambda part: None), copy).doubt[100:]

    assert with_first_at(0.9994).any() and list(with_first_at(0.9994)) == list(with_first_at(0.9996))
