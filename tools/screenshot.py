"""Makes the example's worn scan with the engraver, and takes the pictures of `check`, `fix` and `review`."""

import json
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from PIL import Image
from playwright.sync_api import sync_playwright

import omrbench
from omrbench.scans.drawing.engraver.drawing import draw_page
from omrbench.scans.drawing.engraver.wear import wear

ROOT = Path(__file__).parents[1]
EXAMPLES = ROOT / "examples"

random = np.random.default_rng(2)
_, ink = draw_page((EXAMPLES / "minuet_corrected.musicxml").read_bytes(), random)
scan = Image.fromarray(255 - wear(ink, random)).rotate(0.8, Image.Resampling.BICUBIC, fillcolor=255)
scan.quantize(8).save(EXAMPLES / "minuet_scan.png", optimize=True)

with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
    html = Path(folder, "minuet.html")
    omrbench.check(EXAMPLES / "minuet_omr.musicxml", html=html, scan=EXAMPLES / "minuet_scan.png")
    browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
    page = browser.new_context(offline=True, viewport={"width": 1400, "height": 500}).new_page()
    page.goto(html.as_uri())
    page.keyboard.press("ArrowDown")
    page.locator(".pair svg").first.wait_for()
    page.screenshot(path=ROOT / "docs" / "images" / "check.png")
    omrbench.fix(EXAMPLES / "minuet_omr.musicxml", html=html, scan=EXAMPLES / "minuet_scan.png", out=folder)
    page.set_viewport_size({"width": 1100, "height": 420})
    page.goto(html.as_uri())
    page.locator(".three svg").first.wait_for()
    page.screenshot(path=ROOT / "docs" / "images" / "fix.png")
    score = shutil.copy(EXAMPLES / "minuet_omr.musicxml", Path(folder, "minuet.musicxml"))
    command = ["-m", "omrbench", "review", score, "--scan", EXAMPLES / "minuet_scan.png", "--no-browser", "--json"]
    with subprocess.Popen([sys.executable, *command], stdout=subprocess.PIPE) as desk:
        page = browser.new_context(viewport={"width": 1366, "height": 768}).new_page()
        page.goto(json.loads(desk.stdout.readline())["url"])
        page.locator(".engraved .cell.change").first.click()
        page.wait_for_timeout(3000)
        page.screenshot(path=ROOT / "docs" / "images" / "review.png")
        desk.terminate()
