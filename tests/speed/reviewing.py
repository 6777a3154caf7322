"""The desk in headless Chromium, on PhotoScore's file of a quartet: twice over for ten pages, and twenty times.

A screen counts as shown once the card, its first pictures and every line in view are drawn, with their scans.
The pages are copies of five pictures, so that few have to be read.
"""

import os
import shutil
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

import cv2
from playwright.sync_api import sync_playwright

from omrbench.builders.sources.scans import msqd_pieces
from omrbench.scans.pages import list_pages

from measuring import repeated, report

sys.path.append(str(Path(__file__).parents[1] / "helpers"))
from running import reviewing

del os.environ["OMRBENCH_PAGE_CACHE_MB"]
TRIES, MILLISECONDS_TO_THINK = 20, 1000
KEYS = "ar" * (TRIES // 2)
UNTIL_SHOWN = """async () => {
  const isInView = row => row.getBoundingClientRect().bottom > byId("lines").getBoundingClientRect().top
    && row.getBoundingClientRect().top < byId("lines").getBoundingClientRect().bottom;
  for (;;) {
    await turns;
    await new Promise(requestAnimationFrame);
    const card = store.answers.get(cardAddress(store.current));
    const inView = linesInView().map(n => rows[n]).filter(isInView);
    const hasPictures = card && byId("pictures").figures.slice(0, card.choices.length).every(figure => figure.picture);
    if (hasPictures && inView.every(row => row.answer && row.answer === store.answers.get(`line/${row.number}`))) {
      return Promise.all(inView.flatMap(row => [...row.querySelectorAll("image")]).map(image => image.decode()));
    }
  }
}"""


def seconds_until_shown(page, action, *arguments):
    start = time.perf_counter()
    action(*arguments)
    page.evaluate(UNTIL_SHOWN)
    return time.perf_counter() - start


def after_a_pause(page, keys):
    times = []
    for key in keys:
        page.wait_for_timeout(MILLISECONDS_TO_THINK)
        times.append(seconds_until_shown(page, page.keyboard.press, key))
    return times


def jumps(page):
    """To the same lines in a piece of any length: near its start and near its end in turn, with nothing at hand."""
    times = []
    for number in range(TRIES // 2):
        for line in (str(number + 2), f"store.lines.length - {number + 2}"):
            page.wait_for_timeout(MILLISECONDS_TO_THINK)
            jump = (
                f"inTurn(() => {{ store.answers.clear(); goTo(store.items.find(item => item.line === {line}).key); }})"
            )
            times.append(seconds_until_shown(page, page.evaluate, jump))
    return times


def files_of(piece, times, folder):
    pages = Path(folder, f"pages-{times}")
    pages.mkdir()
    pictures = [cv2.imencode(".png", each.load())[1] for each in list_pages(piece.scan)]
    for number, picture in enumerate(pictures * times):
        (pages / f"{number:03}.png").write_bytes(picture)
    return repeated(piece.layout_from, piece.scan, times, folder)[0], pages


def see_every_page(page, score, scan):
    with reviewing(score, "--scan", scan) as desk:
        page.goto(desk.url)
        page.evaluate(UNTIL_SHOWN)
        page.evaluate(
            "async () => { for (const {strip} of store.lines) if (strip) await fetch(`strip/${strip.system}`); }"
        )


def timed(page, score, scan):
    with reviewing(score, "--scan", scan) as desk:
        times = {"first": seconds_until_shown(page, page.goto, desk.url), "jumps": jumps(page)}
        page.keyboard.press("o")
        times["in order"] = after_a_pause(page, KEYS)
        times["with no pause"] = [seconds_until_shown(page, page.keyboard.press, key) for key in KEYS]
        page.keyboard.press("o")
        return times | {"least sure first": after_a_pause(page, KEYS)}


def spread(times):
    return f"{median(times):.2f} s in the median, and {max(times):.2f} s at most"


(piece,) = msqd_pieces("validation")
with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
    browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=["--disable-gpu"])
    page = browser.new_context(viewport={"width": 1366, "height": 768}).new_page()
    files = [files_of(piece, times, folder) for times in (2, 20)]
    see_every_page(page, *files[0])
    ten, hundred = (timed(page, *each) for each in files)
for name, times in (("ten", ten), ("a hundred", hundred)):
    report(f"the first screen of {name} pages", f"{times['first']:.2f} s", "2 s for ten", times["first"] <= 2)
    for how in ("in order", "with no pause", "least sure first"):
        report(f"a decision, {how}", spread(times[how]), "0.2 s", median(times[how]) <= 0.2)
    report("a jump", spread(times["jumps"]), "none")
ratio = median(hundred["jumps"]) / median(ten["jumps"])
report("a jump in a hundred pages", f"{ratio:.2f} times as long as in ten", "no slower", ratio <= 1.1)
