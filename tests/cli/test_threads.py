"""The public functions in worker threads, as a web server calls them."""

from concurrent.futures import ThreadPoolExecutor

import verovio  # noqa: F401 (the thread that imports it is the only one that knows its fonts)

import omrbench

from running import CASES, ROOT

SCORE, SCAN = ROOT / "examples" / "minuet_omr.musicxml", ROOT / "examples" / "minuet_scan.png"


def in_threads(work):
    with ThreadPoolExecutor(2) as pool:
        return list(pool.map(work, range(2)))


def test_engraving(empty_cache):
    counts = in_threads(lambda seed: len(omrbench.EngravedMeasures([SCORE], seed=seed)))
    assert min(counts) > 4


def test_reading_checking_and_fixing(tmp_path):
    def work(number):
        page, fixed = tmp_path / f"{number}.html", tmp_path / f"{number}.musicxml"
        (checked,) = omrbench.check(SCORE, scan=SCAN, html=page)
        (report,) = omrbench.fix(SCORE, scan=SCAN, out=fixed)
        assert checked["findings"] and report["changes"] and "<svg" in page.read_text(encoding="utf-8")
        return omrbench.tokenize(CASES / "kern_slur.krn"), checked["findings"], fixed.read_bytes()

    first, second = in_threads(work)
    assert first == second
