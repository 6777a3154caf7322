"""However a page is saved, it gives the measures of the clean one."""

import io
import json
import struct
import zlib
from pathlib import Path

import numpy as np
import pypdfium2
import pytest
from PIL import Image, ImageDraw, ImageFont, ImageOps

import omrbench
from omrbench.baselines.recogniser.accuracy import symbol_error_rate
from omrbench.scans import pages
from omrbench.scans.drawing.engraver.wear import wear
from omrbench.scans.scan import survey
from omrbench.support.errors import InputError

from pages import engraved_page
from running import ROOT, cli
from scores import random_piece, write

MINUET = ROOT / "examples" / "minuet_corrected.musicxml"


@pytest.fixture(scope="module")
def clean():
    return engraved_page(random_piece(3, staves=2, measures=18))


def layout(paths):
    return [(len(each.staves), len(each.edges) - 1) for page in pages.list_pages(paths) for each in survey(page)[1]]


def scaled(picture, factor):
    return picture.resize([round(factor * side) for side in picture.size], Image.Resampling.LANCZOS)


def turned(picture, degrees):
    return picture.rotate(degrees, Image.Resampling.BICUBIC, expand=True, fillcolor=255)


def with_exif(picture, path):
    exif = Image.Exif()
    exif[0x0112] = 6
    picture.transpose(Image.Transpose.ROTATE_90).save(path, exif=exif, quality=80)


def rotated_pdf(picture, path):
    content = io.BytesIO()
    picture.transpose(Image.Transpose.ROTATE_90).save(content, "PDF", resolution=300)
    document = pypdfium2.PdfDocument(content.getvalue())
    document[0].set_rotation(90)
    document.save(path)


def shadowed(picture):
    shade = np.linspace(0.55, 1, picture.width)
    return Image.fromarray((np.asarray(picture) * shade).astype(np.uint8))


SAVED = {
    "150dpi.png": lambda picture, path: scaled(picture, 0.5).save(path),
    "600dpi.png": lambda picture, path: scaled(picture, 2).save(path),
    "bilevel.tif": lambda picture, path: picture.point(lambda grey: 255 * (grey > 170), "1").save(
        path, compression="group4"
    ),
    "yellowed.jpg": lambda picture, path: ImageOps.colorize(picture, (60, 45, 30), (225, 205, 160)).save(
        path, quality=60
    ),
    "cmyk.jpg": lambda picture, path: picture.convert("CMYK").save(path),
    "16-bit.png": lambda picture, path: Image.fromarray(np.asarray(picture).astype(np.uint16) * 257).save(path),
    "left.png": lambda picture, path: turned(picture, 3.5).save(path),
    "right.png": lambda picture, path: turned(picture, -0.7).save(path),
    "exif.JPG": with_exif,
    "transparent.png": lambda picture, path: Image.merge(
        "LA", (Image.new("L", picture.size), ImageOps.invert(picture))
    ).save(path),
    "border.png": lambda picture, path: ImageOps.expand(turned(picture, 1), 120, 15).save(path),
    "shadow.png": lambda picture, path: shadowed(picture).save(path),
    "worn.png": lambda picture, path: Image.fromarray(
        255 - wear(255 - np.asarray(picture), np.random.default_rng(4))
    ).save(path),
    "points-as-pixels.pdf": lambda picture, path: picture.save(path, resolution=72),
    "rotated.pdf": rotated_pdf,
}


@pytest.mark.parametrize("name", SAVED)
def test_however_saved_it_has_the_same_measures(clean, name):
    picture, counts = clean
    SAVED[name](picture, name)
    assert layout(name) == [(2, count) for count in counts]


@pytest.mark.parametrize("seed", range(6))
def test_any_number_of_staves_in_any_style(seed):
    staves = 1 + seed % 3 * 2
    picture, counts = engraved_page(random_piece(seed, staves=staves, measures=14), seed)
    picture.save("page.png")
    assert layout("page.png") == [(staves, count) for count in counts]


def test_systems_may_differ_in_their_staves():
    parts = [engraved_page(random_piece(1, staves=staves, measures=5)) for staves in (3, 1, 2)]
    sheet = Image.new("L", (parts[0][0].width, sum(picture.height for picture, _ in parts)), 255)
    for index, (picture, _) in enumerate(parts):
        sheet.paste(picture, (0, sum(each.height for each, _ in parts[:index])))
    sheet.save("page.png")
    assert layout("page.png") == [
        (staves, count) for staves, (_, counts) in zip((3, 1, 2), parts, strict=True) for count in counts
    ]


def title_page():
    picture = Image.new("L", (1700, 2200), 255)
    pen = ImageDraw.Draw(picture)
    pen.rectangle((100, 100, 1600, 2100), outline=0, width=5)
    for line in range(25):
        pen.text(
            (200, 250 + 60 * line), "Six Sonatas for the Pianoforte, newly revised " * 2, 0, ImageFont.load_default(32)
        )
    return picture


def test_pages_come_in_natural_order_and_those_without_music_are_named(clean):
    Path("book").mkdir()
    title_page().save("book/page1.tif", save_all=True, append_images=[Image.new("L", (800, 1000), 255)])
    clean[0].save("book/page10.png")
    engraved_page(random_piece(1, staves=1, measures=4))[0].save("book/page2.png")
    write("", "book/._page2.png")
    scan = omrbench.read_scan("book")
    assert [page.source.path.name for page in scan.pages] == ["page1.tif", "page1.tif", "page2.png", "page10.png"]
    assert [page.number for page in scan.pages_without_music] == [1, 2]
    assert [(each.page, each.staves) for each in scan.systems[:2]] == [(3, 1), (4, 2)]
    assert [each.path.name for each in pages.list_pages(["book/page10.png", "book/page2.png"])] == [
        "page2.png",
        "page10.png",
    ]


def test_the_command_reads_our_minuet_and_shows_its_boxes(page):
    picture, counts = engraved_page(MINUET.read_text(encoding="utf-8"))
    turned(picture, 1).save("<b>.png")
    report = json.loads(cli("scan", "<b>.png", "--html", "out.html", "--json").stdout)
    assert [(each["page"], each["staves"], len(each["measures"])) for each in report["systems"]] == [
        (1, 4, n) for n in counts
    ]
    assert symbol_error_rate([(report["tokens"], omrbench.tokenize(MINUET))], ()) < 0.1
    left, top, right, bottom = report["systems"][0]["measures"][1][0]
    inside = np.asarray(Image.open("<b>.png"))[top : bottom + 1, left:right]
    assert min(inside[:8].min(), inside[-8:].min()) < 128 and 55 < bottom - top < 95  # just the five lines
    page.goto(Path("out.html").resolve().as_uri())
    assert page.locator("rect").count() == 4 * sum(counts) and page.locator("h1").inner_text() == "<b>.png"


def test_a_crop_is_straight(clean):
    turned(clean[0], 2.5).save("page.png")
    crop = omrbench.read_scan("page.png").crop(1, 1, 1)
    lines = np.median(crop, 1)
    assert crop.shape[0] == 128 and [lines[row - 1 : row + 1].max() > 60 for row in range(50, 84, 4)] == [
        True,
        False,
    ] * 4 + [True]


def png_header(width, height):
    def chunk(name, content):
        return struct.pack(">I", len(content)) + name + content + struct.pack(">I", zlib.crc32(name + content))

    return (
        b"\x89PNG\r\n\x1a\n"
        + chunk(b"IHDR", struct.pack(">IIBBBBB", width, height, 8, 0, 0, 0, 0))
        + chunk(b"IDAT", b"")
    )


def saved(picture, format_name):
    content = io.BytesIO()
    picture.save(content, format_name)
    return content.getvalue()


ENCRYPTED = (
    b"%PDF-1.4\n1 0 obj<</Type/Catalog/Pages 2 0 R>>endobj\n2 0 obj<</Type/Pages/Kids[]/Count 0>>endobj\n"
    b"3 0 obj<</Filter/Standard/V 1/R 2/P -4/O(" + b"o" * 32 + b")/U(" + b"u" * 32 + b")>>endobj\n"
    b"trailer<</Root 1 0 R/Encrypt 3 0 R/ID[(a)(a)]>>"
)
BAD = {
    "empty.pdf": (lambda picture: b"", "empty"),
    "cut.pdf": (lambda picture: saved(picture, "PDF")[:2000], "damaged"),
    "locked.pdf": (lambda picture: ENCRYPTED, "encrypted"),
    "cut.png": (lambda picture: saved(picture, "PNG")[:5000], "page 1: .*cut off"),
    "huge.png": (lambda picture: png_header(20_000, 20_000), "page 1: has 400 megapixels"),
    "score.png": (lambda picture: b"<score-partwise/>", "not a PDF, PNG"),
    "title.png": (lambda picture: saved(title_page(), "PNG"), "page 1: no staves"),
    "dot.png": (lambda picture: saved(Image.new("L", (1, 1)), "PNG"), "page 1: no staves"),
}


@pytest.mark.parametrize("name", BAD)
def test_a_bad_scan_is_named_with_its_cause(clean, name):
    content, cause = BAD[name]
    with pytest.raises(InputError, match=f"{name}.*{cause}"):
        omrbench.read_scan(write(content(clean[0]), name))


def test_too_many_pages_are_refused_before_any_is_read(monkeypatch):
    document = pypdfium2.PdfDocument.new()
    for _ in range(pages.MAX_PAGES + 1):
        document.new_page(595, 842)
    document.save("long.pdf")
    monkeypatch.setattr(pages.PageSource, "load", None)
    with pytest.raises(InputError, match=r"long\.pdf.*2,000 pages"):
        omrbench.read_scan("long.pdf")
