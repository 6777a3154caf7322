"""A score beside its pages: suggesting, the page, and the benchmark's track."""

import json
from pathlib import Path

import datasets
import numpy as np
import pytest

import omrbench
from omrbench.benchmark.export import export_inputs
from omrbench.leaderboard.board import BUNDLED as BOARD
from omrbench.leaderboard.board import read_board, sections, standings
from omrbench.support.errors import InputError

from pages import engraved_page
from running import ROOT, cli, cli_json
from scores import attributes, note, random_piece, score, write

OMR, CORRECTED, SCAN = (
    ROOT / "examples" / f"minuet_{name}" for name in ("omr.musicxml", "corrected.musicxml", "scan.png")
)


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
    assert (
        "another piece" in cli("check", write(random_piece(7, staves=2, measures=24)), "--scan", SCAN, status=1).stderr
    )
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
