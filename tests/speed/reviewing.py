"""The desk in headless Chromium, on PhotoScore's file of a quartet: twice over for ten pages, and twenty times.

A screen counts as shown once the card, its first pictures and every line in view are drawn, with their scans.
"""

import os
import shutil
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

from playwright.sync_api import sync_playwright

from omrbench.builders.sources.scans import msqd_pieces

from measuring import repeated, report

sys.path.append(str(Path(__file__).parents[1] / "helpers"))
from running import reviewing

del os.environ["OMRBENCH_PAGE_CACHE_MB"]
TRIES, MILLISECONDS_TO_THINK = 20, 1000
UNTIL_SHOWN = """async () => {
  const isInView = row => row.getBoundingClientRect().bottom > byId("lines").getBoundingClientRect().top
    && row.getBoundingClientRect().top < byId("lines").getBoundingClientRect().bottom;
  for (;;) {
    await turns;
    await new Promise(requestAnimationFrame);
    const card = store.answers.get(cardAddress(store.current));
    const inView = linesInView().map(n => rows[n]).filter(isInView);
    const hasPictures = card && byId("pictures").figures.slice(0, card.firstOther).every(figure => figure.picture);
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


def timed(page, score, scan):
    """The first desk has the pages read, and is stopped once it has shown them all."""
    with reviewing(score, "--scan", scan) as desk:
        page.goto(desk.url)
        page.evaluate(UNTIL_SHOWN)
        page.evaluate(
            "async () => { for (const {strip} of store.lines) if (strip) await fetch(`strip/${strip.system}`); }"
        )
    with reviewing(score, "--scan", scan) as desk:
        first = seconds_until_shown(page, page.goto, desk.url)
        jumps = after_a_pause(page, ["ArrowRight"] * TRIES)
        page.keyboard.press("o")
        decisions = after_a_pause(page, "ar" * (TRIES // 2))
        at_once = [seconds_until_shown(page, page.keyboard.press, key) for key in "ar" * (TRIES // 2)]
        return {"first": first, "jumps": jumps, "decisions": decisions, "at once": at_once}


def spread(times):
    return f"{median(times):.2f} s in the median, and {max(times):.2f} s at most"


(piece,) = msqd_pieces("validation")
with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
    browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=["--disable-gpu"])
    page = browser.new_context(viewport={"width": 1366, "height": 768}).new_page()
    ten, hundred = (timed(page, *repeated(piece.layout_from, piece.scan, times, folder)) for times in (2, 20))
for name, times in (("ten", ten), ("a hundred", hundred)):
    report(f"the first screen of {name} pages", f"{times['first']:.2f} s", "2 s for ten", times["first"] <= 2)
    report("a decision", spread(times["decisions"]), "0.2 s", median(times["decisions"]) <= 0.2)
    report("a decision with no pause before it", spread(times["at once"]), "0.2 s", median(times["at once"]) <= 0.2)
ratio = median(hundred["jumps"]) / median(ten["jumps"])
figure = f"{spread(hundred['jumps'])}: {ratio:.2f} times as long as in ten"
report("a move to the next least sure item in a hundred pages", figure, "no slower", ratio <= 1.1)
