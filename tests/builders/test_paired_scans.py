from PIL import Image

import omrbench

from pages import engraved_page
from scores import random_piece, write


def test_a_scan_of_another_piece_is_named_and_one_with_a_title_page_is_not():
    for seed, name in enumerate("ab", 1):
        for side in ("omr", "corrected"):
            write(random_piece(seed, measures=8), f"mine/{side}/{name}.musicxml")
    page = engraved_page(random_piece(2, measures=8))[0]
    page.save(write(b"", "mine/scans/a.png"))
    Image.new("L", page.size, 255).save("mine/scans/b-1.png")
    page.save("mine/scans/b-2.png")
    (note,) = omrbench.build(out="data", pairs="mine")["configs"]["mine"]["notes"]
    assert "a.png seems to be a scan of another piece" in note
