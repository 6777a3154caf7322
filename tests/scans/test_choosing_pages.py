"""Reading some pages of a scan, and going on past one that is bad."""

import shutil
from pathlib import Path

import pytest

import omrbench
from omrbench.builders.sources.audiveris import SCHUMANN
from omrbench.review.scan_page import write_scan_page
from omrbench.scans.choosing_pages import page_numbers
from omrbench.support.errors import InputError

from running import CASES, ROOT, cli_json
from scores import write

MINUET, OMR = ROOT / "examples" / "minuet_scan.png", ROOT / "examples" / "minuet_omr.musicxml"
PIANO = CASES / "pages" / "piano.png"


@pytest.mark.parametrize(
    ("chosen", "numbers"),
    [
        ("3", [3]),
        ("2-4", [2, 3, 4]),
        ("5-", [5, 6]),
        ("-2", [1, 2]),
        ("4, 1 \u2013 2,2", [1, 2, 4]),
        (3, [3]),
        ([5, 1], [1, 5]),
    ],
)
def test_ways_to_name_pages(chosen, numbers):
    assert page_numbers(chosen, 6, "a.pdf") == numbers


@pytest.mark.parametrize(
    ("chosen", "cause"),
    [
        ("", "no pages"),
        ("-", "no pages"),
        ("0", "no pages"),
        ("two", "no pages"),
        ("1-2-3", "no pages"),
        ([1.5], "no pages"),
        ("5-2", "backwards"),
        ("2-7", "a.pdf: has 6 pages"),
        ("7-", "no page 7"),
    ],
)
def test_other_choices_are_refused(chosen, cause):
    with pytest.raises(InputError, match=cause):
        page_numbers(chosen, 6, "a.pdf")


def test_chosen_pages_keep_their_numbers_in_every_command():
    album = [PIANO, MINUET]
    report = cli_json("scan", *album, "--pages", "2")
    assert {each["page"] for each in report["pages"] + report["systems"]} == {2}
    assert report["tokens"] == omrbench.read_scan(MINUET).tokens
    (checked,) = omrbench.check(OMR, scan=album, pages=2, html="check.html")
    (fixed,) = omrbench.fix(OMR, scan=album, pages="2-", out="fixed.xml", html="fix.html")
    assert {each["page"] for each in checked["findings"]} == {each["page"] for each in fixed["changes"]} == {2}
    assert "--pages 2-" in Path("fix.html").read_text(encoding="utf-8")
    with pytest.raises(InputError, match="Give it with --scan"):
        omrbench.check(OMR, pages=2)


@pytest.mark.parametrize(
    "bad",
    [b"", b"not a picture", PIANO.read_bytes()[:5000], (CASES / "pages" / "image_strip_wide.png").read_bytes()],
    ids=["empty", "text", "cut off", "too large"],
)
def test_a_bad_page_is_named_and_stops_no_other(bad):
    write(bad, "book/1.png")
    shutil.copy(MINUET, "book/2.png")
    scan = omrbench.read_scan("book")
    assert scan.tokens == omrbench.read_scan(MINUET).tokens
    assert [warning.startswith(f"{Path('book/1.png')}, page 1: ") for warning in scan.warnings] == [True]
    write_scan_page(scan, Path("boxes.html"))
    with pytest.raises(InputError, match=r"1\.png"):
        omrbench.read_scan("book", pages=1)


def test_an_ornamented_title_page_is_a_page_without_music(mirror):
    scan = omrbench.read_scan(SCHUMANN.fetch(["pdf/Op13.pdf"]), pages="1-2")
    assert [page.number for page in scan.pages_without_music] == [1] and not scan.page(1).warnings
