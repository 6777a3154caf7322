"""However a picture of a page was taken, it reads like the flat, clean page, or says why not."""

import io
import json
from itertools import product
from pathlib import Path

import cv2
import numpy as np
import pytest
from PIL import Image, ImageDraw

import omrbench
from omrbench.baselines.recogniser.accuracy import symbol_error_rate
from omrbench.builders.sources.audiveris import SCHUMANN, beethoven_pages
from omrbench.builders.sources.editions import EDITIONS, TUNED_ON, edition_pieces, photographs
from omrbench.scans.barlines import barline_candidates
from omrbench.scans.pages import list_pages
from omrbench.scans.readers.legibility import judged
from omrbench.scans.readers.print import third
from omrbench.scans.scan import survey
from omrbench.scans.sheet import Sheet, prepare_sheet
from omrbench.scans.staves import find_staves
from omrbench.support.errors import InputError

import camera
from pages import engraved_page
from running import CASES, cli
from scores import random_piece, write

PAGES = CASES / "pages"
PIANO = [(2, 4), (2, 5), (2, 5), (2, 5), (2, 5)]


def layout(scan):
    return [(each.staves, len(each.measures)) for each in scan.systems]


def saved(grey, name="page.png"):
    cv2.imwrite(name, np.ascontiguousarray(grey))
    return name


@pytest.fixture(scope="module")
def piano():
    return cv2.imread(str(PAGES / "piano.png"), cv2.IMREAD_GRAYSCALE)


def reads_as(scan, score):
    return symbol_error_rate([(scan.tokens, omrbench.tokenize(PAGES / score))], ()) < 0.01 and not scan.warnings


@pytest.mark.parametrize(
    "name",
    [
        "carpet.jpg",
        "curled.jpg",
        "keystone.jpg",
        "inverted.png",
        "pale.png",
        "sideways.png",
        "upside_down.png",
        "page.gif",
        "page.heic",
    ],
)
def test_it_reads_like_the_clean_page(name):
    scan = omrbench.read_scan(PAGES / name)
    assert layout(scan) == PIANO and reads_as(scan, "piano.ok.mxl")


@pytest.mark.parametrize("way", camera.WAYS)
def test_in_any_view_boxes_and_crops_are_of_the_right_measure(piano, way):
    flat = omrbench.read_scan(PAGES / "piano.png")
    left, top, right, bottom = flat.systems[3].measures[1].boxes[0]
    marked = cv2.circle(piano.copy(), ((left + right) // 2, (top + bottom) // 2), 9, 0, -1)
    taken, with_mark = (np.ascontiguousarray(camera.WAYS[way](each)) for each in (piano, marked))
    scan = omrbench.read_scan(saved(taken))
    assert layout(scan) == PIANO and reads_as(scan, "piano.ok.mxl")
    y, x = np.unravel_index(cv2.blur(cv2.absdiff(taken, with_mark), (15, 15)).argmax(), taken.shape)
    box = np.reshape(scan.systems[3].measures[1].boxes[0], (2, 2))
    assert np.abs(box.mean(0) - (x, y)).max() < 14
    ours, theirs = (cv2.resize(each.crop(3, 1, 0), (32, 16), interpolation=cv2.INTER_AREA) for each in (scan, flat))
    assert np.corrcoef(ours.ravel(), theirs.ravel())[0, 1] > 0.8


@pytest.mark.parametrize("quarters", range(3))
def test_facing_pages_are_read_left_before_right(quarters):
    scan = omrbench.read_scan(saved(np.rot90(cv2.imread(str(PAGES / "spread.jpg"), 0), quarters)))
    assert layout(scan) == [*PIANO, *[(2, 5)] * 4] and reads_as(scan, "spread.mxl")


def test_a_strip_of_the_facing_page_is_passed_over_and_named():
    scan = omrbench.read_scan(saved(cv2.imread(str(PAGES / "spread.jpg"), 0)[:, :1800]))
    assert layout(scan) == PIANO and ["strip" in each for each in scan.warnings] == [True]


def test_an_ossia_is_no_system_and_no_missing_music():
    assert layout(omrbench.read_scan(PAGES / "ossia.png")) == [(2, 4)] * 4
    (report,) = omrbench.check(PAGES / "ossia.musicxml", scan=PAGES / "ossia.png")
    assert (report["findings"], report["warnings"]) == ([], [])


@pytest.mark.parametrize("side", [0, 1])
def test_a_dark_edge_beside_the_staves_joins_no_systems(piano, side):
    inked = np.flatnonzero((piano < 128).sum(0) > 20)
    x = (inked[0] + 4, inked[-1] + 8)[side]
    assert layout(omrbench.read_scan(saved(cv2.line(piano.copy(), (x, 0), (x, len(piano)), 0, 5)))) == PIANO


def ruled(*tops):
    ink = np.zeros((400, 900), np.uint8)
    for top in tops:
        ink[top : top + 49 : 12, 30:870] = 255
    return ink


def test_rows_of_letters_are_no_staff_of_another_size():
    ink = ruled(60, 300)
    for left in range(30, 870, 12):
        ink[170 : 170 + 57 : 14, left : left + 8] = 255
    assert [round(each.space) for each in find_staves(Sheet(ink, np.eye(3)[:2], (900, 400), [12, 14]))] == [12, 12]


def test_a_barline_through_the_gap_is_kept_beside_a_double_one_that_stops_at_each_staff():
    ink = ruled(100, 220)
    ink[100:269, 450:452] = 255
    for top, left in product((100, 220), (860, 867)):
        ink[top : top + 49, left : left + 2] = 255
    edges, doubtful = barline_candidates(ink, find_staves(Sheet(ink, np.eye(3)[:2], (900, 400), [12])))
    assert [round(each[0]) for each in edges[1:-1] + doubtful] == [451]


def test_tablature_is_not_read_as_a_staff():
    picture, counts = engraved_page(random_piece(2, staves=1, measures=5))
    sheet = Image.new("L", (picture.width, picture.height + 250), 255)
    sheet.paste(picture)
    for line in range(6):
        y = picture.height + 40 + 22 * line
        ImageDraw.Draw(sheet).line((130, y, picture.width - 130, y), 0, 2)
    sheet.save("page.png")
    assert [len(each.edges) - 1 for each in survey(list_pages("page.png")[0])[1]] == counts


@pytest.mark.parametrize(
    "path", [each for each in sorted(PAGES.glob("image_*")) if "strip" not in each.name], ids=lambda path: path.name
)
def test_every_kind_of_file_reads_like_the_plain_one(path):
    scan = omrbench.read_scan(path)
    positions = [token.position for token in map(omrbench.parse_token, scan.tokens) if token.kind == "note"]
    assert (len(scan.pages), layout(scan), positions) == (1, [(1, 4)], [2, 0, 1, 3, 4, 6, 5])


@pytest.mark.parametrize("name", ["image_strip_tall.png", "image_strip_wide.png"])
def test_an_endless_strip_gets_a_size_message(name):
    with pytest.raises(InputError, match=f"{name}, page 1: is too large.*Cut it"):
        omrbench.read_scan(PAGES / name)


def test_a_folder_may_mix_formats():
    Path("book").mkdir()
    plain = Image.open(PAGES / "image_plain.png").convert("L")
    for name in ("1.webp", "2.bmp", "3.gif"):
        plain.save(f"book/{name}")
    Image.merge("LA", (Image.new("L", plain.size, 255), plain.point(lambda grey: 255 - grey))).save("book/4.png")
    write((PAGES / "page.heic").read_bytes(), "book/5.HEIC")
    assert layout(omrbench.read_scan("book")) == [*[(1, 4)] * 4, *PIANO]


@pytest.mark.parametrize("format_name", ["PNG", "JPEG", "TIFF", "GIF", "BMP", "WEBP", "HEIF"])
def test_a_damaged_file_gives_a_page_or_a_clear_error(format_name):
    content = io.BytesIO()
    if format_name == "HEIF":
        content.write((PAGES / "page.heic").read_bytes())
    else:
        Image.open(PAGES / "image_plain.png").convert("L").save(content, format_name)
    random, refused = np.random.default_rng(0), 0
    for trial in range(12):
        damaged = bytearray(content.getvalue()[: random.integers(20, 900) if trial % 2 else None])
        for at in random.integers(4, min(300, len(damaged)), 3):
            damaged[at] = random.integers(256)
        try:
            assert list_pages(write(bytes(damaged), "page.img"))[0].load().ndim == 2
        except InputError as error:
            refused += "page.img" in str(error)
    assert refused >= 6


@pytest.mark.parametrize("seed", range(4))
def test_a_picture_of_no_music_has_no_staves(seed):
    shape = np.random.default_rng(seed).integers(2, 1200, 2)
    with pytest.raises(InputError, match="no staves"):
        omrbench.read_scan(saved((camera.carpet, camera.table)[seed % 2](tuple(shape))))


def test_a_page_that_cannot_be_read_is_named_with_its_cause_and_yields_nothing(piano):
    saved(piano, "page1.png")
    saved(cv2.resize(piano, None, fx=0.262, fy=0.262, interpolation=cv2.INTER_AREA), "page2.png")
    report = json.loads(cli("scan", "page1.png", "page2.png", "--json", "--html", "out.html").stdout)
    assert {each["page"] for each in report["systems"]} == {1}
    (warning,) = report["warnings"]
    assert warning.startswith("page2.png, page 1: cannot be read") and "pixels high" in warning and "300 dpi" in warning
    assert "pixels high" in Path("out.html").read_text()
    assert warning in omrbench.check(PAGES / "piano.ok.mxl", scan=["page1.png", "page2.png"])[0]["warnings"]
    with pytest.raises(InputError, match="pixels high"):
        omrbench.read_scan("page2.png")


def test_music_that_is_cut_off_is_named(piano):
    (warning,) = omrbench.read_scan(saved(piano[:, :1200])).warnings
    assert "cut off" in warning


def test_real_photographs_are_found_whole(mirror):
    for each in photographs():
        if each.path.stem in TUNED_ON:
            assert layout(omrbench.read_scan(each.path)) == [(each.staves, count) for count in each.measures]


@pytest.mark.parametrize("name", ["favorite", "L001K514"])
def test_close_systems_and_small_staves_in_other_editions(mirror, name):
    (piece,) = (each for edition in EDITIONS for each in edition_pieces(edition) if each.id == name)
    found = [len(each.staves) for page in list_pages(piece.scan) for each in survey(page)[1]]
    assert found == [2] * len(piece.read()[1])


def test_a_real_page_in_negative_gives_the_same_sheet(mirror):
    page = list_pages(edition_pieces(EDITIONS[1])[0].scan)[1].load()
    positive, negative = (survey(list_pages(saved(each))[0])[0] for each in (page, np.invert(page)))
    assert positive.traces and np.array_equal(positive.ink, negative.ink)


def test_one_short_staff_on_a_page_is_not_taken_for_a_negative(piano):
    left, top, right, bottom = omrbench.read_scan(PAGES / "piano.png").systems[1].measures[0].boxes[0]
    page, area = np.full_like(piano, 255), np.s_[top - 45 : bottom + 45, left - 3 : right + 3]
    page[area] = piano[area]
    assert layout(omrbench.read_scan(saved(page))) == [(1, 1)]


def test_beams_are_not_taken_for_a_staff_that_was_lost(mirror):
    scan = omrbench.read_scan(beethoven_pages().scan[5])
    assert layout(scan) == [(2, 4), *[(2, 3)] * 5] and not scan.warnings


def test_a_staff_that_is_traced_and_not_found_gets_a_warning():
    sheet = prepare_sheet(list_pages(PAGES / "piano.png")[0])
    reading, staves = third.read(sheet), find_staves(sheet)
    assert not judged(reading, staves).warnings
    assert "could not be followed" in judged(reading, staves[:-1]).warnings[0]


@pytest.mark.thorough
def test_covers_and_catalogues_get_no_warning_and_arpeggios_are_no_barlines(mirror):
    (book,) = SCHUMANN.fetch(["pdf/Op23.pdf"])
    scan = omrbench.read_scan(book, pages="2,3,6,12,20")
    assert [(page.number, page.warnings) for page in scan.pages_without_music] == [(2, ()), (3, ()), (20, ())]
    assert [len(system.measures) for system in scan.systems] == [2, 3, 3, 3, 5, 5, 7]


@pytest.mark.thorough
def test_facing_pages_with_hardly_a_margin_are_parted(mirror):
    (piece,) = (each for each in edition_pieces(EDITIONS[1]) if each.id == "mazurka06-1")
    page = list_pages(piece.scan)[0].load()
    assert layout(omrbench.read_scan(saved(camera.spread(page, page)))) == [(2, 4), (2, 4), (2, 4), (2, 5)] * 2


@pytest.mark.parametrize(("thickness", "staves"), [(6, 1), (1, 0)])
def test_beams_along_a_whole_staff_are_no_sixth_line(thickness, staves):
    ink = np.zeros((200, 1200), np.uint8)
    ink[76:125:12, 50:1150] = 255
    ink[64 - thickness // 2 :][:thickness, 100:1120] = 255
    assert len(find_staves(Sheet(ink, np.eye(3)[:2], (1200, 200), [12.0]))) == staves
