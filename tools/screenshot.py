"""Takes the README's picture of `omrbench check --html`, on the example score."""

import shutil
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

import omrbench

ROOT = Path(__file__).parents[1]

with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
    html = Path(folder, "minuet.html")
    omrbench.check(ROOT / "examples" / "minuet_omr.musicxml", html=html)
    browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
    page = browser.new_context(offline=True, viewport={"width": 1300, "height": 360}).new_page()
    page.goto(html.as_uri())
    page.locator("#measures button").first.click()
    page.screenshot(path=ROOT / "docs" / "images" / "check.png")
